"""Counting a face, tightening a side, closing and peeling. Every miner calls these.

A pattern's face on a side is the set of its rows that sit exactly at its position there. The
smallest face has Δ rows (the paper's Section 2.3). Here an `extent` is a bitset of shape (words,),
and `positions` has the shape (sides,). Peeling changes both in place.
"""

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import bit, copy, count_common, subtract
from sofia.engine.jit import inlined, kernel, lean_kernel
from sofia.engine.table import EVERY_ROW, Table

TOO_SMALL = -2  # Why a peel failed, where no side is to blame.
HELD = -1  # The peel did not fail.


@inlined
def _slot(table: Table, side: int, position: int) -> int:
    return table.slots[np.uint64(table.first[np.uint64(side)] + position)]


@inlined
def face_size(table: Table, extent: Array, side: int, position: int) -> int:
    slot = _slot(table, side, position)
    if slot >= 0:
        return count_common(extent, table.bitsets[np.uint64(slot)])
    size = 0
    for place in range(~slot + 1, ~slot + 1 + table.lists[~slot]):
        row = table.lists[np.uint64(place)]
        size += 1 if extent[np.uint64(row >> 6)] & bit(row) else 0
    return size


@inlined
def remove_face(table: Table, extent: Array, side: int, position: int) -> None:
    slot = _slot(table, side, position)
    if slot >= 0:
        subtract(extent, extent, table.bitsets[np.uint64(slot)])
    else:
        for place in range(~slot + 1, ~slot + 1 + table.lists[~slot]):
            row = table.lists[np.uint64(place)]
            extent[np.uint64(row >> 6)] &= ~bit(row)


@inlined
def without_face(table: Table, child: Array, extent: Array, side: int, position: int) -> None:
    slot = _slot(table, side, position)
    if slot >= 0:
        subtract(child, extent, table.bitsets[np.uint64(slot)])
    else:
        copy(child, extent)
        remove_face(table, child, side, position)


@inlined
def peel(
    table: Table,
    extent: Array,
    positions: Array,
    support: int,
    floor: int,
    min_support: int,
    fixed: int,
    outside: Array | None,
    trail: Array | None,
) -> tuple[int, int, int, int]:
    """Remove faces smaller than `floor`, in place, until none is left. A floor of 1 closes.

    Fails as soon as the support falls under `min_support` (at least 1), or one of the first
    `fixed` sides would move. Returns (HELD, TOO_SMALL or the side that would move), the
    support, Δ, and the number of faces counted.

    `outside`, if given, bounds the rows outside each side's face, and is kept up to date. That
    number only falls, so it can prove a face large enough without a count.

    `trail`, if given, gets the side of each step, a last one that fails included. Its first
    entry counts them.
    """
    if support < min_support:
        return TOO_SMALL, support, 0, 0
    sides = positions.size
    side, unchecked, delta, counted = fixed, sides, support, 0
    while unchecked > 0:
        if side == sides:
            side = 0
        size = 0 if outside is None else support - outside[np.uint64(side)]
        if outside is None or size < delta:
            size = face_size(table, extent, side, positions[np.uint64(side)])
            counted += 1
            if outside is not None:
                outside[np.uint64(side)] = support - size
        if size >= floor:
            delta = min(delta, size)
            side += 1
            unchecked -= 1
        elif side < fixed:
            return side, support, 0, counted
        else:
            if trail is not None:
                trail[0] += 1
                trail[trail[0]] = side
            if size > 0:
                support -= size
                if support < min_support:
                    return TOO_SMALL, support, 0, counted
                remove_face(table, extent, side, positions[np.uint64(side)])
                unchecked, delta = sides, support
            positions[np.uint64(side)] += 1
    return HELD, support, delta, counted


@lean_kernel
def peel_box(
    table: Table, extent: Array, positions: Array, floor: int, min_support: int
) -> tuple[int, int, int, int]:
    """`peel` for callers outside the hot loops: they fix no side, and track no support."""
    support = count_common(extent, extent)
    return peel(table, extent, positions, support, floor, max(min_support, floor), 0, None, None)


@lean_kernel
def peel_with_trail(
    table: Table, extent: Array, positions: Array, floor: int, min_support: int, trail: Array
) -> None:
    """`peel_box`, for a caller that wants the steps taken."""
    support = count_common(extent, extent)
    peel(table, extent, positions, support, floor, max(min_support, floor), 0, None, trail)


@lean_kernel
def select(table: Table, extent: Array, positions: Array) -> None:
    """Make `extent` the rows that the positions cover."""
    copy(extent, table.bitsets[EVERY_ROW])
    for side in range(positions.size):
        for position in range(positions[side]):
            remove_face(table, extent, side, position)


@kernel
def extents_of(table: Table, positions: Array) -> Array:
    extents = np.empty((len(positions), table.bitsets.shape[1]), np.uint64)
    for index in range(len(positions)):
        select(table, extents[index], positions[index])
    return extents


@kernel
def faces_between(table: Table, extent: Array, starts: Array, stops: Array) -> Array:
    """For each side, the extent's rows whose level is at least its start and under its stop."""
    faces = np.empty((starts.size, extent.size), np.uint64)
    for side in range(starts.size):
        copy(faces[side], extent)
        for position in range(starts[side], stops[side]):
            remove_face(table, faces[side], side, position)
        subtract(faces[side], extent, faces[side])
    return faces


def extent_of(table: Table, positions: Array) -> Array:
    extent = np.empty(table.words, np.uint64)
    select(table, extent, positions.astype(np.int32))
    return extent


def faces_of(table: Table, positions: Array) -> Array:
    """The faces of a closed pattern. With no side at all, the extent is its only face."""
    extent, starts = extent_of(table, positions), positions.astype(np.int32)
    return faces_between(table, extent, starts, starts + 1) if table.sides else extent[None]


@kernel
def sizes_by_level(table: Table, extent: Array) -> Array:
    """How many of the extent's rows sit at each level, in the order of `table.slots`."""
    sizes = np.empty(table.slots.size, np.int64)
    for side in range(table.first.size - 1):
        for level in range(table.first[side + 1] - table.first[side]):
            sizes[table.first[side] + level] = face_size(table, extent, side, level)
    return sizes
