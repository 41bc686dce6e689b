"""The best rules so far, with distinct extents."""

from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.histograms.space import ALWAYS, Space, holds
from sofia.engine.bits import copy
from sofia.engine.jit import called, lean_kernel


class Ranking(NamedTuple):
    """By score descending, then length, then support descending, then conditions.

    The order is total, so the result does not depend on the order of the offers. Free places
    have a score of 0.
    """

    scores: Array  # (size,)
    supports: Array  # (size,)
    rules: Array  # (size, depth) Condition numbers, padded on the left with `ALWAYS`.

    @classmethod
    def empty(cls, size: int, depth: int) -> "Ranking":
        rules = np.zeros((size, max(depth, 3)), np.int64)
        return cls(np.zeros(size), np.zeros(size, np.int64), rules)

    @classmethod
    def of_one(cls, rule: tuple[int, ...], score: float, support: int, depth: int) -> "Ranking":
        one = cls.empty(1, depth)
        one.scores[0], one.supports[0], one.rules[0, -len(rule) :] = score, support, rule
        return one

    def copy(self) -> "Ranking":
        return Ranking(self.scores.copy(), self.supports.copy(), self.rules.copy())


@called
def precedes(rule: Array, score: float, support: int, ranking: Ranking, place: int) -> bool:
    if score != ranking.scores[place]:
        return score > ranking.scores[place]
    other = ranking.rules[place]
    for index in range(rule.size):
        if (rule[index] == ALWAYS) != (other[index] == ALWAYS):
            return rule[index] == ALWAYS
    if support != ranking.supports[place]:
        return support > ranking.supports[place]
    for index in range(rule.size):
        if rule[index] != other[index]:
            return rule[index] < other[index]
    return False


@called
def _extends(rule: Array, rules: Array, place: int) -> bool:
    """Whether the rule has every condition of the one at that place."""
    for index in range(rule.size):
        own = 0
        while own < rule.size and rule[own] != rules[place, index]:
            own += 1
        if own == rule.size and rules[place, index] != ALWAYS:
            return False
    return True


@called
def _places_above(scores: Array, score: float) -> int:
    low, high = 0, scores.size
    while low < high:
        middle = (low + high) >> 1
        if scores[middle] > score:
            low = middle + 1
        else:
            high = middle
    return low


@called
def _same_rows(space: Space, rows: Array, rule: Array, rules: Array, place: int) -> bool:
    """For two rules of one support. Most twins only add a condition, and need no pass."""
    if not _extends(rule, rules, place):
        for index in range(rows.size):
            if holds(space, rule, rows[index]) != holds(space, rules[place], rows[index]):
                return False
    return True


@called
def offer(
    space: Space, rows: Array, ranking: Ranking, rule: Array, score: float, support: int
) -> None:
    """Put a rule in its place, if it has one. Of two with the same rows, the later leaves."""
    scores, supports, rules = ranking
    # The entry that leaves: a twin, or else the first free place or the last.
    place = min(_places_above(scores, 0.0), scores.size - 1)
    for tied in range(_places_above(scores, score), place):
        if scores[tied] != score:
            break
        if supports[tied] == support and _same_rows(space, rows, rule, rules, tied):
            place = tied
            break
    if precedes(rule, score, support, ranking, place):
        while place > 0 and precedes(rule, score, support, ranking, place - 1):
            scores[place], supports[place] = scores[place - 1], supports[place - 1]
            copy(rules[place], rules[place - 1])
            place -= 1
        scores[place], supports[place] = score, support
        copy(rules[place], rule)


@lean_kernel
def merge(space: Space, rows: Array, ranking: Ranking, other: Ranking) -> None:
    """Write the rules of `other` into `ranking`, where they have a place."""
    for place in range(other.scores.size):
        if other.scores[place] > 0:
            offer(
                space, rows, ranking, other.rules[place], other.scores[place], other.supports[place]
            )
