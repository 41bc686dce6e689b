"""Count cubes: the rows' number and summed weight, by their notches on three axes.

A cube is flat, and each cell holds `ROWS` and `WEIGHT` side by side. Both are whole numbers under
2^53, so floats add and subtract them exactly. After `accumulate`, the totals of any condition on
the first or second axis are those of one notch minus those of another: its span.

The `ROWS` of one layer along the third axis, for x with three levels and y with two:

    filled      y: 0  1  2        accumulated   y: 0  1  2
      x: 0         .  .  .             x: 0        .  .  .     Notch 0 stays empty.
         1         .  4  1                1        .  4  5
         2         .  2  3                2        .  6 10
         3         .  0  5                3        .  6 15

"x from notch 2 up" has the span (3, 1), and "y up to notch 1" has (1, 0). Both hold in
[3, 1] − [3, 0] − [1, 1] + [1, 0] = 6 − 0 − 4 + 0 = 2 rows.
"""

import numpy as np

from sofia.arrays import Array
from sofia.engine.cubes.space import (
    AT_LEAST,
    AXIS,
    LAST,
    LEVEL,
    OFFSET,
    OPERATOR,
    UNEQUAL,
    Space,
)
from sofia.engine.jit import any_integer, called, inlined

ROWS, WEIGHT = range(2)  # What a cell holds.
CELL = 2  # Its size.
Span = tuple[int, int]


@called
def spans(space: Space, condition: int, offset: int, last: int) -> tuple[Span, Span]:
    """The span of a condition, and that of its face."""
    operator = space.conditions[condition, OPERATOR]
    notch = space.conditions[condition, LEVEL] + offset
    added, taken = notch, any_integer(0)
    if operator == AT_LEAST:
        added, taken = last, notch - 1
    elif operator == UNEQUAL:
        added, taken = last, notch
    if space.ordered[space.conditions[condition, AXIS]]:
        return (added, taken), (notch, notch - 1)
    return (added, taken), (added, taken)


@called
def locate(space: Space, first: Array, second: Array, rows: Array, cells: Array) -> None:
    """Each row's cell in two windows. A missing value puts it in the cell past the last."""
    first_codes, second_codes = space.codes[first[AXIS]], space.codes[second[AXIS]]
    first_gap, second_gap = space.levels[first[AXIS]], space.levels[second[AXIS]]
    first_offset, second_offset = first[OFFSET], second[OFFSET]
    first_last, second_last = first[LAST], second[LAST]
    outside = (first_last + 1) * (second_last + 1)
    for index in range(rows.size):
        row = np.uint32(rows[index])
        one, other = first_codes[row], second_codes[row]
        cell = min(max(one + first_offset, 1), first_last) * (second_last + 1)
        cell += min(max(other + second_offset, 1), second_last)
        cells[index] = outside if (one == first_gap) | (other == second_gap) else cell


@called
def fill(
    cube: Array, size: int, depth: int, rows: Array, cells: Array, codes: Array, weights: Array
) -> None:
    """`size` cells of two windows, each `depth` codes deep on the third axis."""
    for place in range(CELL * (size + 1) * depth):
        cube[np.uint64(place)] = 0.0
    for index in range(rows.size):
        row = np.uint32(rows[index])
        at = np.uint64(CELL * (cells[index] * depth + codes[row]))
        cube[at + np.uint64(ROWS)] += 1.0
        cube[at + np.uint64(WEIGHT)] += weights[row]


@called
def accumulate(cube: Array, blocks: int, last: int, stride: int, ordered: bool) -> None:
    """Along one axis: running totals if it is ordered, and else the whole in its last notch."""
    for block in range(blocks):
        start = block * (last + 1) * stride
        for notch in range(1, last):
            source = cube[start + notch * stride :]
            target = cube[start + (notch + 1 if ordered else last) * stride :]
            for place in range(stride):
                target[np.uint64(place)] += source[np.uint64(place)]


@inlined
def corners(first: Span, second: Span, across: int) -> tuple[int, int, int, int]:
    """The two cells to add and the two to subtract, for a condition in each window."""
    return (
        first[0] * across + second[0],
        first[1] * across + second[1],
        first[0] * across + second[1],
        first[1] * across + second[0],
    )


@inlined
def total(cube: Array, cells: tuple[int, int, int, int], depth: int, place: int) -> float:
    """Inclusion–exclusion at one place along the third axis."""
    step = CELL * depth
    added = cube[np.uint64(cells[0] * step + place)] - cube[np.uint64(cells[2] * step + place)]
    taken = cube[np.uint64(cells[3] * step + place)] - cube[np.uint64(cells[1] * step + place)]
    return added - taken
