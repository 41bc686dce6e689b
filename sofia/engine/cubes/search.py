"""The last three conditions of the best rules, by a cube for each set of three axes.

For two windows, a square of the rows' gains bounds every pair of conditions, and rules out most.
The pairs that stay live are then tried with each condition of each third axis that passes the
screen.
"""

from typing import NamedTuple

import numpy as np

from sofia.arrays import Array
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
from sofia.engine.cubes.lanes import LANES
from sofia.engine.cubes.order import PairOrder, rank_of
from sofia.engine.cubes.ranking import Ranking, offer, precedes
from sofia.engine.cubes.screen import (
    FEWEST_AXES,
    MOST_CELLS,
    MOST_LEVELS,
    Screen,
    passing_axes,
    sort_by_cell,
)
from sofia.engine.cubes.space import ALWAYS, AXIS, LAST, LEVEL, OFFSET, START, STOP, Space, holds
from sofia.engine.cubes.weights import RowWeights
from sofia.engine.jit import any_integer, called, inlined, lean_kernel

_SLACK = 1 - 1e-9  # Screens pass a little more than the exact comparison does.
_LEAST_SCORE = 1e-200


# The columns of a table of pairs: two axes, and the pairs of their windows that are left to do.
FIRST_AXIS, SECOND_AXIS, NEXT, END = range(4)


class Scratch(NamedTuple):
    cells: Array
    cube: Array
    live: Array  # A row per live pair: its two conditions, and its four corners.
    lines: Array  # Totals along the third axis: of a pair's rows and weights, and of its faces.
    thirds: Array
    screen: Screen

    @classmethod
    def fitting(cls, space: Space, weighted: RowWeights, length: int) -> "Scratch":
        notches = int(space.windows[:, LAST].max()) + 1
        size = (2 if length < 3 else notches) * (2 if length < 2 else notches)
        depth = int(space.levels.max()) + 2
        return cls(
            np.empty(weighted.rows.size, np.int32),
            np.empty(CELL * (size + 1) * depth),
            np.empty((4 * notches * notches, 6), np.int64),
            np.empty((4, depth)),
            np.empty(len(space.levels), np.int64),
            Screen.fitting(weighted),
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
def _best_score(
    cube: Array, pair: Array, depth: int, ordered: bool, divisors: Array, bar: float, lines: Array
) -> float:
    """Of either side of any cut along the third axis, if that reaches `bar`, and else 0."""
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
    best = 0.0
    for notch in range(1, depth):
        rows, weight = counts[np.uint64(notch)], sums[np.uint64(notch)]
        below = divisors[np.uint32(np.int32(rows))]
        above = divisors[np.uint32(np.int32(all_rows - rows))]
        if weight >= bar * below or all_weight - weight >= bar * above:
            best = max(best, weight / below, (all_weight - weight) / above)
    return best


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
    pair: Array,
    after: int,
    rows: Array,
    rule: Array,
    ranking: Ranking,
    scratch: Scratch,
) -> int:
    """Offer each rule that adds a condition on `axis` to the pair that `_best_score` just passed.

    Returns how many were offered.
    """
    offers = 0
    depth, across, lines = space.levels[axis] + 1, second[LAST] + 1, scratch.lines
    one, other = pair[0], pair[1]
    span, face = spans(space, one, first[OFFSET], first[LAST])
    other_span, other_face = spans(space, other, second[OFFSET], second[LAST])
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
    lowest = max(space.first[axis], after)
    if axis == second[AXIS]:  # Conditions on one axis are taken in rising order only.
        lowest = max(lowest, other + 1)
    elif axis == first[AXIS]:
        lowest = max(lowest, one + 1)
    for third in range(lowest, space.first[axis + 1]):
        (added, taken), (at, before) = spans(space, third, space.levels[0], depth)
        support = int(lines[0, added] - lines[0, taken])
        score = (lines[1, added] - lines[1, taken]) / weighted.divisors[support]
        delta = min(lines[2, added] - lines[2, taken], lines[3, added] - lines[3, taken])
        rule[-3], rule[-1] = min(one, third), max(other, third)
        rule[-2] = max(one, min(other, third))
        if (
            score > 0
            and min(delta, lines[0, at] - lines[0, before]) >= weighted.min_delta
            and precedes(rule, score, support, ranking, ranking.scores.size - 1)
            and _prefix_faces_hold(space, rule, rows, weighted.min_delta)
        ):
            offer(space, weighted.rows, ranking, rule, score, support)
            offers += 1
    return offers


