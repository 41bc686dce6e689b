"""Patterns drawn over the data that they describe."""

import math
from collections.abc import Iterator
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
from sofia.output.canvas import GREY, colour, label, new_figure, one_panel
from sofia.output.plot_axis import PlotAxis, sample_rows
from sofia.output.text import first_of
from sofia.patterns.store import PatternStore

MOST_PATTERNS, MOST_PANELS = 40, 60
_MOST_POINTS, _PANELS_ACROSS = 20_000, 4
_PANEL_WIDTH, _TITLE_WIDTH = 2.8, 2.4  # Inches.


def _check_count(store: PatternStore) -> None:
    if not len(store):
        raise InputError("There is no pattern to draw. Lower the thresholds.")
    if len(store) > MOST_PATTERNS:
        raise InputError(
            f"At most {MOST_PATTERNS} patterns fit one figure. Lower {argument('top')}."
        )


def named_columns(store: PatternStore, role: str, names: Any) -> list[Column]:
    numbers = {name: number for number, name in enumerate(store.schema.names)}
    for name in names:
        arguments.known_column(role, name, numbers)
    return [store.schema.columns[numbers[name]] for name in names]


def bounded_columns(store: PatternStore) -> list[int]:
    """The places of the columns that the patterns bound, those that shut out most levels first."""
    shut_out = store.kind.tightness(store.batch.positions)
    order: list[int] = np.argsort(-shut_out, kind="stable")[: np.count_nonzero(shut_out)].tolist()
    return order


def telling_columns(store: PatternStore) -> list[int]:
    """The places of all columns, those in which the patterns differ most first."""
    positions, columns = as_matrix(store.batch.positions), store.schema.columns
    ranges = [np.unique(positions[:, [side.number for side in it.sides]], axis=0) for it in columns]
    by_tightness = dict.fromkeys([*bounded_columns(store), *range(len(columns))])
    return sorted(by_tightness, key=lambda place: -len(ranges[place]))


def _legend_style(store: PatternStore, total: int) -> dict[str, Any]:
    title = first_of(len(store), total)
    return {
        "title": title,
        "title_fontsize": 8,
        "alignment": "left",
        "fontsize": 8,
        "frameon": False,
    }


def _add_legend(figure: Figure, store: PatternStore, total: int) -> None:
    width, batch = int(figure.get_figwidth() * 11), store.batch
    handles = []
    for index, rule in enumerate(store.rules()):
        start = f"{index + 1}: Δ {batch.delta[index]}, support {batch.support[index]}"
        # Part of a rule would mislead, and the figure shows its bounds anyway.
        fits = len(start) + len(rule) < width
        text = f"{start}, {rule}" if fits else f"{start}, … (the rule is too long to show)"
        handles.append(Patch(color=colour(index), label=label(text, width + 2)))
    figure.legend(handles=handles, loc="outside lower left", **_legend_style(store, total))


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
    axes.set_title(axis.title(_TITLE_WIDTH, 9), fontsize=9)
    axes.tick_params(labelsize=7, left=False)
    axes.spines[["top", "right", "left"]].set_visible(False)
    axis.mark(axes.xaxis, positions)


def _panel_size(axis: PlotAxis, patterns: int) -> tuple[float, float]:
    title = 0.15 * axis.title(_TITLE_WIDTH, 9).count("\n")
    return max(_PANEL_WIDTH, axis.length + 0.6), 1.1 + title + 0.17 * patterns + axis.depth(True)


def _axes_to_draw(store: PatternStore, names: Any, data: Any) -> list[PlotAxis]:
    _check_count(store)
    if names is not None:
        columns = named_columns(store, "columns", [names] if isinstance(names, str) else names)
    else:
        wanted = (bounded_columns(store) or range(len(store.schema.columns)))[:MOST_PANELS]
        columns = [store.schema.columns[number] for number in sorted(wanted)]
    if not columns:
        raise InputError("There is no column to draw. Name at least one.")
    frame = store.kind.rows_to_draw(store.encoded, data, columns)
    return [PlotAxis.of(column, frame) for column in columns]


