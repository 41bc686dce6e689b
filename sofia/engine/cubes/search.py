"""The last three conditions of the best rules, by a cube for each set of three axes.

For two windows, a square of the rows' gains bounds every pair of conditions, and rules out most.
The pairs that stay live are then tried with each condition of each later axis.
"""

from typing import NamedTuple

import numpy as np

from sofia.engine.cubes.counting import (
    CELL,
    ROWS,
    WEIGHT,
    accumulate,
    corners,
    fill,
    locate,
    spans,
    total,
)
from sofia.engine.cubes.ranking import Ranking, offer, precedes
from sofia.engine.cubes.space import ALWAYS, AXIS, LAST, LEVEL, OFFSET, START, STOP, Space, holds
from sofia.engine.jit import Array, any_integer, called, inlined, lean_kernel

_SLACK = 1 - 1e-9  # Screens pass a little more than the exact comparison does.
_LEAST_SCORE = 1e-200


class RowWeights(NamedTuple):
    """A rule of n rows scores its summed weight over `divisors[n]`.

    No rule scores more than (Σ gains)^(1 / power) · gain_unit, over any rows that include its own.
    """

    rows: Array  # Those searched.
    weights: Array
    gains: Array
    divisors: Array  # Infinite under the least support.
    power: float
    gain_unit: float
    min_support: int
    min_delta: int


class Scratch(NamedTuple):
    cells: Array
    cube: Array
    live: Array  # A row per live pair: its two conditions, and its four corners.
    lines: Array  # Totals along the third axis: of a pair's rows and weights, and of its faces.

    @classmethod
    def fitting(cls, space: Space, rows: int, length: int) -> "Scratch":
        notches = int(space.windows[:, LAST].max()) + 1
        size = (2 if length < 3 else notches) * (2 if length < 2 else notches)
        depth = int(space.levels.max()) + 2
        return cls(
            np.empty(rows, np.int32),
            np.empty(CELL * (size + 1) * depth),
            np.empty((4 * notches * notches, 6), np.int64),
            np.empty((4, depth)),
        )


@called
def _cube(
    space: Space, first: Array, second: Array, axis: int, rows: Array, weights: Array, to: Scratch
) -> None:
    down, across, depth = first[LAST] + 1, second[LAST] + 1, space.levels[axis] + 1
    fill(to.cube, down * across, depth, rows, to.cells, space.codes[axis], weights)
    accumulate(to.cube, down, across - 1, CELL * depth, space.ordered[second[AXIS]])
    accumulate(to.cube, any_integer(1), down - 1, CELL * depth * across, space.ordered[first[AXIS]])


@called
def _live_pairs(
    space: Space,
    weighted: RowWeights,
    first: Array,
    second: Array,
    after: int,
    bar: float,
    scratch: Scratch,
) -> int:
    """Given the square of gains, list the pairs of which a refinement could reach `bar`."""
    square, across, depth, count = scratch.cube, second[LAST] + 1, space.levels[0] + 1, 0
    least_gain = (bar / weighted.gain_unit) ** weighted.power
    # On the constant axis, every row is at the first level.
    rows_at, gains_at = any_integer(ROWS), any_integer(WEIGHT)
    for one in range(max(first[START], after), first[STOP]):
        span, face = spans(space, one, first[OFFSET], first[LAST])
        for other in range(max(second[START], one if one == ALWAYS else one + 1), second[STOP]):
            other_span, other_face = spans(space, other, second[OFFSET], second[LAST])
            cells = corners(span, other_span, across)
            if (
                total(square, cells, depth, gains_at) >= least_gain
                and total(square, cells, depth, rows_at) >= weighted.min_support
                and total(square, corners(face, other_span, across), depth, rows_at)
                >= weighted.min_delta
                and total(square, corners(span, other_face, across), depth, rows_at)
                >= weighted.min_delta
            ):
                pair = scratch.live[count]
                pair[0], pair[1] = one, other
                pair[2], pair[3], pair[4], pair[5] = cells
                count += 1
    return count


@inlined
def _may_reach(
    cube: Array, pair: Array, depth: int, ordered: bool, divisors: Array, bar: float, lines: Array
) -> bool:
    """Whether either side of any cut along the third axis reaches `bar`. This is the hot loop."""
    cells, counts, sums = (pair[2], pair[3], pair[4], pair[5]), lines[0], lines[1]
    all_rows = all_weight = 0.0
    for level in range(depth - 1):
        rows, weight = (
            total(cube, cells, depth, CELL * level + ROWS),
            total(cube, cells, depth, CELL * level + WEIGHT),
        )
        all_rows += rows
        all_weight += weight
        counts[np.uint64(level + 1)] = all_rows if ordered else rows
        sums[np.uint64(level + 1)] = all_weight if ordered else weight
    counts[0], sums[0], counts[depth], sums[depth] = 0.0, 0.0, all_rows, all_weight
    for notch in range(1, depth):
        rows, weight = counts[np.uint64(notch)], sums[np.uint64(notch)]
        if weight >= bar * divisors[np.uint32(np.int32(rows))]:
            return True
        if all_weight - weight >= bar * divisors[np.uint32(np.int32(all_rows - rows))]:
            return True
    return False


