"""A column along one direction of a plot: its coordinates, bins, ticks and title."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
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
from sofia.encoding.schema import PRESENCE, Column
from sofia.errors import InputError
from sofia.output import labels
from sofia.output.text import counted
from sofia.patterns.covering import label_codes, values_in

_USUAL_AXIS, _LONGEST_AXIS, _LABEL_WIDTH = 2.1, 9.5, 1.5  # Inches.
_MOST_NAMES = 100


def coordinates(scale: Scale, keys: Array) -> Array:
    numbers = scale.in_units(keys)
    if scale.kind not in TEMPORAL:
        return numbers
    origin = 0 if scale.kind == "duration" else dates.date2num(np.datetime64(0, "s"))
    return np.asarray(numbers / dates.SEC_PER_DAY + origin)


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
    all_names: Sequence[str] = ()  # Of the table's columns.

    @classmethod
    def of(cls, column: Column, frame: pd.DataFrame) -> "PlotAxis":
        names = [str(name) for name in frame.columns]
        source = source_name(column.name, column.scale)
        arguments.known_column("data", source, names)
        values, scale = values_in(frame, names.index(source), column), column.scale
        if scale.kind == "category" and len(scale.categories) < column.levels:
            # Saved rules know only their own labels.
            others = values[label_codes(scale, values) < 0].dropna().unique().tolist()
            scale = replace(scale, categories=(*scale.categories, *others[: column.levels]))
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
        return cls(column, low / 2 + high / 2, span, ticks, names)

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

    @cached_property
    def _names(self) -> list[str]:
        """The label of each category, or none if they are too many for any figure."""
        names = labels.distinct(self.ticks, _LABEL_WIDTH) if len(self.ticks) <= _MOST_NAMES else []
        return names if labels.stacked_length(names) <= _LONGEST_AXIS else []

    def _fits_upright(self) -> bool:
        """Tell whether the categories can stand side by side under an axis of the usual length."""
        room = _USUAL_AXIS / max(len(self.ticks), 1)
        return all(
            labels.longest_word(tick) <= room and labels.width_of(str(tick)) <= 2 * room
            for tick in self.ticks
        )

    @property
    def length(self) -> float:
        """The inches that the labels of its categories need along the axis."""
        return labels.stacked_length(self._names)

    def depth(self, is_across: bool) -> float:
        """Return the inches that the labels of its categories need beside the axis."""
        if is_across and self._fits_upright():
            return 2 * labels.LINE_HEIGHT if self.ticks else 0
        return max(map(labels.width_of, self._names), default=_LABEL_WIDTH) if self.ticks else 0

    def _mark_categories(self, axis: Any, named: Iterable[int]) -> None:
        is_across = axis.axis_name == "x"
        if is_across and self._fits_upright():
            axis.set_ticks(
                range(len(self.ticks)), labels.distinct(self.ticks, _USUAL_AXIS / len(self.ticks))
            )
        else:
            at = range(len(self.ticks)) if self._names else self._apart(named)
            names = self._names or labels.distinct([self.ticks[each] for each in at], _LABEL_WIDTH)
            axis.set_ticks(at, names, rotation=90 * is_across, ma="right")
        axis.set_tick_params(labelsize=labels.SIZE)

    def _apart(self, named: Iterable[int]) -> list[int]:
        """Return as many of these categories, first ones first, as lie far enough apart."""
        kept: list[int] = []
        for at in named:
            if all(abs(at - other) >= len(self.ticks) / 6 for other in kept):
                kept.append(at)
        return kept

    def mark(self, axis: Any, positions: Iterable[Array] = ()) -> None:
        """Set the ticks. Of too many categories, only those that bound these patterns are named."""
        if self.ticks:
            sides = [side for side in self.column.sides if side.end not in PRESENCE]
            keys = (
                side.keys[own[side.number]]
                for own in positions
                for side in sides
                if own[side.number]
            )
            self._mark_categories(axis, map(int, keys))
        elif self.column.scale.kind in ("datetime", "date"):
            _mark_dates(axis)
        elif self.stepwise and self.span[1] - self.span[0] < 5:
            axis.set_ticks(np.arange(self.span[0], self.span[1] + 1))
        else:
            axis.set_major_locator(MaxNLocator(4, integer=self.stepwise))

    def title(self, inches: float, size: float) -> str:
        """The column's name, and how many rows are not drawn for their gaps in it."""
        ending = ""
        if self.column.scale.kind == "duration":
            ending = " (days)"
        elif self.ticks and not self._names:
            ending = f" ({len(self.ticks):,} values, too many to name)"
        title = labels.name_among(str(self.column.name), self.all_names, inches, size, ending)
        if gaps := int(np.isnan(self.points).sum()):
            title += f"\n({counted(gaps, 'gap')} not drawn)"
        return title

    def extra_depth(self, inches: float, size: float) -> float:
        """Return the inches that its title needs beyond one line."""
        return 1.3 * size / 72 * self.title(inches, size).count("\n")


def sample_rows(count: int, most: int) -> tuple[Array, str]:
    """Return the rows to draw, and words on them. Every k-th row would hide part of a panel."""
    if count <= most:
        return np.arange(count), ""
    rows = np.sort(np.random.default_rng(0).choice(count, most, replace=False))
    return rows, f"A random sample of {most:,} of the {count:,} rows is drawn."
