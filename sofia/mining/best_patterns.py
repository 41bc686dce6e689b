"""The head of the order: the best Δ, and the first k patterns by Δ or by another measure."""

from dataclasses import dataclass

from sofia.execution.monitor import RunMonitor
from sofia.miners import top
from sofia.miners.batch import ANY_NUMBER, Batch, Filter, Miner
from sofia.mining.by_measure import MostRobust, by_growing_live_limit
from sofia.mining.request import MiningRequest
from sofia.patterns.store import MinedStore


@dataclass(frozen=True)
class BestPatterns:
    store: MinedStore
    request: MiningRequest
    monitor: RunMonitor
    miner: Miner  # It applies `keep` itself.
    keep: Filter | None
    min_delta: int | None
    min_support: int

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
        if alpha is None or request.live_limit is not None:
            return by_growing_live_limit(self.store, request, self.monitor, k, thresholds)
        search = MostRobust(self.store, alpha, k, self.monitor)
        return search.find(self._first_by_delta(k), self.miner, thresholds, request.limit)

    def _first_by_delta(self, k: int) -> Batch:
        form, min_delta = self.store.form, self.min_delta or 1
        if self.request.needs_fixed_chain:
            return top.first_of(form, self.miner(min_delta, self.min_support, ANY_NUMBER), k)
        search = top.TopSearch(form, self._cores(), self.min_support, self.keep, self.monitor)
        first = search.first(k, min_delta)
        if self.request.method == "peel" or self.monitor.stopped:
            return first
        return top.found_again(form, self.miner, first, k, self.min_support)
