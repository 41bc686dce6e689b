"""The result of the test by shuffled columns."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from sofia.common.arrays import Array
from sofia.output.text import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEVEL = 0.05


@dataclass(frozen=True, eq=False)
class ShuffleTest:
    """`delta` is the best Δ of the table, and `shuffled` has that of each shuffled table.

    `complete` is False if time ran out. `shuffled` then has those that were finished.
    """

    delta: int
    shuffled: Array
    complete: bool = True

    @property
    def _reaching(self) -> int:
        return int(np.count_nonzero(self.shuffled >= self.delta))

    @property
    def p_value(self) -> float:
        """(1 + the shuffles that reach `delta`) / (1 + the shuffles)."""
        return (1 + self._reaching) / (1 + self.shuffled.size)

    @property
    def could_be_chance(self) -> bool:
        """Whether p is above 0.05, and not only because the shuffles were few."""
        return self.p_value > _LEVEL and self._reaching > 0

    def __repr__(self) -> str:
        start, count = f"The table's best Δ of {self.delta:,}", self.shuffled.size
        if not count:
            return f"{start} was not tested, since time ran out before the first shuffle."
        verdict = "is more than chance"
        if self.p_value > _LEVEL:
            verdict = "could be chance" if self.could_be_chance else "needs more shuffles to judge"
        low, high = self.shuffled.min(), self.shuffled.max()
        span = f"{low:,}" if low == high else f"{low:,} to {high:,}"
        return (
            f"{start} {verdict}. With each column shuffled on its own, {counted(count, 'table')} "
            f"gave {span}, and {self._reaching or 'none'} reached it (p = {self.p_value:.2g}"
            f"{'' if self.complete else ', cut short'})."
        )

    def plot(self, *, ax: Any = None) -> "Figure":
        """Draw the shuffled tables' best Δ as bars, and the real one as a line, or on `ax`."""
        from matplotlib.ticker import MaxNLocator

        from sofia.output.canvas import GREY, colour, one_panel

        figure, axes = one_panel(ax, 6, 3.2)
        values, counts = np.unique(self.shuffled, return_counts=True)
        axes.bar(values, counts, color=GREY, edgecolor=GREY, label="shuffled tables")
        axes.axvline(self.delta, color=colour(3), label=f"the table (p = {self.p_value:.2g})")
        axes.set(xlabel="best Δ", ylabel="tables")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
        return figure
