"""Improves a rule one condition at a time, over all columns and thresholds."""

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.histograms.space import (
    ALWAYS,
    AT_LEAST,
    AT_MOST,
    EQUAL,
    UNEQUAL,
    Space,
    rows_of,
)
from sofia.discovery.histograms.target import ScaledTarget

Rule = tuple[int, ...]


class Improver:
    """It gives only rules that the exact search would give too, with the very same scores."""

    def __init__(self, space: Space, scaled: ScaledTarget) -> None:
        self._space, self._scaled = space, scaled
        self._best_with: dict[Rule, tuple[float, int]] = {}
        # All axes' levels lie end to end, and a condition takes one stretch of them less another.
        self._offsets = np.cumsum(space.levels + 1) - space.levels - 1
        axis, operator, level = space.conditions.T
        start, own = self._offsets[axis], self._offsets[axis] + level
        self._from = np.where((operator == AT_LEAST) | (operator == EQUAL), own, start)
        to_own = (operator == AT_MOST) | (operator == EQUAL)
        self._to = np.where(to_own, own + 1, start + space.levels[axis])
        self._unequal = np.flatnonzero(operator == UNEQUAL)
        self._own, self._keys = own, 4 * own + operator  # The keys rise.

    def _totals(self, places: Array, amounts: Array | None) -> Array:
        """For each condition. Whole numbers wrap around in the running sum, and come back exact."""
        size = int(self._offsets[-1] + self._space.levels[-1]) + 1
        by_level = np.bincount(places, amounts, size).astype(np.int64)
        running = np.append(0, np.cumsum(by_level))
        totals = running[self._to] - running[self._from]
        totals[self._unequal] -= by_level[self._own[self._unequal]]
        return np.asarray(totals)

    def _best_addition(self, others: Rule) -> tuple[float, int]:
        if others not in self._best_with:
            space, scaled = self._space, self._scaled
            rows = rows_of(space, others, scaled.rows)
            places = (space.codes.take(rows, axis=1) + self._offsets[:, None]).ravel()
            sums = self._totals(places, np.tile(scaled.values.take(rows), len(space.levels)))
            scores = sums / scaled.divisors[self._totals(places, None)]
            self._best_with[others] = float(scores.max()), int(scores.argmax())
        return self._best_with[others]

    def improved(self, rule: Rule, length: int) -> Rule:
        conditions, score, unchanged = [*rule, *[ALWAYS] * (length - len(rule))], -np.inf, 0
        while unchanged < length:
            others = tuple(sorted(conditions[1:]))
            better, condition = self._best_addition(others)
            unchanged = 1 if better > score else unchanged + 1
            conditions = [*conditions[1:], condition if better > score else conditions[0]]
            score = max(score, better)
        return tuple(conditions)

    def _number(self, axis: int, operator: int, level: int) -> int:
        """`ALWAYS` if there is no such condition."""
        key = 4 * (self._offsets[axis] + level) + operator
        number = min(int(self._keys.searchsorted(key)), self._keys.size - 1)
        return number if self._keys[number] == key else ALWAYS

    def numbered(self, conditions: Array) -> Rule:
        return tuple(self._number(*each) for each in conditions.tolist())

    def scored(self, rule: Rule) -> tuple[Rule, float, int] | None:
        """With each bound moved up to its rows: the rule, its score and its support."""
        space, scaled = self._space, self._scaled
        rows, tight = rows_of(space, rule, scaled.rows), set()
        if rows.size < scaled.min_support:
            return None
        for axis, operator, level in space.conditions[[c for c in rule if c != ALWAYS]].tolist():
            if space.ordered[axis]:
                codes = space.codes[axis].take(rows)
                level = int(codes.min() if operator == AT_LEAST else codes.max())
                if np.count_nonzero(codes == level) < scaled.min_delta:
                    return None
            tight.add(self._number(axis, operator, level))
        rule = tuple(sorted(tight - {ALWAYS}))
        score = float(scaled.values.take(rows).sum() / scaled.divisors[rows.size])
        is_whole = (
            rows.size >= scaled.min_delta and rows_of(space, rule, scaled.rows).size == rows.size
        )
        return (rule, score, rows.size) if rule and score > 0 and is_whole else None
