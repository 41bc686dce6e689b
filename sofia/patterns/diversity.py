"""Picks a varied few from patterns that are near-copies of one another."""

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import count_common
from sofia.engine.jit import inlined, kernel
from sofia.patterns.store import PatternStore

MAX_OVERLAP = 0.5
_CELLS_PER_CALL = 1 << 20


@inlined
def _jaccard(first: Array, second: Array) -> float:
    both = count_common(first, second)
    return both / (count_common(first, first) + count_common(second, second) - both)


@kernel
def _first_apart(extents: Array, chosen: Array, max_overlap: float) -> int:
    for index in range(len(extents)):
        apart = True
        for other in range(len(chosen)):
            apart = apart and _jaccard(extents[index], chosen[other]) <= max_overlap
        if apart:
            return index
    return -1


def apart_from(extents: Array, chosen: Array, max_overlap: float) -> Array:
    """Tell for each extent whether it differs enough from all the chosen ones."""
    places = range(len(extents))
    return np.array([_first_apart(extents[at : at + 1], chosen, max_overlap) == 0 for at in places])


def diverse(store: PatternStore, k: int, max_overlap: float) -> list[int]:
    """Going down the order, each pattern whose rows overlap little with those taken before."""
    picked: list[int] = []
    chosen = store.take(slice(0)).extent_bitsets()
    per_pattern = store.batch.positions.size // max(len(store), 1)
    stride = max(1, _CELLS_PER_CALL // (chosen.shape[1] + per_pattern) // 8)
    for start in range(0, len(store), stride):
        extents, at = store.take(slice(start, start + stride)).extent_bitsets(), 0
        while (skipped := _first_apart(extents[at:], chosen, max_overlap)) >= 0:
            at += skipped + 1
            picked.append(start + at - 1)
            if len(picked) == k:
                return picked
            chosen = np.concatenate([chosen, extents[at - 1 : at]])
    return picked
