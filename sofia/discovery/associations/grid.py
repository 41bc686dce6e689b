"""Columns cut into bins, and the boxes on them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array

DECILES = 10


class Range(NamedTuple):
    """The bins of a column from `start` on, up to but without `stop`."""

    column: int
    start: int
    stop: int


Box = tuple[Range, ...]


@dataclass(frozen=True, eq=False)
class Grid:
    """After a column's bins comes one more, for the cells that meet no condition."""

    codes: Array  # (columns, rows) Each cell's bin.
    sizes: Sequence[Array]  # Per column: the rows in each bin, that last one included.
    ordered: Array  # (columns,) False for a category, on which a box takes a single bin.
    # For the columns with missing cells and more than one value: whether each cell is known.
    known: Mapping[int, Array] = field(default_factory=dict)

    @property
    def rows(self) -> int:
        return int(self.codes.shape[1])

    @cached_property
    def bins(self) -> Array:
        return np.array([each.size - 1 for each in self.sizes], np.int64)

    @cached_property
    def has_gaps(self) -> Array:
        return np.array([each[-1] > 0 for each in self.sizes])

    @cached_property
    def range_counts(self) -> Array:
        """Per column. All of its bins together are a condition only if some cells are missing."""
        ranges = self.bins * (self.bins + 1) // 2 - ~self.has_gaps
        return np.where(self.ordered, ranges, self.bins)

    def box_count(self, size: int) -> float:
        """The number of boxes on that many columns."""
        counts = np.eye(size + 1)[0]
        for ranges in self.range_counts:
            counts[1:] += ranges * counts[:-1]
        return float(counts[-1])

    def meeting(self, own: Range) -> Array:
        codes = self.codes[own.column]
        return (codes >= own.start) & (codes < own.stop)

    def testable(self, box: Box) -> list[Array]:
        """Return the known rows of each column whose condition asks for more than being known."""
        return [
            self.known[column]
            for column, start, stop in box
            if column in self.known
            and not (self.ordered[column] and stop - start == self.bins[column])
        ]

    def coarse(self) -> tuple["Grid", list[Array]]:
        """The same at its deciles, and per column the old bin where each new one starts."""
        codes, sizes, starts = np.empty_like(self.codes), [], []
        for column, own in enumerate(self.sizes):
            known, starts_a_bin = own[:-1], np.ones(own.size, np.bool_)
            if self.ordered[column] and known.size > DECILES:
                deciles = (2 * np.cumsum(known) - known) * DECILES // (2 * known.sum())
                starts_a_bin[1:-1] = np.diff(deciles) > 0
            starts.append(np.flatnonzero(starts_a_bin))
            sizes.append(np.add.reduceat(own, starts[-1]))
            coarse_bins = (np.cumsum(starts_a_bin) - 1).astype(codes.dtype)
            codes[column] = coarse_bins[self.codes[column]]
        return Grid(codes, sizes, self.ordered, self.known), starts
