"""The encoded table: for every side and level, the rows that sit there."""

from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import bit, empty_bitsets, pack, words_for
from sofia.engine.jit import kernel

EVERY_ROW = 0  # The slot of the bitset that holds all rows.
_ALWAYS_DENSE_WORDS = 16
_WORDS_PER_LISTED_ROW = 4  # Testing one listed row costs about as much as counting four words.


class Table(NamedTuple):
    """A pattern is one position per side, and covers the rows at or past all its positions.

    Level `k` of side `s` has the slot `slots[first[s] + k]`. A slot from 0 up is a row of
    `bitsets`. A negative one is a list in `lists`: its length at `~slot`, and then its rows.
    Lists keep columns of distinct values linear in memory.
    """

    rows: int
    first: Array  # (sides + 1,)
    slots: Array  # (levels of all sides,)
    bitsets: Array  # (common levels, words) A bit per row.
    lists: Array  # Flat. Kernels only read these four arrays.

    @property
    def sides(self) -> int:
        return self.first.size - 1

    @property
    def words(self) -> int:
        return int(self.bitsets.shape[1])

    @property
    def levels(self) -> Array:
        """The number of levels on each side."""
        return self.first[1:] - self.first[:-1]

    @property
    def position_type(self) -> np.dtype:
        """The narrowest type that holds any position."""
        return np.min_scalar_type(int(self.levels.max(initial=1)) - 1)

    def received(self) -> "Table":
        """Arrays that were sent may be read-only or off their cache lines."""
        bitsets = empty_bitsets(*self.bitsets.shape)
        bitsets[:] = self.bitsets
        return Table(self.rows, self.first.copy(), self.slots.copy(), bitsets, self.lists.copy())


@kernel
def _store(
    codes: Array, counts: Array, words: int, bitset_base: int, list_base: int
) -> tuple[Array, Array, Array]:
    least_dense = 1 if words <= _ALWAYS_DENSE_WORDS else words // _WORDS_PER_LISTED_ROW
    slots = np.empty(counts.size, np.int64)
    cursor = np.empty(counts.size, np.int64)  # A bitset's first word, or ~(a list's next place).
    dense = listed = 0
    for level in range(counts.size):
        if counts[level] >= least_dense:
            slots[level], cursor[level] = bitset_base + dense, dense * words
            dense += 1
        else:
            slots[level], cursor[level] = ~(list_base + listed), ~(listed + 1)
            listed += counts[level] + 1
    bitsets = np.zeros(dense * words, np.uint64)
    lists = np.empty(listed, np.int32)
    for level in range(counts.size):
        if cursor[level] < 0:
            lists[~cursor[level] - 1] = counts[level]
    for row in range(codes.size):
        code = np.uint32(codes[row])  # Unsigned indices skip the check for wrap-around.
        place = cursor[code]
        if place >= 0:
            bitsets[np.uint64(place + (row >> 6))] |= bit(row)
        else:
            lists[~place] = row
            cursor[code] = place - 1
    return slots, bitsets, lists


class TableBuilder:
    """Collects sides. Storing is apart from adding, so that two sides can share their rows."""

    def __init__(self, rows: int) -> None:
        self.rows = rows
        self._words = words_for(rows)
        self._sides: list[Array] = []
        self._bitsets = [pack(np.ones(rows, np.bool_))]
        self._lists = [np.empty(0, np.int32)]
        self._bitset_count, self._list_size = 1, 0

    def store(self, codes: Array, counts: Array) -> Array:
        """Store the rows of each level, given each row's level. Returns the levels' slots."""
        slots, bitsets, lists = _store(
            codes, counts, self._words, self._bitset_count, self._list_size
        )
        self._bitsets.append(bitsets)
        self._lists.append(lists)
        self._bitset_count += bitsets.size // self._words
        self._list_size += lists.size
        return slots

    @property
    def sides(self) -> int:
        return len(self._sides)

    def add_side(self, slots: Array) -> int:
        """Add a side whose levels have these slots, loosest first. Returns its number."""
        self._sides.append(slots)
        return self.sides - 1

    def add_item(self, holders: Array) -> int:
        """Add a side of two levels: lacks the item, has it. Returns its number."""
        lacks = np.ones(self.rows, np.bool_)
        lacks[holders] = False
        self._bitsets.append(pack(lacks))
        self._bitset_count += 1
        # At a side's last level the face is the whole extent, so that level needs no own bitset.
        return self.add_side(np.array([self._bitset_count - 1, EVERY_ROW], np.int64))

    def build(self) -> Table:
        bitsets = empty_bitsets(self._bitset_count, self._words)
        np.concatenate(self._bitsets, out=bitsets.reshape(-1))
        return Table(
            self.rows,
            np.cumsum([0, *map(len, self._sides)], dtype=np.int64),
            np.concatenate([np.empty(0, np.int64), *self._sides]),
            bitsets,
            np.concatenate(self._lists),
        )
