"""What all steps of one run share."""

from dataclasses import dataclass
from functools import cached_property

from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import Batch
from sofia.miners.forms import Form
from sofia.mining.answer import Cutoff
from sofia.mining.measures import MeasureEntry
from sofia.mining.plan import Route
from sofia.mining.request import MiningRequest
from sofia.patterns.odds_scale import limit_for
from sofia.patterns.store import MinedStore


@dataclass(frozen=True)
class Job:
    store: MinedStore  # The encoded table, with no patterns yet.
    request: MiningRequest
    route: Route
    monitor: RunMonitor

    @property
    def form(self) -> Form:
        return self.store.form

    @cached_property
    def measure(self) -> MeasureEntry:
        return self.request.measure_entry.for_table(self.store)

    @cached_property
    def cutoff(self) -> Cutoff:
        """The user's thresholds."""
        rows = self.store.schema.rows
        min_delta, min_support = self.request.thresholds(rows)
        alpha = self.measure.alpha
        threshold = self.request.threshold
        if threshold is None or self.measure.unit == "rows":  # Then those two say it all.
            return Cutoff(min_delta or 1, min_support)
        odds = None if alpha is None else limit_for(threshold, alpha, rows)
        return Cutoff(min_delta or 1, min_support, threshold, odds)

    @cached_property
    def cores(self) -> Batch:
        """The cores by rising Δ, or none if time ran out before the last."""
        cores = self.form.cores(self.cutoff.min_support, self.monitor)
        return cores.take(slice(0)) if self.monitor.stopped else cores

    @property
    def best_delta(self) -> int:
        """It is 0 if there is no pattern."""
        return int(self.cores.delta.max(initial=0))
