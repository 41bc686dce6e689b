"""The test by shuffles of the target (Westfall and Young, 1993).

Neighbouring thresholds are nearly the same rule, so counting every rule corrects far too much.
Here the whole search is run on shuffled targets, and a rule must have a lower adjusted p than the
best of nearly all of them. It stops once too many have done as well (Besag and Clifford, 1991).
"""

import copy
import math
from dataclasses import replace

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.histograms.space import Space
from sofia.discovery.outcome import Outcome
from sofia.discovery.search.candidates import (
    Interrupt,
    MultiTargetSearch,
    SearchContext,
    size_weights,
)
from sofia.discovery.search.coarse_grid import MANY_LEVELS
from sofia.discovery.search.rule_search import whole_work

_BUDGET = 4e9  # Of work, for all shuffles.
_WORK_PER_SEARCH = 3e5  # Beside the kernel's, for one length.
_MOST_THAT_TIE = 5  # With 99 shuffles, at the level 0.05.
_ROUNDING = 1e-9


def _work_on_large_categories(space: Space) -> float:
    """On the rules with two conditions on them. Few are skipped, as `c ≠ v` keeps most rows."""
    values = space.levels[~space.ordered & (space.levels > MANY_LEVELS)].astype(np.float64)
    with_another_column = 16 * values.sum() ** 2 * (space.levels.sum() - values.sum())
    return float(with_another_column + 4 * (values.sum() ** 3 - (values**3).sum()))


def _affordable(context: SearchContext, rows: int, level: float) -> int:
    """The number of shuffles: one less than a multiple of 1 / level, or 0."""
    request = context.request
    lengths = range(1, context.depth + 1)
    works = [whole_work(context.space, rows, length) for length in lengths]
    if max(works, default=0) > request.budget:
        return 0  # The search itself was not whole.
    searches = len(request.targets) * len(size_weights(request))
    if context.depth >= 3:
        works[2] += _work_on_large_categories(context.space)
    each = searches * sum(work + _WORK_PER_SEARCH + 30 * rows for work in works)
    for ties in range(_MOST_THAT_TIE, 0, -1):
        count = math.ceil(ties / level - _ROUNDING) - 1
        if count * each <= _BUDGET:
            return count
    return 0


class PermutationTest:
    """The shuffles are the same for each rule that asks, and are searched once."""

    def __init__(self, context: SearchContext, outcome: Outcome, level: float) -> None:
        self._context, self._outcome, self._level = copy.copy(context), outcome, level
        self._context.dependence = None  # Shuffled rows are independent.
        self.planned = 0
        if outcome.independent and not context.request.brief:
            self.planned = _affordable(context, outcome.support(context.rows), level)
        self.least_log_ps: list[float] = []
        self._searches: list[MultiTargetSearch] = []  # Of the shuffle in progress.

    def p_value(self, log_p: float, interrupt: Interrupt) -> float | None:
        """Of a rule with that adjusted p. None if the shuffles were interrupted.

        Over the level, it is an estimate from the shuffles so far.
        """
        while True:
            as_good = sum(least <= log_p + _ROUNDING for least in self.least_log_ps)
            done = len(self.least_log_ps)
            if done == self.planned or (as_good + 1) / (self.planned + 1) > self._level:
                return (as_good + 1) / (done + 1)
            if not self._search_next(interrupt):
                return None

    def _expand(self, counts: Array) -> None:
        """Cases are shuffled, so each needs a row. They are few, or no shuffles were planned."""
        context, rows = self._context, np.repeat(self._context.rows, counts.astype(np.intp))
        space = context.space._replace(codes=context.space.codes.take(rows, axis=1))
        axes = replace(context.axes, space=space)
        self._context = SearchContext(axes, context.request, context.monitor)
        self._outcome = replace(self._outcome.take(rows), weights=None, counted=False)

    def _search_next(self, interrupt: Interrupt) -> bool:
        if self._outcome.counts is not None:
            self._expand(self._outcome.counts)
        context, done = self._context, len(self.least_log_ps)
        if not self._searches:
            random = np.random.default_rng([context.request.seed, done + 1])
            shuffled = replace(self._outcome, values=random.permutation(self._outcome.values))
            self._searches = [
                MultiTargetSearch(
                    context, shuffled, context.request.targets, context.rows, size_weight
                )
                for size_weight in size_weights(context.request)
            ]

        def interrupted(doing: str = "", share: float | None = None) -> bool:
            return interrupt("shuffling the target", done / self.planned)

        if interrupted() or not all(search.advance(interrupted) for search in self._searches):
            return False
        log_ps = (each.log_p for search in self._searches for each in search.candidates())
        self.least_log_ps.append(min(log_ps, default=math.inf))
        self._searches = []
        return True
