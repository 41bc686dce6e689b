"""The depth-first search of `search.py`, on the sparse form.

A child adds one item of a higher rank, and is rejected if its peel takes one of a lower rank.
One pass deals a pattern's rows out to all its children, as in LCM (Uno and others, 2004).
"""

from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.baskets import (
    Baskets,
    ItemCounts,
    clear,
    count_items,
    peel_items,
    places,
    rows_with,
)
from sofia.engine.jit import inlined, lean_kernel
from sofia.engine.search import Thresholds

# The columns of `PendingChildren.children`: the item to add, the number of the parent's items,
# and the child's rows in `PendingChildren.dealt`.
RANK, LENGTH, START, SIZE = range(4)
NOT_DEALT = 0  # As a size: the child has to look its rows up.
_COST_OF_CHILD = 40
_SELDOM = 8  # An item in fewer than one of so many rows seldom has the smallest face.


class PendingChildren(NamedTuple):
    """The children still to visit, as a stack. Their parents are prefixes of `ItemCounts.held`."""

    children: Array  # (most children, 4) `advance` updates all four arrays.
    dealt: Array  # The children's rows, end to end.
    looked_up: Array  # (rows,) The rows of a child for which `dealt` had no room.
    cursors: Array  # By rank, while dealing: one past the next place in `dealt`, or else 0.


class ItemsetRecords(NamedTuple):
    """Where the kernel writes patterns. Each one's ranks start at the end of the one before."""

    delta: Array
    support: Array
    ends: Array
    ranks: Array


@inlined
def _add_children(
    pending: PendingChildren,
    waiting: int,
    present: ItemCounts,
    listed: int,
    parent: tuple[int, int, int, int],
) -> tuple[int, int]:
    """`parent` is its last rank, length, first free place and the least support of a child.

    Returns the new number of waiting children, and the place after their rows.
    """
    after, length, free, min_support = parent
    for index in range(listed):
        rank = np.uint32(present.listed[index])
        count = present.counts[rank]
        if count >= min_support and rank > after and not present.is_held[rank]:
            size = count if free + count <= pending.dealt.size else NOT_DEALT
            child = pending.children[waiting]
            child[RANK], child[LENGTH], child[START], child[SIZE] = rank, length, free, size
            waiting += 1
            free += size
    return waiting, free


@inlined
def _deal(table: Baskets, rows: Array, pending: PendingChildren, first: int, waiting: int) -> None:
    children, dealt, _, cursors = pending
    lowest = children[first, RANK]
    for child in range(first, waiting):
        lowest = min(lowest, children[child, RANK])
        if children[child, SIZE] != NOT_DEALT:
            cursors[children[child, RANK]] = children[child, START] + 1
    for index in range(rows.size):
        start, stop = places(table, rows[index])
        for place in range(stop - 1, start - 1, -1):
            rank = np.uint32(table.ranks[np.uint64(place)])
            if rank < lowest:
                break
            if cursors[rank]:
                dealt[np.uint64(cursors[rank] - 1)] = rows[index]
                cursors[rank] += 1
    for child in range(first, waiting):
        cursors[children[child, RANK]] = 0


@lean_kernel
def advance(
    table: Baskets,
    pending: PendingChildren,
    present: ItemCounts,
    waiting: int,
    length: int,
    thresholds: Thresholds,
    work: int,
    out: ItemsetRecords,
) -> tuple[int, int, int, int]:
    """Search on until `work` is spent, no child waits, or `out` or `pending` may overflow.

    An `out` without rows only counts. `length` is the number of items in `present.held`.
    Returns the children that wait, that length, the patterns reported and those visited.
    """
    items, min_support = present.is_held.size, max(thresholds.min_support, thresholds.floor)
    storing = out.delta.size > 0
    most = out.delta.size if storing else -1
    reported = visited = written = 0
    while waiting and work > 0 and reported != most:
        if waiting + items > len(pending.children) or (
            storing and written + items > out.ranks.size
        ):
            break
        waiting -= 1
        child = pending.children[waiting]
        rank, start, size = child[RANK], child[START], child[SIZE]
        while length > child[LENGTH]:
            length -= 1
            present.is_held[present.held[length]] = False
        present.is_held[rank], present.held[length] = True, rank
        length += 1
        rows = pending.dealt[start : start + size]
        if size == NOT_DEALT:
            rows = pending.looked_up[: rows_with(table, present.held[:length], pending.looked_up)]
            work -= table.holder_starts[rank + 1] - table.holder_starts[rank]
        work -= _COST_OF_CHILD
        if rows.size < min_support:
            continue

        # Listing only common items saves most of the time. A rare item may still set Δ, so all
        # are listed if no common one turns out to be as frequent as a rare one could be.
        least, settled = min(min_support, rows.size // _SELDOM + 1), False
        while not settled:
            listed, counted = count_items(table, rows, present, least)
            work -= counted
            support, delta, length = peel_items(
                table, rows, present, listed, length, thresholds.floor, min_support, rank
            )
            rows, settled = rows[:support], not delta or support - delta >= least - 1
            if not delta or not settled:
                clear(table, rows, present.counts)
            least = 1
        if not delta:
            continue

        visited += 1
        if delta >= thresholds.min_delta:
            if storing:
                for index in range(length):
                    out.ranks[written + index] = present.held[index]
                written += length
                out.delta[reported], out.support[reported] = delta, support
                out.ends[reported + 1] = written
            reported += 1
        first, parent = waiting, (rank, length, start + size, min_support)
        waiting, free = _add_children(pending, waiting, present, listed, parent)
        clear(table, rows, present.counts)
        if free > start + size:
            _deal(table, rows, pending, first, waiting)
    return waiting, length, reported, visited
