"""What holds for both forms of a table: bitsets, and sparse baskets.

On baskets, the positions of many patterns are a SciPy CSR array with sorted indices, and those
of one pattern are its items.
"""

from typing import Any

import numpy as np

from sofia.engine.baskets import Baskets, rows_holding
from sofia.engine.bits import unpack
from sofia.engine.faces import extent_of
from sofia.engine.jit import Array
from sofia.engine.table import Table

AnyTable = Table | Baskets
Positions = Any  # Patterns × sides, dense or sparse.


def sparse_positions(ends: Array, items: Array, sides: int) -> Positions:
    """From the patterns' items, laid end to end. `ends` starts with 0."""
    from scipy.sparse import csr_array

    positions = csr_array((np.ones(items.size, np.uint8), items, ends), (ends.size - 1, sides))
    positions.sort_indices()
    return positions


def as_matrix(positions: Positions) -> Array:
    """For a few patterns only."""
    return positions if isinstance(positions, np.ndarray) else positions.toarray()


def items_of(positions: Positions, index: int) -> Array:
    """The items of one itemset, rising."""
    if isinstance(positions, np.ndarray):
        return np.flatnonzero(positions[index])
    return positions.indices[positions.indptr[index] : positions.indptr[index + 1]]


def item_supports(table: AnyTable) -> Array:
    """For a table of items, how many rows have each."""
    if isinstance(table, Baskets):
        return table.supports[table.rank_of]
    lacking = table.bitsets[table.slots[table.first[:-1]]]
    return table.rows - np.bitwise_count(lacking).sum(axis=1, dtype=np.int64)


def covered_rows(table: AnyTable, positions: Positions, index: int) -> Array:
    if isinstance(table, Baskets):
        return rows_holding(table, items_of(positions, index))
    return unpack(extent_of(table, positions[index]))


def holders_of(table: AnyTable, item: int) -> Array:
    if isinstance(table, Baskets):
        return rows_holding(table, np.array([item]))
    return unpack(extent_of(table, np.arange(table.sides) == item))
