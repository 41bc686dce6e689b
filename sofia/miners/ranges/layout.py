"""The arrays that the kernels of this search work on.

A node gives each side a range of positions, from `low` to `high`. Its outer box has every side at
`low`, and its inner box at `high`. A row between the two boxes is listed, with the slot of its
level on each side that can still shut it out. Level k of side s has the slot `table.first[s] + k`.
"""

from typing import NamedTuple

from sofia.common.arrays import Array

CUTOFF, TIE_VALUE, TIE_DELTA, TIE_SUPPORT = range(4)  # The entries of a goal.
START, LENGTH = range(2)  # The columns of `Nodes.lists`.
# The columns of `Scratch.sums`: the positive weight that a position shuts out, its part of that,
# and the same two for negative weights. For leverage, GAIN is how far ln(expected support) falls.
LOSS, CHARGE, GAIN, SHARED_GAIN = range(4)


class Rows(NamedTuple):
    """The distinct rows of a table."""

    listed: Array  # Flat. For each row: its number, the count of its slots, and those slots.
    weights: Array  # (distinct rows,)
    counts: Array  # (distinct rows,) How many rows each stands for.
    levels: Array  # (sides, distinct rows)


class Expectation(NamedTuple):
    """What gives a box's expected support. For a plain sum, `partners` is empty."""

    partners: Array  # (sides,) The other side of the same column, or −1.
    shut_out: Array  # (slots,) The rows of the table that each position shuts out.
    logs: Array  # (rows + 2,) The logarithm of each count.
    # Rows that both sides of a column can shut out, as (level, partner's level, count).
    wide_starts: Array  # (sides + 1,)
    wide: Array


class Apart(NamedTuple):
    """The patterns that were chosen before, and from which the next must differ."""

    extents: Array  # (chosen, words)
    sizes: Array  # (chosen,)
    members: Array  # (distinct rows, chosen) How many of its rows are in each.
    max_overlap: float
    least_weight: float  # Of a single row, or 0 if some weight is not positive.


class Nodes(NamedTuple):
    """A stack of nodes. Several may share one list, which then holds more rows than they need."""

    low: Array  # (height, sides)
    high: Array  # (height, sides)
    bounds: Array  # (height,) No pattern of the node has a higher value.
    extents: Array  # (height, words) The outer box.
    lists: Array  # (height, 2) START and LENGTH in the pool.
    inner_weights: Array  # (height,) Of the rows that were left off the list as surely inside.
    inner_members: Array  # (height, chosen) How many of those each chosen pattern has.


class Scratch(NamedTuple):
    pool: Array  # The lists of the stack, one after another.
    states: Array  # (slots,) Negative under `low`, 1 up to `high`, and 0 from there on.
    marked: Array  # (2, sides) The `low` and the `high` that `states` stands for.
    sums: Array  # (slots, 4)
    side_best: Array  # (sides,)
    members: Array  # (chosen,) How many rows of the inner box each chosen pattern has.
