"""Each association as a box on the scatter plots of its columns."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from sofia.common.arrays import Array
from sofia.discovery.associations.association import Association
from sofia.encoding.schema import PRESENCE
from sofia.errors import InputError
from sofia.output.canvas import GREY, colour, label, new_figure
from sofia.output.plot_axis import PlotAxis
from sofia.patterns.covering import covers, frame_for
from sofia.patterns.kinds.interface import NO_TABLE

PLOT_KEY = "Blue rows meet the whole rule. Rows that share a value are spread out a little."
_MOST_POINTS, _PANEL, _SPREAD = 4_000, (3.3, 2.7), 0.3


def _points(axis: PlotAxis, rows: Array) -> Array:
    random = np.random.default_rng(list(str(axis.column.name).encode(errors="replace")))
    return axis.points[rows] + axis.stepwise * random.uniform(-_SPREAD, _SPREAD, rows.size)


def _edges(axis: PlotAxis, positions: Array) -> tuple[float, float]:
    bounds = tuple(side for side in axis.column.sides if side.end not in PRESENCE)
    low, high, _ = replace(axis, column=replace(axis.column, sides=bounds)).range_of(positions)
    margin = 0.1 if axis.ticks else 0.45 * axis.stepwise
    return low - margin, high + margin


def _mark(axis: PlotAxis, drawn: Axis, edges: tuple[float, float]) -> None:
    axis.mark(drawn)
    if len(axis.ticks) > 5 and axis.column.scale.kind == "category":  # Name the box's own value.
        own = round(sum(edges) / 2)
        drawn.set_ticks([own], [label(axis.ticks[own], 16)])
    drawn.set_label_text(axis.title(36), fontsize=8)


def _draw(axes: Axes, across: PlotAxis, up: PlotAxis, positions: Array, inside: Array) -> None:
    shown = np.arange(0, inside.size, math.ceil(inside.size / _MOST_POINTS))
    shown = shown[np.argsort(inside[shown], kind="stable")]
    shades = np.where(inside[shown], "#1f77b4", GREY)
    axes.scatter(_points(across, shown), _points(up, shown), 6, shades, lw=0, rasterized=True)
    (left, right), (bottom, top) = _edges(across, positions), _edges(up, positions)
    axes.add_patch(
        Rectangle((left, bottom), right - left, top - bottom, fill=False, color=colour(3))
    )
    _mark(across, axes.xaxis, (left, right))
    _mark(up, axes.yaxis, (bottom, top))
    axes.tick_params(labelsize=7)
    axes.spines[["top", "right"]].set_visible(False)


def plot_boxes(boxes: Sequence[Association], data: Any, titled: bool = True) -> Figure:
    """A row of panels for each box. A figure without titles is for a page."""
    schema = boxes[0]._schema
    frame = boxes[0]._frame if data is None else frame_for(schema, data)
    if frame is None:
        raise InputError(NO_TABLE)
    panels = max(math.comb(len(box._by_column()), 2) for box in boxes)
    width = _PANEL[0] * max(panels, 1 + titled)
    figure = new_figure(width, (_PANEL[1] + 0.3 * titled) * len(boxes), managed=titled)
    strips = figure.subfigures(len(boxes), squeeze=False).flat
    for number, (box, strip) in enumerate(zip(boxes, strips, strict=True), start=1):
        if titled:
            title = label(f"{number}. {box.rule}", int(11 * width))
            strip.suptitle(title, x=0.01, ha="left", fontsize=10, fontweight="bold")
        inside = covers(schema, box._positions[None], frame)[:, 0]
        columns = [PlotAxis.of(column, frame) for column in box._by_column()]
        for place, (across, up) in enumerate(combinations(columns, 2), start=1):
            _draw(strip.add_subplot(1, panels, place), across, up, box._positions, inside)
    if titled:
        figure.supxlabel(PLOT_KEY, fontsize=8)
    return figure
