"""A quick test that rules out most third axes of a pair of windows, 16 at a time.

It is a cube in float32, with a block in each cell and a third axis on each lane. Weights are
rounded up to whole numbers whose sums stay under 2^24, so it loses no rule that reaches the bar.
The axes that pass are then searched exactly.
"""

from typing import NamedTuple

import numpy as np

from sofia.arrays import Array
from sofia.engine.cubes.counting import accumulate
from sofia.engine.cubes.lanes import CARRY, FLOOR, LANES, LEAST, LINE, SLOPE, passing_lanes
from sofia.engine.cubes.space import AXIS, LAST, Space
from sofia.engine.cubes.weights import RowWeights
from sofia.engine.jit import any_integer, called

MOST_LEVELS, MOST_CELLS = 24, 640  # Of a third axis, and of two windows.
FEWEST_AXES = 4  # With fewer, most lanes would idle.
_SLACK = 1 - 1e-5  # For the rounding of products.


class Screen(NamedTuple):
    cube: Array
    limits: Array
    ends: Array  # Where each cell's rows end in `rows`.
    rows: Array

    @classmethod
    def fitting(cls, weighted: RowWeights) -> "Screen":
        size = MOST_CELLS * (MOST_LEVELS + 1) * LINE if weighted.coarse.size else 0
        raw = np.empty(size + LANES, np.float32)
        on_a_cache_line = raw[-raw.ctypes.data % 64 // 4 :]
        limits, ends = np.empty((4, LANES), np.float32), np.empty(MOST_CELLS + 2, np.int64)
        return cls(on_a_cache_line, limits, ends, np.empty(weighted.coarse.size, np.int32))


@called
def sort_by_cell(rows: Array, cells: Array, size: int, screen: Screen) -> None:
    """So that each block is filled while it is in the nearest cache."""
    ends = screen.ends
    for cell in range(size + 2):
        ends[cell] = 0
    for index in range(rows.size):
        ends[np.uint32(cells[index] + 1)] += 1
    for cell in range(size):
        ends[cell + 1] += ends[cell]
    for index in range(rows.size):
        own = np.uint32(cells[index])
        screen.rows[np.uint64(ends[own])] = rows[index]
        ends[own] += 1


@called
def _fill(space: Space, coarse: Array, axes: Array, size: int, depth: int, screen: Screen) -> None:
    start, stride = 0, (depth + 1) * LINE
    for cell in range(size):
        block, rows = screen.cube[cell * stride :], screen.rows[start : screen.ends[cell]]
        start, weight, totals = screen.ends[cell], np.float32(0), block[depth * LINE :]
        for place in range(depth * LINE):
            block[np.uint64(place)] = 0
        for index in range(rows.size):
            weight += coarse[np.uint32(rows[index])]
        for lane in range(LANES):
            known = lane < axes.size
            totals[lane], totals[LANES + lane] = rows.size * known, weight * known
        for index in range(rows.size):
            row = np.uint32(rows[index])
            weight = coarse[row]
            for lane in range(axes.size):
                axis = np.uint64(axes[lane])
                code = space.codes[axis, row]
                if code < space.levels[axis]:
                    block[np.uint64(code * LINE + lane)] += np.float32(1)
                    block[np.uint64(code * LINE + LANES + lane)] += weight
                else:
                    totals[lane] -= np.float32(1)
                    totals[LANES + lane] -= weight


@called
def passing_axes(
    space: Space,
    weighted: RowWeights,
    first: Array,
    second: Array,
    axes: Array,
    live: Array,
    bar: float,
    screen: Screen,
) -> int:
    """A bit for each of `axes` on which a third condition may bring a live pair up to `bar`."""
    down, across, depth, limits = first[LAST] + 1, second[LAST] + 1, any_integer(0), screen.limits
    square = (bar / weighted.coarse_unit) ** 2 * _SLACK
    for lane in range(LANES):
        axis = axes[min(lane, axes.size - 1)]
        depth = max(depth, space.levels[axis])
        limits[CARRY, lane], limits[LEAST, lane] = space.ordered[axis], weighted.min_support
        limits[FLOOR, lane] = 0 if weighted.by_root else square
        limits[SLOPE, lane] = square if weighted.by_root else 0
    stride = (depth + 1) * LINE
    _fill(space, weighted.coarse, axes, down * across, depth, screen)
    accumulate(screen.cube, down, across - 1, stride, space.ordered[second[AXIS]])
    accumulate(screen.cube, any_integer(1), down - 1, stride * across, space.ordered[first[AXIS]])
    passed, every = 0, (1 << axes.size) - 1
    for index in range(len(live)):
        pair = live[index]
        blocks = (pair[2] * stride, pair[3] * stride, pair[4] * stride, pair[5] * stride)
        passed |= passing_lanes(screen.cube, blocks, depth, limits)
        if passed == every:
            break
    return passed
