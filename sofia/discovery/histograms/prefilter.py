"""A fast filter that rules out most third axes of a pair of windows, 16 at a time.

It is a histogram in float32 that holds 16 third axes side by side, for vector instructions. The
target is rounded up to whole numbers whose sums stay under 2^24. So the filter can only
overestimate a score, and the axes that pass it are then searched exactly.
"""

from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.histograms.counting import accumulate
from sofia.discovery.histograms.simd import (
    CARRY,
    FLOOR,
    LEAST,
    LINE,
    SLOPE,
    VECTOR_SIZE,
    passing_elements,
)
from sofia.discovery.histograms.space import AXIS, LAST, Space
from sofia.discovery.histograms.target import ScaledTarget
from sofia.engine.jit import any_integer, called

MOST_LEVELS, MOST_CELLS = 24, 640  # Of a third axis, and of two windows.
FEWEST_AXES = 4  # With fewer, most elements would idle.
_SLACK = 1 - 1e-5  # For the rounding of products.


class Prefilter(NamedTuple):
    """Working memory, which the kernels overwrite."""

    histogram: Array  # (cells × levels × LINE,) A block for each cell, as `simd` describes it.
    limits: Array  # (4, VECTOR_SIZE) What a cut must reach on each third axis.
    ends: Array  # (cells + 2,) Where each cell's rows end in `rows`.
    rows: Array  # (table rows,) The rows, sorted by their cells.

    @classmethod
    def fitting(cls, scaled: ScaledTarget) -> "Prefilter":
        size = MOST_CELLS * (MOST_LEVELS + 1) * LINE
        raw = np.empty(size + VECTOR_SIZE, np.float32)
        on_a_cache_line = raw[-raw.ctypes.data % 64 // 4 :]
        limits, ends = np.empty((4, VECTOR_SIZE), np.float32), np.empty(MOST_CELLS + 2, np.int64)
        return cls(on_a_cache_line, limits, ends, np.empty(scaled.coarse.size, np.int32))


@called
def sort_by_cell(rows: Array, cells: Array, size: int, prefilter: Prefilter) -> None:
    """So that each block is filled while it is in the nearest cache."""
    ends = prefilter.ends
    for cell in range(size + 2):
        ends[cell] = 0
    for index in range(rows.size):
        ends[np.uint32(cells[index] + 1)] += 1
    for cell in range(size):
        ends[cell + 1] += ends[cell]
    for index in range(rows.size):
        own = np.uint32(cells[index])
        prefilter.rows[np.uint64(ends[own])] = rows[index]
        ends[own] += 1


@called
def _fill(
    space: Space, coarse: Array, axes: Array, size: int, depth: int, prefilter: Prefilter
) -> None:
    start, stride = 0, (depth + 1) * LINE
    for cell in range(size):
        block, rows = (
            prefilter.histogram[cell * stride :],
            prefilter.rows[start : prefilter.ends[cell]],
        )
        start, summed, totals = prefilter.ends[cell], np.float32(0), block[depth * LINE :]
        for place in range(depth * LINE):
            block[np.uint64(place)] = 0
        for index in range(rows.size):
            summed += coarse[np.uint32(rows[index])]
        for element in range(VECTOR_SIZE):
            known = element < axes.size
            totals[element], totals[VECTOR_SIZE + element] = rows.size * known, summed * known
        for index in range(rows.size):
            row = np.uint32(rows[index])
            summed = coarse[row]
            for element in range(axes.size):
                axis = np.uint64(axes[element])
                code = space.codes[axis, row]
                if code < space.levels[axis]:
                    block[np.uint64(code * LINE + element)] += np.float32(1)
                    block[np.uint64(code * LINE + VECTOR_SIZE + element)] += summed
                else:
                    totals[element] -= np.float32(1)
                    totals[VECTOR_SIZE + element] -= summed


@called
def passing_axes(
    space: Space,
    scaled: ScaledTarget,
    first: Array,
    second: Array,
    axes: Array,
    live: Array,
    to_beat: float,
    prefilter: Prefilter,
) -> int:
    """A bit for each of `axes` on which a third condition may bring a live pair up to `to_beat`."""
    down, across, depth, limits = (
        first[LAST] + 1,
        second[LAST] + 1,
        any_integer(0),
        prefilter.limits,
    )
    square = (to_beat / scaled.coarse_unit) ** 2 * _SLACK
    for element in range(VECTOR_SIZE):
        axis = axes[min(element, axes.size - 1)]
        depth = max(depth, space.levels[axis])
        limits[CARRY, element], limits[LEAST, element] = space.ordered[axis], scaled.min_support
        limits[FLOOR, element] = 0 if scaled.by_root else square
        limits[SLOPE, element] = square if scaled.by_root else 0
    stride = (depth + 1) * LINE
    _fill(space, scaled.coarse, axes, down * across, depth, prefilter)
    accumulate(prefilter.histogram, down, across - 1, stride, space.ordered[second[AXIS]])
    accumulate(
        prefilter.histogram, any_integer(1), down - 1, stride * across, space.ordered[first[AXIS]]
    )
    passed, every = 0, (1 << axes.size) - 1
    for index in range(len(live)):
        pair = live[index]
        blocks = (pair[2] * stride, pair[3] * stride, pair[4] * stride, pair[5] * stride)
        passed |= passing_elements(prefilter.histogram, blocks, depth, limits)
        if passed == every:
            break
    return passed
