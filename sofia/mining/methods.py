"""The miner that a request asks for: peeling, compiled Sofia or the general Algorithm 1."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.odds import FaceSpace, OddsLimit
from sofia.execution.monitor import RunMonitor, Stopped
from sofia.miners.batch import ANY_NUMBER, Batch, Batches, Miner
from sofia.miners.depth_first import by_peeling
from sofia.miners.sofia.core_first import core_first_steps
from sofia.miners.sofia.fixed_threshold import COSINE_SLACK, NO_COSINE, chain_walk
from sofia.miners.sofia.kernel import ChainThresholds
from sofia.miners.sofia.self_adjusting import adjusting_walk
from sofia.mining.request import MiningRequest
from sofia.patterns.filters import cosine_enough
from sofia.patterns.store import MinedStore
from sofia.theory import chains
from sofia.theory.algorithm import Measure, self_adjusting_sofia
from sofia.theory.measured_walk import MeasuredWalk
from sofia.theory.measures import checked_value, note_rise, values_of
from sofia.theory.probes import Probes
from sofia.theory.projected import InProjection, ProjectedPattern, ProjectedTable, as_batch

LOWEST = -1e308  # A threshold that only the −∞ of `within_thresholds` fails.


def choose_miner(
    store: MinedStore, request: MiningRequest, monitor: RunMonitor, odds: OddsLimit | None = None
) -> Miner:
    """Return the miner that the request names. It may skip the patterns with higher `odds`."""
    if request.method == "sofia":
        return Sofia(store, request, monitor, odds)
    return by_peeling(store.form.pruned_by(odds), monitor, request.runner)


def projected_measure(request: MiningRequest) -> Callable[[ProjectedPattern], Any]:
    """Return the measure as a function of one pattern. A vectorized one stays vectorized."""
    return request.measure if callable(request.measure) else request.entry.of


def within_thresholds(
    measure: Callable[[ProjectedPattern], Any], min_delta: int, min_support: int
) -> Measure[ProjectedPattern]:
    """The measure, or −∞ under the thresholds. That is anti-monotonic if the measure is."""

    def limited(pattern: ProjectedPattern) -> Any:
        if pattern.delta < min_delta or pattern.support < min_support:
            return -math.inf
        return checked_value(measure(pattern), pattern)

    return limited


class Sofia:
    """A `Miner`. The kernel serves every chain that moves inward."""

    def __init__(
        self,
        store: MinedStore,
        request: MiningRequest,
        monitor: RunMonitor,
        odds: OddsLimit | None = None,
        watch_for_rises: bool = True,
    ) -> None:
        self._watches = watch_for_rises and callable(request.measure)
        self._store, self._request, self._monitor, self._odds = store, request, monitor, odds
        encoded = store.encoded
        chain: Any = request.chain
        if chain is None:
            chain = "by_column" if request.needs_fixed_chain else chains.CORE_FIRST
        self._steps = chains.steps_of(encoded, chain) if chains.is_own(chain) else None
        self._fixed_sides = None
        if self._steps is not None:
            self._fixed_sides = chains.inward_sides(self._steps)
        elif not chains.follows_peel(chain):
            self._fixed_sides = chains.side_steps(encoded, chain)

    def __call__(self, min_delta: int, min_support: int, capacity: int) -> Batches:
        request = self._request
        inward = self._steps is None or self._fixed_sides is not None
        by_filter = request.live_limit is None and not callable(request.measure)
        if inward and (by_filter or request.entry.compiled):
            return self._compiled(min_delta, min_support)
        if inward:
            return self._measured(min_delta, min_support)
        return self._general(min_delta, min_support, by_filter)

    def values_of(self, batch: Batch) -> Array:
        """The measure of patterns that were found."""
        patterns = InProjection.of(self._store.holding(batch))
        if self._steps is not None:
            patterns.projection = len(self._steps) - 1
        return values_of(projected_measure(self._request), patterns, None)

    @property
    def _theta(self) -> Any:
        request = self._request
        if request.threshold is None or request.entry.compiled:
            return LOWEST
        return max(request.threshold, LOWEST)

    def _ends(self) -> Array | None:
        """After how many moves each projection is whole, if not after each."""
        return None if self._steps is None else np.cumsum(list(map(len, self._steps)))

    def _measured(self, min_delta: int, min_support: int) -> Batches:
        request, sides, ends = self._request, self._sides(min_delta, min_support), self._ends()
        measure, most = projected_measure(request), request.live_limit or ANY_NUMBER
        probes = Probes() if self._watches else None
        return MeasuredWalk(self._store, measure, self._theta, most, self._monitor, probes).batches(
            sides,
            range(sides.size + 1) if ends is None else ends.tolist(),
            ChainThresholds(min_delta, min_support, *NO_COSINE),
            request.memory_limit,
        )

    def _sides(self, min_delta: int, min_support: int) -> Array:
        if self._fixed_sides is None:
            return core_first_steps(self._store.encoded.dense, min_delta, min_support)
        return self._fixed_sides

    def _compiled(self, min_delta: int, min_support: int) -> Batches:
        request, monitor, table = self._request, self._monitor, self._store.encoded.dense
        cosine = NO_COSINE
        if request.measure == "cosine":
            supports = self._store.supports_for_cosine()
            least = math.log(request.threshold) - COSINE_SLACK if request.threshold else -math.inf
            cosine = np.log(np.maximum(supports, 1)), least
        odds = None if self._odds is None else (self._odds, FaceSpace.empty(table))
        thresholds = ChainThresholds(min_delta, min_support, *cosine, odds)
        sides = self._sides(min_delta, min_support)
        if request.live_limit is None:
            yield from chain_walk(table, sides, thresholds, monitor, request.memory_limit)
            return
        most = min(request.live_limit, ANY_NUMBER)
        for batch in adjusting_walk(
            table,
            sides,
            self._ends(),
            thresholds,
            str(request.measure),
            most,
            monitor,
            request.memory_limit,
        ):
            if request.measure == "cosine":
                batch = cosine_enough(supports, monitor.threshold or 0, batch)
            yield batch

    def _general(self, min_delta: int, min_support: int, by_filter: bool) -> Batches:
        store, request, monitor = self._store, self._request, self._monitor
        own = (lambda _: 0) if by_filter else projected_measure(request)
        measure = within_thresholds(own, min_delta, min_support)
        theta, probes = LOWEST if by_filter else self._theta, Probes()

        def watched(pattern: ProjectedPattern) -> float:
            value = pattern._store.value = measure(pattern)
            if self._watches and (image := pattern._store.image) and value > image._store.value:
                note_rise(monitor, image, image._store.value, pattern, value)
            if self._watches and value > -math.inf and (value < theta or request.live_limit):
                probes.offer(lambda: (pattern, value))
            return value

        assert self._steps is not None
        projected = ProjectedTable(store, self._steps, monitor, request.memory_limit)
        # Patterns of an unfinished chain are not patterns of the table.
        with suppress(Stopped):
            most = request.live_limit or ANY_NUMBER
            found, final = self_adjusting_sofia(projected, watched, most, theta)
            if final > theta:
                monitor.threshold = final
            probes.look_for_a_rise(
                store, own, (min_delta, min_support), len(projected) - 1, monitor
            )
            yield store.form.joined([as_batch(pattern) for pattern in found])
