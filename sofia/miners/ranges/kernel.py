"""Branch and bound on ranges of positions. Each closed pattern is in exactly one leaf."""

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import BLOCK, copy, count_common
from sofia.engine.faces import HELD, face_size, peel, remove_face
from sofia.engine.jit import called, inlined, lean_kernel
from sofia.engine.search import Records, Thresholds
from sofia.engine.table import Table
from sofia.miners.ranges import narrowing
from sofia.miners.ranges.expectation import add_gains, log_expected
from sofia.miners.ranges.layout import (
    CUTOFF,
    GAIN,
    LOSS,
    SHARED_GAIN,
    TIE_DELTA,
    TIE_SUPPORT,
    TIE_VALUE,
    Apart,
    Expectation,
    Nodes,
    Rows,
    Scratch,
)
from sofia.miners.ranges.listing import go_through_rows

_WORTH_A_PASS = 0.1  # Narrowing by less than this share of the weights is followed by a split.


@called
def _peel_range(
    table: Table, nodes: Nodes, depth: int, least: Thresholds, goal: Array
) -> tuple[int, int]:
    """Drop the ends whose faces are too small. Returns the outer box's support, or 0, and its Δ."""
    low, high, extent = nodes.low[depth], nodes.high[depth], nodes.extents[depth]
    support = count_common(extent, extent)
    floor = least.floor
    if nodes.bounds[depth] < goal[TIE_VALUE]:  # It can only win by the usual order.
        floor = max(floor, int(goal[TIE_DELTA]) + (1 if support < goal[TIE_SUPPORT] else 0))
    min_support = max(least.min_support, floor)
    verdict, support, delta, _ = peel(
        table, extent, low, support, floor, min_support, 0, None, None
    )
    if verdict != HELD:
        return 0, 0
    for side in range(low.size):
        if low[side] > high[side]:
            return 0, 0
        while high[side] > low[side] and face_size(table, extent, side, high[side]) < floor:
            high[side] -= 1
    return support, delta


@inlined
def _rows_to_lose(apart: Apart, extent: Array, support: int, inner_members: Array) -> int:
    """Return how many rows of the outer box must go for it to differ enough, or −1 if it cannot.

    A box B differs enough from C if |B ∩ C| ≤ max_overlap · (|B \\ C| + |C|).
    """
    most = 0
    for chosen in range(apart.sizes.size):
        shared = count_common(extent, apart.extents[chosen])
        allowed = int(apart.max_overlap * (support - shared + apart.sizes[chosen]) + 1e-6)
        if inner_members[chosen] > allowed:
            return -1
        most = max(most, shared - allowed)
    return most


@inlined
def _open_weight(first: Array, low: Array, high: Array, sums: Array) -> float:
    """How much is still undecided, to tell what narrowing has done."""
    total = 0.0
    for side in range(low.size):
        total += sums[first[side] + high[side], LOSS] - sums[first[side] + low[side], LOSS]
    return total


@called
def _best_split(first: Array, low: Array, high: Array, sums: Array, column: int) -> tuple[int, int]:
    """Return a side, and the first position of its tighter half. The side is −1 in a leaf.

    It has the largest product of what the halves learn: the weight that the tighter one loses, and
    the gain that the looser one can no longer have.
    """
    best = -1.0
    best_side = -1
    best_position = 0
    for side in range(low.size):
        start = first[side] + low[side]
        stop = first[side] + high[side]
        small = 1e-9 * (sums[stop, LOSS] + sums[stop, column]) + 1e-150
        for slot in range(np.uint64(start + 1), np.uint64(stop + 1)):
            loss = sums[slot, LOSS] - sums[start, LOSS]
            forgone = sums[stop, column] - sums[slot - np.uint64(1), column]
            score = (loss + small) * (forgone + small)
            if score > best:
                best = score
                best_side = side
                best_position = np.int64(slot) - first[side]
    return best_side, best_position


@inlined
def _shut_out(table: Table, extent: Array, side: int, start: int, stop: int) -> None:
    for position in range(start, stop):
        remove_face(table, extent, side, position)


