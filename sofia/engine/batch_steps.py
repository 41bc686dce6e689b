"""Steps on many patterns at once, for searches that a function in Python steers."""

from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import bit, copy, count_common
from sofia.engine.faces import HELD, face_size, peel, select, without_face
from sofia.engine.jit import lean_kernel
from sofia.engine.search import Records, Thresholds
from sofia.engine.table import Table


class Children(NamedTuple):
    """Where `list_children` writes. Each array has a row for each side of each parent."""

    records: Records
    extents: Array  # It has one more row, for the parent.
    parents: Array  # The place of each child's parent.
    first_sides: Array  # The first side that the child's own children may move.


@lean_kernel
def list_children(
    table: Table, positions: Array, first_sides: Array, least: Thresholds, out: Children
) -> int:
    """Write the children that the depth-first search gives these patterns. Returns their number."""
    count, extent, records = 0, out.extents[-1], out.records
    min_support = max(least.min_support, least.floor)
    for parent in range(len(positions)):
        select(table, extent, positions[parent])
        support = count_common(extent, extent)
        for side in range(first_sides[parent], positions.shape[1]):
            position = positions[parent, side]
            rest = support - face_size(table, extent, side, position)
            if rest < min_support:
                continue
            rows, own = out.extents[count], records.positions[count]
            without_face(table, rows, extent, side, position)
            copy(own, positions[parent])
            own[side] = position + 1
            verdict, records.support[count], records.delta[count], _ = peel(
                table, rows, own, rest, least.floor, min_support, side, None, None
            )
            if verdict == HELD:
                out.parents[count], out.first_sides[count] = parent, side
                count += 1
    return count


@lean_kernel
def close_each(table: Table, extents: Array, out: Records) -> None:
    """Tighten the positions in `out` around these extents, and write each Δ and support."""
    for index in range(len(extents)):
        extent = extents[index]
        _, out.support[index], out.delta[index], _ = peel(
            table, extent, out.positions[index], count_common(extent, extent), 1, 1, 0, None, None
        )


@lean_kernel
def add_up(extents: Array, places: Array, values: Array, sums: Array) -> None:
    """Add each row's value to the sum of every extent that holds it, in the order of the rows."""
    for index in range(places.size):
        extent, total = extents[places[index]], sums[index]
        for place in range(extent.size):
            word = extent[place]
            for row in range(64 * place, min(64 * place + 64, values.size) if word else 0):
                total += values[np.uint64(row)] * (1 if word & bit(row) else 0)
        sums[index] = total
