"""The compiled loops of the search for associations.

They all work on three columns. A pair gets a constant column as its first, which is numbered −1.
A cube holds running totals: at (i, j, k), the rows below those bins in all three columns.
"""

from typing import Any, NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.jit import inlined, kernel

CONSTANT = -1
_MOST_SCALINGS, _CLOSE_ENOUGH = 60, 1e-7


class ScanProblem(NamedTuple):
    """What a scan reads. Arrays by column end with an entry for the constant one."""

    bins: Array  # (columns + 1,)
    ordered: Array  # (columns + 1,)
    may_be_whole: Array  # (columns + 1,) Whether all of its bins together are a range.
    lacks_cells: Array  # (columns + 1,) Whether it has missing cells beside several values.
    first: Array  # (columns + 1,) Where its edges start in `below`.
    below: Array  # (terms, edges) The share of each term's rows that lies below each edge.
    term_rows: Array  # (terms,)
    rows: float
    min_support: float


@kernel
def count_rows(codes: Array, bins: Array, sets: Array, ends: Array) -> Array:
    """The cube of the observed rows for each set of columns, end to end as `ends` says."""
    cubes = np.empty(ends[-1], np.int32)
    for number in range(len(sets)):
        one, two, three = sets[number, 0], sets[number, 1], sets[number, 2]
        down, across, deep = bins[one] + 1, bins[two] + 1, bins[three] + 1
        counts = np.zeros(down * across * deep, np.int32)
        firsts, seconds, thirds = codes[max(one, 0)], codes[two], codes[three]
        plane, line = np.uint32(0 if one == CONSTANT else across * deep), np.uint32(deep)
        for row in range(seconds.size):
            counts[firsts[row] * plane + seconds[row] * line + thirds[row]] += 1
        cube = cubes[ends[number] : ends[number + 1]]
        cube[:] = 0
        for i in range(1, down):
            for j in range(1, across):
                at, running = (i * across + j) * deep, 0
                above, before = at - across * deep, at - deep
                for k in range(1, deep):
                    running += counts[above - deep + k - 1]
                    cube[at + k] = (
                        running + cube[above + k] + cube[before + k] - cube[above - deep + k]
                    )
    return cubes


@inlined
def _expect(problem: ScanProblem, one: int, two: int, three: int, cube: Array) -> None:
    across, deep = problem.bins[two] + 1, problem.bins[three] + 1
    for cell in range((problem.bins[one] + 1) * across * deep):
        cube[cell] = 0.0
    for term in range(problem.term_rows.size):
        below = problem.below[term]
        thirds = below[problem.first[three] :]
        for i in range(1, problem.bins[one] + 1):
            in_first = problem.term_rows[term] * below[problem.first[one] + i]
            for j in range(1, across):
                in_both, line = (
                    in_first * below[problem.first[two] + j],
                    cube[(i * across + j) * deep :],
                )
                for k in range(deep):
                    line[k] += in_both * thirds[k]


@inlined
def _last_stop(problem: ScanProblem, column: int, start: int) -> int:
    if not problem.ordered[column]:
        return start + 1
    return int(problem.bins[column] - (0 if start or problem.may_be_whole[column] else 1))


@inlined
def _subtract(into: Array, cube: Array, start: int, stop: int, size: int) -> None:
    upper, lower = cube[stop * size :], cube[start * size :]
    for cell in range(size):
        into[cell] = upper[cell] - lower[cell]


@inlined
def _score(n: float, e: float, rows: float) -> Any:
    return n * np.log(n / e) + (rows - n) * np.log((rows - n) / (rows - e))


@inlined
def _allow_for_gaps(problem: ScanProblem, columns: Array, observed: Array, expected: Array) -> Any:
    """Where cells are missing together, raise the expected rows to as many as are known.

    That leaves one box to score by what was expected before: the one that asks only for known
    cells. Return its score, or 0 if there is no such box.
    """
    lacking, may_be_whole = 0, True
    for column in columns:
        lacking += problem.lacks_cells[column]
        may_be_whole &= problem.may_be_whole[column] and problem.ordered[column]
    n, e = observed[-1], expected[-1]
    if lacking < 2 or not n > e > 0:
        return 0.0
    for cell in range(expected.size):
        expected[cell] *= n / e
    return _score(n, e, problem.rows) if may_be_whole and n >= problem.min_support else 0.0


