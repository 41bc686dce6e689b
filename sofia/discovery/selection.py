"""Which rules are reported: the best of each length, tested, as a list or as a top k."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from sofia.discovery.axes import Axes
from sofia.discovery.outcome import Aim, Outcome
from sofia.discovery.rule_search import Problem, RuleSearch
from sofia.discovery.significance import Null
from sofia.discovery.weighting import Scoring, goal_of
from sofia.engine.cubes.ranking import Ranking
from sofia.engine.cubes.search import Goal
from sofia.engine.cubes.space import ALWAYS, delta_of, rows_of, rules_by_length
from sofia.engine.jit import Array
from sofia.miners.watch import Watch


@dataclass(frozen=True)
class Question:
    """The checked arguments of `sofia.subgroups` that decide what is searched for, and how."""

    aims: Sequence[Aim]
    scoring: Scoring
    depth: int
    top: int
    cover: bool
    significance: float | None
    n_jobs: int | None
    executor: Any


class Candidate(NamedTuple):
    rule: tuple[int, ...]
    aim: Aim
    rows: Array
    delta: int
    mean: float
    baseline: float  # The mean of the rows searched.
    quality: float
    log_p: float  # Adjusted for the whole search. Above 0 where that makes it meaningless.


class Selector:
    """Finds rules among the encoded rows. Afterwards, `proved_depth` says how far it got."""

    def __init__(self, axes: Axes, outcome: Outcome, question: Question, watch: Watch) -> None:
        """`outcome` has the encoded rows only."""
        self._space, self._outcome = axes.space, outcome
        self._question, self._watch = question, watch
        possible = len(axes.space.conditions) - 1
        counts = rules_by_length(axes.axes, min(question.depth, possible, outcome.values.size))
        self._rule_counts = [count for count in counts if count]
        self._depth = len(self._rule_counts) - 1
        self.proved_depth = question.depth
        self.rules_begun = 0
        self.best_rejected: Candidate | None = None

    def select(self) -> list[Candidate]:
        rows = np.arange(self._outcome.values.size, dtype=np.int32)
        return self._list(rows) if self._question.cover else self._top(rows)

    def _list(self, rows: Array) -> list[Candidate]:
        found: list[Candidate] = []
        while len(found) < self._question.top and not self._watch.stopped:
            if found:
                rows = np.delete(rows, np.searchsorted(rows, found[-1].rows))
            self.rules_begun += 1
            passed = self._significant(self._candidates(rows, 1, f"Rule {self.rules_begun}"))
            if not passed:
                break
            if self._question.significance is not None:
                passed.sort(key=lambda candidate: (candidate.log_p, len(candidate.rule)))
            found.append(passed[0])
        return found

    def _top(self, rows: Array) -> list[Candidate]:
        size = min(self._question.top, max(1, sum(self._rule_counts)))
        by_rows: dict[bytes, Candidate] = {}
        for candidate in self._significant(self._candidates(rows, size, "Searching")):
            by_rows.setdefault(candidate.rows.tobytes(), candidate)
            if len(by_rows) == size:
                break
        return list(by_rows.values())

    def _significant(self, candidates: list[Candidate]) -> list[Candidate]:
        if (level := self._question.significance) is None:
            return candidates
        passed = [each for each in candidates if each.log_p <= math.log(level)]
        if not passed:
            self.best_rejected = min(candidates, key=lambda each: each.log_p, default=None)
        return passed

    def _candidates(self, rows: Array, size: int, activity: str) -> list[Candidate]:
        """Best first. For a test, they include the best up to each length."""
        question = self._question
        if rows.size <= question.scoring.min_support:
            return []

        @lru_cache(maxsize=2)  # Many classes' goals would not fit in memory.
        def goal_for(aim: Aim) -> Goal:
            values = aim.sign * self._outcome.of(aim.label, rows)
            return goal_of(values, rows, self._outcome.values.size, question.scoring)

        rankings = {aim: Ranking.empty(size, self._depth) for aim in question.aims}
        scores: dict[Aim, dict[tuple[int, ...], float]] = {aim: {} for aim in question.aims}
        for length in range(1, self._depth + 1):
            for number, aim in enumerate(question.aims):
                problem = Problem(self._space, goal_for(aim), length)
                search = RuleSearch(problem, rankings[aim], self._watch)
                self._run(search, length, number, activity)
                if question.significance is None:
                    scores[aim].clear()
                scores[aim] |= _scores_by_rule(rankings[aim])
                if self._watch.stopped:
                    self.proved_depth = length - 1
                    return self._measured(scores, rows)
        return self._measured(scores, rows)

    def _run(self, search: RuleSearch, length: int, aims_done: int, activity: str) -> None:
        question = self._question
        parallel = question.executor is not None or question.n_jobs not in (None, 1)
        # Shorter rules take far less time than the last length, and than sending the table.
        if parallel and length == self._depth:
            slices = search.on_workers(question.n_jobs, question.executor)
        else:
            slices = search.here()
        activity += f", {length} of {self._depth} conditions"
        with closing(slices):
            for _ in slices:
                share = (aims_done + search.share_done) / len(question.aims)
                # Single conditions are always finished, so that there is an answer at any time.
                if length > 1 and self._watch.out_of_time(activity, share):
                    return

    def _measured(
        self, scores: dict[Aim, dict[tuple[int, ...], float]], rows: Array
    ) -> list[Candidate]:
        by_aim = [list(self._of_aim(aim, found, rows)) for aim, found in scores.items() if found]
        candidates = [candidate for group in by_aim for candidate in group]
        if len(by_aim) > 1:  # Scores compare only within an aim.
            candidates.sort(key=lambda each: (-float(f"{abs(each.quality):.12g}"), len(each.rule)))
        return candidates

    def _of_aim(
        self, aim: Aim, scores: dict[tuple[int, ...], float], rows: Array
    ) -> Iterator[Candidate]:
        question, values = self._question, self._outcome.of(aim.label, rows)
        null, baseline = Null(aim.sign * values, aim.label is not None), float(values.mean())
        drift = float((values - baseline).mean())
        for rule in sorted(scores, key=lambda rule: -scores[rule]):
            taken = rows_of(self._space, rule, rows)
            inside = taken if rows.size == self._outcome.values.size else rows.searchsorted(taken)
            own = values.take(inside)
            share = taken.size / rows.size
            quality = share**question.scoring.size_weight * (float((own - baseline).mean()) - drift)
            tried = (
                self._rule_counts[min(len(rule), self._depth)] * self._depth * len(question.aims)
            )
            log_p = null.log_p(inside) + math.log(tried)
            delta = delta_of(self._space, rule, taken)
            yield Candidate(rule, aim, taken, delta, float(own.mean()), baseline, quality, log_p)


def _scores_by_rule(ranking: Ranking) -> dict[tuple[int, ...], float]:
    used = ranking.scores > 0
    rules = (tuple(c for c in rule if c != ALWAYS) for rule in ranking.rules[used].tolist())
    return dict(zip(rules, ranking.scores[used].tolist(), strict=True))
