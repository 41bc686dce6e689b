"""Random closed patterns, for the studies that need more than the best ones."""

import numpy as np

from sofia.api.instruments import Batch, EncodedTable


def descend(encoded: EncodedTable, floor: int, support: int, random: np.random.Generator) -> Batch:
    """From the core with Δ ≥ floor, tighten random sides for as long as that support is kept."""
    pattern, open_sides = encoded.core(floor, 1), list(range(encoded.table.sides))
    while open_sides:
        side = open_sides[random.integers(len(open_sides))]
        tighter = pattern.positions[0].astype(np.int32)
        tighter[side] += 1
        child = encoded.core(floor, support, tighter)
        if child.size:
            pattern = child
        else:
            open_sides.remove(side)
    return pattern
