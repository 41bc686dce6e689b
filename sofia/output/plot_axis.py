"""A column along one direction of a plot: its coordinates, bins, ticks and title."""

import math
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.ticker import MaxNLocator

from sofia.common import arguments
from sofia.common.arrays import Array
from sofia.encoding.calendar import source_name
from sofia.encoding.cells import Cells, read_cells
from sofia.encoding.scale import LABELLED, TEMPORAL, Scale
from sofia.encoding.schema import Column
from sofia.errors import InputError
from sofia.output.canvas import label
from sofia.output.text import shortened
from sofia.patterns.covering import label_codes, values_in


def coordinates(scale: Scale, keys: Array) -> Array:
    if scale.kind not in TEMPORAL:
        return keys.astype(np.float64)
    days = keys * (np.timedelta64(1, scale.unit) / np.timedelta64(1, "D"))
    return np.asarray(
        days + (0 if scale.kind == "duration" else dates.date2num(np.datetime64(0, "s")))
    )


def _mark_dates(axis: Any) -> None:
    """matplotlib names only the years 1 to 9999, and databases write "never" at those ends."""
    low, high = axis.get_view_interval()
    first, last = dates.date2num(np.array(["0001-01-02", "9999-12-30"], "M8[D]"))
    margin = high - low  # Its ticks reach past the ends of the axis.
    if first < low - margin and high + margin < last:
        axis.set_major_locator(locator := dates.AutoDateLocator(minticks=2, maxticks=5))
        axis.set_major_formatter(dates.ConciseDateFormatter(locator))
    else:
        days = np.unique(np.linspace(max(low, first), min(high, last), 3).round())
        axis.set_ticks(days, [str(dates.num2date(day).date()) for day in days])


@dataclass
class PlotAxis:
    """One column as plot coordinates, with NaN at missing cells."""

    column: Column
    points: Array
    span: tuple[float, float]
    ticks: list[Any]

    @classmethod
    def of(cls, column: Column, frame: pd.DataFrame) -> "PlotAxis":
        names = [str(name) for name in frame.columns]
        source = source_name(column.name, column.scale)
        arguments.known_column("data", source, names)
        values, scale = values_in(frame, names.index(source), column), column.scale
        ticks = [False, True] if scale.kind in ("boolean", "item") else list(scale.categories)
        if scale.kind in LABELLED:
            codes = label_codes(scale, values)
            low = high = np.where(codes < 0, np.nan, codes)
        elif isinstance(cells := read_cells(values), Cells):
            absent = False if cells.missing is None else cells.missing
            low, high = (
                np.where(absent, np.nan, coordinates(cells.scale, keys))
                for keys in (cells.low, cells.high)
            )
        else:
            raise InputError(f"Cannot draw column {column.name!r}: it holds {cells.reason}.")
        span = (0, len(ticks) - 1) if ticks else (np.nanmin(low), np.nanmax(high))
        if max(map(abs, span)) > 1e300:
            raise InputError(f"Column {column.name!r} is too large to draw. Rescale it.")
        return cls(column, low / 2 + high / 2, span, ticks)

    @property
    def stepwise(self) -> bool:
        """Whether the column has a few whole values, each of which deserves its own bar."""
        known = self.points[~np.isnan(self.points)]
        few = self.span[1] - self.span[0] < 60 and self.column.scale.kind not in TEMPORAL
        return bool(self.ticks) or bool(few and (known == known.round()).all())

    def histogram(self, rows: Any = slice(None)) -> tuple[Array, Array]:
        """The counts of these rows, and the edges of bins that span the whole column."""
        points, (origin, end) = self.points[rows], self.span  # Far from 0, floats are too coarse.
        bins: Any = np.arange(end - origin + 2) - 0.5 if self.stepwise else 30
        counts, edges = np.histogram(points[~np.isnan(points)] - origin, bins, (0, end - origin))
        return counts, edges + origin

    def range_of(self, positions: Array) -> tuple[float, float, bool]:
        """A pattern's range, with open sides at the ends of the data, and if it has a bound."""
        low, high = self.span
        sides = [side for side in self.column.sides if positions[side.number]]
        for side in sides:
            at = float(coordinates(self.column.scale, side.keys[[positions[side.number]]])[0])
            if side.end != "high":
                low = at
            if side.end != "low":
                high = at
        margin = 0.35 if self.ticks else 0
        return low - margin, high + margin, bool(sides)

    def mark(self, axis: Any) -> None:
        if self.ticks:
            at = range(0, len(self.ticks), math.ceil(len(self.ticks) / 5))
            axis.set_ticks(at, [label(self.ticks[index], 10) for index in at])
        elif self.column.scale.kind in ("datetime", "date"):
            _mark_dates(axis)
        elif self.stepwise and self.span[1] - self.span[0] < 5:
            axis.set_ticks(np.arange(self.span[0], self.span[1] + 1))
        else:
            axis.set_major_locator(MaxNLocator(4, integer=self.stepwise))

    def title(self, width: int) -> str:
        name = str(self.column.name)
        if self.column.scale.kind == "duration":
            name += " (days)"
        return "\n".join(map(label, textwrap.wrap(shortened(name, 4 * width), width)))
