"""The sparse form of a table of items, and its peel. Work follows the baskets' contents.

One pass over an extent's baskets counts every item, and an item's face is the support minus its
count. Kernels know an item by its rank in the order of rising support.
"""

from typing import Any, NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import prefetch
from sofia.engine.jit import called, inlined, lean_kernel

_COUNTS_PER_ROW = 256  # Zeroing this many counts takes about as long as visiting one basket.


class Baskets(NamedTuple):
    """Each row's ranks and each rank's rows, as rising lists laid end to end."""

    rows: int
    starts: Array  # (rows + 1,) Where each row begins in `ranks`.
    ranks: Array  # An item's rank is its place by rising support.
    holder_starts: Array  # (items + 1,) Where each rank begins in `holders`.
    holders: Array  # Row numbers.
    item_at: Array  # (items,) By rank.
    rank_of: Array  # (items,) By item. Kernels only read these arrays.

    @classmethod
    def of(cls, by_item: Any) -> "Baskets":
        """From a SciPy CSC array of rows × items, with sorted indices and no repeats."""
        item_at = np.argsort(np.diff(by_item.indptr), kind="stable").astype(np.int32)
        rank_of = np.empty_like(item_at)
        rank_of[item_at] = np.arange(item_at.size)
        by_rank = by_item[:, item_at]
        lists = []
        for form in (by_rank.tocsr(), by_rank):
            lists += [form.indptr.astype(np.int64), form.indices.astype(np.int32, copy=False)]
        starts, ranks, holder_starts, holders = lists
        return cls(int(by_item.shape[0]), starts, ranks, holder_starts, holders, item_at, rank_of)

    @property
    def sides(self) -> int:
        return self.item_at.size

    @property
    def supports(self) -> Array:
        """By rank."""
        return np.diff(self.holder_starts)

    def received(self) -> "Baskets":
        """Arrays that were sent may be read-only, for which the kernels would compile again."""
        return Baskets(self.rows, *(np.array(part) for part in self[1:]))


class ItemCounts(NamedTuple):
    """The items of one extent. Each array has the shape (items,), and kernels update them."""

    counts: Array  # By rank.
    listed: Array  # The ranks whose counts may matter.
    held: Array  # The pattern's ranks, in the order in which it took them.
    is_held: Array

    @classmethod
    def empty(cls, table: Baskets) -> "ItemCounts":
        counts, listed, held = np.zeros((3, table.sides), np.int32)
        return cls(counts, listed, held, np.zeros(table.sides, np.bool_))


@inlined
def places(table: Baskets, row: int) -> tuple[int, int]:
    """Where a row's ranks start and stop."""
    return table.starts[np.uint32(row)], table.starts[np.uint32(row + 1)]


@inlined
def _fetch_ahead(table: Baskets, rows: Array, index: int) -> None:
    """An extent's baskets lie far apart, so a pass over them would mostly wait for memory."""
    last = rows.size - 1
    prefetch(table.starts, rows[np.uint64(min(index + 16, last))])
    start, stop = places(table, rows[np.uint64(min(index + 8, last))])
    prefetch(table.ranks, start)
    prefetch(table.ranks, stop)


@inlined
def _has(table: Baskets, row: int, rank: Any) -> bool:
    low, stop = places(table, row)
    high = stop
    while low < high:
        middle = (low + high) >> 1
        if table.ranks[np.uint64(middle)] < rank:
            low = middle + 1
        else:
            high = middle
    return low < stop and table.ranks[np.uint64(low)] == rank


@lean_kernel
def rows_with(table: Baskets, ranks: Array, out: Array) -> int:
    """Write the rows that hold all of these, at least one, and return their number."""
    rarest = ranks[0]
    for index in range(ranks.size):
        rarest = min(rarest, ranks[index])
    found = 0
    for place in range(table.holder_starts[rarest], table.holder_starts[rarest + 1]):
        row, index = table.holders[place], 0
        while index < ranks.size and (ranks[index] == rarest or _has(table, row, ranks[index])):
            index += 1
        if index == ranks.size:
            out[found] = row
            found += 1
    return found


@called
def count_items(table: Baskets, rows: Array, present: ItemCounts, least: int) -> tuple[int, int]:
    """Fill `present`, whose counts are 0, and list the items that occur at least `least` times.

    Returns how many are listed, and all that were counted.
    """
    counts, listed, counted = present.counts, 0, 0
    for index in range(rows.size):
        _fetch_ahead(table, rows, index)
        start, stop = places(table, rows[index])
        counted += stop - start
        for place in range(start, stop):
            rank = np.uint32(table.ranks[np.uint64(place)])
            count = counts[rank] + 1
            counts[rank] = count
            if count == least:
                present.listed[np.uint64(listed)] = rank
                listed += 1
    return listed, counted


@called
def clear(table: Baskets, rows: Array, counts: Array) -> None:
    """Set the counts of these rows back to 0."""
    if counts.size < _COUNTS_PER_ROW * rows.size:
        for rank in range(counts.size):
            counts[rank] = 0
        return
    for index in range(rows.size):
        start, stop = places(table, rows[index])
        for place in range(start, stop):
            counts[np.uint32(table.ranks[np.uint64(place)])] = 0


@called
def _keep_holders(table: Baskets, rows: Array, rank: Any, counts: Array) -> int:
    """Move the rows that hold the item to the front, and take the others out of the counts."""
    kept = 0
    for index in range(rows.size):
        if _has(table, rows[index], rank):
            rows[kept] = rows[index]
            kept += 1
        else:
            start, stop = places(table, rows[index])
            for place in range(start, stop):
                counts[np.uint32(table.ranks[np.uint64(place)])] -= 1
    return kept


@lean_kernel
def peel_items(
    table: Baskets,
    rows: Array,
    present: ItemCounts,
    listed: int,
    length: int,
    floor: int,
    min_support: int,
    fixed: int,
) -> tuple[int, int, int]:
    """Take in each item whose face is smaller than `floor`, and drop the rows that lack it.

    The pattern holds `length` items so far. Returns the support, Δ and the new length. Δ is 0
    if the support would fall under `min_support`, which is at least `floor`, or if one of the first
    `fixed` ranks would be taken. Only the `listed` items of `present` are looked at.
    """
    counts, _, held, is_held = present
    support, before, most = rows.size, -1, 0
    while support != before:
        before, most = support, 0
        for index in range(listed):
            rank = np.uint32(present.listed[index])
            count = counts[rank]
            if support - count >= floor:
                most = max(most, count)
            elif not is_held[rank]:
                if rank < fixed or count < min_support:
                    return support, 0, length
                is_held[rank], held[length] = True, rank
                length += 1
                if count < support:
                    support = _keep_holders(table, rows[:support], rank, counts)
    return support, support - most, length


def rows_holding(table: Baskets, items: Array) -> Array:
    """The extent of an itemset."""
    if not items.size:
        return np.arange(table.rows)
    ranks = table.rank_of[items]
    rarest = ranks.min()
    out = np.empty(table.holder_starts[rarest + 1] - table.holder_starts[rarest], np.int32)
    return out[: rows_with(table, ranks, out)].astype(np.int64)


def contents(table: Baskets, rows: Array) -> tuple[Array, Array]:
    """Every item in these rows: the place of its row among them, and the item."""
    starts = table.starts[rows]
    lengths = table.starts[rows + 1] - starts
    at = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    at += np.arange(at.size)
    owners = np.repeat(np.arange(rows.size, dtype=np.int32), lengths)
    return owners, table.item_at[table.ranks[at]]
