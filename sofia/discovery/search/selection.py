"""Which rules are reported: the best of each length, tested, as a list or as a top k."""

import hashlib
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sofia.arrays import Array
from sofia.discovery.outcome import Outcome, SignedTarget
from sofia.discovery.search.candidates import (
    SHUFFLES,
    Candidate,
    Contest,
    Ground,
    Interrupt,
    Measurer,
    size_weights,
)
from sofia.discovery.search.permutations import Shuffles
from sofia.discovery.search.time_budget import Turns


class Round(NamedTuple):
    """What one search among some rows came to."""

    passed: list[Candidate]
    proved_depth: int
    nearest: Candidate | None = None  # If none passed: the one with the least p.
    shuffles: int = 0  # How many that one was set against.


class Selection(NamedTuple):
    kept: list[Candidate]
    rounds: list[Round]

    @property
    def proved_depth(self) -> int:
        return min(each.proved_depth for each in self.rounds)

    @property
    def nearest_round(self) -> Round:
        return min(self.rounds, key=lambda each: each.nearest.log_p if each.nearest else math.inf)

    @property
    def nearest(self) -> Candidate | None:
        """If no rule was kept, the one that came nearest."""
        return None if self.kept else self.nearest_round.nearest


def _digest(rows: Array) -> bytes:
    return hashlib.blake2b(rows.tobytes(), digest_size=16).digest()


def by_evidence(candidate: Candidate) -> tuple[float, int]:
    """The least adjusted p wins, which drops conditions that only fit noise."""
    return candidate.log_p, len(candidate.rule)


def without(rows: Array, taken: Array) -> Array:
    return np.delete(rows, np.searchsorted(rows, taken))


class Selector:
    def __init__(self, ground: Ground, outcome: Outcome) -> None:
        """`outcome` has the encoded rows only."""
        self.ground, self.outcome, self.turns = ground, outcome, Turns(ground.monitor)
        self._level = ground.request.significance
        self._shuffles = Shuffles(ground, outcome, self._level or 1)
        self._contests: dict[Any, Contest] = {}

    def select(self) -> Selection:
        request = self.ground.request
        if request.cover:
            return self.turns.shared(self._list, request.top)
        return self.turns.shared(self._top, 1)

    def _list(self) -> Selection:
        request, rows = self.ground.request, self.ground.rows
        kept, rounds = list[Candidate](), list[Round]()
        while len(kept) < request.top and (turn := self.turns.next(f"Rule {len(kept) + 1}")):
            if kept:
                rows = without(rows, kept[-1].rows)
            rounds.append(self.round(request.targets, rows, turn, persist=not kept))
            if not rounds[-1].passed:
                break
            kept.append(self.in_order_of_choice(rounds[-1].passed)[0])
        return Selection(kept, rounds)

    def _top(self) -> Selection:
        ground, turn = self.ground, self.turns.next("Searching")
        assert turn is not None
        size = min(ground.request.top, sum(ground.rule_counts))
        found = self.round(ground.request.targets, ground.rows, turn, persist=True, size=size)
        by_rows: dict[bytes, Candidate] = {}
        for candidate in found.passed:
            by_rows.setdefault(_digest(candidate.rows), candidate)
            if len(by_rows) == size:
                break
        return Selection(list(by_rows.values()), [found])

    def in_order_of_choice(self, passed: list[Candidate]) -> list[Candidate]:
        """Shuffles give many rules the least p that they can, so those stay in their order."""
        if self._level is None or any(each.test == SHUFFLES for each in passed):
            return passed
        return sorted(passed, key=by_evidence)

    def among_all_rows(self, target: SignedTarget) -> Measurer:
        return Measurer(self.ground, self.outcome, target, self.ground.rows)

    def passes(self, candidate: Candidate) -> bool:
        return self._level is None or candidate.log_p <= math.log(self._level)

    def _contest(
        self, targets: Sequence[SignedTarget], rows: Array, size_weight: float, size: int
    ) -> Contest:
        if self.ground.monitor.time_limit is None:
            return Contest(self.ground, self.outcome, targets, rows, size_weight, size)
        key = (tuple(targets), _digest(rows), size_weight, size)  # It may have been paused.
        if key not in self._contests:
            self._contests[key] = Contest(
                self.ground, self.outcome, targets, rows, size_weight, size
            )
        return self._contests[key]

    def round(
        self,
        targets: Sequence[SignedTarget],
        rows: Array,
        turn: Interrupt,
        persist: bool,
        size: int = 1,
    ) -> Round:
        """Search, and test. With `persist`, a failure leads to further rules, and to shuffles."""
        tried, proved_depth = list[Candidate](), self.ground.request.depth
        for size_weight in size_weights(self.ground.request):
            contest = self._contest(targets, rows, size_weight, size)
            finished = contest.advance(turn)
            candidates = contest.candidates(self.turns.past_grace)
            proved_depth = min(proved_depth, contest.proved_depth)
            if self._level is None:
                return Round(candidates, proved_depth)
            passed = list(filter(self.passes, candidates))
            if passed or not candidates:
                return Round(passed, proved_depth)
            tried += candidates
            if not (persist and finished):
                return Round([], proved_depth, min(tried, key=by_evidence))
        if rows.size < self.ground.rows.size or not self._shuffles.planned:
            return Round([], proved_depth, min(tried, key=by_evidence))
        return self._by_shuffles(targets, tried, turn, size, proved_depth)

    def _by_shuffles(
        self,
        targets: Sequence[SignedTarget],
        tried: list[Candidate],
        turn: Interrupt,
        size: int,
        proved_depth: int,
    ) -> Round:
        # A shuffle gets one rule of each length, so no more than those may decide.
        leaders = tried if size == 1 else self._leaders(targets, turn)
        nearest = min(leaders or tried, key=by_evidence)
        tested = self._with_shuffled_p(nearest, turn) if leaders else None
        if tested is None:
            return Round([], proved_depth, nearest)
        if not self.passes(tested):
            return Round([], proved_depth, tested, len(self._shuffles.least_log_ps))
        in_order = sorted(tried, key=(lambda each: -abs(each.quality)) if size > 1 else by_evidence)
        all_tested = filter(None, (self._with_shuffled_p(each, turn) for each in in_order))
        return Round(list(filter(self.passes, all_tested)), proved_depth)

    def _with_shuffled_p(self, candidate: Candidate, turn: Interrupt) -> Candidate | None:
        """None if the shuffles were interrupted."""
        p_value = self._shuffles.p_value(candidate.log_p, turn)
        if p_value is None:
            return None
        # A few dozen shuffles may by luck give less than the p of this one rule, which cannot be.
        plain_p = self.among_all_rows(candidate.target).plain_p(candidate)
        return candidate._replace(log_p=math.log(max(p_value, plain_p)), test=SHUFFLES)

    def _leaders(self, targets: Sequence[SignedTarget], turn: Interrupt) -> list[Candidate]:
        """None at all if the turn ends first."""
        weights = size_weights(self.ground.request)
        contests = [self._contest(targets, self.ground.rows, weight, 1) for weight in weights]
        if not all(contest.advance(turn) for contest in contests):
            return []
        return [each for contest in contests for each in contest.candidates()]
