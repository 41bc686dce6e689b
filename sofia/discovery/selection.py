"""Which rules are reported: the best of each length, tested, as a list or as a top k."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sofia.discovery.axes import Axes
from sofia.discovery.outcome import Outcome, SignedTarget
from sofia.discovery.pairs import Pairs
from sofia.discovery.rule_search import RuleSearch
from sofia.discovery.significance import Null
from sofia.discovery.weighting import Scoring, row_weights
from sofia.engine.cubes.space import delta_of, rows_of, rules_by_length
from sofia.engine.cubes.weights import RowWeights
from sofia.engine.jit import Array
from sofia.miners.watch import Watch
from sofia.miners.workers import Crew


@dataclass(frozen=True)
class SubgroupRequest:
    """The checked arguments of `sofia.subgroups` that decide what is searched for, and how."""

    targets: Sequence[SignedTarget]
    scoring: Scoring
    depth: int
    top: int
    cover: bool
    significance: float | None
    crew: Crew


class Candidate(NamedTuple):
    rule: tuple[int, ...]
    target: SignedTarget
    rows: Array
    delta: int
    mean: float
    baseline: float  # The mean of the rows searched.
    quality: float
    log_p: float  # Adjusted for the whole search. Above 0 where that makes it meaningless.


class Selector:
    """Finds rules among the encoded rows. Afterwards, `proved_depth` says how far it got."""

    def __init__(
        self, axes: Axes, outcome: Outcome, request: SubgroupRequest, watch: Watch
    ) -> None:
        """`outcome` has the encoded rows only."""
        self._space, self._outcome = axes.space, outcome
        self._request, self._watch = request, watch
        self._pairs = Pairs.as_they_stand(axes.space)
        possible = len(axes.space.conditions) - 1
        counts = rules_by_length(axes.axes, min(request.depth, possible, outcome.values.size))
        self._rule_counts = [count for count in counts if count]
        self._depth = len(self._rule_counts) - 1
        self.proved_depth = request.depth
        self.rules_begun = 0
        self.best_rejected: Candidate | None = None

    def select(self) -> list[Candidate]:
        rows = np.arange(self._outcome.values.size, dtype=np.int32)
        return self._list(rows) if self._request.cover else self._top(rows)

    def _list(self, rows: Array) -> list[Candidate]:
        found: list[Candidate] = []
        while len(found) < self._request.top and not self._watch.stopped:
            if found:
                rows = np.delete(rows, np.searchsorted(rows, found[-1].rows))
            self.rules_begun += 1
            passed = self._significant(self._candidates(rows, 1, f"Rule {self.rules_begun}"))
            if not passed:
                break
            if self._request.significance is not None:
                passed.sort(key=lambda candidate: (candidate.log_p, len(candidate.rule)))
            found.append(passed[0])
        return found

    def _top(self, rows: Array) -> list[Candidate]:
        size = min(self._request.top, max(1, sum(self._rule_counts)))
        by_rows: dict[bytes, Candidate] = {}
        for candidate in self._significant(self._candidates(rows, size, "Searching")):
            by_rows.setdefault(candidate.rows.tobytes(), candidate)
            if len(by_rows) == size:
                break
        return list(by_rows.values())

    def _significant(self, candidates: list[Candidate]) -> list[Candidate]:
        if (level := self._request.significance) is None:
            return candidates
        passed = [each for each in candidates if each.log_p <= math.log(level)]
        if not passed:
            self.best_rejected = min(candidates, key=lambda each: each.log_p, default=None)
        return passed

    def _candidates(self, rows: Array, size: int, activity: str) -> list[Candidate]:
        """Best first. For a test, they include the best up to each length."""
        request = self._request
        if rows.size <= request.scoring.min_support:
            return []

        @lru_cache(maxsize=2)  # Many classes' weights would not fit in memory.
        def weights_for(target: SignedTarget) -> RowWeights:
            values = target.sign * self._outcome.of(target.label, rows)
            return row_weights(values, rows, self._outcome.values.size, request.scoring)

        searches = {each: RuleSearch(self._pairs, size, self._depth) for each in request.targets}
        for length in range(1, self._depth + 1):
            for number, (target, search) in enumerate(searches.items()):
                if not self._watch.stopped:
                    self._run(search, weights_for(target), length, number, activity)
                    if self._watch.stopped:
                        self.proved_depth = length - 1
        scores = {}
        for target, search in searches.items():
            kept = search.best if request.significance is not None else search.best[-1:]
            scores[target] = {rule: score for best in kept for rule, score in best.items()}
        return self._measured(scores, rows)

    def _run(
        self,
        search: RuleSearch,
        weighted: RowWeights,
        length: int,
        targets_done: int,
        activity: str,
    ) -> None:
        activity += f", {length} of {self._depth} conditions"

        def should_stop() -> bool:
            share = (targets_done + search.share_done) / len(self._request.targets)
            # Single conditions are always finished, so that there is an answer at any time.
            return length > 1 and self._watch.out_of_time(activity, share)

        search.advance(weighted, self._request.crew, should_stop, self._watch)

    def _measured(
        self, scores: dict[SignedTarget, dict[tuple[int, ...], float]], rows: Array
    ) -> list[Candidate]:
        by_target = [
            list(self._of_target(target, found, rows)) for target, found in scores.items() if found
        ]
        candidates = [candidate for group in by_target for candidate in group]
        if len(by_target) > 1:  # Scores compare only within one target.
            candidates.sort(key=lambda each: (-float(f"{abs(each.quality):.12g}"), len(each.rule)))
        return candidates

    def _of_target(
        self, target: SignedTarget, scores: dict[tuple[int, ...], float], rows: Array
    ) -> Iterator[Candidate]:
        request, values = self._request, self._outcome.of(target.label, rows)
        null, baseline = Null(target.sign * values, target.label is not None), float(values.mean())
        drift = float((values - baseline).mean())
        for rule in sorted(scores, key=lambda rule: -scores[rule]):
            taken = rows_of(self._space, rule, rows)
            inside = taken if rows.size == self._outcome.values.size else rows.searchsorted(taken)
            own = values.take(inside)
            share = taken.size / rows.size
            quality = share**request.scoring.size_weight * (float((own - baseline).mean()) - drift)
            tried = (
                self._rule_counts[min(len(rule), self._depth)] * self._depth * len(request.targets)
            )
            log_p = null.log_p(inside) + math.log(tried)
            delta = delta_of(self._space, rule, taken)
            yield Candidate(rule, target, taken, delta, float(own.mean()), baseline, quality, log_p)