@called
def _prefix_faces_hold(space: Space, rule: Array, rows: Array, min_delta: int) -> bool:
    for index in range(rule.size - 3):
        axis, level = space.conditions[rule[index], AXIS], space.conditions[rule[index], LEVEL]
        if rule[index] != ALWAYS and space.ordered[axis]:
            face = 0
            for place in range(rows.size):
                row = rows[place]
                if space.codes[axis, row] == level and holds(space, rule, row):
                    face += 1
            if face < min_delta:
                return False
    return True


@called
def _offer_thirds(
    space: Space,
    weighted: RowWeights,
    first: Array,
    second: Array,
    axis: int,
    rows: Array,
    rule: Array,
    ranking: Ranking,
    scratch: Scratch,
) -> None:
    """Offer each rule that adds a condition on `axis` to the pair that `_may_reach` just passed."""
    depth, across, lines = space.levels[axis] + 1, second[LAST] + 1, scratch.lines
    span, face = spans(space, rule[-3], first[OFFSET], first[LAST])
    other_span, other_face = spans(space, rule[-2], second[OFFSET], second[LAST])
    for line in range(2, 4):
        cells = corners(
            face if line == 2 else span, other_span if line == 2 else other_face, across
        )
        lines[line, 0] = running = 0.0
        for level in range(depth - 1):
            here = total(scratch.cube, cells, depth, CELL * level + ROWS)
            running += here
            lines[line, level + 1] = running if space.ordered[axis] else here
        lines[line, depth] = running
    for third in range(max(space.first[axis], rule[-2] + 1), space.first[axis + 1]):
        (added, taken), (at, before) = spans(space, third, space.levels[0], depth)
        support = int(lines[0, added] - lines[0, taken])
        score = (lines[1, added] - lines[1, taken]) / weighted.divisors[support]
        delta = min(lines[2, added] - lines[2, taken], lines[3, added] - lines[3, taken])
        rule[-1] = third
        if (
            score > 0
            and min(delta, lines[0, at] - lines[0, before]) >= weighted.min_delta
            and precedes(rule, score, support, ranking, ranking.scores.size - 1)
            and _prefix_faces_hold(space, rule, rows, weighted.min_delta)
        ):
            offer(space, weighted.rows, ranking, rule, score, support)


@lean_kernel
def search_pairs(
    space: Space,
    weighted: RowWeights,
    rows: Array,
    rule: Array,
    after: int,
    start: int,
    stop: int,
    ranking: Ranking,
    scratch: Scratch,
    work: int,
) -> tuple[int, int, int]:
    """Finish `rule`, whose prefix covers `rows`, with conditions numbered from `after`.

    Takes the pairs of windows from `start` to `stop`, numbered row by row, until `work` is spent.
    Returns the next pair, the cubes that are done with, and the rules that were scored.
    """
    count, axes, cubes, scored = len(space.windows), len(space.levels), 0, 0
    while start < stop and work > 0:
        if start % count < start // count:
            start += start // count - start % count
            continue
        first, second = space.windows[start // count], space.windows[start % count]
        bar = max(ranking.scores[-1] * _SLACK, _LEAST_SCORE)
        locate(space, first, second, rows, scratch.cells)
        _cube(space, first, second, space.windows[0, AXIS], rows, weighted.gains, scratch)
        live = _live_pairs(space, weighted, first, second, after, bar, scratch)
        size = (first[LAST] + 1) * (second[LAST] + 1)
        work -= 2 * rows.size + 16 * size
        for axis in range(max(second[AXIS], 1), axes if live else 0):
            depth, ordered = space.levels[axis] + 1, space.ordered[axis]
            if ordered and first[AXIS] == axis:  # A range has only two ends.
                continue
            _cube(space, first, second, axis, rows, weighted.weights, scratch)
            for index in range(live):
                pair = scratch.live[index]
                if _may_reach(
                    scratch.cube, pair, depth, ordered, weighted.divisors, bar, scratch.lines
                ):
                    rule[-3], rule[-2] = pair[0], pair[1]
                    _offer_thirds(
                        space, weighted, first, second, axis, rows, rule, ranking, scratch
                    )
                    bar = max(ranking.scores[-1] * _SLACK, _LEAST_SCORE)
            scored += live * (space.first[axis + 1] - space.first[axis])
            work -= rows.size + (size + 2 * live) * depth
        cubes += axes - second[AXIS]
        start += 1
    return start, cubes, scored
