"""Which pairs of axes a search takes, in what order, and what they cost.

Single conditions put the axes in order, and rules of two conditions the pairs. The best rule of
three nearly always holds one of the first pairs, so most of a search is proof.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.histograms.order import PairOrder
from sofia.discovery.histograms.space import Space
from sofia.discovery.histograms.state import END, FIRST_AXIS, NEXT, SECOND_AXIS

# Only so many of the best axes have their pairs scored, which keeps the memory linear.
MOST_SCORED_AXES = 256
_NO_RANKS = np.empty((0, 0), np.int32)


def table_of(space: Space, one: Array, other: Array) -> Array:
    """Pairs as the kernel takes them."""
    windows = space.first_window[1:] - space.first_window[:-1]
    pairs = np.zeros((other.size, 4), np.int64)
    pairs[:, FIRST_AXIS], pairs[:, SECOND_AXIS] = np.minimum(one, other), np.maximum(one, other)
    pairs[:, END] = windows[one] * windows[other]
    return pairs


def work_of(space: Space, rows: int, pairs: Array) -> Array:
    """For each pair, about the work on one third axis. It depends on no machine and no target."""
    conditions = np.diff(space.first)
    paired = conditions[pairs[:, FIRST_AXIS]] * conditions[pairs[:, SECOND_AXIS]]
    return (pairs[:, END] - pairs[:, NEXT]) * 2.0 * rows + paired * (
        space.first[-1] / len(conditions) / 8
    )


class Pairs:
    """The axes by their places. `scores`, a row per leading place, rank the pairs too."""

    def __init__(self, space: Space, axes: Array, scores: Array | None = None) -> None:
        self.space, self.axes = space, axes
        self._leading = np.empty((2, 0), np.intp)
        ranks: Array = _NO_RANKS
        if scores is not None:
            low, high = np.triu_indices(len(scores), m=axes.size)
            real = low > 0
            best_first = np.argsort(-scores[low[real], axes[high[real]]], kind="stable")
            self._leading = np.array([low[real][best_first], high[real][best_first]])
            ranks = np.zeros(scores.shape, np.int32)
            ranks[*self._leading] = np.arange(best_first.size)
        self.order = PairOrder(np.argsort(axes), ranks)

    @classmethod
    def as_they_stand(cls, space: Space) -> "Pairs":
        return cls(space, np.arange(len(space.levels)))

    @cached_property
    def short_tables(self) -> list[Array]:
        """For few axes, all that rules of one, two and three conditions need."""
        return [
            self.with_constant(slice(1)),
            self.with_constant(slice(1, None)),
            *self.from_place(1),
        ]

    def with_constant(self, places: slice) -> Array:
        """Each of these axes with axis 0, for rules of under three conditions."""
        others = self.axes[places]
        return table_of(self.space, np.zeros_like(others), others)

    def from_place(self, start: int) -> Iterator[Array]:
        """Tables of the pairs in order. Unless they are ranked, none has a place under `start`."""
        axes, count = self.axes, self.axes.size
        if self._leading.size:
            yield table_of(self.space, *axes[self._leading])
        for lowest in range(max(start, len(self.order.ranks)), count, MOST_SCORED_AXES):
            places = np.arange(count - lowest)
            low, high = (places[:MOST_SCORED_AXES, None] <= places).nonzero()
            yield table_of(self.space, axes[lowest + low], axes[lowest + high])
