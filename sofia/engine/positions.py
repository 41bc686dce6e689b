"""The positions of many patterns: a matrix, or a SciPy CSR array with sorted indices."""

from typing import Any

import numpy as np

from sofia.common.arrays import Array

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
