"""Sofia with a measure in Python. The kernel finds the preimages, and pauses after each step."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from sofia.common.arrays import Array, reaches
from sofia.execution.monitor import RunMonitor, Stopped
from sofia.miners.batch import Batch
from sofia.miners.sofia.kernel import ChainThresholds
from sofia.miners.sofia.live_set import (
    FREE,
    STEP,
    TOUCHED,
    USED,
    LiveSet,
    batches_of,
    drop,
    occupied,
)
from sofia.miners.sofia.self_adjusting import pausing_walk
from sofia.patterns.store import MinedStore
from sofia.theory.algorithm import shutting_out
from sofia.theory.measures import check_no_rise, has_risen, values_of
from sofia.theory.projected import InProjection, ProjectedPattern


class MeasuredWalk:
    """A pattern that a step leaves as it is keeps its value, and is not rated again.

    That fails only for a measure that reads the number of the projection. From the moment that one
    does so, it is given every pattern at every step.
    """

    def __init__(
        self,
        store: MinedStore,
        measure: Callable[[ProjectedPattern], Any],
        theta: float,
        live_limit: int,
        monitor: RunMonitor,
        check_rises: bool,
    ) -> None:
        self.theta = theta  # `live_limit` may raise it.
        self._measure = measure
        self._live_limit = live_limit
        self._monitor = monitor
        self._check_rises = check_rises
        self._template = InProjection(store.encoded, store.batch)
        self._template.on_projection = self._rate_all_from_now
        self._rates_all = False
        self._values: Array = np.empty(0, np.bool_)  # By the index in the live set.
        self._limits_before: Array | None = None

    def _rate_all_from_now(self) -> None:
        self._rates_all = True

    def _patterns(self, live: LiveSet, indices: Array, projection: int) -> InProjection:
        positions = live.positions.take(indices, axis=0)
        batch = Batch(indices.size, live.delta[indices], live.support[indices], positions)
        patterns = self._template.holding(batch)
        patterns.projection, patterns.limits = projection, live.limits.copy()
        return patterns

    def _image_of(self, patterns: InProjection, index: int) -> ProjectedPattern:
        assert self._limits_before is not None
        sizes = np.zeros((2, 1), np.int32)
        positions = np.minimum(patterns.batch.positions[[index]], self._limits_before)
        image = self._template.holding(Batch(1, sizes[0], sizes[1], positions))
        image.limits = self._limits_before
        sizes[1] = image.extent(0).size
        sizes[0] = image.face_sizes(0).min()
        return ProjectedPattern(image, 0)

    def _check_no_rise(self, patterns: InProjection, values: Array, images: Array) -> None:
        before = self._values[images]
        higher = np.flatnonzero(values > before)
        for at in higher[has_risen(before[higher], values[higher])][:1].tolist():
            image = self._image_of(patterns, at)
            preimage = ProjectedPattern(patterns, at)
            check_no_rise(image, before.tolist()[at], preimage, values.tolist()[at])

    def _rate(self, live: LiveSet, projection: int) -> None:
        used = live.state[USED]
        if self._rates_all:
            np.copyto(live.image[:used], np.arange(used), where=live.image[:used] < 0)
        indices = (live.image[:used] >= 0).nonzero()[0]
        images, live.image[indices] = live.image[indices], -1
        alive = live.support[indices] > 0
        if not (indices := indices[alive]).size:
            return
        patterns = self._patterns(live, indices, projection)
        patterns.bitsets = live.extents, indices
        values = values_of(self._measure, patterns, self._monitor)
        patterns.bitsets = None  # They will change, and the user may have kept a pattern.
        if values.size < indices.size:
            raise Stopped
        if self._check_rises and self._limits_before is not None:
            self._check_no_rise(patterns, values, images[alive])
        self._limits_before = patterns.limits
        if self._values.size < used or self._values.dtype != values.dtype:
            longer = np.resize(self._values, live.support.size)
            self._values = longer.astype(np.result_type(longer, values))
        self._values[indices] = values
        if (dropped := indices[~reaches(values, self.theta)]).size:
            drop(live, dropped)

    def _thin_out(self, live: LiveSet) -> None:
        """Drop every pattern that is no better than the first one too many, and raise θ."""
        indices = occupied(live)
        values, place = self._values[indices], indices.size - self._live_limit - 1
        cut = np.partition(values, place)[place]
        whole = values.dtype.kind in "biu"
        if values.dtype == object:
            whole = all(isinstance(value, Integral) for value in values)
        self.theta = shutting_out(cut, whole)
        drop(live, indices[values <= cut])

    def patterns(
        self, chain: Array, ends: Sequence[int], thresholds: ChainThresholds, memory_limit: int
    ) -> Batch:
        """Return the patterns with their values.

        `ends` says after how many moves of the chain each projection is whole.
        """
        table, monitor, done = self._template.encoded.dense, self._monitor, 0
        if table.rows < max(thresholds.min_support, thresholds.min_delta):
            return self._template.batch
        # Patterns of an unfinished chain are not patterns of the table.
        with suppress(Stopped):
            for live in pausing_walk(table, chain, lambda: thresholds, 0, monitor, memory_limit):
                state, step = live.state, int(live.state[STEP])
                for projection in range(
                    max(done, bisect_left(ends, step)), bisect_right(ends, step)
                ):
                    self._rate(live, projection)
                    if state[USED] - state[FREE] > self._live_limit:
                        self._thin_out(live)
                    state[TOUCHED], done = self._rates_all, projection + 1
            if not monitor.stopped:
                found = self._template.form.joined(list(batches_of(table, live)))
                return replace(found, values=self._values[occupied(live)])
        return self._template.batch
