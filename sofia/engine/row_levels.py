"""From an encoded table back to the level of each row."""

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import bit
from sofia.engine.jit import lean_kernel
from sofia.engine.table import Table


def _slots_on(table: Table, side: int) -> Array:
    return table.slots[table.first[side] : table.first[side + 1]]


def row_levels(table: Table, side: int) -> Array:
    """Each row's level on that side."""
    levels = np.zeros(table.rows, np.int32)
    _write_levels(_slots_on(table, side), table.bitsets, table.lists, levels)
    return levels


def are_mirrored(table: Table, low: int, high: int) -> bool:
    """Whether two sides have the same levels, as those of a column of known numbers do."""
    return np.array_equal(_slots_on(table, low), _slots_on(table, high)[::-1])


@lean_kernel
def _write_levels(slots: Array, bitsets: Array, lists: Array, levels: Array) -> None:
    """From the last level down, since an item's last level is stored as all rows."""
    for level in range(slots.size - 1, -1, -1):
        slot = slots[level]
        if slot < 0:
            for place in range(~slot + 1, ~slot + 1 + lists[~slot]):
                levels[lists[place]] = level
            continue
        for place in range(bitsets.shape[1]):
            word = bitsets[slot, place]
            for row in range(64 * place, min(64 * place + 64, levels.size) if word else 0):
                levels[row] = level if word & bit(row) else levels[row]
