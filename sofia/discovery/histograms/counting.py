"""Histograms over three axes: for each cell, the number of its rows and their summed target.

A histogram is a flat array, and each cell holds `ROWS` and `SUM` side by side. Both are whole
numbers under 2^53, so floats add and subtract them exactly. `accumulate` turns the cells into
running totals. The totals of a condition are then those of one bin minus those of another, and
that pair of bins is its span.

Here are the `ROWS` of one layer along the third axis, for x with three levels and y with two:

    filled      y: 0  1  2        accumulated   y: 0  1  2
      x: 0         .  .  .             x: 0        .  .  .     Bin 0 stays empty.
         1         .  4  1                1        .  4  5
         2         .  2  3                2        .  6 10
         3         .  0  5                3        .  6 15

"x from bin 2 up" has the span (3, 1), and "y up to bin 1" has (1, 0). Both hold in
[3, 1] − [3, 0] − [1, 1] + [1, 0] = 6 − 0 − 4 + 0 = 2 rows.
"""

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.histograms.simd import add_to_cell
from sofia.discovery.histograms.space import (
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

ROWS, SUM = range(2)  # What a cell holds.
CELL = 2  # Its size.
Span = tuple[int, int]


@called
def spans(space: Space, condition: int, offset: int, last: int) -> tuple[Span, Span]:
    """The span of a condition, and that of its face."""
    operator = space.conditions[condition, OPERATOR]
    bin_index = space.conditions[condition, LEVEL] + offset
    added, taken = bin_index, any_integer(0)
    if operator == AT_LEAST:
        added, taken = last, bin_index - 1
    elif operator == UNEQUAL:
        added, taken = last, bin_index
    if space.ordered[space.conditions[condition, AXIS]]:
        return (added, taken), (bin_index, bin_index - 1)
    return (added, taken), (added, taken)


@inlined
def _row_at(rows: Array, index: int, table_rows: int) -> np.uint64:
    """LLVM gives the case of all rows a loop of its own, which needs no list and is much faster."""
    return np.uint64(index) if rows.size == table_rows else np.uint64(np.uint32(rows[index]))


@called
def locate(space: Space, first: Array, second: Array, rows: Array, cells: Array) -> None:
    """Write to `cells` the cell of each of `rows` in the windows `first` and `second`.

    A missing value puts a row in the cell past the last.
    """
    first_codes, second_codes = space.codes[first[AXIS]], space.codes[second[AXIS]]
    first_gap, second_gap = space.levels[first[AXIS]], space.levels[second[AXIS]]
    first_offset, second_offset = first[OFFSET], second[OFFSET]
    first_last, second_last = first[LAST], second[LAST]
    outside = (first_last + 1) * (second_last + 1)
    for index in range(rows.size):
        row = _row_at(rows, index, first_codes.size)
        one, other = first_codes[row], second_codes[row]
        cell = min(max(one + first_offset, 1), first_last) * (second_last + 1)
        cell += min(max(other + second_offset, 1), second_last)
        cells[index] = outside if (one == first_gap) | (other == second_gap) else cell


@called
def fill(
    histogram: Array,
    size: int,
    depth: int,
    rows: Array,
    cells: Array,
    codes: Array,
    values: Array,
    sizes: Array | None,
) -> None:
    """Write the histogram: `size` cells of two windows, each `depth` codes deep on the third axis.

    `cells` has an entry for each of `rows`. `codes`, `values` and `sizes` go by the table's rows.
    """
    for place in range(CELL * (size + 1) * depth):
        histogram[np.uint64(place)] = 0.0
    for index in range(rows.size):
        row = _row_at(rows, index, codes.size)
        place = CELL * (cells[index] * depth + codes[row])
        add_to_cell(histogram, place, 1.0 if sizes is None else sizes[row], values[row])


@called
def accumulate(histogram: Array, blocks: int, last: int, stride: int, ordered: bool) -> None:
    """In place, along one axis: running totals if it is ordered, else the total in its last bin."""
    for block in range(blocks):
        start = block * (last + 1) * stride
        for bin_index in range(1, last):
            source = histogram[start + bin_index * stride :]
            target = histogram[start + (bin_index + 1 if ordered else last) * stride :]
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
def total(histogram: Array, cells: tuple[int, int, int, int], depth: int, place: int) -> float:
    """Inclusion–exclusion at one place along the third axis."""
    step = CELL * depth
    added = (
        histogram[np.uint64(cells[0] * step + place)]
        - histogram[np.uint64(cells[2] * step + place)]
    )
    taken = (
        histogram[np.uint64(cells[3] * step + place)]
        - histogram[np.uint64(cells[1] * step + place)]
    )
    return added - taken
