"""The depth-first search of MinIntChange (Kaytoue, Kuznetsov and Napoli, 2011), with peeling.

From a pattern, remove the face of side j and peel. Reject the result if a side before j moved,
and else go on with the sides from j. With a floor of 1, peeling is closing, and the search
visits every frequent closed pattern. With a floor of θ it visits only those with Δ ≥ θ.

Sides are tried last to first, so patterns come in lexicographic order of their positions.
"""

from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import BLOCK, copy
from sofia.engine.faces import HELD, TOO_SMALL, face_size, peel, without_face
from sofia.engine.jit import lean_kernel
from sofia.engine.table import Table

SUPPORT, FIRST_SIDE, NEXT_SIDE = range(3)  # The columns of `Stack.frames`.


class Thresholds(NamedTuple):
    floor: int  # Visit the patterns with at least this Δ ...
    min_support: int  # ... and at least this support,
    min_delta: int  # and report those with at least this Δ.


class Stack(NamedTuple):
    """The path to the current pattern. The frame at depth `d` is row `order[d]` of each array.

    A frame's last child takes its place, so a path is never longer than the number of sides.
    `blame` remembers why a side failed. It fails in a child too if the box ran too small, or
    for as long as the side to blame has not moved.
    """

    order: Array  # (frames,) `advance` updates all five arrays.
    frames: Array  # (frames, 3) SUPPORT, FIRST_SIDE and NEXT_SIDE.
    extents: Array  # (frames, words) Bitsets.
    positions: Array  # (frames, sides)
    blame: Array  # (frames, sides) HELD, TOO_SMALL, or the earlier side that would move.


class Records(NamedTuple):
    """Where a kernel writes patterns, one to a row."""

    delta: Array  # (patterns,)
    support: Array  # (patterns,)
    positions: Array  # (patterns, sides)

    @classmethod
    def empty(cls, table: Table, count: int) -> "Records":
        delta, support = np.empty((2, count), np.int32)
        return cls(delta, support, np.empty((count, table.sides), np.int32))


@lean_kernel
def advance(
    table: Table,
    stack: Stack,
    outside: Array | None,
    depth: int,
    thresholds: Thresholds,
    work: int,
    out: Records,
) -> tuple[int, int, int]:
    """Search on until `work` is spent, `out` is full or the stack is empty (depth −1).

    An `out` without rows only counts.
    `outside` has a row per frame, as `peel` takes it; with None the kernel is compiled without.
    Returns the depth, the patterns reported and the patterns visited.
    """
    order, frames, extents, positions, blame = stack
    sides, min_support = positions.shape[1], max(thresholds.min_support, thresholds.floor)
    cost_of_count = extents.shape[1] // BLOCK + 8
    storing = out.delta.size > 0
    most = out.delta.size if storing else -1
    reported = visited = 0
    while depth >= 0 and work > 0 and reported != most:
        parent, child = np.uint64(order[depth]), np.uint64(order[depth + 1])
        side, first_side = frames[parent, NEXT_SIDE], frames[parent, FIRST_SIDE]
        while side >= first_side and blame[parent, np.uint64(side)] != HELD:
            side -= 1
        if side < first_side:
            depth -= 1
            continue
        frames[parent, NEXT_SIDE] = side - 1

        position = positions[parent, side]
        support = frames[parent, SUPPORT] - face_size(table, extents[parent], side, position)
        work -= cost_of_count
        if support < min_support:
            blame[parent, side] = TOO_SMALL
            continue
        without_face(table, extents[child], extents[parent], side, position)
        copy(positions[child], positions[parent])
        positions[child, side] = position + 1
        if outside is not None:
            copy(outside[child], outside[parent])
            outside[child, side] = support
        bounds = None if outside is None else outside[child]
        verdict, support, delta, counted = peel(
            table,
            extents[child],
            positions[child],
            support,
            thresholds.floor,
            min_support,
            side,
            bounds,
            None,
        )
        work -= counted * cost_of_count
        if verdict != HELD:
            blame[parent, side] = verdict
            continue

        visited += 1
        if delta >= thresholds.min_delta:
            if storing:
                out.delta[reported], out.support[reported] = delta, support
                copy(out.positions[reported], positions[child])
            reported += 1

        for index in range(side, sides):
            later = np.uint64(index)
            culprit = blame[parent, later]
            suspect = np.uint64(max(culprit, 0))
            moved = (culprit >= 0) & (positions[child, suspect] != positions[parent, suspect])
            blame[child, later] = HELD if moved else culprit
        frames[child, SUPPORT], frames[child, FIRST_SIDE] = support, side
        frames[child, NEXT_SIDE] = sides - 1
        if side == first_side:
            order[depth], order[depth + 1] = child, parent
        else:
            depth += 1
    return depth, reported, visited
