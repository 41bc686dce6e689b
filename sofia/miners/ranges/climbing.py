"""Hill climbing, one side at a time. It finds the value that the exact search must beat."""

import math

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.jit import inlined, kernel
from sofia.engine.table import Table
from sofia.miners.ranges.expectation import log_expected, rows_within
from sofia.miners.ranges.layout import Apart, Expectation, Rows

WEIGHT, COUNT, MEMBERS = range(3)  # The columns of a histogram.


@inlined
def _shortfall(totals: Array, apart: Apart, min_support: int) -> float:
    """By how many rows a box with these totals is too small, or too like a chosen pattern."""
    support = totals[COUNT]
    rows = max(min_support - support, 0.0)
    for chosen in range(apart.sizes.size):
        shared = totals[MEMBERS + chosen]
        rows += max(shared - apart.max_overlap * (support - shared + apart.sizes[chosen]), 0.0)
    return rows


@kernel
def sweep(
    table: Table,
    rows: Rows,
    expectation: Expectation,
    apart: Apart,
    min_support: int,
    penalty: float,
    sides: Array,
    positions: Array,
    misses: Array,
    values: Array,
) -> tuple[int, float]:
    """Move each of `sides` to its best position. Returns the number of moves, and the value.

    `misses` counts the sides that shut out each distinct row. `values` gets the value of the box
    with one side at each slot, or −∞. Each row of a shortfall costs the `penalty`.
    """
    first = table.first
    is_leverage = expectation.partners.size > 0
    most_levels = 1
    for side in sides:
        most_levels = max(most_levels, first[side + 1] - first[side])
    histogram = np.empty((most_levels, MEMBERS + apart.sizes.size))
    totals = np.empty(histogram.shape[1])
    moves = 0
    value = -math.inf
    for side in sides:
        levels, position = rows.levels[side], positions[side]
        count = first[side + 1] - first[side]
        histogram[:count] = 0.0
        for row in range(levels.size):
            level = levels[row]
            if misses[row] == (1 if level < position else 0):
                at = np.uint32(level)
                histogram[at, WEIGHT] += rows.weights[row]
                histogram[at, COUNT] += rows.counts[row]
                for chosen in range(apart.sizes.size):
                    histogram[at, MEMBERS + chosen] += apart.members[row, chosen]

        per_row = 0.0  # The expected support, for each row within this column's range.
        other = positions[expectation.partners[side]] if is_leverage else 0
        if is_leverage:
            within = max(rows_within(table, expectation, side, position, other), 1)
            per_row = math.exp(log_expected(table, expectation, positions)) / within
        totals[:] = 0.0
        best = position
        value = -math.inf
        for level in range(count - 1, -1, -1):
            values[first[side] + level] = -math.inf
            if histogram[level, COUNT] == 0 and level > 0:
                continue
            for column in range(totals.size):
                totals[column] += histogram[level, column]
            own = totals[WEIGHT] - penalty * _shortfall(totals, apart, min_support)
            if is_leverage:
                own -= per_row * rows_within(table, expectation, side, level, other)
            if histogram[level, COUNT] > 0:
                values[first[side] + level] = own
            if own >= value:  # Of equals the loosest, which leaves the other sides most room.
                best, value = level, own

        if best != position:
            moves += 1
            positions[side] = best
            for row in range(levels.size):
                misses[row] += np.int32(levels[row] < best) - np.int32(levels[row] < position)
    return moves, value
