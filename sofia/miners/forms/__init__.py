"""The two forms in which a table is stored, behind one interface."""

from sofia.engine.baskets import Baskets
from sofia.engine.table import Table
from sofia.miners.forms.basket_form import BasketForm
from sofia.miners.forms.bitset_form import BitsetForm
from sofia.miners.forms.interface import Form, Search, Task

__all__ = ["Form", "Search", "Task", "form_of"]


def form_of(table: Table | Baskets) -> Form:
    return BasketForm(table) if isinstance(table, Baskets) else BitsetForm(table)
