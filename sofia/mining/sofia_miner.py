"""Runs Sofia: compiled for every chain that moves inward, and else as the general Algorithm 1."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from sofia.common.arrays import Array, reaches
from sofia.engine.odds import FaceSpace
from sofia.execution.monitor import Stopped
from sofia.miners.batch import ANY_NUMBER, Batch, Batches
from sofia.miners.sofia.core_first import core_first_steps
from sofia.miners.sofia.fixed_threshold import COSINE_SLACK, NO_COSINE, chain_walk
from sofia.miners.sofia.kernel import ChainThresholds
from sofia.miners.sofia.self_adjusting import adjusting_walk
from sofia.mining.answer import Cutoff
from sofia.mining.job import Job
from sofia.patterns.filters import cosine_enough
from sofia.theory import chains
from sofia.theory.algorithm import Measure, self_adjusting_sofia
from sofia.theory.measured_walk import MeasuredWalk
from sofia.theory.measures import check_no_rise, checked_value
from sofia.theory.projected import ProjectedPattern, ProjectedTable, as_batch

LOWEST = -1e308  # A threshold that only the −∞ of `within_thresholds` fails.
PatternFunction = Callable[[ProjectedPattern], Any]
# The patterns of a walk, and the threshold on which it ended if it has raised its own.
Walked = tuple[Batch, float | None]


def within_thresholds(
    measure: PatternFunction, min_delta: int, min_support: int
) -> Measure[ProjectedPattern]:
    """The measure, or −∞ under the thresholds. That is anti-monotonic if the measure is."""

    def limited(pattern: ProjectedPattern) -> Any:
        if pattern.delta < min_delta or pattern.support < min_support:
            return -math.inf
        return checked_value(measure(pattern), pattern)

    return limited


class SofiaMiner:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._chain: Any = job.request.chain
        if self._chain is None:
            self._chain = "by_column" if job.request.needs_fixed_chain else chains.CORE_FIRST

    def check_chain(self) -> None:
        self._fixed_sides  # noqa: B018

    @cached_property
    def _own_steps(self) -> chains.Moves | None:
        """The moves of each projection, if the user has listed the projections."""
        if not chains.is_own(self._chain):
            return None
        return chains.steps_of(self._job.store.encoded, self._chain)

    @cached_property
    def _fixed_sides(self) -> Array | None:
        """The side of each move. None if that depends on the thresholds, or moves go outward."""
        if self._own_steps is not None:
            return chains.inward_sides(self._own_steps)
        if chains.follows_peel(self._chain):
            return None
        return chains.side_steps(self._job.store.encoded, self._chain)

    @property
    def _moves_inward(self) -> bool:
        return self._own_steps is None or self._fixed_sides is not None

    @property
    def _ends(self) -> Array | None:
        """After how many moves each projection is whole, if not after each."""
        return None if self._own_steps is None else np.cumsum(list(map(len, self._own_steps)))

    def _sides(self, cutoff: Cutoff) -> Array:
        if self._fixed_sides is not None:
            return self._fixed_sides
        table = self._job.store.encoded.dense
        return core_first_steps(table, cutoff.min_delta, cutoff.min_support)

    def _kernel_thresholds(self, cutoff: Cutoff) -> ChainThresholds:
        store = self._job.store
        cosine = NO_COSINE
        if self._job.measure.name == "cosine":
            least = math.log(cutoff.value) - COSINE_SLACK if cutoff.value else -math.inf
            cosine = np.log(np.maximum(store.supports_for_cosine(), 1)), least
        odds = None
        if cutoff.odds is not None:
            odds = cutoff.odds, FaceSpace.empty(store.encoded.dense)
        return ChainThresholds(cutoff.min_delta, cutoff.min_support, *cosine, odds)

    def at_fixed_threshold(self, cutoff: Cutoff) -> Batches:
        """Yield at least the patterns that reach the cutoff. Its value prunes only cosines."""
        job = self._job
        if self._moves_inward:
            table = job.store.encoded.dense
            thresholds = self._kernel_thresholds(cutoff)
            memory = job.request.memory_limit
            yield from chain_walk(table, self._sides(cutoff), thresholds, job.monitor, memory)
        else:
            found, _ = self._general(lambda _: 0, cutoff._replace(value=None), None, False)
            yield replace(found, values=None)

    def by_measure(self, cutoff: Cutoff, live_limit: int | None) -> Walked:
        """Walk by the request's measure, which never rises along the chain."""
        measure = self._job.measure
        if measure.compiled and self._moves_inward and live_limit is not None:
            return self._adjusting(cutoff, live_limit)
        if measure.function is not None:
            return self.by_function(measure.function, cutoff, live_limit, check_rises=True)
        found, raised = self.by_function(measure.of, cutoff, live_limit)
        return (replace(found, values=None) if measure.name == "delta" else found), raised

    def by_function(
        self,
        function: PatternFunction,
        cutoff: Cutoff,
        live_limit: int | None = None,
        check_rises: bool = False,
    ) -> Walked:
        if not self._moves_inward:
            return self._general(function, cutoff, live_limit, check_rises)
        job = self._job
        sides = self._sides(cutoff)
        ends = range(sides.size + 1) if self._ends is None else self._ends.tolist()
        theta = _theta(cutoff)
        most_live = live_limit or ANY_NUMBER
        walk = MeasuredWalk(job.store, function, theta, most_live, job.monitor, check_rises)
        thresholds = ChainThresholds(cutoff.min_delta, cutoff.min_support, *NO_COSINE)
        found = walk.patterns(sides, ends, thresholds, job.request.memory_limit)
        return found, walk.theta if walk.theta > theta else None

    def _adjusting(self, cutoff: Cutoff, live_limit: int) -> Walked:
        job = self._job
        name = job.measure.name
        batches, raised = adjusting_walk(
            job.store.encoded.dense,
            self._sides(cutoff),
            self._ends,
            self._kernel_thresholds(cutoff),
            name,
            min(live_limit, ANY_NUMBER),
            job.monitor,
            job.request.memory_limit,
        )
        found = job.form.joined(batches)
        if name == "support":
            found = replace(found, values=found.support)
        if name == "cosine":
            found = cosine_enough(job.store.holding(found), float(raised or cutoff.value or 0))
            found = replace(found, values=job.store.holding(found).cosines())
        return found, raised

    def _general(
        self, function: PatternFunction, cutoff: Cutoff, live_limit: int | None, check_rises: bool
    ) -> Walked:
        job = self._job
        measure = within_thresholds(function, cutoff.min_delta, cutoff.min_support)
        theta = _theta(cutoff)

        def recorded(pattern: ProjectedPattern) -> Any:
            value = pattern._store.value = measure(pattern)
            image = pattern._store.image
            if check_rises and image is not None:
                check_no_rise(image, image._store.value, pattern, value)
            if value < theta and reaches(np.array([value], object), theta)[0]:
                return theta  # They are equal as floats.
            return value

        assert self._own_steps is not None
        chain = ProjectedTable(job.store, self._own_steps, job.monitor, job.request.memory_limit)
        # Patterns of an unfinished chain are not patterns of the table.
        with suppress(Stopped):
            found, final = self_adjusting_sofia(chain, recorded, live_limit or ANY_NUMBER, theta)
            batch = job.form.joined([as_batch(pattern) for pattern in found])
            values = np.array([pattern._store.value for pattern in found], object)
            return replace(batch, values=values), final if final > theta else None
        return job.store.batch, None


def _theta(cutoff: Cutoff) -> Any:
    return LOWEST if cutoff.value is None else max(cutoff.value, LOWEST)
