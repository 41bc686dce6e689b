"""From an encoded table back to the level of each row."""

from collections.abc import Sequence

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


def distinct_rows(levels: Sequence[Array], rows: int) -> tuple[Array, Array]:
    """Number the rows so that equal ones share a number. Also returns a row for each number.

    `levels` has each row's level on each side. The numbers rise with those, side by side.
    """
    numbers = np.zeros(rows, np.int64)
    room = 1 << 62
    for own in levels:
        count = int(own.max()) + 1
        if count > room:
            distinct, numbers = np.unique(numbers, return_inverse=True)
            if distinct.size == rows:
                break
            room = (1 << 62) // distinct.size
        numbers = numbers * count + own
        room //= count
    distinct, numbers = np.unique(numbers, return_inverse=True)
    examples = np.empty(distinct.size, np.int64)
    examples[numbers] = np.arange(rows)
    return numbers, examples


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
