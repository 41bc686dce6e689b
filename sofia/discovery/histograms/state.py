"""The arguments of the search for rules: what it reads, what it updates, and its working memory."""

from typing import Any, NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.histograms.counting import CELL
from sofia.discovery.histograms.order import PairOrder
from sofia.discovery.histograms.ranking import Ranking
from sofia.discovery.histograms.space import LAST, Space
from sofia.discovery.histograms.target import ScaledTarget

# The columns of a table of pairs: two axes, and the pairs of their windows that are left to do.
FIRST_AXIS, SECOND_AXIS, NEXT, END = range(4)


def _copied(parts: Any) -> Any:
    return type(parts)(*(each.copy() if isinstance(each, np.ndarray) else each for each in parts))


class RuleProblem(NamedTuple):
    """All that the search for rules of one length needs. It is only read."""

    space: Space
    scaled: ScaledTarget
    order: PairOrder
    length: int

    def received(self) -> "RuleProblem":
        """Arrays that were sent may be read-only, for which the kernels would compile again."""
        parts = (_copied(self.space), _copied(self.scaled), _copied(self.order))
        return RuleProblem(*parts, self.length)


class Prefix(NamedTuple):
    """The conditions that come before the last three."""

    rule: Array  # (depth,) It starts with them. Kernels try the last three entries in place.
    rows: Array  # The rows that meet them. Read only.
    after: int  # Further conditions are numbered from here.


class SearchState(NamedTuple):
    """What `search_pairs` reads and updates."""

    pairs: Array  # (pairs, 4) FIRST_AXIS, SECOND_AXIS, NEXT and END. NEXT is moved on.
    best: Array  # (pairs, axes) The best score with each third axis. Empty if that is not wanted.
    ranking: Ranking


class Scratch(NamedTuple):
    """Working memory, which the kernels overwrite."""

    cells: Array  # (searched rows,) Each row's cell in the two windows.
    histogram: Array  # (cells × third levels × CELL,)
    live: Array  # (live pairs, 6) The two conditions of each, and its four corners.
    lines: Array  # (4, third levels) A pair's rows, its sums, and the rows of its two faces.
    thirds: Array  # (axes,) The third axes to try.

    @classmethod
    def fitting(cls, space: Space, scaled: ScaledTarget, length: int) -> "Scratch":
        bins = int(space.windows[:, LAST].max()) + 1
        size = (2 if length < 3 else bins) * (2 if length < 2 else bins)
        depth = int(space.levels.max()) + 2
        return cls(
            np.empty(scaled.rows.size, np.int32),
            np.empty(CELL * (size + 1) * depth),
            np.empty((4 * bins * bins, 6), np.int64),
            np.empty((4, depth)),
            np.empty(len(space.levels), np.int64),
        )
