"""Finds the last three conditions of the best rules, with a histogram for each set of three axes.

For two windows, a histogram of optimistic estimates rules out most pairs of conditions. The pairs
that are left, the live ones, are tried with each condition of each third axis that passes the
prefilter.
"""

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.histograms.counting import (
    CELL,
    ROWS,
    SUM,
    accumulate,
    corners,
    fill,
    locate,
    spans,
    total,
)
from sofia.discovery.histograms.order import PairOrder, rank_of
from sofia.discovery.histograms.prefilter import (
    FEWEST_AXES,
    MOST_CELLS,
    MOST_LEVELS,
    Prefilter,
    passing_axes,
    sort_by_cell,
)
from sofia.discovery.histograms.ranking import Ranking, offer, precedes
from sofia.discovery.histograms.simd import VECTOR_SIZE
from sofia.discovery.histograms.space import (
    ALWAYS,
    AXIS,
    LAST,
    LEVEL,
    OFFSET,
    START,
    STOP,
    Space,
    holds,
)
from sofia.discovery.histograms.state import (
    END,
    FIRST_AXIS,
    NEXT,
    SECOND_AXIS,
    Prefix,
    RuleProblem,
    Scratch,
    SearchState,
)
from sofia.discovery.histograms.target import ScaledTarget, divisor_of, support_of
from sofia.engine.jit import any_integer, called, inlined, lean_kernel

_SLACK = 1 - 1e-9  # Filters pass a little more than the exact comparison does.
_LEAST_SCORE = 1e-200


@called
def _histogram(
    space: Space,
    first: Array,
    second: Array,
    axis: int,
    rows: Array,
    values: Array,
    sizes: Array | None,
    to: Scratch,
) -> None:
    down, across, depth = first[LAST] + 1, second[LAST] + 1, space.levels[axis] + 1
    fill(to.histogram, down * across, depth, rows, to.cells, space.codes[axis], values, sizes)
    accumulate(to.histogram, down, across - 1, CELL * depth, space.ordered[second[AXIS]])
    accumulate(
        to.histogram, any_integer(1), down - 1, CELL * depth * across, space.ordered[first[AXIS]]
    )


@called
def _live_pairs(
    space: Space,
    scaled: ScaledTarget,
    first: Array,
    second: Array,
    after: int,
    to_beat: float,
    scratch: Scratch,
) -> int:
    """List in `scratch.live` the pairs whose optimistic estimate reaches `to_beat`."""
    square, across, depth, count = scratch.histogram, second[LAST] + 1, space.levels[0] + 1, 0
    least_optimistic = (to_beat / scaled.optimistic_unit) ** scaled.power
    # On the constant axis, every row is at the first level.
    rows_at, optimistic_at = any_integer(ROWS), any_integer(SUM)
    for one in range(max(first[START], after), first[STOP]):
        span, face = spans(space, one, first[OFFSET], first[LAST])
        for other in range(max(second[START], one if one == ALWAYS else one + 1), second[STOP]):
            other_span, other_face = spans(space, other, second[OFFSET], second[LAST])
            cells = corners(span, other_span, across)
            if total(square, cells, depth, optimistic_at) < least_optimistic:
                continue
            size = total(square, cells, depth, rows_at)
            on_face = total(square, corners(face, other_span, across), depth, rows_at)
            on_other_face = total(square, corners(span, other_face, across), depth, rows_at)
            if (
                support_of(scaled, scaled.sizes, size) >= scaled.min_support
                and support_of(scaled, scaled.sizes, on_face) >= scaled.min_delta
                and support_of(scaled, scaled.sizes, on_other_face) >= scaled.min_delta
            ):
                pair = scratch.live[count]
                pair[0], pair[1] = one, other
                pair[2], pair[3], pair[4], pair[5] = cells
                count += 1
    return count


@inlined
def _best_score(
    histogram: Array,
    pair: Array,
    depth: int,
    ordered: bool,
    scaled: ScaledTarget,
    to_beat: float,
    lines: Array,
) -> float:
    """Of either side of any cut along the third axis, if that reaches `to_beat`, and else 0."""
    cells, counts, sums = (pair[2], pair[3], pair[4], pair[5]), lines[0], lines[1]
    all_rows = all_summed = 0.0
    for level in range(depth - 1):
        rows, summed = (
            total(histogram, cells, depth, CELL * level + ROWS),
            total(histogram, cells, depth, CELL * level + SUM),
        )
        all_rows += rows
        all_summed += summed
        counts[np.uint64(level + 1)] = all_rows if ordered else rows
        sums[np.uint64(level + 1)] = all_summed if ordered else summed
    counts[0], sums[0], counts[depth], sums[depth] = 0.0, 0.0, all_rows, all_summed
    best = 0.0
    for bin_index in range(1, depth):
        rows, summed = counts[np.uint64(bin_index)], sums[np.uint64(bin_index)]
        below = divisor_of(scaled, scaled.sizes, rows)
        above = divisor_of(scaled, scaled.sizes, all_rows - rows)
        if summed >= to_beat * below or all_summed - summed >= to_beat * above:
            best = max(best, summed / below, (all_summed - summed) / above)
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
    problem: RuleProblem,
    prefix: Prefix,
    first: Array,
    second: Array,
    axis: int,
    pair: Array,
    ranking: Ranking,
    scratch: Scratch,
) -> int:
    """Offer each rule that adds a condition on `axis` to the pair that `_best_score` just passed.

    Returns how many were offered.
    """
    space, scaled, offers = problem.space, problem.scaled, 0
    rule, rows, after = prefix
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
            here = total(scratch.histogram, cells, depth, CELL * level + ROWS)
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
        size = lines[0, added] - lines[0, taken]
        support = int(size)
        score = (lines[1, added] - lines[1, taken]) / divisor_of(scaled, scaled.sizes, size)
        delta = min(
            support_of(scaled, scaled.sizes, lines[0, at] - lines[0, before]),
            support_of(scaled, scaled.sizes, lines[2, added] - lines[2, taken]),
            support_of(scaled, scaled.sizes, lines[3, added] - lines[3, taken]),
        )
        rule[-3], rule[-1] = min(one, third), max(other, third)
        rule[-2] = max(one, min(other, third))
        if (
            score > 0
            and delta >= scaled.min_delta
            and precedes(rule, score, support, ranking, ranking.scores.size - 1)
            and _prefix_faces_hold(space, rule, rows, scaled.min_delta)
        ):
            offer(space, scaled.rows, ranking, rule, score, support)
            offers += 1
    return offers