@called
def _list_thirds(
    space: Space, order: PairOrder, one: int, other: int, after: int, thirds: Array
) -> tuple[int, int]:
    """The axes that go with this pair. Returns how many, and how many first fit the screen."""
    own, count, fitting = rank_of(order, one, other), 0, 0
    for axis in range(max(space.conditions[after, AXIS], 1), len(space.levels)):
        if own > min(rank_of(order, one, axis), rank_of(order, other, axis)):
            continue
        if space.first[axis] == space.first[axis + 1]:
            continue
        if one == other == axis and space.ordered[axis]:  # A range has only two ends.
            continue
        thirds[count] = axis
        if space.levels[axis] <= MOST_LEVELS:
            thirds[count], thirds[fitting] = thirds[fitting], axis
            fitting += 1
        count += 1
    return count, fitting


@inlined
def _bar(ranking: Ranking) -> float:
    return float(max(ranking.scores[-1] * _SLACK, _LEAST_SCORE))


@lean_kernel
def search_pairs(
    space: Space,
    weighted: RowWeights,
    rows: Array,
    rule: Array,
    after: int,
    order: PairOrder,
    pairs: Array,
    best: Array,
    ranking: Ranking,
    scratch: Scratch,
    work: int,
) -> tuple[int, float, int]:
    """Finish `rule`, whose prefix covers `rows`, with conditions numbered from `after`.

    Takes `pairs` in turn, and moves their `NEXT` on, until `work` is spent. `best` is empty, or
    gets the best score of each pair with each third axis.
    Returns the pairs that are finished, the sets of three axes done with, and the rules scored.
    """
    done, triples, scored, recording, thirds = 0, 0.0, 0, best.size > 0, scratch.thirds
    while done < len(pairs) and work > 0:
        one, other, index = pairs[done, FIRST_AXIS], pairs[done, SECOND_AXIS], pairs[done, NEXT]
        if index == pairs[done, END]:
            done += 1
            continue
        pairs[done, NEXT] += 1
        across = space.first_window[other + 1] - space.first_window[other]
        first = space.windows[space.first_window[one] + index // across]
        second = space.windows[space.first_window[other] + index % across]
        count, fitting = _list_thirds(space, order, one, other, after, thirds)
        triples += count / (across * (space.first_window[one + 1] - space.first_window[one]))
        work -= len(space.levels)
        if not count or second[START] < first[START] or first[STOP] <= after:
            continue

        locate(space, first, second, rows, scratch.cells)
        _cube(space, first, second, space.windows[0, AXIS], rows, weighted.gains, scratch)
        least = _LEAST_SCORE if recording else _bar(ranking)
        live = scratch.live[: _live_pairs(space, weighted, first, second, after, least, scratch)]
        size = (first[LAST] + 1) * (second[LAST] + 1)
        work -= 2 * rows.size + 16 * size
        if not len(live):
            continue
        if recording or not weighted.coarse.size or size > MOST_CELLS or fitting < FEWEST_AXES:
            fitting = 0
        else:
            sort_by_cell(rows, scratch.cells, size, scratch.screen)

        passed = 0
        for place in range(count):
            axis, bar = thirds[place], _bar(ranking)
            depth, ordered = space.levels[axis] + 1, space.ordered[axis]
            scored += len(live) * (space.first[axis + 1] - space.first[axis])
            work -= rows.size + (size + 2 * len(live)) * depth
            if place < fitting:
                if place % LANES == 0:
                    run = thirds[place : min(place + LANES, fitting)]
                    passed = passing_axes(
                        space, weighted, first, second, run, live, bar, scratch.screen
                    )
                if not passed >> (place % LANES) & 1:
                    continue
            _cube(space, first, second, axis, rows, weighted.weights, scratch)
            for number in range(len(live)):
                pair = live[number]
                least = min(bar, best[done, axis]) if recording else bar
                score = _best_score(
                    scratch.cube, pair, depth, ordered, weighted.divisors, least, scratch.lines
                )
                if recording:
                    best[done, axis] = max(best[done, axis], score)
                if score >= bar:
                    work -= ranking.scores.size * _offer_thirds(
                        space,
                        weighted,
                        first,
                        second,
                        axis,
                        pair,
                        after,
                        rows,
                        rule,
                        ranking,
                        scratch,
                    )
                    bar = _bar(ranking)
    return done, triples, scored
