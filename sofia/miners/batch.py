"""Patterns in bulk, as the miners pass them on."""

import sys
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from sofia.engine.baskets import Baskets
from sofia.engine.forms import AnyTable, Positions, sparse_positions
from sofia.engine.jit import Array
from sofia.engine.search import Records
from sofia.engine.table import Table


@dataclass(frozen=True)
class Batch:
    """`size` patterns. When a miner only counts, the arrays are empty."""

    size: int
    delta: Array
    support: Array
    positions: Positions  # If dense, then contiguous and of the table's `position_type`.
    in_order: bool = False  # Whether positions are known to ascend.

    @classmethod
    def from_records(
        cls, table: Table, records: Records, size: int, in_order: bool = False
    ) -> "Batch":
        delta, support, positions = (part[:size] for part in records)
        narrow = positions.astype(table.position_type)
        return cls(size, delta.copy(), support.copy(), narrow, in_order)

    def take(self, index: Any) -> "Batch":
        if not isinstance(self.positions, np.ndarray) and not isinstance(index, slice):
            index = np.arange(self.delta.size)[index]
        delta = self.delta[index]
        return Batch(len(delta), delta, self.support[index], self.positions[index])


Batches = Generator[Batch, None, None]
Filter = Callable[[Batch], Batch]
# Lists the patterns with a least Δ and a least support. Its third argument is a capacity: the
# most patterns that a batch needs to hold. With 0, sizes will do.
Miner = Callable[[int, int, int], Batches]
ANY_NUMBER = sys.maxsize  # As a capacity.


def _no_patterns(table: AnyTable) -> Batch:
    if not isinstance(table, Baskets):
        return Batch.from_records(table, Records.empty(table, 0), 0)
    none = np.empty(0, np.int32)
    return Batch(0, none, none, sparse_positions(np.zeros(1, np.int32), none, table.sides))


def concatenate(table: AnyTable, batches: Sequence[Batch]) -> Batch:
    if len(batches) < 2:
        return batches[0] if batches else _no_patterns(table)
    stack = np.concatenate
    if isinstance(table, Baskets):
        from scipy.sparse import vstack

        stack = vstack
    return Batch(
        sum(batch.size for batch in batches),
        np.concatenate([batch.delta for batch in batches]),
        np.concatenate([batch.support for batch in batches]),
        stack([batch.positions for batch in batches]),
    )


def _in_order(batches: Sequence[Batch]) -> bool:
    """Whether positions are known to ascend through these batches, none of which is empty."""
    return all(batch.in_order or batch.size == 1 for batch in batches) and all(
        before.positions[-1].tolist() < after.positions[0].tolist()
        for before, after in pairwise(batches)
    )


def _as_text(positions: Array) -> Array:
    """Each row as one string of bytes, which moves in one piece and, if big-endian, sorts."""
    return positions.view(f"S{positions.shape[1] * positions.itemsize}").ravel()


def _itemset_order(batch: Batch) -> Array:
    """Of sparse positions. At the first item in which two differ, the one that lacks it leads."""
    positions = batch.positions
    text = (positions.shape[1] - positions.indices).astype(">u4").tobytes()
    keys = [text[4 * start : 4 * end] for start, end in pairwise(positions.indptr.tolist())]
    order = np.array(sorted(range(batch.size), key=keys.__getitem__))
    return order[np.lexsort([-batch.support[order], -batch.delta[order]])]


def ranked(table: AnyTable, batches: Sequence[Batch]) -> Batch:
    """All patterns by Δ descending, then support descending, then positions ascending."""
    filled = [batch for batch in batches if batch.size]
    if sum(batch.size for batch in filled) < 2:
        return concatenate(table, filled)
    if isinstance(table, Baskets):
        whole = concatenate(table, filled)
        return whole.take(_itemset_order(whole))
    # Each batch of the search is a sorted run, so this mostly leaves no positions to sort.
    filled.sort(key=lambda batch: batch.positions[0].tolist())
    delta = np.concatenate([batch.delta for batch in filled])
    support = np.concatenate([batch.support for batch in filled])
    narrow = np.min_scalar_type(table.rows)  # NumPy sorts up to 16 bits by radix.
    keys = [(table.rows - measure).astype(narrow) for measure in (support, delta)]
    if not _in_order(filled):
        big_endian = table.position_type.newbyteorder(">")
        keys.insert(0, _as_text(np.concatenate([b.positions for b in filled], dtype=big_endian)))
    order = np.lexsort(keys)
    places = np.empty_like(order)
    places[order] = np.arange(order.size)
    # Batches go straight to their places, so that the positions are copied only once.
    positions, start = np.empty((order.size, table.sides), table.position_type), 0
    for batch in filled:
        _as_text(positions)[places[start : start + batch.size]] = _as_text(batch.positions)
        start += batch.size
    return Batch(order.size, delta[order], support[order], positions)
