"""Looks below a few of the patterns that Sofia has dropped, for one whose measure is higher."""

import random
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import Batch
from sofia.patterns.store import MinedStore
from sofia.theory.measures import note_rise, values_of
from sofia.theory.projected import InProjection, ProjectedPattern

_PROBES, _STEPS = 8, 12
Dropped = tuple[ProjectedPattern, Any]  # With its measure.


class Probes:
    """The first pattern that was dropped is always probed. The others are a seeded sample."""

    def __init__(self) -> None:
        self._random, self._offers = random.Random(0), 0
        self._sample: list[Dropped] = []

    def offer(self, dropped: Callable[[], Dropped]) -> None:
        self._offers += 1
        if len(self._sample) < _PROBES:
            self._sample.append(dropped())
        elif 0 < (place := self._random.randrange(self._offers)) < _PROBES:
            self._sample[place] = dropped()

    def _below(
        self, store: MinedStore, pattern: ProjectedPattern, min_delta: int, min_support: int
    ) -> Iterator[Batch]:
        """Yield ever smaller patterns of the table whose image in the projection is this one."""
        positions, stops = pattern._store.positions(0).astype(np.int32), pattern._store.stops(0)
        tried = positions
        for _ in range(_STEPS):
            found = store.form.core(min_delta, min_support, tried)
            if found.size and (found.positions[0] < stops).all():
                yield found
                positions = found.positions[0].astype(np.int32)
            elif tried is positions:
                return
            if not (free := np.flatnonzero(positions + 1 < stops)).size:
                return
            side, tried = self._random.choice(free.tolist()), positions.copy()
            tried[side] += self._random.randint(1, max(1, int(stops[side] - tried[side]) // 2))

    def look_for_a_rise(
        self,
        store: MinedStore,
        measure: Callable[[ProjectedPattern], Any],
        least: tuple[int, int],
        last_projection: int,
        monitor: RunMonitor,
    ) -> None:
        """`least` has the least Δ and the least support of an answer."""
        for number in range(_PROBES if self._sample else 0):
            pattern, before = self._sample[number % len(self._sample)]
            if monitor.rise is not None:
                return
            below = store.form.joined(list(self._below(store, pattern, *least)))
            patterns = InProjection.of(store.holding(below))
            patterns.projection = last_projection
            for index, value in enumerate(values_of(measure, patterns, monitor).tolist()):
                if value > before:
                    note_rise(monitor, pattern, before, ProjectedPattern(patterns, index), value)
