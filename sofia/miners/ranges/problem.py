"""Builds the arrays of the search from a table and the weights of its rows."""

from collections.abc import Sequence
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import empty_bitsets
from sofia.engine.faces import sizes_by_level
from sofia.engine.jit import kernel
from sofia.engine.row_levels import are_mirrored, distinct_rows, row_levels
from sofia.engine.table import EVERY_ROW, Table
from sofia.miners.ranges.layout import Apart, Expectation, Rows

MOST_SLOTS = 200_000_000  # In the first list of rows.


def fits(table: object) -> bool:
    """Tell whether a table is stored as bitsets, and its rows can be listed with their slots."""
    return isinstance(table, Table) and table.rows * (table.sides + 2) <= MOST_SLOTS


@kernel
def _listed(levels: Array, first: Array, order: Array) -> Array:
    """No position shuts out the last level of a side, so that needs no slot."""
    listed = np.empty(order.size * (levels.shape[0] + 2) + 1, np.int32)
    end = 0
    for row in order:
        start = end
        end += 2
        for side in range(levels.shape[0]):
            slot = first[side] + levels[side, row]
            listed[end] = slot
            end += 1 if slot < first[side + 1] - 1 else 0
        listed[start] = row
        listed[start + 1] = end - start - 2
    return listed[:end]


def _wide_rows(own: Array, other: Array, counts: Array) -> Array:
    """Return (level, partner's level, count) for the cells that have another strictly inside."""
    width = int(other.max()) + 1
    pairs, kinds = np.unique(own.astype(np.int64) * width + other, return_inverse=True)
    low, high = np.divmod(pairs, width)
    highest_from = np.append(np.maximum.accumulate(high[::-1])[::-1], -1)
    is_wide = highest_from[np.searchsorted(low, low, "right")] > high
    return np.column_stack([low, high, np.bincount(kinds, counts).astype(np.int64)])[is_wide]


def _expectation(table: Table, rows: Rows, pairs: Sequence[Sequence[int]] | None) -> Expectation:
    none = np.empty(0, np.int64)
    if pairs is None:
        return Expectation(none, none, np.empty(0), none, np.empty((0, 3), np.int64))
    partners = np.full(table.sides, -1, np.int64)
    wide = [np.empty((0, 3), np.int64)] * table.sides
    for side, partner in pairs:
        partners[[side, partner]] = partner, side
        if not are_mirrored(table, side, partner):
            wide[side] = _wide_rows(rows.levels[side], rows.levels[partner], rows.counts)
            wide[partner] = wide[side][:, [1, 0, 2]]
    sizes = sizes_by_level(table, table.bitsets[EVERY_ROW])
    before = np.cumsum(sizes) - sizes
    shut_out = before - np.repeat(before[table.first[:-1]], table.levels)
    logs = np.log(np.maximum(np.arange(table.rows + 2), 1))
    starts = np.cumsum([0, *map(len, wide)], dtype=np.int64)
    return Expectation(partners, shut_out, logs, starts, np.ascontiguousarray(np.concatenate(wide)))


class Problem(NamedTuple):
    """The value of a box is the sum of its rows' weights, less any expected support."""

    table: Table
    rows: Rows
    expectation: Expectation
    apart: Apart
    examples: Array  # A row of the table for each distinct one.

    @classmethod
    def of(cls, table: Table, weights: Array, pairs: Sequence[Sequence[int]] | None) -> "Problem":
        """For leverage, `pairs` has the two sides of each column that has both. Else it is None."""
        all_levels = [row_levels(table, side) for side in range(table.sides)]
        kinds, examples = distinct_rows(all_levels, table.rows)
        levels = np.empty((table.sides, examples.size), np.int32)
        for own, of_all in zip(levels, all_levels, strict=True):
            of_all.take(examples, out=own)
        merged = np.bincount(kinds, weights)
        counts = np.bincount(kinds).astype(np.float64)
        by_sign = np.argsort(merged > 0, kind="stable")  # So that the processor can foresee it.
        rows = Rows(_listed(levels, table.first, by_sign), merged, counts, levels)
        nobody = empty_bitsets(0, table.words), np.empty(0, np.int64)
        least_weight = max(float(weights.min()), 0.0)
        apart = Apart(*nobody, np.empty((examples.size, 0), np.int32), 1.0, least_weight)
        return cls(table, rows, _expectation(table, rows, pairs), apart, examples)

    def apart_from(self, extents: Array, max_overlap: float) -> "Problem":
        """Allow only boxes whose Jaccard index with each of these is at most `max_overlap`."""
        words, bits = np.divmod(self.examples, 64)
        holds = (extents[:, words] >> bits.astype(np.uint64)) & np.uint64(1)
        members = np.ascontiguousarray((holds * self.rows.counts).T, np.int32)
        sizes = np.bitwise_count(extents).sum(axis=1, dtype=np.int64)
        apart = Apart(extents, sizes, members, float(max_overlap), self.apart.least_weight)
        return self._replace(apart=apart)

    def received(self) -> "Problem":
        """Arrays that were sent may be read-only."""
        rows, expectation, apart = deepcopy((self.rows, self.expectation, self.apart))
        return Problem(self.table.received(), rows, expectation, apart, self.examples)
