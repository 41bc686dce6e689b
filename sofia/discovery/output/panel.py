"""One condition: the target along its column, with the cut marked."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from sofia.common.arrays import Array
from sofia.encoding.schema import PRESENCE, Side
from sofia.output import labels
from sofia.output.plot_axis import PlotAxis, coordinates
from sofia.patterns.rules import value_text

_BINS_PER_SIDE, _ROWS_PER_BIN, _MOST_BARS = 8, 25, 7
_LONG_TAIL = 3  # A tail is cut off if it would make the axis so many times as long.
_FAINT, _GREY = 0.35, "#7b8494"
_WIDTH, _HEIGHT, _LABEL_WIDTH = 3.3, 2.3, 1.3  # Inches.


class _Bars(NamedTuple):
    groups: Array  # Each row's value, as a number.
    holds: Array  # Whether each value meets the condition.
    shown: list[int]
    labels: list[str]
    present: int  # The number of values that occur.


def _bins(rows: Array, points: Array) -> Iterator[Array]:
    """Split the sorted rows on one side of a cut into runs of like size. Ties stay together.

    A crowded value, such as 0, does not count towards that size, or it would coarsen the rest.
    """
    own = points[rows]
    _, counts = np.unique(own, return_counts=True)
    spread_out = counts[counts * _BINS_PER_SIDE <= 2 * rows.size].sum()
    size = max(spread_out // _BINS_PER_SIDE, min(_ROWS_PER_BIN, rows.size // 2), 1)
    start = 0
    while start < rows.size:
        last = own[min(start + size, rows.size) - 1]
        end = int(own.searchsorted(last, "right"))
        if rows.size - end < size / 2:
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
    conditions: str
    subject: str  # What the target's figure is of.

    @cached_property
    def _bars(self) -> _Bars | None:
        """The values to show as bars, or None for a column that is drawn as steps."""
        end = self.sides[0].end
        if end in ("low", "high"):
            return None
        if end in PRESENCE:
            groups, names = (self.meets == (end == "missing")).astype(np.intp), ["known", "missing"]
        else:
            values, groups = np.unique(self.plot_axis.points, return_inverse=True)
            ticks, levels = self.plot_axis.ticks, self.plot_axis.column.levels
            unnamed = "missing or rare" if levels > len(ticks) > 0 else "missing"
            names = [
                unnamed if at != at else ticks[int(at)] if ticks else value_text(at)
                for at in values.tolist()
            ]
        count, context = len(names), self.context
        cases = self.weights[context] if self.counted else None
        sizes = np.bincount(groups[context], cases, count).astype(np.int64)
        holds = np.bincount(groups, self.meets, count) > 0
        # The values that the condition names come first: the few on one side of it.
        named = holds if 2 * holds.sum() <= count else ~holds
        shown = [at for at in np.lexsort([-sizes, ~named]) if sizes[at]][:_MOST_BARS]
        texts = labels.distinct([f"{names[at]} ({sizes[at]:,})" for at in shown], _LABEL_WIDTH)
        return _Bars(groups, holds, shown, texts, int(np.count_nonzero(sizes)))

    @property
    def title(self) -> str:
        """A long name stands in full under the axis, or else here."""
        name = str(self.plot_axis.column.name)
        if self._bars is None and labels.width_of(name, 9) > 3:
            return labels.wrapped(self.conditions.replace(name, "x"), 2, 9, most_lines=4)
        return labels.wrapped(self.conditions, 1.8, 9, most_lines=12)

    @property
    def size(self) -> tuple[float, float]:
        """The inches that it needs, so that no label overprints another."""
        above = 0.17 * self.title.count("\n")
        if self._bars is None:
            width = max(_WIDTH, self.plot_axis.length + 0.8)
            below = self.plot_axis.depth(True) + self.plot_axis.extra_depth(2.5, 8)
            return width, _HEIGHT + above + below
        return _WIDTH, max(_HEIGHT, 1.1 * labels.stacked_length(self._bars.labels) + 1) + above

    def draw(self, axes: Axes) -> Axis:
        """Draw it, and return the axis that shows the target."""
        return self._draw_steps(axes) if self._bars is None else self._draw_bars(axes, self._bars)

    def _means(self, groups: Array, rows: Array | slice, count: int) -> Array:
        """NaN for a group without rows."""
        own, weights = groups[rows], self.weights[rows]
        with np.errstate(invalid="ignore"):
            sums = np.bincount(own, weights * self.target[rows], count)
            return sums / np.bincount(own, weights, count)

    def _draw_bars(self, axes: Axes, bars: _Bars) -> Axis:
        groups, holds, shown, texts, present = bars
        means, places = self._means(groups, self.context, holds.size), -np.arange(len(shown))
        for place, at in zip(places, shown, strict=True):
            axes.barh(place, means[at], 0.7, color=self.shade, alpha=1 if holds[at] else _FAINT)
        if not self.context.all():
            overall = self._means(groups, slice(None), holds.size)
            axes.plot(overall[shown], places, "D", color=_GREY, ms=4)
        axes.set_yticks(places, texts)
        if present > len(shown):
            axes.set_ylabel(f"{len(shown)} of {present:,} values", fontsize=labels.SIZE)
        axes.locator_params(axis="x", nbins=3)
        return axes.xaxis

    def _along(self, rows: Array) -> tuple[Array, Array, Array]:
        """Return the ends, the mean and the verdict of some bins, none across a cut."""
        rows = np.flatnonzero(rows & ~np.isnan(self.plot_axis.points))
        rows = rows[np.argsort(self.plot_axis.points[rows], kind="stable")]
        stretches = np.split(rows, np.flatnonzero(np.diff(self.meets[rows])) + 1)
        bins = [each for stretch in stretches for each in _bins(stretch, self.plot_axis.points)]
        ends = np.array([self.plot_axis.points[each[[0, -1]]] for each in bins]).reshape(-1, 2)
        means = np.array(
            [np.average(self.target[each], weights=self.weights[each]) for each in bins]
        )
        return ends, means, np.array([self.meets[each[0]] for each in bins], np.bool_)

    def _cut_off_tails(self, axes: Axes, ends: Array, cuts: list[float]) -> None:
        """The first and the last bin may reach far. An arrow then says how far."""
        if len(ends) < 3 or self.plot_axis.column.scale.kind not in ("number", "integer"):
            return
        low, high = min(ends[0, 1], *cuts), max(ends[-1, 0], *cuts)
        least, most = self.plot_axis.span
        room = (high - low) / 4
        if not 0 < _LONG_TAIL * (high - low) < most - least:
            return
        style: dict[str, Any] = {"size": labels.SIZE, "transform": axes.transAxes, "va": "bottom"}
        if least < low - room:
            axes.text(0.01, 0, f"← {least:.4g}", **style)
        if most > high + room:
            axes.text(1, 0, f"{most:,.6g} →", ha="right", **style)
        axes.set_xlim(max(least - room / 5, low - room), min(most + room / 5, high + room))

    def _draw_steps(self, axes: Axes) -> Axis:
        """Draw each bin's mean over its own values. A slope would show figures that no row has."""
        if not self.context.all():
            ends, means, _ = self._along(np.ones_like(self.context))
            axes.plot(ends.ravel(), means.repeat(2), drawstyle="steps-mid", color=_GREY, lw=1)
        ends, means, holds = self._along(self.context)
        line: dict[str, Any] = {"drawstyle": "steps-mid", "color": self.shade}
        axes.plot(ends.ravel(), means.repeat(2), alpha=_FAINT, lw=1.2, **line)
        axes.plot(ends.ravel(), np.where(holds, means, np.nan).repeat(2), lw=2, **line)
        is_point = ends[:, 0] == ends[:, 1]
        for own, alpha in ((is_point & holds, 1), (is_point & ~holds, _FAINT)):
            axes.scatter(ends[own, 0], means[own], 16, color=self.shade, alpha=alpha, zorder=2)
        scale = self.plot_axis.column.scale
        cuts = [float(coordinates(scale, side.keys[1:])[0]) for side in self.sides]
        for cut in cuts:
            axes.axvline(cut, color="black", lw=0.9, ls="--")
        self._cut_off_tails(axes, ends, cuts)
        self.plot_axis.mark(axes.xaxis)
        axes.set_xlabel(self.plot_axis.title(2.5, 8), fontsize=8)
        axes.locator_params(axis="y", nbins=4)
        return axes.yaxis
