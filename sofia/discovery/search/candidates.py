"""The best rules of each length among some rows, each with its figures and its adjusted p."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.dependence.check import Dependence, is_inside
from sofia.discovery.histograms.space import rows_of, rules_by_length
from sofia.discovery.histograms.target import ScaledTarget
from sofia.discovery.outcome import Outcome, SignedTarget
from sofia.discovery.preparation.axes import Axes
from sofia.discovery.request import SubgroupRequest
from sofia.discovery.search.improving import Rule
from sofia.discovery.search.null_distribution import NullDistribution
from sofia.discovery.search.pairs import Pairs
from sofia.discovery.search.robust_variance import RobustTest, null_of
from sofia.discovery.search.rule_search import RuleSearch
from sofia.discovery.search.scaling import scaled_target
from sofia.execution.monitor import RunMonitor

# Is told what is being done and the share of it that is done, and says whether to stop.
Interrupt = Callable[[str, float | None], bool]
BONFERRONI, SHUFFLES, ROBUST = "bonferroni", "shuffles", "robust"
_ALWAYS_MEASURED = 12


class Candidate(NamedTuple):
    rule: Rule
    target: SignedTarget
    rows: Array
    mean: float
    baseline: float  # The mean of the rows searched.
    quality: float
    log_p: float  # Adjusted for the whole search. Above 0 where that makes it meaningless.
    proved_depth: int  # Up to which its search was exhaustive.
    test: str = BONFERRONI
    added: int | None = None  # In an explanation: its rows that no earlier rule of its list has.
    minor: Rule = ()  # There too: its conditions that hardly matter.
    within: "Candidate | None" = None  # There too: the best rule among its rows.
    inflation: float = 1.0  # By which ln p was divided, since the rows are not independent.


class SearchContext:
    """What all searches of one call share."""

    def __init__(
        self,
        axes: Axes,
        request: SubgroupRequest,
        monitor: RunMonitor,
        dependence: Dependence | None = None,
    ) -> None:
        self.dependence = dependence
        self.axes, self.space, self.request, self.monitor = axes, axes.space, request, monitor
        self.rows = np.arange(axes.space.codes.shape[1], dtype=np.int32)
        self.pairs = Pairs.as_they_stand(axes.space)
        possible = min(request.depth, len(axes.space.conditions) - 1, self.rows.size)
        self.rule_counts = [count for count in rules_by_length(axes.axes, possible) if count]
        self.depth = len(self.rule_counts) - 1

    def log_tried(self, length: int) -> float:
        """Each length, class and direction gets an equal part of the level."""
        rules = self.rule_counts[min(length, self.depth)]
        return math.log(rules * self.depth * len(self.request.targets))


class Measurer:
    """Gives a rule its figures and its p, for one signed target among some rows."""

    def __init__(
        self, context: SearchContext, outcome: Outcome, target: SignedTarget, rows: Array
    ) -> None:
        self._context, self._outcome, self._target, self._rows = context, outcome, target, rows
        self._values = outcome.of(target.label, rows)
        self._baseline = outcome.average(self._values, rows)
        seen = outcome if outcome.independent and not outcome.counted else outcome.take(rows)
        self._test = null_of(target.sign * self._values, target.label is not None, seen)

    @cached_property
    def _drift(self) -> float:
        """What rounding left in the baseline."""
        return self._outcome.average(self._values - self._baseline, self._rows)

    def _places(self, taken: Array) -> Array:
        return (
            taken if self._rows.size == self._context.rows.size else self._rows.searchsorted(taken)
        )

    def size_factor(self, taken: Array) -> float:
        share = self._outcome.weight(taken) / self._outcome.weight(self._rows)
        return float(share**self._context.request.scoring.size_weight)

    def quality(self, taken: Array) -> float:
        excess = self._values.take(self._places(taken)) - self._baseline
        return self.size_factor(taken) * (self._outcome.average(excess, taken) - self._drift)

    def measure(self, rule: Rule) -> Candidate:
        taken = rows_of(self._context.space, rule, self._rows)
        inside = self._places(taken)
        mean = self._outcome.average(self._values.take(inside), taken)
        inflation = 1.0
        if (dependence := self._context.dependence) is not None:
            meets = is_inside(self._rows.size, inside)
            inflation = dependence.factor(meets, self._values, self._rows)
        log_p = self._test.log_p(inside) / inflation + self._context.log_tried(len(rule))
        test = ROBUST if isinstance(self._test, RobustTest) else BONFERRONI
        figures = mean, self._baseline, self.quality(taken), log_p
        return Candidate(rule, self._target, taken, *figures, 0, test, inflation=inflation)

    def plain_p(self, candidate: Candidate) -> float:
        """As if it were the only rule tried. It is two-sided if both directions are sought."""
        assert isinstance(self._test, NullDistribution)
        sides = len({target.sign for target in self._context.request.targets})
        return sides * self._test.plain_p(self._places(candidate.rows))


class MultiTargetSearch:
    """A search for each signed target among the same rows. They go by rising length, in step."""

    def __init__(
        self,
        context: SearchContext,
        outcome: Outcome,
        targets: Sequence[SignedTarget],
        rows: Array,
        size_weight: float,
        size: int = 1,
    ) -> None:
        """`outcome` has all encoded rows. The first `size` rules by `size_weight` are sought."""
        self._context, self._outcome, self._rows = context, outcome, rows
        self._scoring = context.request.scoring._replace(size_weight=size_weight)
        enough_rows = outcome.support(rows) > self._scoring.min_support
        self._searches = {
            target: RuleSearch(context.pairs, size, context.depth, context.request.budget)
            for target in (targets if enough_rows else ())
        }
        self._units: dict[SignedTarget, float] = {}
        self._measured: dict[tuple[SignedTarget, Rule], Candidate] = {}

    @property
    def proved_depth(self) -> int:
        searches, context = self._searches.values(), self._context
        least = min(
            (min(s.finished_length, s.proved_length) for s in searches), default=context.depth
        )
        return context.request.depth if least == context.depth else least

    def advance(self, interrupt: Interrupt) -> bool:
        """Search on. Returns whether all is finished."""
        context, rows = self._context, self._rows

        @lru_cache(maxsize=2)  # The scaled targets of many classes would not fit in memory.
        def scaled_for(target: SignedTarget) -> ScaledTarget:
            scaled, self._units[target] = scaled_target(
                self._outcome, target, rows, len(context.space.levels), self._scoring
            )
            return scaled

        for length in range(1, context.depth + 1):
            for number, (target, search) in enumerate(self._searches.items()):
                if search.finished_length >= length:
                    continue
                should_stop = self._stopping(interrupt, search, length, number)
                if length == 2:
                    search.find_first_rules(scaled_for(target), should_stop, context.monitor)
                if should_stop() or not search.advance(
                    scaled_for(target), context.request.resources, should_stop, context.monitor
                ):
                    return False
        return True

    def _stopping(
        self, interrupt: Interrupt, search: RuleSearch, length: int, number: int
    ) -> Callable[[], bool]:
        if (length, number) == (1, 0):  # So that there is an answer at any time.
            return lambda: False
        doing = f"{length} of {self._context.depth} conditions"
        return lambda: interrupt(doing, (number + search.share_done) / len(self._searches))

    def candidates(self, should_stop: Callable[[], bool] = lambda: False) -> list[Candidate]:
        """Best first. For a test, they include the best up to each length."""
        tested = self._context.request.significance is not None
        scores: dict[tuple[SignedTarget, Rule], float] = {}
        for target, search in self._searches.items():
            known = [*search.best, search.longer] if search.longer else search.best
            for best in known if tested else known[-1:]:
                scores |= {(target, rule): s * self._units[target] for rule, s in best.items()}

        @lru_cache(maxsize=4)
        def measurer_for(target: SignedTarget) -> Measurer:
            return Measurer(self._context, self._outcome, target, self._rows)

        found: list[Candidate] = []
        for key in sorted(scores, key=lambda key: -scores[key]):
            if key not in self._measured:
                if len(found) >= _ALWAYS_MEASURED and should_stop():
                    break
                self._measured[key] = measurer_for(key[0]).measure(key[1])
            found.append(self._measured[key]._replace(proved_depth=self.proved_depth))
        if len({each.target for each in found}) > 1:  # Their scores are rounded apart.
            places = {target: place for place, target in enumerate(self._searches)}
            found.sort(
                key=lambda c: (-float(f"{abs(c.quality):.12g}"), len(c.rule), places[c.target])
            )
        return found


def size_weights(request: SubgroupRequest) -> tuple[float, float]:
    """The user's, and the one that gives further candidates.

    With a rare target, a tiny lucky group can have the best quality and a poor p, and so hide a
    large group that is beyond doubt. The correction counts every rule, so more of them are free.
    """
    own = request.scoring.size_weight
    return own, 1.0 if own < 1 else 0.5
