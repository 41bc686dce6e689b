"""One run of mining: its thresholds and its measure, applied to a miner."""

from contextlib import closing
from dataclasses import dataclass, replace

from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import ANY_NUMBER, Batch, Batches, Filter, Miner
from sofia.mining.best_patterns import BestPatterns
from sofia.mining.notes import conclude
from sofia.mining.request import MiningRequest
from sofia.mining.scoring import Scorer
from sofia.mining.variety import varied
from sofia.patterns.store import MinedStore


def _within_limit(batches: Batches, limit: int | None, monitor: RunMonitor) -> Batches:
    """Count the patterns, and stop the run if there are more than `limit`."""
    with closing(batches):
        for batch in batches:
            if limit is not None and monitor.found + batch.size > limit:
                allowed = limit - monitor.found
                monitor.found, monitor.stopped = limit, "limit"
                yield replace(batch.take(slice(allowed)), size=allowed)
                return
            monitor.found += batch.size
            yield batch


@dataclass(frozen=True)
class MiningRun:
    store: MinedStore  # The encoded table, with no patterns yet.
    request: MiningRequest
    monitor: RunMonitor

    def batches(self, miner: Miner | None = None, counting: bool = False) -> Batches:
        """The patterns asked for, up to the limit. Bad requests fail here, before the first batch.

        `miner` replaces the one that the request names. `counting` may give sizes alone.
        """
        keep = self._measure_filter()
        min_delta, min_support = self.request.thresholds(self.store.schema.rows)
        best_patterns = BestPatterns(
            self.store, self.request, self.monitor, miner, keep, min_delta, min_support
        )
        _ = best_patterns.miner  # Building it checks the chain.
        return _within_limit(
            self._unlimited(best_patterns, counting), self.request.limit, self.monitor
        )

    def count(self, miner: Miner | None = None) -> int:
        with self.request.showing_progress():
            return sum(batch.size for batch in self.batches(miner, counting=True))

    def in_order(self, batches: list[Batch]) -> Batch:
        form = self.store.form
        return form.joined(batches) if self.request.ranks_by_measure else form.ranked(batches)

    @property
    def threshold(self) -> float | None:
        """With `live_limit`: the least value of the measure that the answer is whole for."""
        request, rows = self.request, self.store.schema.rows
        if request.live_limit is None or self.monitor.threshold is not None:
            return self.monitor.threshold
        min_delta, min_support = request.thresholds(rows)
        if request.measure in ("delta", "support"):
            return min_delta if request.measure == "delta" else min_support
        return request.entry.lowest if request.threshold is None else float(request.threshold)

    def conclude(self, notes_are_shown: bool = True) -> list[str]:
        """Warn if the answer is not whole, and return the notes of the run."""
        return conclude(self.store.encoded, self.request, self.monitor, notes_are_shown)

    def _measure_filter(self) -> Filter | None:
        entry, threshold = self.request.entry, self.request.threshold
        entry.check_kind(self.store.kind)
        if threshold is not None and entry.is_scored:
            return Scorer(self.store, self.request, self.monitor).keep
        if threshold is None or (keep := entry.keep) is None:
            return None
        return lambda batch: keep(entry, self.store.holding(batch), threshold, self.monitor)

    def _check_enough_were_live(self, found: int, wanted: int) -> None:
        """If `live_limit` raised the threshold, further patterns exist below it."""
        if found < wanted and self.monitor.threshold is not None and not self.monitor.stopped:
            self.monitor.stopped = "live_limit"

    def _unlimited(self, best_patterns: BestPatterns, counting: bool) -> Batches:
        request = self.request
        # One more than the limit shows that it is hit.
        capacity = ANY_NUMBER if request.limit is None else request.limit + 1
        if request.diverse is not None:
            pool = min(request.top or ANY_NUMBER, capacity)
            picked = varied(best_patterns, request.diverse, pool)
            if picked.size < request.diverse:
                self._check_enough_were_live(self.monitor.considered, pool)
            yield picked
        elif request.top is not None:
            first = best_patterns.first(min(request.top, capacity))
            self._check_enough_were_live(first.size, min(request.top, capacity))
            self.monitor.single_rows = int((first.support == 1).sum())
            yield first
        elif least_delta := best_patterns.min_delta or best_patterns.best_delta():
            yield from best_patterns.miner(
                least_delta, best_patterns.min_support, 0 if counting else capacity
            )
