"""A column of text as dates."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from sofia.errors import InputError, argument, warn
from sofia.reading.cells.shapes import Shapes
from sofia.reading.notation import DateOrder
from sofia.reading.options import Options
from sofia.reading.threads import in_threads

_MONTHS = "january february march april may june july august september october november december"
_TIME = (
    r"(?:[T ,]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.(?P<fraction>\d+))?)? ?"
    r"(?:(?P<half>[AP])M ?)?(?P<zone>Z|UTC|GMT|(?:UTC|GMT)?(?P<zone_sign>[-+])"
    r"(?P<zone_hour>\d\d|(?<=[CT][-+])\d)(?::?(?P<zone_minute>\d\d))?)?)?"
)
_NAME = r"(?P<name>(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*)\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_FORMS = [
    re.compile(date + _TIME, re.IGNORECASE | re.ASCII)
    for date in (
        r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
        rf"(?P<first>\d\d?)(?P<mark>[-/.])(?P<next>\d\d?)(?P=mark){_YEAR}",
        rf"(?P<day>\d\d?)[-/ ]{_NAME}[-/ ,]+{_YEAR}",
        rf"{_NAME} (?P<day>\d\d?),? (?P<year>\d{{4}})",
    )
]
_ROWS_PER_PART = 1 << 16
FIRST_YEAR = 1950  # Of the hundred that two digits can mean.


def _match(cell: str) -> re.Match[str] | None:
    return next(filter(None, (form.fullmatch(cell) for form in _FORMS)), None)


def is_date(cell: str) -> bool:
    return _match(cell) is not None


class _Dates:
    """The cells of one shape in a part of a column. They have their fields at the same places."""

    def __init__(self, shapes: Shapes, start: int, code: int) -> None:
        self._shapes, self._match = shapes, _match(shapes.texts[code])
        self._places = shapes.rows([code])
        self.rows, self.are_dates = start + self._places, self._match is not None
        self.example = shapes.example(code)
        self.year_first = False

    def text(self, field: str) -> str:
        return (self._match and self._match.groupdict().get(field)) or ""

    def number(self, field: str, digits: int = 9) -> np.ndarray:
        start, end = self._match.span(field) if self._match and self.text(field) else (0, 0)
        return self._shapes.number_at(self._places, (start, min(end, start + digits)))

    def _days(self, dayfirst: bool | None) -> tuple[np.ndarray, np.ndarray]:
        """Days since 1970, and which of them exist."""
        fields = ("first", "next") if dayfirst else ("next", "first")
        day, month = map(self.number, fields if self.text("first") else ("day", "month"))
        if name := self.text("name").lower():
            month += sum(n for n, full in enumerate(_MONTHS.split(), 1) if full.startswith(name))
        year = self.number("year")
        if self.year_first:
            year, month, day = map(self.number, ("first", "next", "year"))
        if len(self.text("year")) == 2:
            year = FIRST_YEAR + (year - FIRST_YEAR) % 100
        months = (year - 1970) * 12 + month - 1
        starts = np.arange(months.min(), months.max() + 2).astype("M8[M]").astype("M8[D]")
        start, end = (starts.view(np.int64)[months - months.min() + step] for step in (0, 1))
        days = start + day - 1
        return days, (year > 0) & (month >= 1) & (month <= 12) & (day >= 1) & (days < end)

    def ticks(
        self, dayfirst: bool | None, digits: int, local: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """The times in units of 10^−digits seconds, and which of them exist."""
        days, valid = self._days(dayfirst)
        hour, minute, second = map(self.number, ("hour", "minute", "second"))
        if half := self.text("half").upper():
            hour = np.where(hour > 12, hour, hour % 12 + (12 if half == "P" else 0))
        valid &= (hour < 24) & (minute < 60) & (second < 60)
        if self.text("zone_hour") and not local:
            ahead = 60 * self.number("zone_hour") + self.number("zone_minute")
            minute += ahead if self.text("zone_sign") == "-" else -ahead
        seconds = days * 86_400 + (hour * 3600 + minute * 60 + second)
        valid &= np.abs(seconds) < (1 << 63) // 10**digits - 1
        scale = 10 ** max(digits - len(self.text("fraction")), 0)
        return seconds * 10**digits + self.number("fraction", digits) * np.int64(scale), valid


def _order_of(name: Any, groups: list[_Dates], earlier: DateOrder | None) -> DateOrder:
    """Tell the order of dates such as 04/10/25. `earlier` settles it if their numbers do not."""
    are_short = all(len(group.text("year")) == 2 for group in groups)
    if (earlier == "year first" and are_short) or (not earlier and _year_comes_first(groups)):
        return "year first"
    day_first = any(group.number("first").max() > 12 for group in groups)
    month_first = any(group.number("next").max() > 12 for group in groups)
    if earlier in ("day first", "month first") and not (day_first or month_first):
        return earlier
    if not (earlier == "month first" and month_first):
        day_first = day_first or any(group.text("mark") == "." for group in groups)
    if day_first == month_first:
        raise InputError(
            f"in column {name!r}, {groups[0].example!r} could have the day or the month first. Say "
            f"which with {argument('dayfirst', True)} or {argument('dayfirst', False)}."
        )
    return "day first" if day_first else "month first"


def _year_comes_first(groups: list[_Dates]) -> bool:
    """For dates such as 21.04.08. It does if only the last field moves as days do in a log."""
    if not all(len(group.text("first")) == len(group.text("year")) == 2 for group in groups):
        return False
    first, middle, last, hours = (
        np.unique(np.concatenate([group.number(field) for group in groups]))
        for field in ("first", "next", "year", "hour")
    )
    if not (middle[-1] <= 12 and last[0] >= 1 and last[-1] <= 31) or first.size >= last.size:
        return False
    # Read day first, they would fall on the same day year after year, as the ends of periods do.
    return hours.size > 1 or (last.size >= 10 and first.size <= 2 and 1 < first[0] < 28)


def _note_stray(name: Any, cells: Any, row: int) -> None:
    warn(
        f"Column {name!r} is read as text: it holds dates, but {cells[row].as_py()!r} in data row "
        f"{row + 1}. Correct that, or use {argument('na_values')}."
    )


def note_short_years(name: Any, example: str, date: object) -> None:
    warn(
        f"Column {name!r} has years of two digits: {example!r} is read as {date}. Their century "
        f"was guessed: they lie from {FIRST_YEAR} to {FIRST_YEAR + 99}. If that is wrong, use "
        f"{argument('dayfirst')} or {argument('as_text')}."
    )


def read_dates(name: Any, cells: Any, options: Options) -> Any:
    """From a column of Arrow text. None, with a warning, if a cell is no date."""

    def groups_from(start: int) -> list[_Dates]:
        shapes = Shapes(cells[start : start + _ROWS_PER_PART], leading_zeros=False)
        stray = next(([code] for code, text in enumerate(shapes.texts) if not is_date(text)), None)
        return [_Dates(shapes, start, code) for code in stray or range(len(shapes.texts))]

    parts = in_threads(groups_from, range(0, len(cells), _ROWS_PER_PART))
    groups = [group for part in parts for group in part]
    if strays := [group for group in groups if not group.are_dates]:
        return _note_stray(name, cells, int(strays[0].rows[0]))
    dayfirst = options.dayfirst
    if unordered := [group for group in groups if group.text("first")]:
        orders = options.notation.date_orders
        order: DateOrder = "day first" if dayfirst else "month first"
        if dayfirst is None:
            order = _order_of(name, unordered, orders.get(str(name)))
        orders[str(name)], dayfirst = order, order != "month first"
        for group in unordered:
            group.year_first = order == "year first"
    fine = any(len(group.text("fraction")) > 6 for group in groups)
    times = np.full(len(cells), "NaT", "M8[ns]" if fine else "M8[us]")
    offsets = (group.number(field) for group in groups for field in ("zone_hour", "zone_minute"))
    local = options.local_time and any(offset.any() for offset in offsets)
    converted = in_threads(lambda group: group.ticks(dayfirst, 9 if fine else 6, local), groups)
    for group, (ticks, valid) in zip(groups, converted, strict=True):
        if not valid.all():
            return _note_stray(name, cells, int(group.rows[valid.argmin()]))
        times.view(np.int64)[group.rows] = ticks
    if short := [group for group in groups if len(group.text("year")) == 2]:
        note_short_years(name, short[0].example, times[short[0].rows[0]].astype("M8[D]"))
    dates = pd.DatetimeIndex(times, copy=False)
    with suppress(pd.errors.OutOfBoundsDatetime):  # The unit that this pandas gives to text.
        dates = dates if fine else dates.as_unit(pd.to_datetime(["2000-01-01"]).unit)
    zoned = not local and any(group.text("zone") for group in groups)
    if zoned and (bare := [group for group in groups if not group.text("zone")]):
        warn(
            f"In column {name!r}, times without a zone, such as {bare[0].example!r}, were taken as "
            "UTC. If they are local times, add their zone."
        )
    return (dates.tz_localize("UTC") if zoned else dates).array
