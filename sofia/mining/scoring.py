"""Mining by a measure that may rise: a bound finds closed patterns, and the measure scores them."""

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.batch_steps import close_each
from sofia.engine.search import Records, Thresholds
from sofia.errors import InputError, argument, named
from sofia.execution.monitor import RunMonitor, Stopped
from sofia.miners.batch import ANY_NUMBER, Batch, Batches, Miner
from sofia.miners.depth_first import by_peeling, slices
from sofia.miners.forms import Form, Task
from sofia.miners.within_bound import within_bound
from sofia.mining.measures import ROUNDING, MeasureEntry
from sofia.mining.methods import Sofia
from sofia.mining.request import MiningRequest
from sofia.patterns.pattern import Pattern
from sofia.patterns.store import MinedStore
from sofia.theory.chains import CORE_FIRST
from sofia.theory.measures import PatternArrays, Vectorized, values_of
from sofia.theory.projected import InProjection


class Scored(NamedTuple):
    patterns: Batch
    values: Array

    def take(self, index: Any) -> "Scored":
        return Scored(self.patterns.take(index), self.values[index])


def _raised(bounds: Array) -> Array:
    """Allow for the rounding of floats. Other numbers are exact."""
    if bounds.dtype == object:
        is_float = np.array([isinstance(each, float | np.floating) for each in bounds], np.bool_)
        bounds = bounds.copy()
        bounds[is_float] = _raised(bounds[is_float].astype(np.float64))
    elif bounds.dtype.kind == "f":
        bounds = bounds.astype(np.float64)
        bounds = np.maximum(bounds * (1 + ROUNDING), bounds * (1 - ROUNDING)) + ROUNDING
    return bounds


class Scorer:
    """Yields the patterns that reach `threshold`, which its user may raise at any time."""

    def __init__(self, store: MinedStore, request: MiningRequest, monitor: RunMonitor) -> None:
        self._store, self._request, self._monitor = store, request, monitor
        self._entry = request.entry
        self.threshold: Any = -np.inf if request.threshold is None else request.threshold
        self.most_delta = store.schema.rows  # Patterns with a higher Δ are not scored.

    def values(
        self,
        batch: Batch,
        extents: Array | None = None,
        entry: MeasureEntry | None = None,
        monitor: RunMonitor | None = None,
    ) -> Array:
        """Work out the measure, or another `entry`. With a `monitor`, it may raise `Stopped`."""
        role, entry = "bound" if entry else "measure", entry or self._entry
        patterns = self._store.holding(batch)
        if entry.function is not None:
            return values_of(entry.function, InProjection.of(patterns, extents), monitor, role)
        if entry.values is not None:
            return entry.values(patterns)
        return np.array([entry.of(Pattern(patterns, index)) for index in range(batch.size)])

    def least_sizes(self, min_delta: int, min_support: int) -> tuple[int, int]:
        """Return the least Δ and the least support that a pattern needs to reach the threshold."""
        if not self._entry.is_scored:
            return min_delta, min_support
        rows = self._store.schema.rows
        delta, support = self._entry.bound(self._entry, self.threshold, rows, min_support)
        return max(delta, min_delta), max(support, min_support)

    def _check(self, scored: Scored, bounds: Array) -> None:
        if (over := np.flatnonzero(scored.values > _raised(bounds))).size:
            pattern = Pattern(self._store.holding(scored.patterns), int(over[0]))
            value, bound = scored.values.tolist()[over[0]], bounds.tolist()[over[0]]
            raise InputError(
                f"The measure of {pattern!r} is {value}, which is above its {named('bound')} of "
                f"{bound}. A bound must hold for a pattern and for every pattern inside it. "
                f"Correct it, or use {argument('bound')}math.inf for no pruning."
            )

    def score(
        self, batch: Batch, extents: Array | None = None, bounds: Array | None = None
    ) -> Scored:
        """Score patterns and check them against their bounds. Returns those that pass."""
        if not (new := batch.delta <= self.most_delta).all():
            batch = batch.take(new)
            extents, bounds = (None if each is None else each[new] for each in (extents, bounds))
        scored = Scored(batch, self.values(batch, extents, monitor=self._monitor))
        passing = scored.take(np.asarray(scored.values >= self.threshold, np.bool_))
        if bounds is not None:
            self._check(scored, bounds)
        elif (estimate := self._entry.estimate) is not None:
            checked = scored if estimate.values else passing  # Any other costs much to work out.
            self._check(checked, self.values(checked.patterns, entry=estimate))
        return passing

    def keep(self, batch: Batch) -> Batch:
        with suppress(Stopped):
            return self.score(batch).patterns
        return batch.take(slice(0))

    def by_miner(self, miner: Miner, min_delta: int, min_support: int) -> Iterator[Scored]:
        batches = miner(*self.least_sizes(min_delta, min_support), ANY_NUMBER)
        with closing(batches), suppress(Stopped):
            yield from (self.score(batch) for batch in batches if batch.size)

    def by_peeling(self, min_delta: int, min_support: int) -> Iterator[Scored]:
        form, monitor, request = self._store.form, self._monitor, self._request
        if not self._entry.has_bound_function:
            is_fixed = request.parallel or request.threshold is not None
            runner = request.runner if is_fixed else self._run_with_rising_support
            yield from self.by_miner(by_peeling(form, monitor, runner), min_delta, min_support)
            return
        least = Thresholds(min_delta, min_support, min_delta)
        with suppress(Stopped):
            for found in within_bound(form, least, self._bounds, self._is_enough, monitor):
                yield self.score(*found)

    def _run_with_rising_support(
        self, form: Form, task: Task, least: Thresholds, capacity: int, monitor: RunMonitor
    ) -> Batches:
        search = form.start(task, least, capacity)
        for batch in slices(search, monitor):
            yield batch
            support = self.least_sizes(least.floor, least.min_support)[1]
            search.thresholds = least._replace(min_support=support)

    def _bounds(self, batch: Batch, extents: Array) -> Array:
        return self.values(batch, extents, self._entry.estimate, self._monitor)

    def _is_enough(self, bounds: Array) -> Array:
        return np.asarray(_raised(bounds) >= self.threshold, np.bool_)

    def _closure_may_pass(self, patterns: PatternArrays) -> Array:
        """Test the closures of a projection's patterns, which hold all of their preimages."""
        table = self._store.encoded.dense
        bitsets, places = patterns._store.extents(patterns._part)
        closed, extents = Records.empty(table, places.size), bitsets[places]
        closed.positions[:] = patterns.positions
        close_each(table, extents, closed)
        return self._is_enough(
            self._bounds(Batch.from_records(table, closed, places.size), extents)
        )

    def by_sofia(self, min_delta: int, min_support: int) -> Iterator[Scored]:
        measure: Callable[[Any], Any] = Vectorized(self._closure_may_pass)
        pruning: dict[str, Any] = {"measure": "delta", "threshold": None}
        if self._entry.has_bound_function:
            pruning = {"measure": measure, "threshold": 1}
        chain: Any = CORE_FIRST if self._request.chain is None else self._request.chain
        request = replace(self._request, bound=None, alpha=None, chain=chain, **pruning)
        miner = Sofia(self._store, request, self._monitor, watch_for_rises=False)
        return self.by_miner(miner, min_delta, min_support)

    def by_method(self, given: Miner | None, min_delta: int, min_support: int) -> Iterator[Scored]:
        """Use the `given` miner, or else the one that the request names."""
        if given is not None:
            return self.by_miner(given, min_delta, min_support)
        search = self.by_sofia if self._request.method == "sofia" else self.by_peeling
        return search(min_delta, min_support)
