"""Dates in a format that the file declares in Java's notation, as ARFF does."""

import re
from collections.abc import Sequence

import pandas as pd

from sofia.errors import InputError, argument
from sofia.reading.cells.dates import FIRST_YEAR, note_short_years

# By a field's letters, or else by its letter: the same field for strptime.
_FIELDS = {"yy": "%y", "y": "%Y", "MMMM": "%B", "MMM": "%b", "M": "%m", "d": "%d", "D": "%j"}
_FIELDS |= {"H": "%H", "h": "%I", "m": "%M", "s": "%S", "S": "%f", "a": "%p"}
_FIELDS |= {"EEEE": "%A", "E": "%a", "z": "%Z", "Z": "%z", "X": "%z"}
_PART = re.compile(r"'([^']*)'|([A-Za-z])\2*|%")


def _for_strptime(name: object, declared: str) -> str:
    def translated(part: re.Match[str]) -> str:
        if not part[2]:
            return (part[0] if part[1] is None else part[1] or "'").replace("%", "%%")
        if field := _FIELDS.get(part[0], _FIELDS.get(part[2])):
            return field
        raise InputError(
            f"column {name!r} has the date format {declared!r}, whose {part[0]!r} is not read. To "
            f"keep it as text, name the column in {argument('as_text')}."
        )

    return _PART.sub(translated, declared)


def read_java_dates(column: pd.Series, declared: str, lines: Sequence[int]) -> pd.Series:
    """`lines` has the line of each cell. A time of day without a date stays text."""
    format = _for_strptime(column.name, declared)
    if not re.search("%[yY]", format):
        return column
    zoned = bool(re.search("%[zZ]", format))
    dates = pd.to_datetime(column, format=format, errors="coerce", utc=zoned)
    if dates.count() < column.count() and format.startswith("%Y-%m-%d"):
        # Files often give more or less of the time than they declare.
        dates = pd.to_datetime(column, format="ISO8601", errors="coerce", utc=True)
        dates = dates if zoned else dates.dt.tz_localize(None)
    if (faulty := dates.isna() & column.notna()).any():
        row = int(faulty.argmax())
        raise InputError(
            f"line {lines[row]} has {column.iloc[row]!r} in column {column.name!r}, which is no "
            f"date of the format {declared!r}. Correct it, or name the column in "
            f"{argument('as_text')}."
        )
    if "%y" in format and dates.count():
        dates = dates.mask(dates.dt.year >= FIRST_YEAR + 100, dates - pd.DateOffset(years=100))
        row = int(dates.notna().argmax())
        note_short_years(column.name, column.iloc[row], dates.iloc[row].date())
    return dates
