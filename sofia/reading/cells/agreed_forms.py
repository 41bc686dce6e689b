"""Cells that are values only if their whole column agrees: `1.2M`, `00:36:26` and `2030-01`."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sofia.errors import argument, warn

_EXPONENTS = {"K": 3, "k": 3, "M": 6, "B": 9}
_SHORTENED = (
    r"(?P<sign>[-+]?)[$€£]?(?P<whole>[0-9]{1,3}(?:,[0-9]{3})+|[0-9]+)"
    r"(?:\.(?P<point>[0-9]+)|,(?P<comma>[0-9][0-9]?))? ?(?P<suffix>[KkMB]?)"
)
_DURATION = (
    r"(?:(?P<days>-?[0-9]{1,4}) days?,? \+?|(?P<minus>-))?(?P<hours>[0-9]{1,5}):"
    r"(?P<minutes>[0-5][0-9]):(?P<seconds>[0-5][0-9])(?:\.(?P<fraction>[0-9]{1,9}))?"
)
_MONTH = r"(?P<year>(?:1[7-9]|2[01])[0-9][0-9])[-/M](?P<month>0[1-9]|1[0-2])"


def _parts(form: str, cells: Any, sample: Sequence[str]) -> dict[str, Any] | None:
    """The named parts of the distinct cells, if all have this form."""
    if not sample or not all(re.fullmatch(form, cell) for cell in sample):
        return None
    found = pc.extract_regex(cells.unique().drop_null(), f"^(?:{form})$")
    return None if found.null_count else {each.name: found.field(each.name) for each in found.type}


def _whole(texts: Any) -> Any:
    return pc.if_else(pc.equal(texts, ""), "0", texts).cast(pa.int64()).to_numpy()


def _shortened(name: Any, parts: dict[str, Any]) -> Any:
    """A fraction, or both K and M, tell amounts from sizes and codes such as 3M and 4K."""
    cells = list(zip(*(each.to_pylist() for each in parts.values()), strict=True))
    suffixes = {suffix.upper() for *_, suffix in cells}
    if not any(s and (p or c) for *_, p, c, s in cells) and not suffixes >= {"K", "M"}:
        return None
    warn(
        f"In column {name!r}, K, M and B were read as thousands, millions and billions. If they "
        f"are units, name the column in {argument('as_text')}."
    )
    texts = (
        f"{sign}{whole.replace(',', '')}.{point or comma or 0}e{_EXPONENTS.get(suffix, 0)}"
        for sign, whole, point, comma, suffix in cells
    )
    return pd.Index(list(map(float, texts)))


def _durations(name: Any, parts: dict[str, Any]) -> Any:
    days, hours, minutes, seconds = (
        _whole(parts[x]) for x in ("days", "hours", "minutes", "seconds")
    )
    ticks = (((days * 24 + hours) * 60 + minutes) * 60 + seconds) * 10**9
    ticks += _whole(pc.utf8_rpad(parts["fraction"], 9, "0"))
    signs = np.where(pc.equal(parts["minus"], "-").to_numpy(zero_copy_only=False), -1, 1)
    return pd.TimedeltaIndex((signs * ticks).view("m8[ns]"))


def _months(name: Any, parts: dict[str, Any]) -> Any:
    years, months = _whole(parts["year"]), _whole(parts["month"])
    if ((years + 1) % 100 == months).all():  # Seasons, such as 2010-11.
        return None
    starts = ((years - 1970) * 12 + months - 1).astype("M8[M]").astype("M8[s]")
    return pd.DatetimeIndex(starts).as_unit(pd.to_datetime(["2000-01-01"]).unit)


def read_agreed(name: Any, cells: Any, sample: Sequence[str]) -> Any:
    """From a column of Arrow text. None unless all of its cells have one of these forms."""
    for form, read in ((_SHORTENED, _shortened), (_DURATION, _durations), (_MONTH, _months)):
        if (parts := _parts(form, cells, sample)) and (values := read(name, parts)) is not None:
            places = pc.index_in(cells, cells.unique().drop_null()).fill_null(-1).to_numpy()
            return values.take(places, fill_value=np.nan).to_numpy()
    return None
