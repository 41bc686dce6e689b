"""A chain of projections that follows the peel. The order is ours, and not the paper's.

Each step of the peel removes a face that is too small, so Sofia drops the parent and keeps one
child: a single pattern is live until it reaches the core, and all later ones lie inside the core.
"""

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.faces import peel_with_trail, sizes_by_level
from sofia.engine.table import EVERY_ROW, Table


def steps_to_core(table: Table, min_delta: int, min_support: int) -> tuple[Array, Array]:
    """The side of each step of the peel, empty faces included, and the rows that it leaves."""
    extent = table.bitsets[EVERY_ROW].copy()
    positions = np.zeros(table.sides, np.int32)
    trail = np.zeros(table.slots.size + 1, np.int64)
    peel_with_trail(table, extent, positions, min_delta, min_support, trail)
    return trail[1 : 1 + trail[0]], extent


def core_first_steps(table: Table, min_delta: int, min_support: int) -> Array:
    """The side that moves at each step: those of the peel, and then small faces before large.

    After the core, the next side is the one whose next level holds the fewest of the core's rows.
    A small face is the most likely to drop its pattern, which keeps the live set small.
    """
    peeled, extent = steps_to_core(table, min_delta, min_support)
    levels = table.levels
    side = np.repeat(np.arange(table.sides), levels)
    level = np.arange(side.size) - table.first[side]
    reached = np.bincount(peeled, minlength=table.sides)
    remaining = (level >= reached[side]) & (level < levels[side] - 1)
    side, sizes = side[remaining], sizes_by_level(table, extent)[remaining]
    # A step waits for the largest face before it on its side. The offsets keep the sides apart.
    offsets = side * (table.rows + 1)
    largest_so_far = np.maximum.accumulate(sizes + offsets) - offsets
    return np.concatenate([peeled, side[np.argsort(largest_so_far, kind="stable")]])
