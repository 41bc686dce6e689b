"""Dates and amounts that a DataFrame holds as text, read as they would be from a file."""

import warnings
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa

from sofia.encoding.cells import is_long_id
from sofia.errors import DataWarning, InputError
from sofia.reading.cells import numbers
from sofia.reading.cells.columns import TextColumn, decimal_for
from sofia.reading.cells.dates import is_date
from sofia.reading.notation import Notation
from sofia.reading.options import Options

_SAMPLE = 25
# Each notation, and the arguments of `read_table` that it stands for.
_NOTATIONS: dict[str, dict[str, Any]] = {
    "decimal point": {"decimal": "."},
    "decimal comma": {"decimal": ","},
    "month first": {"decimal": ".", "dayfirst": False},
    "day first": {"decimal": ".", "dayfirst": True},
}


class TextValues(NamedTuple):
    kind: str  # "dates" or "numbers".
    values: pd.Series | None  # None if some cells cannot be read, or not without a doubt.
    notation: str = ""


def _typed(column: pd.Series, options: Options) -> pd.Series | None:
    """The reader's warnings name its own arguments, so the caller words the note."""
    cells = pa.chunked_array([pa.array(column.astype("string").fillna("").tolist(), pa.string())])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        try:
            text = TextColumn(column.name, cells, options, lambda: False)
            decimal = options.decimal or decimal_for(text, text.marks, ",")
            values = pd.Series(text.typed(decimal, False), name=column.name)
        except InputError:
            return None
    if values.dtype.kind not in "iufM" or values.isin([float("inf"), -float("inf")]).any():
        return None
    return values.set_axis(column.index)


def in_notation(column: pd.Series, notation: str) -> pd.Series:
    """Read as another column was. One that is no such text comes back as it is."""
    options = Options(**_NOTATIONS[notation], notation=Notation(amounts=[str(column.name)]))
    values = None if column.dtype.kind in "iufM" else _typed(column, options)
    return column if values is None else values


def _kind_of(column: pd.Series) -> str | None:
    known = column.dropna()
    cells = [str(cell).strip() for cell in known.iloc[:: len(known) // _SAMPLE + 1]]
    cells = [cell for cell in cells if cell.lower() not in Options().missing_in_values]
    if any(map(is_long_id, cells)):
        return None
    for kind, test in (("numbers", numbers.is_numeric), ("dates", is_date)):
        if 2 * sum(map(test, cells)) > len(cells):
            return kind
    return None


def text_values(column: pd.Series) -> TextValues | None:
    """None for a column of ordinary words."""
    if (kind := _kind_of(column)) is None:
        return None
    if (values := _typed(column, Options())) is None:
        return TextValues(kind, None)
    usual, other = ("month first", "day first") if kind == "dates" else list(_NOTATIONS)[:2]
    return TextValues(kind, values, usual if in_notation(column, usual).equals(values) else other)
