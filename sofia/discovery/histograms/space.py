"""What a subgroup search ranges over: rows as levels on axes, and the conditions on those."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.jit import called, inlined

AT_LEAST, AT_MOST, EQUAL, UNEQUAL = range(4)  # The operators.
AXIS, OPERATOR, LEVEL = range(3)  # The columns of `Space.conditions`.
START, STOP, OFFSET, LAST = range(1, 5)  # The columns of `Space.windows`, after AXIS.
ALWAYS = 0  # The condition that every row meets. It pads short rules on the left.
_MOST_CELLS, _LEAST_WIDTH = 1 << 17, 4


class Axis(NamedTuple):
    levels: int
    operators: tuple[int, ...]
    gaps: bool  # Whether any cell is missing.
    both_ends: bool = False  # Whether a cell is said to be known from either end, for their faces.
    pooled: bool = False  # Whether the last level pools rare categories. It has no conditions.

    @property
    def ordered(self) -> bool:
        return EQUAL not in self.operators

    def conditions(self) -> Array:
        """Rows of (operator, level) by level, without those that always hold or repeat another."""
        exists = np.zeros((self.levels, 4), np.bool_)
        if self.levels > 1 or self.gaps:
            exists[:, self.operators] = True
        if self.levels <= 2 - self.pooled:
            exists[:, UNEQUAL] = False
        # With gaps, both of these say that the cell is known, and one is enough.
        exists[0, AT_LEAST] &= self.gaps
        exists[-1, AT_MOST] &= self.gaps and (self.both_ends or AT_LEAST not in self.operators)
        if self.pooled:
            exists[-1] = False
        return np.array(exists.nonzero()[::-1]).T


class Space(NamedTuple):
    """Axis 0 is constant, and carries `ALWAYS`. A missing cell has the code `levels[axis]`.

    A rule is a rising row of condition numbers. A window is a run of one axis's conditions, few
    enough for a histogram. In it, a level has the bin `level + OFFSET`, held within 1 to `LAST`.
    Kernels only read these arrays.
    """

    codes: Array  # (axes, rows) Each row's level.
    levels: Array  # (axes,) The number of levels.
    ordered: Array  # (axes,) False for categories.
    two_ended: Array  # (axes,) False for one end of a column of intervals.
    conditions: Array  # (conditions, 3) AXIS, OPERATOR and LEVEL.
    first: Array  # (axes + 1,) Each axis's first condition, and then their number.
    windows: Array  # (windows, 5) AXIS, its conditions from START to STOP, OFFSET and LAST.
    first_window: Array  # (axes + 1,) As `first`.


def _windows(axis: Axis, levels: Array, width: int) -> Array:
    """Of one axis, whose conditions have these levels, as if it were the only one."""
    lowest = np.arange(levels[0], levels[-1] + 1, width) if levels.size else levels
    ends, windows = np.minimum(lowest + width, axis.levels), np.zeros((lowest.size, 5), np.int64)
    windows[:, START], windows[:, STOP] = levels.searchsorted(lowest), levels.searchsorted(ends)
    # Bin 0 stays empty. The levels below the window share one, as do those above.
    windows[:, OFFSET] = 1 + (lowest > 0) - lowest
    windows[:, LAST] = ends + windows[:, OFFSET] - (axis.ordered & (ends == axis.levels))
    return windows


def build_space(codes: Array, axes: Sequence[Axis]) -> Space:
    """`codes` has a first row of zeros, and then a row for each of `axes`."""
    most_levels = max((axis.levels for axis in axes), default=1)
    width = max(_LEAST_WIDTH, math.isqrt(_MOST_CELLS // (most_levels + 1)) - 3)
    own = {axis: axis.conditions() for axis in set(axes)}
    first = np.cumsum([0, 1, *(len(own[axis]) for axis in axes)])
    shapes = {axis: _windows(axis, own[axis][:, 1], width) for axis in own}
    first_window = np.cumsum([0, 1, *(len(shapes[axis]) for axis in axes)])
    numbers = np.arange(len(axes) + 1)
    conditions = np.empty((first[-1], 3), np.int64)
    conditions[:, AXIS] = np.repeat(numbers, np.diff(first))
    np.concatenate([[[AT_MOST, 0]], *(own[axis] for axis in axes)], out=conditions[:, OPERATOR:])
    windows = np.concatenate([[[0, 0, 1, 1, 1]], *(shapes[axis] for axis in axes)])
    windows[:, AXIS] = np.repeat(numbers, np.diff(first_window))
    windows[:, [START, STOP]] += first[windows[:, [AXIS]]]
    return Space(
        codes,
        np.array([1, *(axis.levels for axis in axes)], np.int64),
        np.array([True, *(axis.ordered for axis in axes)]),
        np.array([False, *(len(axis.operators) == 2 for axis in axes)]),
        conditions,
        first,
        windows,
        first_window,
    )


def _meets(code: Any, operator: int, level: int, levels: int) -> Any:
    if operator == AT_LEAST:
        return (code >= level) & (code < levels)
    if operator == AT_MOST:
        return code <= level
    if operator == EQUAL:
        return code == level
    return (code != level) & (code < levels)


_one_meets = inlined(_meets)


@called
def holds(space: Space, rule: Array, row: int) -> bool:
    for index in range(rule.size):
        condition = rule[index]
        axis = space.conditions[condition, AXIS]
        operator, level = space.conditions[condition, OPERATOR], space.conditions[condition, LEVEL]
        if not _one_meets(space.codes[axis, row], operator, level, space.levels[axis]):
            return False
    return True


def rows_of(space: Space, rule: Sequence[int], rows: Array) -> Array:
    """Those of `rows` that meet every condition."""
    for condition in rule:
        if condition != ALWAYS:
            axis, operator, level = space.conditions[condition].tolist()
            codes = space.codes[axis].take(rows)
            rows = rows.compress(_meets(codes, operator, level, int(space.levels[axis])))
    return rows


def delta_of(space: Space, rule: Sequence[int], rows: Array, counts: Array | None = None) -> int:
    """The smallest face of a rule that covers `rows`. On a category, the face is all of them.

    That a cell is known can be said from either end of its column, and the larger face counts.
    `counts` says how many cases each of the table's rows stands for.
    """

    def size(on_face: Array) -> int:
        return int(np.count_nonzero(on_face) if counts is None else counts[rows[on_face]].sum())

    delta = rows.size if counts is None else int(counts[rows].sum())
    for condition in rule:
        axis, operator, level = space.conditions[condition].tolist()
        if condition != ALWAYS and space.ordered[axis]:
            top, codes = int(space.levels[axis]) - 1, space.codes[axis].take(rows)
            says_known = level == (0 if operator == AT_LEAST else top)
            faces = (0, top) if says_known and space.two_ended[axis] else (level,)
            delta = min(delta, max(size(codes == face) for face in faces))
    return delta


def rules_by_length(axes: Sequence[Axis], depth: int) -> list[int]:
    """How many rules have 0, 1, … `depth` conditions, none of which implies another."""
    counts = [1] + [0] * depth
    for axis in axes:
        ways = _ways(axis, depth)
        for length in range(depth, 0, -1):
            for here in range(1, length + 1):
                counts[length] += counts[length - here] * ways[here]
    return counts


@lru_cache(maxsize=256)  # Most columns have one of a few shapes.
def _ways(axis: Axis, depth: int) -> tuple[int, ...]:
    """To choose 0, 1, … conditions on one axis."""
    operators = axis._replace(both_ends=False).conditions()[:, 0]
    ranges = int(np.cumsum(operators == AT_LEAST)[operators == AT_MOST].sum())
    unequal = int(np.count_nonzero(operators == UNEQUAL))
    longer = (math.comb(unequal, length) for length in range(3, depth + 1))
    return 1, operators.size, ranges + math.comb(unequal, 2), *longer
