"""The hour, the weekday and the month of a column of dates, by its local clock."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sofia.encoding.cells import Cells, read_cells
from sofia.encoding.scale import Scale
from sofia.errors import InputError, argument, converting

_LABELS = {
    "hour": (),
    "weekday": ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"),
    "month": ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"),
}
ATTRIBUTE = {"hour": "hour", "weekday": "day_of_week", "month": "month"}  # Its name in pandas.
FIRST_NUMBER = {"hour": 0, "weekday": 0, "month": 1}  # As pandas counts them.


def _holds_dates(cells: Any) -> bool:
    dated = isinstance(cells, Cells) and cells.scale.kind in ("datetime", "date")
    return dated and cells.high is cells.low


def _part_of(dates: Cells, part: str) -> Cells:
    absent = np.zeros(dates.low.size, np.bool_) if dates.missing is None else dates.missing
    numbers = getattr(pd.DatetimeIndex(dates.scale.values(dates.low, absent)), ATTRIBUTE[part])
    keys = np.asarray(numbers.fillna(FIRST_NUMBER[part]), np.int64) - FIRST_NUMBER[part]
    scale = dates.scale
    if scale.kind == "date":
        scale = replace(scale, cast="datetime64[s]")
    kind: Any = "ordered" if _LABELS[part] else "integer"
    scale = replace(scale, kind=kind, categories=_LABELS[part], part=part)
    return Cells(scale, keys, keys, dates.missing)


def calendar_cells(usable: dict[Any, Cells], taken_names: Collection[Any]) -> dict[Any, Cells]:
    """The parts that vary, under names such as "hour of start"."""
    parts = {}
    for name, dates in usable.items():
        for part in _LABELS if _holds_dates(dates) else ():
            cells = _part_of(dates, part)
            known = cells.low if cells.missing is None else cells.low[~cells.missing]
            if known.min() < known.max() and f"{part} of {name}" not in taken_names:
                parts[f"{part} of {name}"] = cells
    return parts


def source_name(name: Any, scale: Scale) -> str:
    """As text: the column of the user's table that a mined column comes from."""
    return str(name).removeprefix(f"{scale.part} of ") if scale.part else str(name)


def calendar_notes(parts: dict[Any, Cells]) -> Iterator[str]:
    if not parts:
        yield (
            f"{argument('calendar', True)} adds nothing, since no column in use holds dates that "
            "vary."
        )
    in_utc = (source_name(n, c.scale) for n, c in parts.items() if str(c.scale.zone) == "UTC")
    for name in dict.fromkeys(in_utc):
        yield (
            f"The clock of column {name!r} is UTC. For local hours and days, convert the column to "
            f"your time zone, or read its file with {argument('local_time', True)}."
        )


def part_values(column: pd.Series, scale: Scale) -> pd.Series:
    """The part that `scale` names, as a column of the kind that was mined."""
    if column.isna().all():
        return column
    dates = read_cells(column)
    if not (isinstance(dates, Cells) and _holds_dates(dates)):
        raise InputError(
            f"Column {column.name!r} was mined as dates, but here its type is {column.dtype}. "
            f"Convert it to dates{converting('pd.to_datetime')}."
        )
    keys = _part_of(dates, scale.part).low
    return pd.Series(scale.values(keys, column.isna().to_numpy()), column.index, name=column.name)
