"""Which rules are reported: the best of each length, tested, as a list or as a top k."""

import hashlib
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.outcome import Outcome, SignedTarget
from sofia.discovery.search.candidates import (
    SHUFFLES,
    Candidate,
    Interrupt,
    Measurer,
    MultiTargetSearch,
    SearchContext,
    size_weights,
)
from sofia.discovery.search.permutations import PermutationTest
from sofia.discovery.search.time_budget import TimeBudget


class PassedCandidates(NamedTuple):
    """What one search among some rows came to."""

    passed: list[Candidate]
    proved_depth: int
    nearest: Candidate | None = None  # If none passed: the one with the least p.
    shuffles: int = 0  # How many that one was set against.


class ChosenRules(NamedTuple):
    kept: list[Candidate]
    results: list[PassedCandidates]

    @property
    def proved_depth(self) -> int:
        return min(each.proved_depth for each in self.results)

    @property
    def nearest_result(self) -> PassedCandidates:
        return min(self.results, key=lambda each: each.nearest.log_p if each.nearest else math.inf)

    @property
    def nearest(self) -> Candidate | None:
        """If no rule was kept, the one that came nearest."""
        return None if self.kept else self.nearest_result.nearest


def _digest(rows: Array) -> bytes:
    return hashlib.blake2b(rows.tobytes(), digest_size=16).digest()


def by_evidence(candidate: Candidate) -> tuple[float, int]:
    """The least adjusted p wins, which drops conditions that only fit noise."""
    return candidate.log_p, len(candidate.rule)


def without(rows: Array, taken: Array) -> Array:
    return np.delete(rows, np.searchsorted(rows, taken))


class Selector:
    def __init__(self, context: SearchContext, outcome: Outcome) -> None:
        """`outcome` has the encoded rows only."""
        self.context, self.outcome, self.time_budget = context, outcome, TimeBudget(context.monitor)
        self._level = context.request.significance
        self._permutations = PermutationTest(context, outcome, self._level or 1)
        self._searches: dict[Any, MultiTargetSearch] = {}

    def select(self) -> ChosenRules:
        request = self.context.request
        if request.cover:
            return self.time_budget.shared(self._list, request.top)
        return self.time_budget.shared(self._top, 1)

    def _list(self) -> ChosenRules:
        request, rows = self.context.request, self.context.rows
        kept, results = list[Candidate](), list[PassedCandidates]()
        while len(kept) < request.top and (
            interrupt := self.time_budget.next(f"Rule {len(kept) + 1}")
        ):
            if kept:
                rows = without(rows, kept[-1].rows)
            results.append(self.search_and_test(request.targets, rows, interrupt, persist=not kept))
            if not results[-1].passed:
                break
            kept.append(self.in_order_of_choice(results[-1].passed)[0])
        return ChosenRules(kept, results)

    def _top(self) -> ChosenRules:
        context, interrupt = self.context, self.time_budget.next("Searching")
        assert interrupt is not None
        size = min(context.request.top, sum(context.rule_counts))
        found = self.search_and_test(
            context.request.targets, context.rows, interrupt, persist=True, size=size
        )
        by_rows: dict[bytes, Candidate] = {}
        for candidate in found.passed:
            by_rows.setdefault(_digest(candidate.rows), candidate)
            if len(by_rows) == size:
                break
        return ChosenRules(list(by_rows.values()), [found])

    def in_order_of_choice(self, passed: list[Candidate]) -> list[Candidate]:
        """Shuffles give many rules the least p that they can, so those stay in their order."""
        if self._level is None or any(each.test == SHUFFLES for each in passed):
            return passed
        return sorted(passed, key=by_evidence)

    def among_all_rows(self, target: SignedTarget) -> Measurer:
        return Measurer(self.context, self.outcome, target, self.context.rows)

    def passes(self, candidate: Candidate) -> bool:
        return self._level is None or candidate.log_p <= math.log(self._level)

    def _search_for(
        self, targets: Sequence[SignedTarget], rows: Array, size_weight: float, size: int
    ) -> MultiTargetSearch:
        if self.context.monitor.time_limit is None:
            return MultiTargetSearch(self.context, self.outcome, targets, rows, size_weight, size)
        key = (tuple(targets), _digest(rows), size_weight, size)  # It may have been paused.
        if key not in self._searches:
            self._searches[key] = MultiTargetSearch(
                self.context, self.outcome, targets, rows, size_weight, size
            )
        return self._searches[key]

    def search_and_test(
        self,
        targets: Sequence[SignedTarget],
        rows: Array,
        interrupt: Interrupt,
        persist: bool,
        size: int = 1,
    ) -> PassedCandidates:
        """Search, and test. With `persist`, a failure leads to further rules, and to shuffles."""
        tried, proved_depth = list[Candidate](), self.context.request.depth
        for size_weight in size_weights(self.context.request):
            search = self._search_for(targets, rows, size_weight, size)
            finished = search.advance(interrupt)
            candidates = search.candidates(self.time_budget.past_grace)
            proved_depth = min(proved_depth, search.proved_depth)
            if self._level is None:
                return PassedCandidates(candidates, proved_depth)
            passed = list(filter(self.passes, candidates))
            if passed or not candidates:
                return PassedCandidates(passed, proved_depth)
            tried += candidates
            if not (persist and finished):
                return PassedCandidates([], proved_depth, min(tried, key=by_evidence))
        # Shuffles would take rows that are alike for independent ones.
        are_alike = any(each.inflation > 1 for each in tried)
        if are_alike or rows.size < self.context.rows.size or not self._permutations.planned:
            return PassedCandidates([], proved_depth, min(tried, key=by_evidence))
        return self._by_shuffles(targets, tried, interrupt, size, proved_depth)

    def _by_shuffles(
        self,
        targets: Sequence[SignedTarget],
        tried: list[Candidate],
        interrupt: Interrupt,
        size: int,
        proved_depth: int,
    ) -> PassedCandidates:
        # A shuffle gets one rule of each length, so no more than those may decide.
        leaders = tried if size == 1 else self._leaders(targets, interrupt)
        nearest = min(leaders or tried, key=by_evidence)
        tested = self._with_shuffled_p(nearest, interrupt) if leaders else None
        if tested is None:
            return PassedCandidates([], proved_depth, nearest)
        if not self.passes(tested):
            return PassedCandidates([], proved_depth, tested, len(self._permutations.least_log_ps))
        in_order = sorted(tried, key=(lambda each: -abs(each.quality)) if size > 1 else by_evidence)
        all_tested = filter(None, (self._with_shuffled_p(each, interrupt) for each in in_order))
        return PassedCandidates(list(filter(self.passes, all_tested)), proved_depth)

    def _with_shuffled_p(self, candidate: Candidate, interrupt: Interrupt) -> Candidate | None:
        """None if the shuffles were interrupted."""
        p_value = self._permutations.p_value(candidate.log_p, interrupt)
        if p_value is None:
            return None
        # A few dozen shuffles may by luck give less than the p of this one rule, which cannot be.
        plain_p = self.among_all_rows(candidate.target).plain_p(candidate)
        return candidate._replace(log_p=math.log(max(p_value, plain_p)), test=SHUFFLES)

    def _leaders(self, targets: Sequence[SignedTarget], interrupt: Interrupt) -> list[Candidate]:
        """None at all if it is interrupted."""
        weights = size_weights(self.context.request)
        searches = [self._search_for(targets, self.context.rows, weight, 1) for weight in weights]
        if not all(search.advance(interrupt) for search in searches):
            return []
        return [each for search in searches for each in search.candidates()]