@called
def _list_thirds(
    space: Space, order: PairOrder, one: int, other: int, after: int, thirds: Array
) -> tuple[int, int]:
    """The axes that go with this pair. Returns how many, and how many first fit the prefilter."""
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


@called
def _best_without_three(
    space: Space, scaled: ScaledTarget, sizes: Array | None, axis: int, rows: Array, lines: Array
) -> float:
    """A bound on the rules that shut out three values of one category.

    Optimistic estimates never rule those out, since they keep nearly all rows.
    """
    levels, counts, sums = space.levels[axis], lines[0], lines[1]
    for level in range(levels + 1):
        counts[level] = sums[level] = 0.0
    for place in range(rows.size):
        row = rows[place]
        counts[space.codes[axis, row]] += 1.0 if sizes is None else sizes[row]
        sums[space.codes[axis, row]] += scaled.values[row]
    size = summed = largest = worst = 0.0
    for level in range(levels):
        size, summed = size + counts[level], summed + sums[level]
        largest, worst = max(largest, counts[level]), min(worst, sums[level])
    least_size, power = max(size - 3 * largest, 1.0), scaled.size_power
    return float((summed - 3 * worst) / min(least_size**power, max(size, 1.0) ** power))


@inlined
def _score_to_beat(ranking: Ranking) -> float:
    return float(max(ranking.scores[-1] * _SLACK, _LEAST_SCORE))


@lean_kernel
def search_pairs(
    problem: RuleProblem,
    prefix: Prefix,
    state: SearchState,
    scratch: Scratch,
    prefilter: Prefilter | None,
    work: int,
) -> tuple[int, float, int]:
    """Complete the prefix with each pair of axes in turn, until `work` is spent.

    Returns the pairs that are finished, the sets of three axes done with, and the rules scored.
    With None for the prefilter, that is not even compiled.
    """
    space, scaled, order, _ = problem
    _, rows, after = prefix
    pairs, best, ranking = state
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
        _histogram(
            space,
            first,
            second,
            space.windows[0, AXIS],
            rows,
            scaled.optimistic,
            scaled.sizes,
            scratch,
        )
        least = _LEAST_SCORE if recording else _score_to_beat(ranking)
        live = scratch.live[: _live_pairs(space, scaled, first, second, after, least, scratch)]
        size = (first[LAST] + 1) * (second[LAST] + 1)
        work -= 2 * rows.size + 16 * size
        if not len(live):
            continue
        if prefilter is None or recording or size > MOST_CELLS or fitting < FEWEST_AXES:
            fitting = 0
        if prefilter is not None and fitting:
            sort_by_cell(rows, scratch.cells, size, prefilter)

        passed = 0
        for place in range(count):
            axis, to_beat = thirds[place], _score_to_beat(ranking)
            depth, ordered = space.levels[axis] + 1, space.ordered[axis]
            scored += len(live) * (space.first[axis + 1] - space.first[axis])
            work -= rows.size + (size + 2 * len(live)) * depth
            if prefilter is not None and place < fitting:
                if place % VECTOR_SIZE == 0:
                    run = thirds[place : min(place + VECTOR_SIZE, fitting)]
                    passed = passing_axes(
                        space, scaled, first, second, run, live, to_beat, prefilter
                    )
                if not passed >> (place % VECTOR_SIZE) & 1:
                    continue
            if one == other == axis and to_beat > _best_without_three(
                space, scaled, scaled.sizes, axis, rows, scratch.lines
            ):
                continue
            _histogram(space, first, second, axis, rows, scaled.values, scaled.sizes, scratch)
            for number in range(len(live)):
                pair = live[number]
                least = min(to_beat, best[done, axis]) if recording else to_beat
                score = _best_score(
                    scratch.histogram, pair, depth, ordered, scaled, least, scratch.lines
                )
                if recording:
                    best[done, axis] = max(best[done, axis], score)
                if score >= to_beat:
                    work -= ranking.scores.size * _offer_thirds(
                        problem, prefix, first, second, axis, pair, ranking, scratch
                    )
                    to_beat = _score_to_beat(ranking)
    return done, triples, scored
