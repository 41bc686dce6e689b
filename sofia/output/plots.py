"""Patterns drawn over the data that they describe."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from sofia.common import arguments
from sofia.common.arrays import Array
from sofia.encoding.schema import Column
from sofia.engine.positions import as_matrix
from sofia.errors import InputError, argument
from sofia.output.canvas import GREY, colour, label, new_figure
from sofia.output.plot_axis import PlotAxis
from sofia.patterns.store import Store

MOST_PATTERNS, MOST_PANELS = 40, 60
_MOST_POINTS, _PANELS_ACROSS, _TITLE_WIDTH = 20_000, 4, 34


def _check_count(store: Store) -> None:
    if not len(store):
        raise InputError("There is no pattern to draw. Lower the thresholds.")
    if len(store) > MOST_PATTERNS:
        raise InputError(
            f"At most {MOST_PATTERNS} patterns fit one figure. Lower {argument('top')}."
        )


def named_columns(store: Store, role: str, names: Any) -> list[Column]:
    numbers = {name: number for number, name in enumerate(store.schema.names)}
    for name in names:
        arguments.known_column(role, name, numbers)
    return [store.schema.columns[numbers[name]] for name in names]


def bounded_columns(store: Store) -> list[int]:
    """The places of the columns that the patterns bound, those that shut out most levels first."""
    shut_out = store.kind.tightness(store.batch.positions)
    order: list[int] = np.argsort(-shut_out, kind="stable")[: np.count_nonzero(shut_out)].tolist()
    return order


def _add_legend(figure: Figure, store: Store) -> None:
    width, batch = int(figure.get_figwidth() * 11), store.batch
    handles = []
    for index, rule in enumerate(store.rules()):
        start = f"{index + 1}: Δ {batch.delta[index]}, support {batch.support[index]}"
        # Part of a rule would mislead, and the figure shows its bounds anyway.
        fits = len(start) + len(rule) < width
        text = f"{start}, {rule}" if fits else f"{start}, … (the rule is too long to show)"
        handles.append(Patch(color=colour(index), label=label(text, width + 2)))
    figure.legend(handles=handles, loc="outside lower left", fontsize=8, frameon=False)


def _draw_panel(axes: Axes, axis: PlotAxis, positions: Array) -> None:
    counts, edges = axis.histogram()
    height = max(3, 0.7 * len(positions))
    axes.stairs(counts * height / max(counts.max(), 1), edges, fill=True, color=GREY)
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
    _check_count(store)
    if names is not None:
        columns = named_columns(store, "columns", [names] if isinstance(names, str) else names)
    else:
        wanted = (bounded_columns(store) or range(len(store.schema.columns)))[:MOST_PANELS]
        columns = [store.schema.columns[number] for number in sorted(wanted)]
    if not columns:
        raise InputError("There is no column to draw. Name at least one.")
    frame, positions = (
        store.kind.rows_to_draw(store.encoded, data, columns),
        as_matrix(store.batch.positions),
    )
    axes_data = [PlotAxis.of(column, frame) for column in columns]
    across = min(len(columns), _PANELS_ACROSS)
    down = math.ceil(len(columns) / across)
    title_lines = max(axis.title(_TITLE_WIDTH).count("\n") for axis in axes_data)
    height = down * (1.1 + 0.15 * title_lines + 0.17 * len(store)) + 0.19 * len(store) + 0.2
    figure = new_figure(max(6.5, 2.8 * across), height, managed)
    for number, axis in enumerate(axes_data, start=1):
        _draw_panel(figure.add_subplot(down, across, number), axis, positions)
    _add_legend(figure, store)
    return figure


def plot_boxes(store: Store, x: Any, y: Any, data: Any, managed: bool) -> Figure:
    _check_count(store)
    columns = named_columns(store, "plot_boxes", (x, y))
    frame = store.kind.rows_to_draw(store.encoded, data, columns)
    across, up = (PlotAxis.of(column, frame) for column in columns)
    figure = new_figure(8, 5 + 0.19 * len(store), managed)
    axes, every = figure.add_subplot(), math.ceil(len(frame) / _MOST_POINTS)
    axes.scatter(across.points[::every], up.points[::every], 8, GREY, lw=0, rasterized=True)
    if every > 1:
        axes.set_title(f"One row in {every} is shown", fontsize=8, loc="right")
    for index, positions in enumerate(as_matrix(store.batch.positions)):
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
