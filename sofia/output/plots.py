"""Patterns drawn over the data that they describe."""

import math
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from sofia import arguments
from sofia.encoding.cells import Cells, read_cells
from sofia.encoding.scale import LABELLED, TEMPORAL, Scale
from sofia.encoding.schema import Column
from sofia.engine.jit import Array
from sofia.errors import InputError
from sofia.output.canvas import colour, label, new_figure
from sofia.output.text import shortened
from sofia.patterns.covering import frame_for, label_codes
from sofia.patterns.store import Store

MOST_PATTERNS, MOST_PANELS = 40, 60
_MOST_POINTS, _PANELS_ACROSS, _TITLE_WIDTH = 20_000, 4, 34
_GREY = "#b9bec6"


def _coordinates(scale: Scale, keys: Array) -> Array:
    if scale.kind not in TEMPORAL:
        return keys.astype(np.float64)
    days = keys * (np.timedelta64(1, scale.unit) / np.timedelta64(1, "D"))
    return np.asarray(
        days + (0 if scale.kind == "duration" else dates.date2num(np.datetime64(0, "s")))
    )


@dataclass
class _Axis:
    """One column as plot coordinates, with NaN at missing cells."""

    column: Column
    points: Array
    span: tuple[float, float]
    ticks: list[Any]

    @classmethod
    def of(cls, column: Column, frame: pd.DataFrame) -> "_Axis":
        names = [str(name) for name in frame.columns]
        arguments.known_column("data", str(column.name), names)
        values, scale = frame.iloc[:, names.index(str(column.name))], column.scale
        ticks = [False, True] if scale.kind in ("boolean", "item") else list(scale.categories)
        if scale.kind in LABELLED:
            codes = label_codes(scale, values)
            low = high = np.where(codes < 0, np.nan, codes)
        elif isinstance(cells := read_cells(values), Cells):
            absent = False if cells.missing is None else cells.missing
            low, high = (
                np.where(absent, np.nan, _coordinates(cells.scale, keys))
                for keys in (cells.low, cells.high)
            )
        else:
            raise InputError(f"Cannot draw column {column.name!r}: it holds {cells.reason}.")
        span = (0, len(ticks) - 1) if ticks else (np.nanmin(low), np.nanmax(high))
        if max(map(abs, span)) > 1e300:
            raise InputError(f"Column {column.name!r} is too large to draw. Rescale it.")
        return cls(column, low / 2 + high / 2, span, ticks)

    def range_of(self, positions: Array) -> tuple[float, float, bool]:
        """A pattern's range, with open sides at the ends of the data, and if it has a bound."""
        low, high = self.span
        sides = [side for side in self.column.sides if positions[side.number]]
        for side in sides:
            at = float(_coordinates(self.column.scale, side.keys[[positions[side.number]]])[0])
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
            axis.set_major_locator(locator := dates.AutoDateLocator(minticks=2, maxticks=5))
            axis.set_major_formatter(dates.ConciseDateFormatter(locator))
        else:
            axis.set_major_locator(MaxNLocator(4))

    def title(self, width: int) -> str:
        name = str(self.column.name)
        if self.column.scale.kind == "duration":
            name += " (days)"
        return "\n".join(map(label, textwrap.wrap(shortened(name, 4 * width), width)))


def _rows_to_draw(store: Store, data: Any) -> pd.DataFrame:
    if not len(store):
        raise InputError("There is no pattern to draw. Lower the thresholds.")
    if len(store) > MOST_PATTERNS:
        raise InputError(f"At most {MOST_PATTERNS} patterns fit one figure. Lower top=.")
    if data is not None:
        return frame_for(store.schema, data)
    if store.encoded is None or store.encoded.frame is None:
        raise InputError("This result does not hold its table. Pass it as data=.")
    kept = store.encoded.kept_rows
    return store.encoded.frame if kept is None else store.encoded.frame.iloc[kept]


def named_columns(store: Store, role: str, names: Any) -> list[Column]:
    by_name = {column.name: column for column in store.schema.columns}
    for name in names:
        arguments.known_column(role, name, by_name)
    return [by_name[name] for name in names]


def bounded_columns(store: Store) -> list[Column]:
    """The columns that the patterns bound, those that shut out the most levels first."""

    def depth(column: Column) -> float:
        positions = store.batch.positions[:, [side.number for side in column.sides]]
        return float(positions.sum()) / max(column.levels, 1)

    return sorted(filter(depth, store.schema.columns), key=depth, reverse=True)