@called
def _split(table: Table, nodes: Nodes, depth: int, side: int, position: int) -> None:
    """The looser half goes on top, and so is searched first."""
    top = depth + 1
    copy(nodes.low[top], nodes.low[depth])
    copy(nodes.high[top], nodes.high[depth])
    copy(nodes.extents[top], nodes.extents[depth])
    copy(nodes.lists[top], nodes.lists[depth])
    copy(nodes.inner_members[top], nodes.inner_members[depth])
    nodes.bounds[top] = nodes.bounds[depth]
    nodes.inner_weights[top] = nodes.inner_weights[depth]
    nodes.high[top, side] = position - 1
    _shut_out(table, nodes.extents[depth], side, nodes.low[depth, side], position)
    nodes.low[depth, side] = position


@lean_kernel
def advance(
    table: Table,
    rows: Rows,
    expectation: Expectation,
    apart: Apart,
    least: Thresholds,
    goal: Array,
    nodes: Nodes,
    scratch: Scratch,
    depth: int,
    work: int,
    out: Records,
) -> tuple[int, int, int, int]:
    """Search on until `work` is spent, `out` or the stack is full, or the stack is empty.

    It reports the closed patterns whose value may reach the goal's CUTOFF.
    Returns the depth, the patterns reported, the nodes visited and the work done.
    """
    first, sums = table.first, scratch.sums
    is_leverage = expectation.partners.size > 0
    reported = visited = done = 0
    while 0 <= depth < nodes.bounds.size - 1 and done < work and reported < out.delta.size:
        cutoff = goal[CUTOFF]
        low, high, extent = nodes.low[depth], nodes.high[depth], nodes.extents[depth]
        support = delta = 0
        if nodes.bounds[depth] >= cutoff:
            support, delta = _peel_range(table, nodes, depth, least, goal)
            done += (low.size + apart.sizes.size + 4) * (extent.size // BLOCK + 30)
        if support == 0:
            depth -= 1
            continue

        visited += 1
        inner, positive, negative, unshared, steps = go_through_rows(
            first, rows, apart, nodes, depth, scratch
        )
        done += steps
        to_lose = _rows_to_lose(apart, extent, support, scratch.members)
        if to_lose < 0 or support - to_lose < max(least.min_support, least.floor):
            depth -= 1
            continue
        outer = inner + positive - negative
        best_case = inner + positive - to_lose * apart.least_weight
        open_weight = _open_weight(first, low, high, sums)
        column = LOSS if negative == 0 else SHARED_GAIN
        if is_leverage:
            column = GAIN
            least_rows = max(least.min_support, least.floor, int(max(cutoff, 0.0)))
            add_gains(table, expectation, low, high, least_rows, sums)
            log_outer = log_expected(table, expectation, low)
            bound = narrowing.for_leverage(
                first, low, high, scratch, outer, best_case, log_outer, cutoff
            )
        else:
            narrowing.by_loss(first, low, high, sums, inner + positive, cutoff)
            bound = best_case
            if bound >= cutoff:
                base = outer + unshared
                own, _ = narrowing.side_by_side(
                    first, low, high, scratch, base, SHARED_GAIN, 1.0, cutoff
                )
                bound = min(bound, own)
            if bound >= cutoff and unshared > 0:
                own, _ = narrowing.side_by_side(first, low, high, scratch, outer, GAIN, 1.0, cutoff)
                bound = min(bound, own)
        if bound < cutoff:
            depth -= 1
            continue
        nodes.bounds[depth] = min(bound, nodes.bounds[depth])

        has_moved = False
        for side in range(low.size):
            _shut_out(table, extent, side, scratch.marked[0, side], low[side])
            has_moved |= (
                low[side] != scratch.marked[0, side] or high[side] != scratch.marked[1, side]
            )
        if has_moved and _open_weight(first, low, high, sums) <= (1 - _WORTH_A_PASS) * open_weight:
            continue
        side, position = _best_split(first, low, high, sums, column)
        if side >= 0:
            _split(table, nodes, depth, side, position)
            depth += 1
        elif not has_moved:
            out.delta[reported] = delta
            out.support[reported] = support
            copy(out.positions[reported], low)
            reported += 1
            depth -= 1
    return depth, reported, visited, done
