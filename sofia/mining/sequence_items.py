"""Which runs of a log become items. With gaps there are too many to list all.

Let the runs with a support of at most m be left out. A pattern with a higher support keeps its runs
and its cases. Its Δ can only seem too high, and only if its support is under m + Δ. Such a pattern
is checked on its own cases, and the run that gives its largest child is added to the items. A
pattern with a lower support has a Δ of at most m, so m must stay under the thresholds.
"""

import math
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from sofia.common.arrays import Array
from sofia.encoding.itemsets.gapped_runs import GappedLog, Level, OutOfTime, TooManyRuns
from sofia.encoding.itemsets.items import encode_runs
from sofia.encoding.itemsets.sequences import Sequences
from sofia.encoding.itemsets.transactions import from_holders
from sofia.encoding.runs import GappedRun, holders_of_run, runs_of
from sofia.encoding.schema import Encoded
from sofia.errors import InputError, argument
from sofia.execution.monitor import RunMonitor
from sofia.mining.job import Job
from sofia.mining.plan import plan
from sofia.mining.request import DEFAULT_LIMIT, MiningRequest
from sofia.mining.run import MiningRun
from sofia.patterns.store import MinedStore

FEW_RUNS = 2_000  # Up to this many, all are listed, so that stability is exact too.
MOST_RUNS = 100_000
_SHARE_OF_LEAST_SUPPORT = 0.8  # With m just under the least support, many patterns need a check.


@dataclass
class _Items:
    sequences: Sequences
    gapped: GappedLog
    for_chain: bool
    least_support: int = 1
    holders: dict[GappedRun, Array] = field(default_factory=dict)
    _encoded: Encoded | None = None  # Until the runs change.

    def _named(self, codes: list[int]) -> GappedRun:
        return GappedRun([self.gapped.log.events[code] for code in codes])

    def list_frequent(self, least_support: int, most: int) -> None:
        levels: list[Level] = []
        for level in self.gapped.levels(least_support):
            levels.append(level)
            if sum(each.supports.size for each in levels) > most:
                raise TooManyRuns
        self.least_support = least_support
        self.holders = {}
        self._encoded = None
        for events, supports, holders in levels:
            parts = np.split(holders, np.cumsum(supports[:-1]))
            self.holders |= zip(map(self._named, events.tolist()), parts, strict=True)

    def add_largest_child(self, cases: Array, delta: int) -> bool:
        """Whether a run that is not listed gives the pattern of these cases a lower Δ."""
        least = cases.size - delta + 1
        found = None
        while least < self.least_support:
            levels = self.gapped.levels(least, cases)
            larger = next((each for each in levels if each.supports.min() < cases.size), None)
            if larger is None:
                break
            place = int(np.where(larger.supports < cases.size, larger.supports, 0).argmax())
            least = int(larger.supports[place]) + 1
            found = self._named(larger.events[place].tolist())
        if found is not None:
            self.holders[found] = holders_of_run(self.gapped.log, self.gapped.max_gap, (), found)
            self._encoded = None
        return found is not None

    def encoded(self) -> Encoded:
        if self._encoded is None:
            log = self.gapped.log
            unlisted = self.least_support - 1
            runs = from_holders(list(self.holders), log.count, list(self.holders.values()))
            self._encoded = encode_runs(self.sequences, log, runs, self.for_chain, unlisted)
        return self._encoded


def _checked_deltas(items: _Items, probe: MiningRequest, monitor: RunMonitor) -> Array:
    """The true Δ of the patterns asked for. It adds to the items until they give those."""
    while True:
        job = Job(MinedStore.empty(items.encoded()), probe, plan(probe), monitor.for_time_left())
        batches = list(MiningRun(job).batches())
        if job.monitor.stopped == "limit":
            raise TooManyRuns
        found = job.store.holding(job.form.ranked(batches))
        mended = False
        deltas, supports = found.batch.delta, found.batch.support
        for index in np.flatnonzero(supports - deltas + 1 < items.least_support).tolist():
            if not monitor.out_of_time("Checking rare runs"):
                mended |= items.add_largest_child(found.extent(index), int(deltas[index]))
        monitor.stopped = monitor.stopped or job.monitor.stopped
        if monitor.stopped or not mended:
            return deltas


def _list_enough(items: _Items, request: MiningRequest, monitor: RunMonitor) -> None:
    cases = items.gapped.log.count
    min_delta, min_support = request.thresholds(cases)
    needed = max(min_delta or 1, math.ceil(_SHARE_OF_LEAST_SUPPORT * min_support))
    probe = MiningRequest(min_delta=min_delta, top=request.top, limit=request.limit, method="peel")
    if min_delta is not None and request.top is None:
        items.list_frequent(needed, MOST_RUNS)
        if needed > 1:
            doubtful = max(min_delta, min_support - needed + 2)
            probe = replace(probe, min_delta=doubtful, limit=max(request.limit or 0, DEFAULT_LIMIT))
            _checked_deltas(items, replace(probe, min_support=min_support), monitor)
        return
    least = max(needed, cases // 8)
    while True:
        items.list_frequent(least, MOST_RUNS)
        if least == 1:
            return
        deltas = _checked_deltas(
            items, replace(probe, min_support=max(least, min_support)), monitor
        )
        last = int(deltas[-1]) if deltas.size >= (request.top or 1) else 0
        if monitor.stopped or least <= max(last, needed, min_support):
            return
        least = max(last, needed, least // 2)


def encode_sequences(
    sequences: Sequences, request: MiningRequest, monitor: RunMonitor, for_chain: bool
) -> Encoded:
    """If the monitor is stopped afterwards, runs may be missing, and no pattern can be trusted."""
    log = sequences.read()
    out_of_time = partial(monitor.out_of_time, "Listing runs")
    if sequences.max_gap == 0:
        runs = runs_of(log, sequences.longest, out_of_time)
        return encode_runs(sequences, log, runs, for_chain)
    gapped = GappedLog(log, sequences.longest, sequences.max_gap, out_of_time)
    return _with_gaps(_Items(sequences, gapped, for_chain), request, monitor)


def _with_gaps(items: _Items, request: MiningRequest, monitor: RunMonitor) -> Encoded:
    by_delta = request.measure == "delta" and request.live_limit is None
    can_skip = by_delta and (request.diverse is None or request.top or request.min_delta)
    try:
        try:
            items.list_frequent(1, FEW_RUNS if can_skip else MOST_RUNS)
        except TooManyRuns:
            if not can_skip:
                raise
            _list_enough(items, request, monitor)
    except TooManyRuns:
        only = "" if can_skip else " Rare runs can be skipped only in a search by Δ."
        raise InputError(
            f"These sequences have too many runs with gaps. Lower {argument('longest')} or "
            f"{argument('max_gap')}, or raise {argument('min_support')} or "
            f"{argument('min_delta')}.{only}"
        ) from None
    except OutOfTime:
        return _Items(items.sequences, items.gapped, items.for_chain).encoded()
    return items.encoded()
