"""The miner that a request asks for: peeling, compiled Sofia or the general Algorithm 1."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from sofia.common.arguments import is_number
from sofia.common.arrays import Array
from sofia.errors import InputError, named
from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import ANY_NUMBER, Batches, Miner
from sofia.miners.depth_first import by_peeling
from sofia.miners.sofia.core_first import core_first_steps
from sofia.miners.sofia.fixed_threshold import COSINE_SLACK, NO_COSINE, chain_walk
from sofia.miners.sofia.kernel import ChainThresholds
from sofia.miners.sofia.self_adjusting import adjusting_walk
from sofia.patterns.filters import cosine_enough
from sofia.patterns.store import MinedStore
from sofia.searching.request import MiningRequest
from sofia.theory import chains
from sofia.theory.algorithm import Measure, self_adjusting_sofia
from sofia.theory.projected import ProjectedPattern, ProjectedTable, Stopped, as_batch

LOWEST = -1e308  # A threshold that only the −∞ of `within_thresholds` fails.
_COMPILED = ("delta", "support", "cosine")


def choose_miner(store: MinedStore, request: MiningRequest, monitor: RunMonitor) -> Miner:
    if request.method == "sofia":
        return Sofia(store, request, monitor)
    return by_peeling(store.form, monitor, request.runner)


def projected_measure(
    store: MinedStore, request: MiningRequest
) -> Callable[[ProjectedPattern], Any]:
    alpha = request.robustness_alpha
    if alpha is not None:
        return lambda pattern: pattern.robustness(alpha)
    if request.measure == "cosine":
        store.supports_for_cosine()  # Refuses boxes.
        return lambda pattern: pattern.cosine if pattern.items else math.inf
    if callable(request.measure):
        return request.measure
    return lambda pattern: getattr(pattern, str(request.measure))


def within_thresholds(
    measure: Callable[[ProjectedPattern], Any], min_delta: int, min_support: int
) -> Measure[ProjectedPattern]:
    """The measure, or −∞ under the thresholds. That is anti-monotonic if the measure is."""

    def limited(pattern: ProjectedPattern) -> float:
        if pattern.delta < min_delta or pattern.support < min_support:
            return -math.inf
        value = measure(pattern)
        if not (is_number(value) or isinstance(value, bool | np.bool_)) or value != value:
            raise InputError(
                f"{named('measure')} must return a number, but gave {value!r} for {pattern!r}."
            )
        return value

    return limited


class Sofia:
    """A `Miner`. The kernel serves built-in measures on chains that move inward."""

    def __init__(self, store: MinedStore, request: MiningRequest, monitor: RunMonitor) -> None:
        self._store, self._request, self._monitor = store, request, monitor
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
        # After a walk in Python: the measure of each pattern, by its positions.
        self.values: dict[bytes, Any] = {}

    def __call__(self, min_delta: int, min_support: int, capacity: int) -> Batches:
        request = self._request
        inward = self._steps is None or self._fixed_sides is not None
        by_filter = request.live_limit is None and not callable(request.measure)
        if inward and (by_filter or request.measure in _COMPILED):
            return self._compiled(min_delta, min_support)
        return self._general(min_delta, min_support, by_filter)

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
        thresholds = ChainThresholds(min_delta, min_support, *cosine)
        sides = self._sides(min_delta, min_support)
        if request.live_limit is None:
            yield from chain_walk(table, sides, thresholds, monitor, request.memory_limit)
            return
        ends = None if self._steps is None else np.cumsum(list(map(len, self._steps)))
        most = min(request.live_limit, ANY_NUMBER)
        for batch in adjusting_walk(
            table,
            sides,
            ends,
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
        own = (lambda _: 0) if by_filter else projected_measure(store, request)
        measure, theta = within_thresholds(own, min_delta, min_support), LOWEST
        if not by_filter and request.threshold is not None and request.measure not in _COMPILED:
            theta = max(request.threshold, LOWEST)
        moves = self._steps or chains.single_steps(self._sides(min_delta, min_support))
        projected = ProjectedTable(store, moves, monitor, request.memory_limit)
        # Patterns of an unfinished chain are not patterns of the table.
        with suppress(Stopped):
            most = request.live_limit or ANY_NUMBER
            found, final = self_adjusting_sofia(projected, measure, most, theta)
            if final > theta:
                monitor.threshold = final
            batches = [as_batch(pattern) for pattern in found]
            if request.ranks_by_measure:
                keys = (batch.positions.tobytes() for batch in batches)
                self.values = dict(zip(keys, map(measure, found), strict=True))
            yield store.form.joined(batches)
