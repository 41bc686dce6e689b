"""One condition: the target along its column, with the cut marked."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from sofia.common.arrays import Array
from sofia.encoding.schema import PRESENCE, Side
from sofia.output.canvas import label
from sofia.output.plot_axis import PlotAxis, coordinates

_MOST_BINS, _ROWS_PER_BIN, _MOST_BARS = 14, 25, 7
_FAINT, _GREY = 0.35, "#7b8494"


def _bins(rows: Array, points: Array, size: int) -> Iterator[Array]:
    """Runs of at least `size` of the sorted rows, if there are so many. Ties stay together."""
    start, own = 0, points[rows]
    while start < rows.size:
        end = int(own.searchsorted(own[min(start + size, rows.size) - 1], "right"))
        if rows.size - end < size:
            end = rows.size
        yield rows[start:end]
        start = end


@dataclass(frozen=True)
class Panel:
    plot_axis: PlotAxis
    sides: list[Side]  # The rule's, on this column.
    target: Array
    weights: Array
    counted: bool  # Whether the weights are numbers of cases.
    meets: Array  # Whether each row meets them.
    context: Array  # Whether it meets the rest of the rule.
    shade: str

    def draw(self, axes: Axes) -> Axis:
        """Returns the axis that shows the target."""
        points, ends = self.plot_axis.points, [side.end for side in self.sides]
        if ends[0] in PRESENCE:
            missing = self.meets == (ends[0] == "missing")
            return self._bars(axes, missing.astype(np.intp), ["known", "missing"])
        if ends[0] in ("low", "high"):
            return self._curves(axes)
        values, groups = np.unique(points, return_inverse=True)
        ticks = self.plot_axis.ticks
        unnamed = "missing or rare" if self.plot_axis.column.levels > len(ticks) > 0 else "missing"
        names = [unnamed if at != at else ticks[int(at)] if ticks else f"{at:g}" for at in values]
        return self._bars(axes, groups, names)

    def _means(self, groups: Array, rows: Array | slice, count: int) -> Array:
        """NaN for a group without rows."""
        own, weights = groups[rows], self.weights[rows]
        with np.errstate(invalid="ignore"):
            sums = np.bincount(own, weights * self.target[rows], count)
            return sums / np.bincount(own, weights, count)

    def _bars(self, axes: Axes, groups: Array, names: list[str]) -> Axis:
        count, context = len(names), self.context
        cases = self.weights[context] if self.counted else None
        sizes = np.bincount(groups[context], cases, count).astype(np.int64)
        holds = np.bincount(groups, self.meets, count) > 0
        # The values that the condition names come first: the few on one side of it.
        named = holds if 2 * holds.sum() <= count else ~holds
        shown = [at for at in np.lexsort([-sizes, ~named]) if sizes[at]][:_MOST_BARS]
        means, places = self._means(groups, context, count), -np.arange(len(shown))
        for place, at in zip(places, shown, strict=True):
            axes.barh(place, means[at], 0.7, color=self.shade, alpha=1 if holds[at] else _FAINT)
        if not context.all():
            axes.plot(
                self._means(groups, slice(None), count)[shown], places, "D", color=_GREY, ms=4
            )
        axes.set_yticks(places, [f"{label(names[at], 16)} ({sizes[at]:,})" for at in shown])
        axes.locator_params(axis="x", nbins=3)
        return axes.xaxis

    def _along(self, rows: Array) -> tuple[Array, Array, Array]:
        """Bins of like size, none across a cut: their medians, means, and whether they meet it."""
        rows = np.flatnonzero(rows & ~np.isnan(self.plot_axis.points))
        rows = rows[np.argsort(self.plot_axis.points[rows], kind="stable")]
        size = max(rows.size // _MOST_BINS, min(_ROWS_PER_BIN, rows.size // 4), 1)
        stretches = np.split(rows, np.flatnonzero(np.diff(self.meets[rows])) + 1)
        bins = [
            each for stretch in stretches for each in _bins(stretch, self.plot_axis.points, size)
        ]
        middles = np.array([np.median(self.plot_axis.points[each]) for each in bins])
        means = np.array(
            [np.average(self.target[each], weights=self.weights[each]) for each in bins]
        )
        return middles, means, np.array([self.meets[each[0]] for each in bins], np.bool_)

    def _curves(self, axes: Axes) -> Axis:
        if not self.context.all():
            middles, means, _ = self._along(np.ones_like(self.context))
            axes.plot(middles, means, color=_GREY, lw=1)
        middles, means, holds = self._along(self.context)
        axes.plot(middles, means, "o-", color=self.shade, alpha=_FAINT, ms=3.5, lw=1.2)
        axes.plot(middles, np.where(holds, means, np.nan), "o-", color=self.shade, ms=4.5, lw=2)
        for side in self.sides:
            cut = float(coordinates(self.plot_axis.column.scale, side.keys[1:])[0])
            axes.axvline(cut, color="black", lw=0.9, ls="--")
        self.plot_axis.mark(axes.xaxis)
        axes.set_xlabel(self.plot_axis.title(40), fontsize=8)
        axes.locator_params(axis="y", nbins=4)
        return axes.yaxis
