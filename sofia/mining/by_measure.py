"""The k best patterns by a measure other than Δ. Ties keep the usual order."""

from bisect import insort
from dataclasses import replace
from decimal import Context, Decimal
from typing import Any, NamedTuple

import numpy as np

from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import ANY_NUMBER, Batch, Miner
from sofia.mining.methods import Sofia
from sofia.mining.request import MiningRequest
from sofia.patterns import robustness
from sofia.patterns.filters import rounding_of
from sofia.patterns.store import MinedStore

_FIRST_LIVE_LIMIT, _GROWTH = 16, 4
_DIGITS = Context(30, Emin=-(10**9))  # Risks that agree this far are tied.
_COSINE_DIGITS = 12


def _values(store: MinedStore, request: MiningRequest, miner: Sofia) -> list[Any]:
    batch = store.batch
    if request.measure == "support":
        return list(batch.support.tolist())
    if request.measure == "cosine":
        return [round(store.cosine(index), _COSINE_DIGITS) for index in range(batch.size)]
    return list(miner.values_of(batch).tolist())


def by_growing_live_limit(
    store: MinedStore,
    request: MiningRequest,
    monitor: RunMonitor,
    k: int,
    thresholds: tuple[int, int],
) -> Batch:
    """Each walk gives all patterns above some value, so those of any walk are truly the best."""
    live_limit, best = request.live_limit or max(_FIRST_LIVE_LIMIT, 2 * k), store.batch
    while True:
        monitor.threshold = None
        miner = Sofia(store, replace(request, live_limit=live_limit), monitor)
        found = store.form.ranked(list(miner(*thresholds, ANY_NUMBER)))
        if monitor.stopped:
            return best
        values = _values(store.holding(found), request, miner)
        order = sorted(range(found.size), key=values.__getitem__, reverse=True)
        best = found.take(np.array(order[:k], np.intp))
        enough = best.size == k or monitor.threshold is None
        if request.live_limit is not None:
            if not enough:
                monitor.stopped = "live_limit"
            return best
        if enough:
            monitor.threshold = None  # It was only a means.
            return best
        live_limit *= _GROWTH


class _Rated(NamedTuple):
    """Bounds on the chance that the pattern is lost."""

    most: Decimal
    least: Decimal
    pattern: Batch


class MostRobust:
    """Goes down Δ until the bound 1 − (1 − α)^Δ falls to the robustness of the k-th pattern."""

    def __init__(self, store: MinedStore, alpha: float, k: int, monitor: RunMonitor) -> None:
        self._store, self._alpha, self._k, self._monitor = store, alpha, k, monitor
        self._kept: list[_Rated] = []  # Best first. Those past the k-th may yet be better.

    def _risk_to_beat(self) -> Decimal:
        """The risk that a later pattern must stay under."""
        return self._kept[self._k - 1].most if len(self._kept) >= self._k else Decimal(2)

    def _is_beyond_reach(self, delta: int) -> bool:
        return _DIGITS.power(1 - Decimal(str(self._alpha)), delta) >= self._risk_to_beat()

    def _rate(self, batch: Batch) -> None:
        """Patterns must come in the usual order, since a later one loses a tie."""
        form, monitor = self._store.form, self._monitor
        for start in range(0, batch.size, stride := form.robustness_stride()):
            part = self._store.holding(batch.take(slice(start, start + stride)))
            aim = float(1 - self._risk_to_beat())
            _, high = form.robustness_bounds(part.batch, 1 - self._alpha, aim)
            for index in np.flatnonzero(high >= aim - rounding_of(form)).tolist():
                if self._is_beyond_reach(int(part.batch.delta[index])) or monitor.out_of_time():
                    return
                self._offer(part, index)

    def _offer(self, part: MinedStore, index: int) -> None:
        to_beat = self._risk_to_beat()

        def enough(risk: robustness.Risk) -> bool:
            least = _DIGITS.plus(risk.low)
            return least >= to_beat or least == _DIGITS.plus(risk.high)

        risk = robustness.risk(part.faces(index), self._alpha, enough)
        rated = _Rated(_DIGITS.plus(risk.high), _DIGITS.plus(risk.low), part.batch.take([index]))
        if rated.least < to_beat:
            insort(self._kept, rated, key=lambda each: each.most)

    def find(
        self, first: Batch, miner: Miner, thresholds: tuple[int, int], limit: int | None
    ) -> Batch:
        """`first` are the first k by Δ. At most `limit` patterns of one Δ are looked at."""
        form, monitor, (min_delta, min_support) = self._store.form, self._monitor, thresholds
        if self._alpha in (0, 1):  # Then all tie.
            return first
        if first.size < self._k:  # Then there are no others.
            self._rate(first)
            return self._best() if self._kept else first
        delta = int(first.delta[-1])
        self._rate(first.take(first.delta > delta))
        while delta >= min_delta and not monitor.stopped and not self._is_beyond_reach(delta):
            ties, count = [], 0
            for batch in miner(delta, min_support, ANY_NUMBER):
                ties.append(batch.take(batch.delta == delta))
                if limit is not None and (count := count + ties[-1].size) > limit:
                    monitor.stopped = "limit"
                    break
            self._rate(form.ranked(ties))
            delta -= 1
        return self._best() if self._kept else first

    def _best(self) -> Batch:
        """Counts as undecided each pattern that might belong before the one above it."""
        kept = self._kept
        for place in range(1, len(kept)):
            above = kept[min(place, self._k) - 1]
            wide = any(float(each.least / each.most) < 1 for each in (above, kept[place]))
            self._monitor.undecided += wide and kept[place].least < above.most
        return self._store.form.joined([each.pattern for each in kept[: self._k]])
