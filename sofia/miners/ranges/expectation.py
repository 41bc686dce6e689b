"""The expected support of a box, n · ∏ (rows within column j's range / n), and its bounds."""

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.jit import called, inlined
from sofia.engine.table import Table
from sofia.miners.ranges.layout import GAIN, Expectation


@inlined
def rows_within(
    table: Table, expectation: Expectation, side: int, position: int, partner_position: int
) -> int:
    """Count the rows of the table that meet the bounds of one column."""
    within = table.rows - expectation.shut_out[table.first[side] + position]
    partner = expectation.partners[side]
    if partner >= 0:
        within -= expectation.shut_out[table.first[partner] + partner_position]
        wide = expectation.wide
        for place in range(expectation.wide_starts[side], expectation.wide_starts[side + 1]):
            if wide[place, 0] < position and wide[place, 1] < partner_position:
                within += wide[place, 2]  # These were subtracted twice.
    return within


@inlined
def log_expected(table: Table, expectation: Expectation, positions: Array) -> float:
    logs = expectation.logs
    total = logs[table.rows]
    for side in range(positions.size):
        partner = expectation.partners[side]
        if partner < side:
            within = rows_within(table, expectation, side, positions[side], positions[partner])
            total += logs[max(within, 1)] - logs[table.rows]
    return total


@inlined
def _log_from_below(logs: Array, count: float) -> float:
    """The logarithm is concave, so the line between two whole numbers lies under it."""
    whole = np.uint64(count)
    return logs[whole] + (count - whole) * (logs[whole + np.uint64(1)] - logs[whole])


@called
def add_gains(
    table: Table, expectation: Expectation, low: Array, high: Array, least_rows: int, sums: Array
) -> None:
    """Write a GAIN for each position, so that ln(expected support) falls by at most their sum.

    If the two sides of a column shut out a and b more of its w rows, it falls by h(a + b), with
    h(x) = −ln(1 − x / w). h is convex, so h(a + b) ≤ θ · h(a / θ) + (1 − θ) · h(b / (1 − θ)).
    """
    first, shut_out, logs = table.first, expectation.shut_out, expectation.logs
    for side in range(low.size):
        partner = expectation.partners[side]
        start = first[side] + low[side]
        own_most = shut_out[first[side] + high[side]] - shut_out[start]
        if own_most == 0:
            for position in range(low[side], high[side] + 1):
                sums[first[side] + position, GAIN] = 0.0
            continue
        most = own_most
        if partner >= 0:
            ends = first[partner] + high[partner], first[partner] + low[partner]
            most += shut_out[ends[0]] - shut_out[ends[1]]
        within = rows_within(table, expectation, side, low[side], low[partner])
        room = max(within - least_rows, 0)
        slope = 0.0
        if most > room > 0:  # The pattern needs `least_rows`. Up to there, h lies under its chord.
            slope = (logs[within] - logs[within - room]) / room
        part = own_most / most
        for position in range(high[side] - low[side] + 1):
            slot = np.uint64(start + position)
            more = shut_out[slot] - shut_out[start]
            if most > room:
                sums[slot, GAIN] = slope * more
            else:
                left = max(within - more / part, 1.0)
                sums[slot, GAIN] = part * (logs[within] - _log_from_below(logs, left))
