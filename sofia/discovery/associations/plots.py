"""Each association as a box on the scatter plots of its columns."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from sofia.common.arrays import Array
from sofia.discovery.associations.association import Association
from sofia.encoding.schema import PRESENCE
from sofia.errors import InputError
from sofia.output.canvas import GREY, colour, new_figure
from sofia.output.labels import wrapped
from sofia.output.plot_axis import PlotAxis, sample_rows
from sofia.output.text import first_of
from sofia.patterns.covering import covers, frame_for
from sofia.patterns.kinds.interface import NO_TABLE

_KEY = "Blue rows meet the whole rule. Rows that share a value are spread out a little."
_MOST_POINTS, _PANEL, _SPREAD = 4_000, (3.3, 2.7), 0.3


def _points(axis: PlotAxis, rows: Array) -> Array:
    random = np.random.default_rng(list(str(axis.column.name).encode(errors="replace")))
    return axis.points[rows] + axis.stepwise * random.uniform(-_SPREAD, _SPREAD, rows.size)


def _edges(axis: PlotAxis, positions: Array) -> tuple[float, float]:
    bounds = tuple(side for side in axis.column.sides if side.end not in PRESENCE)
    low, high, _ = replace(axis, column=replace(axis.column, sides=bounds)).range_of(positions)
    margin = 0.1 if axis.ticks else 0.45 * axis.stepwise
    return low - margin, high + margin


class _Scatter(NamedTuple):
    """Two columns of a box. The one with more categories is upright, where their names fit."""

    across: PlotAxis
    up: PlotAxis
    positions: Array
    inside: Array

    @property
    def size(self) -> tuple[float, float]:
        return (
            max(_PANEL[0] - 0.4 * bool(self.up.ticks), self.across.length + 0.6)
            + self.up.depth(False)
            + self.up.extra_depth(2, 8),
            max(_PANEL[1], self.up.length + 0.8)
            + self.across.depth(True)
            + self.across.extra_depth(2, 8),
        )

    def draw(self, axes: Axes) -> None:
        across, up, positions, inside = self
        shown = sample_rows(inside.size, _MOST_POINTS)[0]
        shown = shown[np.argsort(inside[shown], kind="stable")]
        shades = np.where(inside[shown], "#1f77b4", GREY)
        axes.scatter(_points(across, shown), _points(up, shown), 6, shades, lw=0, rasterized=True)
        (left, right), (bottom, top) = _edges(across, positions), _edges(up, positions)
        axes.add_patch(
            Rectangle((left, bottom), right - left, top - bottom, fill=False, color=colour(3))
        )
        for axis, drawn in ((across, axes.xaxis), (up, axes.yaxis)):
            axis.mark(drawn, [positions])
            drawn.set_label_text(axis.title(2, 8), fontsize=8)
        axes.tick_params(labelsize=7)
        axes.spines[["top", "right"]].set_visible(False)


def _table_of(box: Association, data: Any) -> pd.DataFrame:
    frame = box._frame if data is None else frame_for(box._schema, data)
    if frame is None:
        raise InputError(NO_TABLE)
    return frame


def _scatters(box: Association, frame: pd.DataFrame) -> list[_Scatter]:
    inside = covers(box._schema, box._positions[None], frame)[:, 0]
    columns = [PlotAxis.of(column, frame) for column in box._by_column()]
    pairs = (sorted(pair, key=lambda axis: len(axis.ticks)) for pair in combinations(columns, 2))
    return [_Scatter(across, up, box._positions, inside) for across, up in pairs]


def plot_key(rows: int) -> str:
    return f"{_KEY} {sample_rows(rows, _MOST_POINTS)[1]}".strip()


def box_panels(box: Association) -> Iterator[Figure]:
    """Yield a small figure for each two of its columns, so that a page can wrap them."""
    for scatter in _scatters(box, _table_of(box, None)):
        figure = new_figure(*scatter.size, managed=False)
        scatter.draw(figure.add_subplot())
        yield figure


def plot_boxes(boxes: Sequence[Association], total: int, data: Any) -> Figure:
    """Draw a row of panels for each box."""
    frame = _table_of(boxes[0], data)
    rows = [_scatters(box, frame) for box in boxes]
    panels = max(map(len, rows))
    width = max(2 * _PANEL[0], panels * max(each.size[0] for row in rows for each in row))
    heights = [max(each.size[1] for each in row) + 0.3 for row in rows]
    figure = new_figure(width, sum(heights) + 0.3, managed=True)
    grid = figure.add_gridspec(len(boxes), height_ratios=heights)
    for index, (box, row) in enumerate(zip(boxes, rows, strict=True)):
        strip = figure.add_subfigure(grid[index])
        title = wrapped(f"{index + 1}. {box.rule}", 0.85 * width, 10)
        strip.suptitle(title, x=0.01, ha="left", fontsize=10, fontweight="bold")
        for place, scatter in enumerate(row, start=1):
            scatter.draw(strip.add_subplot(1, panels, place))
    key = f"{plot_key(len(frame))} {first_of(len(boxes), total, 'rule')}".strip()
    figure.supxlabel(wrapped(key, 0.9 * width, 8), fontsize=8)
    return figure
