"""Mining by a measure that may rise: a bound finds closed patterns, and the measure scores them."""

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from sofia.common.arrays import Array, reaches
from sofia.engine.batch_steps import close_each
from sofia.engine.search import Records, Thresholds
from sofia.errors import InputError, named
from sofia.execution.monitor import RunMonitor, Stopped
from sofia.miners.batch import Batch, Batches
from sofia.miners.within_bound import within_bound
from sofia.mining.answer import Cutoff
from sofia.mining.measures import ROUNDING, MeasureEntry
from sofia.patterns.pattern import Pattern
from sofia.patterns.store import MinedStore
from sofia.theory.measures import PatternArrays, Vectorized, values_of
from sofia.theory.projected import InProjection

_PER_CALL = 16_384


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
    """Gives patterns their values, and keeps those that reach `threshold`, which may be raised."""

    def __init__(
        self, store: MinedStore, measure: MeasureEntry, monitor: RunMonitor, cutoff: Cutoff
    ) -> None:
        self._store = store
        self._measure = measure
        self._monitor = monitor
        self._cutoff = cutoff
        self.threshold: Any = -np.inf if cutoff.value is None else cutoff.value
        self.most_delta = store.schema.rows  # Patterns with a higher Δ are not scored.

    def implied_cutoff(self) -> Cutoff:
        """Return the least Δ and the least support that a pattern needs to reach the threshold."""
        min_delta, min_support = self._cutoff[:2]
        if self.threshold == -np.inf:
            return Cutoff(min_delta, min_support)
        rows = self._store.schema.rows
        delta, support = self._measure.bound(self._measure, self.threshold, rows, min_support)
        return Cutoff(max(delta, min_delta), max(support, min_support))

    def _values(
        self, role: str, measure: MeasureEntry, batch: Batch, extents: Array | None = None
    ) -> Array:
        """If time runs out, it returns only the first values."""
        patterns = self._store.holding(batch)
        if measure.function is not None:
            projected = InProjection.of(patterns, extents)
            return values_of(measure.function, projected, self._monitor, role)
        if measure.values is not None:
            return measure.values(patterns)
        return np.array([measure.of(Pattern(patterns, index)) for index in range(batch.size)])

    def _bounds(self, batch: Batch, extents: Array | None = None) -> Array:
        assert self._measure.estimate is not None
        return self._values("bound", self._measure.estimate, batch, extents)

    def _check(self, scored: Batch, bounds: Array) -> None:
        assert scored.values is not None
        count = min(scored.size, bounds.size)
        is_over = scored.values[:count] > _raised(bounds[:count])
        if is_over.any():
            index = int(is_over.argmax())
            pattern = Pattern(self._store.holding(scored), index)
            raise InputError(
                f"The measure of {pattern!r} is {scored.values.tolist()[index]}, which is above "
                f"its {named('bound')} of {bounds.tolist()[index]}. A bound must hold for a "
                "pattern and for every pattern inside it. Correct it, or make it math.inf for no "
                "pruning."
            )

    def _passing(self, scored: Batch) -> Batch:
        assert scored.values is not None
        exact_values = self._measure.exact_values
        if exact_values is None:
            return scored.take(reaches(scored.values, self.threshold))
        # A threshold that was worked out as the quick values are must hold too.
        weights = self._measure.weights
        magnitude = scored.support if weights is None else weights.magnitude
        near = scored.take(scored.values + ROUNDING * magnitude >= self.threshold)
        assert near.values is not None
        exact = exact_values(self._store.holding(near))
        passes = reaches(np.maximum(exact, near.values), self.threshold)
        return replace(near, values=exact).take(passes)

    def score(
        self, batch: Batch, extents: Array | None = None, bounds: Array | None = None
    ) -> Batch:
        """Score patterns and check them against their bounds. Returns those that pass."""
        is_new = batch.delta <= self.most_delta
        if not is_new.all():
            batch = batch.take(is_new)
            extents = None if extents is None else extents[is_new]
            bounds = None if bounds is None else bounds[is_new]
        values = self._values("measure", self._measure, batch, extents)
        scored = replace(batch.take(slice(values.size)), values=values)
        passing = self._passing(scored)
        estimate = self._measure.estimate
        if self._measure.bound_is_proved:
            return passing
        if bounds is not None:
            self._check(scored, bounds)
        elif estimate is not None:
            checked = scored if estimate.values else passing  # Any other costs much to work out.
            self._check(checked, self._bounds(checked))
        return passing

    def score_all(self, batches: Batches) -> Batches:
        with closing(batches):
            for batch in batches:
                yield from self.score_each(batch)
                if self._monitor.stopped:
                    return

    def score_each(self, batch: Batch) -> Batches:
        """Score a batch of any size, in parts."""
        for start in range(0, batch.size, _PER_CALL):
            if start and self._monitor.out_of_time():
                return
            yield self.score(batch.take(slice(start, start + _PER_CALL)))

    def _all_bounds(self, batch: Batch, extents: Array) -> Array:
        bounds = self._bounds(batch, extents)
        if bounds.size < batch.size:
            raise Stopped
        return bounds

    def _is_enough(self, bounds: Array) -> Array:
        return reaches(_raised(bounds), self.threshold)

    def within_bound(self, floor: int = 1) -> Batches:
        """Search by peeling, and skip what lies inside a pattern whose bound is too low."""
        min_delta = max(floor, self._cutoff.min_delta)
        least = Thresholds(min_delta, self._cutoff.min_support, min_delta)
        form = self._store.form
        with suppress(Stopped):
            for found in within_bound(
                form, least, self._all_bounds, self._is_enough, self._monitor
            ):
                yield self.score(*found)

    @property
    def closure_may_pass(self) -> Callable[[Any], Any]:
        """A measure for Sofia. A pattern's closure in the table holds all of its preimages."""

        def may_pass(patterns: PatternArrays) -> Array:
            table = self._store.encoded.dense
            bitsets, places = patterns._store.extents(patterns._part)
            extents = bitsets[places]
            closed = Records.empty(table, places.size)
            closed.positions[:] = patterns.positions
            close_each(table, extents, closed)
            closures = Batch.from_records(table, closed, places.size)
            return self._is_enough(self._all_bounds(closures, extents))

        return Vectorized(may_pass)
