"""The compiled loops of encoding: where levels start, and which level each value has."""

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.jit import inlined, kernel

_CELLS_PER_CUT = 8


@kernel
def distinct(ordered: Array) -> Array:
    """The distinct values of a sorted array, which is overwritten."""
    count, previous = 1, ordered[0]
    for index in range(1, ordered.size):
        value = ordered[index]
        ordered[np.uint64(count)] = value
        count += 1 if value != previous else 0
        previous = value
    return ordered[:count]


@inlined
def _largest_gap(values: Array) -> float:
    largest = 0.0
    for index in range(1, values.size):
        largest = max(largest, values[index] - values[index - 1])
    return largest


@kernel
def gap_starts(values: Array, gamma: float) -> Array:
    """The paper's written join (Section 4.1): neighbours closer than β share a level.

    Takes sorted distinct values, and gives the indices at which the second and later levels start.
    """
    beta = gamma * _largest_gap(values)
    starts, count = np.empty(values.size, np.int64), 0
    for index in range(1, values.size):
        if not values[index] - values[index - 1] < beta:
            starts[count] = index
            count += 1
    return starts[:count]


@kernel
def published_starts(values: Array, gamma: float) -> Array:
    """The join behind the paper's table, in the form of `gap_starts`.

    Going upward, a group holds the values less than β above its first. Each value then takes
    the group of the smallest value that is at most β below it.
    """
    beta = gamma * _largest_gap(values)
    starts, count = np.empty(values.size, np.int64), 0
    reach, group_first = 0, values[0]
    for index in range(1, values.size):
        entered_group = False
        while not values[index] - values[reach] <= beta:
            reach += 1
            if not values[reach] - group_first < beta:
                group_first, entered_group = values[reach], True
        if entered_group:
            starts[count] = index
            count += 1
    return starts[:count]


@inlined
def _cell(value: float, origin: float, scale: float, cells: int) -> int:
    return int(min(max((value * 0.5 - origin) * scale, 0.0), cells))


@kernel
def assign(values: Array, cuts: Array) -> tuple[Array, Array, Array, Array]:
    """Each value's level, which is the number of cuts at or below it.

    Also gives each level's size, least value and greatest value. A monotone grid over the cuts
    narrows the search to one comparison for most values.
    """
    levels = cuts.size + 1
    cells = _CELLS_PER_CUT * min(levels, 1 << 18)
    origin = scale = 0.0
    if cuts.size > 1:
        origin = cuts[0] * 0.5  # Halves cannot overflow when subtracted.
        scale = min(cells / max(cuts[-1] * 0.5 - origin, 1e-290), 1e300)
    before = np.zeros(cells + 2, np.uint32)  # The number of cuts in earlier cells.
    padded = np.full(levels, np.inf)
    for index in range(cuts.size):
        padded[index] = cuts[index]
        before[_cell(cuts[index], origin, scale, cells) + 1] += 1
    for cell in range(cells + 1):
        before[cell + 1] += before[cell]

    codes = np.empty(values.size, np.int32)
    for row in range(values.size):
        codes[row] = _cell(values[row], origin, scale, cells)
    counts = np.zeros(levels, np.int64)
    least, greatest = np.full(levels, np.inf), np.full(levels, -np.inf)
    for row in range(values.size):
        value, place = values[row], np.uint64(codes[row])
        low, high = np.int64(before[place]), np.int64(before[place + np.uint64(1)])
        while high - low > 1:
            middle = (low + high) >> 1
            low, high = (middle, high) if padded[middle] <= value else (low, middle)
        level = np.uint64(low + (1 if padded[np.uint64(low)] <= value else 0))
        codes[row] = level
        counts[level] += 1
        if value < least[level]:
            least[level] = value
        if value > greatest[level]:
            greatest[level] = value
    return codes, counts, least, greatest