def plot_ranges(store: PatternStore, total: int, names: Any, data: Any, ax: Any = None) -> Figure:
    """`store` has the first of `total` patterns."""
    axes_data = _axes_to_draw(store, names, data)
    if ax is not None:
        if len(axes_data) > 1:
            raise InputError(f"ax takes one panel. Name one column with {argument('columns')}.")
        figure, axes = one_panel(ax, 0, 0)
        _draw_panel(axes, axes_data[0], as_matrix(store.batch.positions))
        axes.set_xlabel(first_of(len(store), total), fontsize=8)
        return figure
    width, height = np.max([_panel_size(axis, len(store)) for axis in axes_data], axis=0)
    across = min(len(axes_data), max(1, round(_PANELS_ACROSS * _PANEL_WIDTH / width)))
    down = math.ceil(len(axes_data) / across)
    figure = new_figure(max(6.5, width * across), down * height + 0.19 * len(store) + 0.4, True)
    for number, axis in enumerate(axes_data, start=1):
        _draw_panel(
            figure.add_subplot(down, across, number), axis, as_matrix(store.batch.positions)
        )
    _add_legend(figure, store, total)
    return figure


def range_panels(store: PatternStore) -> Iterator[tuple[Any, Figure]]:
    """Yield a small figure for each column, with its name, so that a page can wrap them."""
    for axis in _axes_to_draw(store, None, None):
        figure = new_figure(*_panel_size(axis, len(store)), managed=False)
        _draw_panel(figure.add_subplot(), axis, as_matrix(store.batch.positions))
        yield axis.column.name, figure


def plot_boxes(
    store: PatternStore,
    total: int,
    x: Any,
    y: Any,
    data: Any,
    ax: Any = None,
    for_a_page: bool = False,
) -> Figure:
    """Draw patterns on a scatter plot. A page gets a small figure, whose legend has numbers."""
    _check_count(store)
    columns = named_columns(store, "plot_boxes", (x, y))
    frame = store.kind.rows_to_draw(store.encoded, data, columns)
    across, up = (PlotAxis.of(column, frame) for column in columns)
    width, height, legend = (4.2, 3.6, 0.6) if for_a_page else (8, 5, 0.19 * len(store) + 0.2)
    width = max(width, across.length + 0.8) + up.depth(False) + up.extra_depth(3, 10)
    height = max(height, up.length + 0.8) + across.depth(True) + across.extra_depth(3, 10) + legend
    figure, axes = one_panel(ax, width, height, managed=not for_a_page)
    rows, sampling = sample_rows(len(frame), _MOST_POINTS)
    axes.scatter(across.points[rows], up.points[rows], 8, GREY, lw=0, rasterized=True)
    axes.set_title(sampling, fontsize=7, loc="right")
    every_box = as_matrix(store.batch.positions)
    for index, positions in enumerate(every_box):
        (left, right, _), (bottom, top, _) = across.range_of(positions), up.range_of(positions)
        box = Rectangle((left, bottom), right - left, top - bottom, fill=False, color=colour(index))
        # Thinner lines lie on thicker ones, so that boxes which share an edge all show.
        box.set(linewidth=1.2 + 3 * (1 - (index + 1) / len(store)), label=str(index + 1))
        axes.add_patch(box)
    axes.set(xlabel=across.title(width - 1.5, 10), ylabel=up.title(3, 10))
    across.mark(axes.xaxis, every_box)
    up.mark(axes.yaxis, every_box)
    if ax is not None:
        axes.legend(ncols=4, **_legend_style(store, total))
    elif for_a_page:
        figure.legend(loc="outside lower center", ncols=4, **_legend_style(store, total))
    else:
        _add_legend(figure, store, total)
    return figure
