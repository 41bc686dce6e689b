"""One pass over a node's rows: it shortens their list, and adds up what each position shuts out."""

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.jit import called, inlined
from sofia.miners.ranges.layout import (
    CHARGE,
    GAIN,
    LENGTH,
    LOSS,
    SHARED_GAIN,
    START,
    Apart,
    Nodes,
    Rows,
    Scratch,
)

# The states of a level: outside the outer box, between the two boxes, and within the inner box.
_SHUT_OUT, _OPEN, _INSIDE = -(1 << 30), 1, 0


@inlined
def _mark(first: Array, low: Array, high: Array, scratch: Scratch) -> int:
    """Give each level its state, and clear its sums. Returns the number of open positions."""
    states, marked, sums = scratch.states, scratch.marked, scratch.sums
    positions = 0
    for side in range(low.size):
        start = first[side]
        for level in range(marked[0, side], low[side]):
            states[start + level] = _SHUT_OUT
        for level in range(high[side], marked[1, side]):
            states[start + level] = _INSIDE
        marked[0, side] = low[side]
        marked[1, side] = high[side]
        positions += high[side] - low[side]
        stop = np.uint64(start + high[side])
        for slot in range(np.uint64(start + low[side]), stop + np.uint64(1)):
            states[slot] = _OPEN if slot < stop else _INSIDE
            for column in range(4):
                sums[slot, column] = 0.0
    return positions


@inlined
def _accumulate(first: Array, low: Array, high: Array, scratch: Scratch) -> None:
    """Turn the sums of each level into those of all levels that each position shuts out."""
    sums = scratch.sums
    for side in range(low.size):
        loss = charge = gain = shared_gain = 0.0
        for position in range(low[side], high[side] + 1):
            slot = np.uint64(first[side] + position)
            own_loss, own_charge = sums[slot, LOSS], sums[slot, CHARGE]
            own_gain, own_shared_gain = sums[slot, GAIN], sums[slot, SHARED_GAIN]
            sums[slot, LOSS] = loss
            sums[slot, CHARGE] = charge
            sums[slot, GAIN] = gain
            sums[slot, SHARED_GAIN] = shared_gain
            loss += own_loss
            charge += own_charge
            gain += own_gain
            shared_gain += own_shared_gain


@called
def go_through_rows(
    first: Array, rows: Rows, apart: Apart, nodes: Nodes, depth: int, scratch: Scratch
) -> tuple[float, float, float, float, int]:
    """Fill `scratch.sums` and `scratch.members` for a node, and give it a list of its own.

    Returns the weight of the inner box, the positive and the negative weight of the listed rows,
    the part of the latter that SHARED_GAIN leaves out, and the work done.
    """
    low, high = nodes.low[depth], nodes.high[depth]
    pool, states, sums, members = scratch.pool, scratch.states, scratch.sums, scratch.members
    work = 4 * _mark(first, low, high, scratch)
    start, length = nodes.lists[depth, START], nodes.lists[depth, LENGTH]
    is_shared = depth > 0 and nodes.lists[depth - 1, START] == start
    own_start = start + length if is_shared else start
    # Without room, each row is written over the one before, and the node keeps the longer list.
    has_room = own_start + length + low.size + 2 <= pool.size

    inner = nodes.inner_weights[depth]
    for chosen in range(members.size):
        members[chosen] = nodes.inner_members[depth, chosen]
    positive = negative = unshared = 0.0
    read = np.uint64(start)
    end = np.uint64(start + length)
    written = np.uint64(own_start)
    one = np.uint64(1)
    two = np.uint64(2)
    while read < end:
        row = np.uint32(pool[read])
        stop = read + two + np.uint64(pool[read + one])
        kept = written + two
        total = np.int64(0)  # Of the states: how many sides can shut the row out, unless one has.
        for place in range(read + two, stop):
            slot = pool[place]
            state = states[np.uint32(slot)]
            pool[kept] = slot
            kept += np.uint64(state > 0)
            total += state
        read = stop
        if total < 0:
            continue
        weight = rows.weights[row]
        if total == 0:
            inner += weight
            for chosen in range(members.size):
                members[chosen] += apart.members[row, chosen]
            continue
        if weight > 0:
            positive += weight
            share = weight / total
            for place in range(written + two, kept):
                at = np.uint32(pool[place])
                sums[at, LOSS] += weight
                sums[at, CHARGE] += share
        else:
            negative -= weight
            share = -weight / total
            unshared += -weight - share
            for place in range(written + two, kept):
                at = np.uint32(pool[place])
                sums[at, GAIN] -= weight
                sums[at, SHARED_GAIN] += share
        if has_room:
            pool[written] = row
            pool[written + one] = kept - written - two
            written = kept

    if has_room:
        nodes.lists[depth, START] = own_start
        nodes.lists[depth, LENGTH] = np.int64(written) - own_start
        nodes.inner_weights[depth] = inner
        for chosen in range(members.size):
            nodes.inner_members[depth, chosen] = members[chosen]
    _accumulate(first, low, high, scratch)
    return inner, positive, negative, unshared, work + length
