"""Estimates the size of MinIntChange's search tree by random probes.

Knuth's probe (1975) walks to a leaf through random children, and lets each node stand for all
its siblings. It is unbiased, but on a lopsided tree most probes fall short by orders of
magnitude. Chen's probe (1992) is the same with strata: a node stands only for those with the
same side and about the same support.
"""

from collections.abc import Iterator

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import copy, count_common, empty_bitsets
from sofia.engine.faces import HELD, face_size, peel, without_face
from sofia.engine.jit import kernel
from sofia.engine.table import EVERY_ROW, Table

SUPPORT_BANDS = 128


@kernel
def _probe(
    table: Table,
    min_support: int,
    bands: int,
    extents: Array,
    positions: Array,
    random: np.random.Generator,
) -> float:
    """The last two rows of the arrays are scratch, and each other row is a stratum."""
    strata, sides = len(extents) - 2, positions.shape[1]
    parent, child = strata, strata + 1
    weights, first_sides = np.zeros(strata), np.zeros(strata, np.int64)
    copy(extents[0], table.bitsets[EVERY_ROW])  # The bounding box, which is closed.
    positions[0] = 0
    weights[0], total, stratum = 1.0, 0.0, 0
    while stratum < strata:  # A child's stratum is never before its parent's.
        weight, weights[stratum] = weights[stratum], 0.0
        if not weight:
            stratum += 1
            continue
        total += weight
        copy(extents[parent], extents[stratum])
        copy(positions[parent], positions[stratum])
        rows = count_common(extents[parent], extents[parent])
        for side in range(first_sides[stratum], sides):
            position = positions[parent, side]
            support = rows - face_size(table, extents[parent], side, position)
            without_face(table, extents[child], extents[parent], side, position)
            copy(positions[child], positions[parent])
            positions[child, side] += 1
            closed = peel(
                table, extents[child], positions[child], support, 1, min_support, side, None, None
            )
            if closed[0] != HELD:
                continue
            band = (table.rows - support) * bands // (table.rows - min_support + 1)
            place = band * sides + side if bands else 0
            weights[place] += weight
            if random.random() * weights[place] < weight:
                copy(extents[place], extents[child])
                copy(positions[place], positions[child])
                first_sides[place] = side
    return total


def probes(table: Table, min_support: int, stratified: bool, seed: int) -> Iterator[float]:
    """Endless independent, unbiased estimates of the number of frequent closed patterns."""
    bands = SUPPORT_BANDS if stratified else 0
    rows = max(1, bands * table.sides) + 2
    extents, positions = empty_bitsets(rows, table.words), np.empty((rows, table.sides), np.int32)
    random = np.random.default_rng(seed)
    while True:
        frequent = min_support <= table.rows
        yield _probe(table, min_support, bands, extents, positions, random) if frequent else 0.0
