"""A table cut down to the rows that a search can still meet, so that its bitsets are shorter."""

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import bit, empty_bitsets, unpack, words_for
from sofia.engine.faces import extent_of
from sofia.engine.jit import lean_kernel
from sofia.engine.table import Table

_WORTH_IT = 0.75  # The most words that may be left, as a share.


@lean_kernel
def _copy_rows(table: Table, rows: Array, renumbered: Array, bitsets: Array, lists: Array) -> None:
    for slot in range(len(bitsets)):
        for word in range(bitsets.shape[1]):
            packed = np.uint64(0)
            for new in range(64 * word, min(64 * word + 64, rows.size)):
                old = rows[np.uint64(new)]
                packed |= (
                    bit(new)
                    if table.bitsets[slot, np.uint64(old >> 6)] & bit(old)
                    else np.uint64(0)
                )
            bitsets[slot, word] = packed
    start = 0
    while start < lists.size:  # Each list stays where it is, so slots stay valid.
        lists[start] = 0
        for place in range(start + 1, start + 1 + table.lists[start]):
            if renumbered[table.lists[place]] >= 0:
                lists[start] += 1
                lists[start + lists[start]] = renumbered[table.lists[place]]
        start += table.lists[start] + 1


def compacted(table: Table, positions: Array) -> Table:
    """The rows within a box, if that saves much. Patterns inside it keep their positions.

    The result can be searched, but not compacted again: its lists have gaps between them.
    """
    rows = unpack(extent_of(table, positions))
    if words_for(rows.size) > _WORTH_IT * table.words:
        return table
    renumbered = np.full(table.rows, -1, np.int32)
    renumbered[rows] = np.arange(rows.size)
    bitsets, lists = empty_bitsets(len(table.bitsets), words_for(rows.size)), table.lists.copy()
    _copy_rows(table, rows, renumbered, bitsets, lists)
    return table._replace(rows=rows.size, bitsets=bitsets, lists=lists)
