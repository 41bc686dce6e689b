"""Tells columns that only number or name the rows."""

import re
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.cells import Cells
from sofia.errors import argument

ROW_NUMBER = "a row number or an identifier"
LIKE_A_ROW_NUMBER = "a different whole number in every row, like a row number"
_LIKE_AN_ID = re.compile(r"(?i)(.*[ _]|case|row)?id|index|row|no\.?|nr\.?|#")
_ALSO_LIKE_AN_ID = re.compile(
    r".*[a-z]I[Dd]|(?i:row[ _.]?(names?|num(ber)?)|unnamed.*|.*[ _](no|nr|key))"
)
_LIKE_A_TIME = re.compile(
    r"(?i)(.*[ _.])?(year|yr|quarter|month|week|day|hour|minute|second|time|period|age)s?([ _.].*)?"
)
_YEARS = range(1500, 2101)
_FEWEST_COUNTED, _FEWEST_ROWS = 5, 20  # Fewer whole numbers may well all differ by chance.


def is_named_like_an_id(name: Any) -> bool:
    return any(form.fullmatch(str(name)) for form in (_LIKE_AN_ID, _ALSO_LIKE_AN_ID))


def counts_time(name: Any, keys: Array) -> bool:
    """Whether whole numbers are years, days or the like, which may well occur once each."""
    are_years = int(keys.min()) in _YEARS and int(keys.max()) in _YEARS
    return are_years or bool(_LIKE_A_TIME.fullmatch(str(name)))


def _numbers_rows(name: Any, cells: Cells) -> bool:
    keys, named_so = cells.low, is_named_like_an_id(name)
    if int(keys[-1]) - int(keys[0]) == keys.size - 1 and (np.diff(keys) == 1).all():
        return named_so or not counts_time(name, keys)
    if cells.scale.kind != "integer":
        return False
    if keys.size < _FEWEST_ROWS and not _LIKE_AN_ID.fullmatch(str(name)):
        return False
    dense = keys.size - 1 <= int(keys.max()) - int(keys.min()) < 1.25 * keys.size
    return (named_so or (dense and not counts_time(name, keys))) and pd.Index(keys).is_unique


def why_an_identifier(name: Any, cells: Cells, counted: bool = False) -> str | None:
    """Distinct whole numbers, which are either named so or lie as close as a count of rows.

    If the rows are `counted`, each age may well occur once, so it takes the name too.
    """
    are_numbers = cells.scale.kind in ("integer", "number") and cells.missing is None
    if not are_numbers or cells.low.size < _FEWEST_COUNTED or not _numbers_rows(name, cells):
        return None
    if is_named_like_an_id(name):
        return ROW_NUMBER
    if counted:
        return None
    return ROW_NUMBER if cells.low.min() in (0, 1) else LIKE_A_ROW_NUMBER


def row_number_notes(usable: dict[Any, Cells]) -> list[str]:
    return [
        f"Column {name!r} looks like a row number. If it is one, leave it out with "
        f"{argument('drop', name)}."
        for name, cells in usable.items()
        if why_an_identifier(name, cells)
    ]
