"""The head of the order: the best Δ, and the first k patterns by Δ or by another measure."""

import math
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property

from sofia.engine.odds import OddsLimit
from sofia.execution.monitor import RunMonitor
from sofia.miners import top
from sofia.miners.batch import ANY_NUMBER, Batch, Batches, Filter, Miner
from sofia.mining.best_scores import BestScores, first_without_inner_patterns
from sofia.mining.by_measure import by_growing_live_limit
from sofia.mining.methods import choose_miner
from sofia.mining.most_robust import MostRobust
from sofia.mining.request import MiningRequest
from sofia.mining.scoring import Scorer
from sofia.patterns.filters import within_odds
from sofia.patterns.odds_scale import limit_for
from sofia.patterns.store import MinedStore


def _filtered(miner: Miner, keep: Filter) -> Miner:
    def filtered(min_delta: int, min_support: int, capacity: int) -> Batches:
        with closing(miner(min_delta, min_support, capacity or ANY_NUMBER)) as batches:
            yield from map(keep, batches)

    return filtered


@dataclass(frozen=True)
class BestPatterns:
    store: MinedStore
    request: MiningRequest
    monitor: RunMonitor
    given: Miner | None  # It replaces the miner that the request names.
    keep: Filter | None  # The threshold on the measure.
    min_delta: int | None
    min_support: int

    @cached_property
    def _odds_limit(self) -> OddsLimit | None:
        alpha, threshold = self.request.entry.alpha, self.request.threshold
        if alpha is None or threshold is None or self.request.live_limit is not None:
            return None
        return limit_for(threshold, alpha, self.store.schema.rows)

    def _miner_within(self, limit: OddsLimit | None) -> Miner:
        return self.given or choose_miner(self.store, self.request, self.monitor, limit)

    @cached_property
    def miner(self) -> Miner:
        """The miner of the run, with the threshold on the measure applied."""
        store, limit = self.store, self._odds_limit
        if self.request.entry.is_scored:
            return self._passing
        miner = self._miner_within(limit)
        if self.given and limit is not None:
            miner = _filtered(miner, lambda it: within_odds(store.holding(it), limit, self.monitor))
        return miner if self.keep is None else _filtered(miner, self.keep)

    def _passing(self, min_delta: int, min_support: int, capacity: int) -> Batches:
        scorer = Scorer(self.store, self.request, self.monitor)
        return (each.patterns for each in scorer.by_method(self.given, min_delta, min_support))

    @property
    def _peeling_suffices(self) -> bool:
        """Any other miner is told the threshold by peeling, and must then find the patterns."""
        return bool(self.monitor.stopped) or (self.request.method == "peel" and not self.given)

    def _cores(self) -> Batch:
        """The cores, or none if time ran out before the last. Tells the monitor the best Δ."""
        cores = self.store.form.cores(self.min_support, self.monitor)
        if self.monitor.stopped:
            return cores.take(slice(0))
        self.monitor.best_delta = int(cores.delta.max(initial=0))
        return cores

    def best_delta(self) -> int:
        return int(self._cores().delta.max(initial=0))

    def first(self, k: int) -> Batch:
        request, thresholds = self.request, (self.min_delta or 1, self.min_support)
        if not request.ranks_by_measure:
            return self._first_by_delta(k)
        alpha = request.entry.alpha
        if request.entry.is_scored or (self.given and alpha is None):
            return self._best_scores(k)
        if alpha is None or request.live_limit is not None:
            return by_growing_live_limit(self.store, request, self.monitor, k, thresholds)
        if alpha in (0, 1):  # Then all patterns tie.
            return self._first_by_delta(k)
        return self._most_robust(k)

    def _first_by_peeling(self, k: int) -> Batch:
        form = self.store.form.pruned_by(self._odds_limit)
        search = top.TopSearch(form, self._cores(), self.min_support, self.keep, self.monitor)
        return search.first(k, self.min_delta or 1)

    def _first_by_delta(self, k: int) -> Batch:
        form, miner = self.store.form, self.miner
        if self.request.needs_fixed_chain or self.request.entry.has_bound_function:
            return top.first_of(form, miner(self.min_delta or 1, self.min_support, ANY_NUMBER), k)
        first = self._first_by_peeling(k)
        if self._peeling_suffices or not first.size:
            return first
        if self.given:  # It does not prune by Δ, so one search costs less than two.
            return top.first_of(form, miner(int(first.delta[-1]), self.min_support, ANY_NUMBER), k)
        return top.found_again(form, miner, first, k, self.min_support)

    def _most_robust(self, k: int) -> Batch:
        if not (first := self._first_by_peeling(k)).size:
            return first
        search = MostRobust(self.store, self.request, self.monitor, first, k)
        search.by_peeling()
        if not self._peeling_suffices:
            search.again_by(self._miner_within)
        return search.best()

    def _best_scores(self, k: int) -> Batch:
        form, request, monitor = self.store.form, self.request, self.monitor
        least = self.min_delta or 1, self.min_support
        scorer = Scorer(self.store, request, monitor)
        best = BestScores(form, scorer, k)
        if self.given is not None:
            best.add(scorer.by_miner(self.given, *least))
            return best.best()
        if request.entry.highest_at_rows and request.bound is None:
            first = first_without_inner_patterns(form, k, max(least), monitor)
            if first.size == k:
                return first
        prunes = request.bound != math.inf
        best.add_by_falling_delta(self.best_delta() if prunes else 0, *least, monitor)
        if self._peeling_suffices:
            return best.best()
        again, scorer.most_delta = BestScores(form, scorer, k), form.rows
        again.add(scorer.by_sofia(*least))
        return (best if monitor.stopped else again).best()