@inlined
def _best_range(
    problem: ScanProblem, column: int, observed: Array, expected: Array, best: float
) -> tuple[float, int, int]:
    """The best score along the third column and its range, if it beats `best`. Else no range."""
    rows, best_start, best_stop = problem.rows, 0, 0
    for start in range(problem.bins[column]):
        for stop in range(start + 1, _last_stop(problem, column, start) + 1):
            n = observed[np.uint64(stop)] - observed[np.uint64(start)]
            e = max(expected[np.uint64(stop)] - expected[np.uint64(start)], 1e-300)
            # Taylor's bound on the score spares most boxes their logarithms.
            may_beat = (n - e) * abs(n - e) * rows > 2 * best * min(e * (rows - e), n * (rows - n))
            if may_beat and problem.min_support <= n < rows:
                score = _score(n, e, rows)
                if score > best:
                    best, best_start, best_stop = score, start, stop
    return best, best_start, best_stop


@kernel
def best_boxes(problem: ScanProblem, sets: Array, cubes: Array, ends: Array) -> tuple[Array, Array]:
    """For each set of columns: the best score of any box, and the start and stop of its ranges.

    A box with n rows where e are expected, n > e, scores N times the Kullback–Leibler divergence
    of n / N from e / N. Where there is no such box, the score is 0.
    """
    scores, ranges = np.zeros(len(sets)), np.zeros((len(sets), 3, 2), np.int64)
    for number in range(len(sets)):
        one, two, three = sets[number, 0], sets[number, 1], sets[number, 2]
        observed = cubes[ends[number] : ends[number + 1]]
        deep = problem.bins[three] + 1
        size = (problem.bins[two] + 1) * deep
        expected, planes, lines = np.empty(observed.size), np.empty((2, size)), np.empty((2, deep))
        _expect(problem, one, two, three, expected)
        scores[number] = _allow_for_gaps(problem, sets[number], observed, expected)
        for place in range(3):
            ranges[number, place, 1] = problem.bins[sets[number, place]]
        for i in range(problem.bins[one]):
            for i_stop in range(i + 1, _last_stop(problem, one, i) + 1):
                _subtract(planes[0], observed, i, i_stop, size)
                _subtract(planes[1], expected, i, i_stop, size)
                for j in range(problem.bins[two]):
                    for j_stop in range(j + 1, _last_stop(problem, two, j) + 1):
                        _subtract(lines[0], planes[0], j, j_stop, deep)
                        _subtract(lines[1], planes[1], j, j_stop, deep)
                        score, k, k_stop = _best_range(
                            problem, three, lines[0], lines[1], scores[number]
                        )
                        if k_stop:
                            scores[number], own = score, ranges[number]
                            own[0, 0], own[1, 0], own[2, 0] = i, j, k
                            own[0, 1], own[1, 1], own[2, 1] = i_stop, j_stop, k_stop
    return scores, ranges


@inlined
def _scale_to(fitted: Array, bit: int, inside: float, outside: float) -> Any:
    """Gives the cells with that bit one sum, and the others another. Returns how far off it was."""
    with_bit = without = 0.0
    for cell in range(7):
        with_bit += fitted[cell] if cell & bit else 0.0
        without += 0.0 if cell & bit else fitted[cell]
    for cell in range(7):
        fitted[cell] *= (
            inside / max(with_bit, 1e-300) if cell & bit else outside / max(without, 1e-300)
        )
    return abs(with_bit - inside)


@kernel
def gains(expected: Array, supports: Array, margins: Array, rows: float) -> Array:
    """For each box, by how much the log-likelihood rises if the model learns its support.

    Args:
        expected: (boxes, 8) The model's rows, by which of the three conditions they meet, as bits.
        margins: (boxes, 3) The rows that meet each condition, the highest bit first.
    """
    found, fitted = np.zeros(supports.size), np.empty(7)
    for box in range(supports.size):
        n, cells = supports[box], expected[box]
        if not n > cells[7] > 0:
            continue
        for cell in range(7):
            fitted[cell] = max(cells[cell], 0.0)
        for _ in range(_MOST_SCALINGS):
            error = 0.0
            for place in range(3):
                margin = margins[box, place]
                error += _scale_to(fitted, 4 >> place, margin - n, rows - margin)
            if error < _CLOSE_ENOUGH * rows:
                break
        found[box] = n * np.log(n / cells[7])
        for cell in range(7):
            if fitted[cell] > 0:
                found[box] += fitted[cell] * np.log(fitted[cell] / cells[cell])
    return found
