"""One look for the figures of all experiments."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sofia.output.canvas import colour, new_figure

_MARKERS = "osDvP*Xh"


def _style(axes: Axes) -> Axes:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#e4e7eb")
    axes.set_axisbelow(True)
    axes.tick_params(labelsize=8)
    return axes


def panels(rows: int, columns: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    figure = new_figure(width, height, managed=False)
    return figure, [_style(axes) for axes in figure.subplots(rows, columns, squeeze=False).flat]


def mosaic(layout: Any, width: float, height: float) -> tuple[Figure, dict[Any, Axes]]:
    """Panels by name. A name that is repeated in the layout spans its places."""
    figure = new_figure(width, height, managed=False)
    return figure, {name: _style(axes) for name, axes in figure.subplot_mosaic(layout).items()}


def marks(axes: Axes, x: Any, y: Any, cut: Any, series: int, name: str, line: bool = False) -> None:
    """A series of points. Those that are `cut` short are lower bounds, and drawn as such."""
    x, y, cut = np.asarray(x), np.asarray(y, float), np.broadcast_to(np.asarray(cut, bool), len(y))
    if line:
        axes.plot(x, y, color=colour(series), lw=1)
    axes.plot(
        x[~cut], y[~cut], _MARKERS[series % len(_MARKERS)], color=colour(series), ms=4.5, label=name
    )
    axes.plot(x[cut], y[cut], "^", color=colour(series), mfc="white", ms=6)


def by_dataset(axes: Axes, codes: Iterable[str], unit: str, log: bool = True) -> None:
    names = list(codes)
    axes.set_xticks(range(len(names)), names)
    axes.set(ylabel=unit, yscale="log" if log else "linear", xlim=(-0.5, len(names) - 0.5))
    for number in range(1, len(names), 2):
        axes.axvspan(number - 0.5, number + 0.5, color="#f4f5f7", zorder=0, lw=0)


def times_by_dataset(axes: Axes, table: Any, methods: dict[str, str]) -> None:
    """The table has a row for each dataset, and the columns `<method>_s` and `_interrupted`."""
    step = min(0.2, 0.84 / len(methods))
    for series, (method, name) in enumerate(methods.items()):
        x = np.arange(len(table)) + step * (series - (len(methods) - 1) / 2)
        marks(axes, x, table[f"{method}_s"], table[f"{method}_interrupted"], series, name)
    by_dataset(axes, table["code"], "seconds")


def finish(figure: Figure, legend_of: Axes, title: str, cut_means: str = "") -> Figure:
    handles = legend_of.get_legend_handles_labels()[0]
    if cut_means:
        handles.append(
            Line2D([], [], marker="^", ls="", color="#555", mfc="white", label=cut_means)
        )
    figure.legend(handles=handles, loc="outside lower center", ncols=6, frameon=False, fontsize=8)
    figure.suptitle(title, fontsize=11)
    return figure