def _add_legend(figure: Figure, store: Store) -> None:
    width, batch = int(figure.get_figwidth() * 11), store.batch
    handles = []
    for index, rule in enumerate(store.rules()):
        start = f"{index + 1}: Δ {batch.delta[index]}, support {batch.support[index]}"
        # Part of a rule would mislead, and the figure shows its bounds anyway.
        text = f"{start}, {rule}" if len(start) + len(rule) < width else start
        handles.append(Patch(color=colour(index), label=label(text, width + 2)))
    figure.legend(handles=handles, loc="outside lower left", fontsize=8, frameon=False)


def _draw_panel(axes: Axes, axis: _Axis, positions: Array) -> None:
    points = axis.points[~np.isnan(axis.points)]
    origin = axis.span[0]  # Far from zero, floats are too coarse for bins.
    span = axis.span[1] - axis.span[0]
    stepwise = axis.ticks or (axis.column.scale.kind == "integer" and span < 60)
    bins: Any = np.arange(span + 2) - 0.5 if stepwise else 30
    counts, edges = np.histogram(points - origin, bins)
    height = max(3, 0.7 * len(positions))
    axes.stairs(counts * height / max(counts.max(), 1), edges + origin, fill=True, color=_GREY)
    for index, position in enumerate(positions):
        low, high, bounded = axis.range_of(position)
        style: dict[str, Any] = {"lw": 3.5, "marker": "|"} if bounded else {"lw": 0.8, "ls": ":"}
        axes.plot(
            [low, high], [-1 - index] * 2, color=colour(index), solid_capstyle="butt", **style
        )
    numbers = range(1, len(positions) + 1)
    axes.set_yticks([-number for number in numbers], list(map(str, numbers)))
    axes.set_title(axis.title(_TITLE_WIDTH), fontsize=9)
    axes.tick_params(labelsize=7, left=False)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axis.mark(axes.xaxis)


def plot_ranges(store: Store, names: Any, data: Any, managed: bool) -> Figure:
    frame = _rows_to_draw(store, data)
    if names is not None:
        columns = named_columns(store, "columns", [names] if isinstance(names, str) else names)
    else:
        wanted = (bounded_columns(store) or store.schema.columns)[:MOST_PANELS]
        columns = [column for column in store.schema.columns if column in wanted]
    if not columns:
        raise InputError("There is no column to draw. Name at least one.")
    axes_data = [_Axis.of(column, frame) for column in columns]
    across = min(len(columns), _PANELS_ACROSS)
    down = math.ceil(len(columns) / across)
    title_lines = max(axis.title(_TITLE_WIDTH).count("\n") for axis in axes_data)
    height = down * (1.1 + 0.15 * title_lines + 0.17 * len(store)) + 0.19 * len(store) + 0.2
    figure = new_figure(max(6.5, 2.8 * across), height, managed)
    for number, axis in enumerate(axes_data, start=1):
        _draw_panel(figure.add_subplot(down, across, number), axis, store.batch.positions)
    _add_legend(figure, store)
    return figure


def plot_boxes(store: Store, x: Any, y: Any, data: Any, managed: bool) -> Figure:
    frame = _rows_to_draw(store, data)
    across, up = (_Axis.of(column, frame) for column in named_columns(store, "plot_boxes", (x, y)))
    figure = new_figure(8, 5 + 0.19 * len(store), managed)
    axes, every = figure.add_subplot(), math.ceil(len(frame) / _MOST_POINTS)
    axes.scatter(across.points[::every], up.points[::every], 8, _GREY, lw=0, rasterized=True)
    if every > 1:
        axes.set_title(f"One row in {every} is shown", fontsize=8, loc="right")
    for index, positions in enumerate(store.batch.positions):
        (left, right, _), (bottom, top, _) = across.range_of(positions), up.range_of(positions)
        box = Rectangle((left, bottom), right - left, top - bottom, fill=False, color=colour(index))
        # Thinner lines lie on thicker ones, so that boxes which share an edge all show.
        box.set_linewidth(1.2 + 3 * (1 - (index + 1) / len(store)))
        axes.add_patch(box)
    axes.set(xlabel=across.title(70), ylabel=up.title(50))
    across.mark(axes.xaxis)
    up.mark(axes.yaxis)
    _add_legend(figure, store)
    return figure
