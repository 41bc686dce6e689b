"""A pattern's faces for stability: all their sizes, and the rows of the smallest on demand."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.baskets import Baskets, contents, rows_holding
from sofia.engine.bits import pack


class Faces(NamedTuple):
    """The whole extent contains every face, so it is listed only if there is no other."""

    sizes: Array  # Rising.
    smallest: Callable[[int], Array]  # That many, as bitsets.
    most: int  # How many may be compared. The others count by their size alone.
    unlisted: tuple[int, int] | None = None  # Of further faces: their least size, and the most.


def of_bitsets(bitsets: Array, support: int) -> Faces:
    sizes = np.bitwise_count(bitsets).sum(axis=1, dtype=np.int64)
    order = np.argsort(sizes, kind="stable")[: max(1, int(np.count_nonzero(sizes < support)))]
    return Faces(sizes[order], lambda count: bitsets[order[:count]], order.size)


def of_baskets(table: Baskets, items: Array) -> Faces:
    rows = rows_holding(table, items)
    owners, met = contents(table, rows)
    if 8 * met.size < table.sides:
        others, counts = np.unique(met, return_counts=True)
    else:
        counts = np.bincount(met)
        others = np.flatnonzero(counts)
        counts = counts[others]
    order = np.argsort(-counts, kind="stable")[items.size :]  # Its own items are in every row.
    extent = pack(np.ones((1, rows.size), np.bool_))
    if not order.size:
        return of_bitsets(extent, rows.size)

    def smallest(count: int) -> Array:
        face_of = np.zeros(table.sides, np.int32)  # From 1, and 0 for the other items.
        face_of[others[order[:count]]] = np.arange(1, count + 1)
        holding = np.flatnonzero(face_of[met])
        face, row = face_of[met[holding]] - 1, owners[holding]
        bitsets = extent.repeat(count, axis=0)
        np.bitwise_xor.at(bitsets, (face, row >> 6), np.uint64(1) << (row & 63).astype(np.uint64))
        return bitsets

    return Faces(rows.size - counts[order], smallest, order.size)
