"""Cells that are values only if their whole column agrees: `1.2M`, `00:36:26` and `2030-01`."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sofia.errors import argument, warn
from sofia.reading.cells import numbers

_EXPONENTS = {"K": 3, "k": 3, "M": 6, "B": 9}
_SHORTENED = r"(?P<sign>[-+]?)[$€£]?(?P<number>[0-9](?:[0-9.,]*[0-9])?) ?(?P<suffix>[KkMB]?)"
_DURATION = (
    r"(?:(?P<days>-?[0-9]{1,4}) days?,? \+?|(?P<minus>-))?(?P<hours>[0-9]{1,5}):"
    r"(?P<minutes>[0-5][0-9]):(?P<seconds>[0-5][0-9])(?:\.(?P<fraction>[0-9]{1,9}))?"
)
_ISO_DURATION = (
    r"(?P<minus>-?)P(?:(?P<days>[0-9]{1,4})D)?T(?:(?P<hours>[0-9]{1,5})H)?"
    r"(?:(?P<minutes>[0-9]{1,7})M)?(?:(?P<seconds>[0-9]{1,9})(?:\.(?P<fraction>[0-9]{1,9}))?S)?"
)
_TWO_PARTS = r"(?P<first>[0-9][0-9]?):[0-5][0-9]"
_MONTH = r"(?P<year>(?:1[7-9]|2[01])[0-9][0-9])[-/M](?P<month>0[1-9]|1[0-2])"


def _parts(form: str, cells: Any, sample: Sequence[str]) -> dict[str, Any] | None:
    """The named parts of the distinct cells, if all have this form."""
    if not sample or not all(re.fullmatch(form, cell) for cell in sample):
        return None
    found = pc.extract_regex(cells.unique().drop_null(), f"^(?:{form})$")
    return None if found.null_count else {each.name: found.field(each.name) for each in found.type}


def _whole(texts: Any) -> Any:
    return pc.if_else(pc.equal(texts, ""), "0", texts).cast(pa.int64()).to_numpy()


def _for_each_cell(values: pd.Index, cells: Any) -> Any:
    """Spread the values of the distinct cells over the column."""
    places = pc.index_in(cells, cells.unique().drop_null()).fill_null(-1).to_numpy()
    return values.take(places, fill_value=np.nan).to_numpy()


def read_amounts(name: Any, cells: Any, sample: Sequence[str], decimal: str, sure: bool) -> Any:
    """Read amounts such as 1.2M from a column of Arrow text, or return None.

    `decimal` is the file's mark, which a column's own cells may overrule. Unless the column is
    `sure` to hold amounts, it takes a fraction, or both K and M, to tell them from sizes.
    """
    if (parts := _parts(_SHORTENED, cells, sample)) is None:
        return None
    signs, texts, suffixes = (each.to_pylist() for each in parts.values())
    marks = list(map(numbers.proven_mark, texts))
    if len(proven := set(filter(None, marks))) == 1:
        (decimal,) = proven
    read = [
        numbers.read_number(text, mark or decimal) for text, mark in zip(texts, marks, strict=True)
    ]
    has_fraction = any(s and type(n) is float for s, n in zip(suffixes, read, strict=True))
    if None in read or not (sure or has_fraction or set(map(str.upper, suffixes)) >= {"K", "M"}):
        return None
    warn(
        f"In column {name!r}, K, M and B were read as thousands, millions and billions. If they "
        f"are units, name the column in {argument('as_text')}."
    )
    amounts = [
        float(Decimal(f"{sign}{number}").scaleb(_EXPONENTS.get(suffix, 0)))
        for sign, number, suffix in zip(signs, read, suffixes, strict=True)
    ]
    return _for_each_cell(pd.Index(amounts), cells)


def _durations(parts: dict[str, Any]) -> Any:
    days, hours, minutes, seconds = (
        _whole(parts[x]) for x in ("days", "hours", "minutes", "seconds")
    )
    ticks = (((days * 24 + hours) * 60 + minutes) * 60 + seconds) * 10**9
    ticks += _whole(pc.utf8_rpad(parts["fraction"], 9, "0"))
    signs = np.where(pc.equal(parts["minus"], "-").to_numpy(zero_copy_only=False), -1, 1)
    return pd.TimedeltaIndex((signs * ticks).view("m8[ns]"))


def _months(parts: dict[str, Any], sure: bool) -> Any:
    years, months = _whole(parts["year"]), _whole(parts["month"])
    if not sure and ((years + 1) % 100 == months).all():  # Seasons, such as 2010-11.
        return None
    starts = ((years - 1970) * 12 + months - 1).astype("M8[M]").astype("M8[s]")
    return pd.DatetimeIndex(starts).as_unit(pd.to_datetime(["2000-01-01"]).unit)


def read_times(name: Any, cells: Any, sample: Sequence[str], of_months: Sequence[str] = ()) -> Any:
    """Read durations or months from a column of Arrow text, or return None.

    `of_months` names the columns that are known to hold months.
    """
    for form in (_DURATION, _ISO_DURATION):
        if parts := _parts(form, cells, sample):
            return _for_each_cell(_durations(parts), cells)
    parts = _parts(_MONTH, cells, sample)
    if parts and (months := _months(parts, str(name) in of_months)) is not None:
        return _for_each_cell(months, cells)
    if _parts(_TWO_PARTS, cells, sample):
        warn(
            f"Column {name!r} is read as text, since {sample[0]!r} may be hours and minutes, or "
            "minutes and seconds. For ranges of such times, write all three parts, as in 0:03:20."
        )
    return None
