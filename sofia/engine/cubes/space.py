"""What a subgroup search ranges over: rows as levels on axes, and the conditions on those."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sofia.engine.jit import Array, called, inlined

AT_LEAST, AT_MOST, EQUAL, UNEQUAL = range(4)  # The operators.
AXIS, OPERATOR, LEVEL = range(3)  # The columns of `Space.conditions`.
START, STOP, OFFSET, LAST = range(1, 5)  # The columns of `Space.windows`, after AXIS.
ALWAYS = 0  # The condition that every row meets. It pads short rules on the left.
_MOST_CELLS, _LEAST_WIDTH = 1 << 17, 4


class Axis(NamedTuple):
    levels: int
    operators: tuple[int, ...]
    gaps: bool  # Whether any cell is missing.

    @property
    def ordered(self) -> bool:
        return EQUAL not in self.operators

    def conditions(self) -> list[tuple[int, int]]:
        """(operator, level) by level, without those that always hold or that repeat another."""
        skipped = {(AT_LEAST, 0), (AT_MOST, self.levels - 1)}
        if self.gaps and self.ordered:  # Then both say that the cell is known, and one is kept.
            has_lower_end = AT_LEAST in self.operators
            skipped.remove((AT_LEAST, 0) if has_lower_end else (AT_MOST, self.levels - 1))
        if self.levels == 1 and not self.gaps:
            return []
        operators = [each for each in self.operators if each != UNEQUAL or self.levels > 2]
        pairs = ((operator, level) for level in range(self.levels) for operator in operators)
        return [pair for pair in pairs if pair not in skipped]


class Space(NamedTuple):
    """Axis 0 is constant, and carries `ALWAYS`. A missing cell has the code `levels[axis]`.

    A rule is a rising row of condition numbers. A window is a run of one axis's conditions, few
    enough for a cube. In it, a level has the notch `level + OFFSET`, held within 1 to `LAST`.
    """

    codes: Array  # Axes × rows.
    levels: Array
    ordered: Array
    conditions: Array
    first: Array  # Each axis's first condition, and then their number.
    windows: Array


def build_space(codes: Array, axes: Sequence[Axis]) -> Space:
    """`codes` has a first row of zeros, and then a row for each of `axes`."""
    most_levels = max((axis.levels for axis in axes), default=1)
    width = max(_LEAST_WIDTH, math.isqrt(_MOST_CELLS // (most_levels + 1)) - 3)
    conditions, first, windows = [(0, AT_MOST, 0)], [0], [[0, 0, 1, 1, 1]]
    for number, axis in enumerate(axes, start=1):
        first.append(len(conditions))
        window_end = 0
        for operator, level in axis.conditions():
            if level >= window_end:
                window_end = min(level + width, axis.levels)
                # Slot 0 stays empty. The levels below the window share one, as do those above.
                offset = (2 if level else 1) - level
                spare = 0 if axis.ordered and window_end == axis.levels else 1
                windows.append(
                    [number, len(conditions), 0, offset, window_end - 1 + offset + spare]
                )
            conditions.append((number, operator, level))
            windows[-1][STOP] = len(conditions)
    return Space(
        codes,
        np.array([1, *(axis.levels for axis in axes)], np.int64),
        np.array([True, *(axis.ordered for axis in axes)]),
        np.array(conditions, np.int64),
        np.array([*first, len(conditions)], np.int64),
        np.array(windows, np.int64),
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


def delta_of(space: Space, rule: Sequence[int], rows: Array) -> int:
    """The smallest face of a rule that covers `rows`. On a category, the face is all of them."""
    delta = rows.size
    for condition in rule:
        axis, _, level = space.conditions[condition].tolist()
        if condition != ALWAYS and space.ordered[axis]:
            delta = min(delta, int(np.count_nonzero(space.codes[axis].take(rows) == level)))
    return delta


def rules_by_length(axes: Sequence[Axis], depth: int) -> list[int]:
    """How many rules have 0, 1, … `depth` conditions, none of which implies another."""
    counts = [1] + [0] * depth
    for axis in axes:
        on_axis, lower_ends, ranges, unequal = axis.conditions(), 0, 0, 0
        for operator, _ in on_axis:
            if operator == AT_LEAST:
                lower_ends += 1
            elif operator == AT_MOST:
                ranges += lower_ends
            elif operator == UNEQUAL:
                unequal += 1
        ways = [1, len(on_axis), ranges + math.comb(unequal, 2)]
        ways += [math.comb(unequal, length) for length in range(3, depth + 1)]
        counts = [
            sum(counts[length - here] * ways[here] for here in range(length + 1))
            for length in range(depth + 1)
        ]
    return counts
