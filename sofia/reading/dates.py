"""A column of text as dates."""

import re
from typing import Any

import pandas as pd

from sofia.errors import InputError

_TIME = r"(?:[T ,]+\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[AaPp][Mm]|Z|UTC|[-+]\d\d:?\d\d)?)?"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.])(\d\d?)\2(?:\d{{4}}|\d\d){_TIME}")
_UNAMBIGUOUS = re.compile(
    rf"(?:\d{{4}}([-/.])\d\d?\1\d\d?|\d\d?[- ]{_MONTH}[- ,]+\d{{2,4}}"
    rf"|{_MONTH} \d\d?,? \d{{4}}){_TIME}",
    re.IGNORECASE,
)


def is_date(cell: str) -> bool:
    return bool(_UNAMBIGUOUS.fullmatch(cell) or _YEAR_LAST.fullmatch(cell))


def _day_comes_first(name: Any, matches: list[re.Match[str]]) -> bool:
    day_first = any(int(match[1]) > 12 or match[2] == "." for match in matches)
    month_first = any(int(match[3]) > 12 for match in matches)
    if day_first == month_first:
        raise InputError(
            f"in column {name!r}, {matches[0][0]!r} could have the day or the month first. "
            "Say which with dayfirst=True or dayfirst=False."
        )
    return day_first


def read_dates(name: Any, cells: list[str], dayfirst: bool | None) -> Any:
    """The dates of distinct cells, with NaT where a cell is none."""
    year_last = [match for cell in cells if (match := _YEAR_LAST.fullmatch(cell))]
    if year_last and dayfirst is None:
        dayfirst = _day_comes_first(name, year_last)
    zoned = any(re.search(r":\d\d(\.\d+)? ?(Z|UTC|[-+]\d\d:?\d\d)$", cell) for cell in cells)
    texts = pd.Series([cell if is_date(cell) else None for cell in cells], dtype=object)
    options: dict[str, Any] = {"format": "mixed", "errors": "coerce", "utc": zoned}
    dates = pd.to_datetime(texts, **options)
    if dayfirst and year_last:
        swapped = texts.isin([match[0] for match in year_last])
        dates = dates.mask(swapped, pd.to_datetime(texts[swapped], dayfirst=True, **options))
    return dates.array
