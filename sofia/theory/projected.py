"""An encoded table under a chain of projections, in the terms of Algorithm 1."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import count_common
from sofia.engine.face_sets import Faces, of_bitsets
from sofia.engine.faces import faces_between
from sofia.engine.table import EVERY_ROW
from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import Batch
from sofia.patterns.pattern import Pattern
from sofia.patterns.store import MinedStore
from sofia.theory.chains import Moves

_BYTES_PER_OBJECT = 1_500  # What Python spends on one pattern, beside its arrays.


class Stopped(Exception):
    """The walk ran out of time or memory."""


class _InProjection(MinedStore):
    """One pattern, whose face on a side reaches to the next position that the projection allows."""

    projection: int
    bitset: Array
    stops: Array

    def face_bitsets(self) -> Array:
        table = self.encoded.dense
        faces = faces_between(table, self.bitset, self.batch.positions[0], self.stops)
        return faces if table.sides else self.bitset[None]

    def faces(self, index: int) -> Faces:
        support = int(self.batch.support[0])
        faces = of_bitsets(self.face_bitsets(), support)
        return self.kind.faces_to_compare(faces, support)


class ProjectedPattern(Pattern):
    """A closed pattern of one projection. Its bounds and measures are those of that projection."""

    __slots__ = ()
    _store: _InProjection

    @property
    def projection(self) -> int:
        """The number of that projection in its chain."""
        return self._store.projection

    @property
    def face_sizes(self) -> list[int]:
        """For each side, the rows that its next allowed bound loses; all, if it has none."""
        return np.bitwise_count(self._store.face_bitsets()).sum(axis=1).tolist()


def as_batch(pattern: ProjectedPattern) -> Batch:
    batch, table = pattern._store.batch, pattern._store.encoded.dense
    return replace(batch, positions=batch.positions.astype(table.position_type))


class ProjectedTable:
    """A `Chain` whose patterns are closed, and so stand for their extents."""

    def __init__(
        self, store: MinedStore, steps: Moves, monitor: RunMonitor, memory_limit: int
    ) -> None:
        self._table, self._steps, self._monitor = store.encoded.dense, steps, monitor
        self._template = _InProjection(store.encoded, store.batch)
        self._budget = memory_limit // (
            _BYTES_PER_OBJECT + 8 * self._table.words + 8 * self._table.sides
        )
        self._projection = self._held = 0

    def __len__(self) -> int:
        return len(self._steps)

    def first_patterns(self) -> Iterator[ProjectedPattern]:
        table = self._table
        whole = table.bitsets[EVERY_ROW], np.zeros(table.sides, np.int32)
        return self._refine(0, *whole, table.levels.astype(np.int32))

    def preimages(self, i: int, pattern: ProjectedPattern) -> Iterator[ProjectedPattern]:
        store = pattern._store
        return self._refine(i, store.bitset, store.batch.positions[0], store.stops)

    def _refine(
        self, i: int, bitset: Array, starts: Array, stops: Array
    ) -> Iterator[ProjectedPattern]:
        if i != self._projection:
            self._projection, self._held = i, 0
        pending = [(0, bitset, starts, stops)]
        while pending:
            self._check_budget()
            done, bitset, starts, stops = pending.pop()
            for move in range(done, len(self._steps[i])):
                side, position = self._steps[i][move]
                if not starts[side] < position < stops[side]:
                    continue
                nearer, further = stops.copy(), starts.copy()
                nearer[side] = further[side] = position
                face = faces_between(self._table, bitset, starts, nearer)[side]
                if not face.any():
                    starts = further
                    continue
                child = bitset & ~face
                # A child with an empty face is not closed: another pattern yields its closure.
                if faces_between(self._table, child, further, stops).any(axis=1).all():
                    pending.append((move + 1, child, further, stops))
                    self._monitor.visited += 1
                stops = nearer
            yield self._pattern(i, bitset, starts, stops)

    def _check_budget(self) -> None:
        self._held += 1
        self._monitor.peak_live = max(self._monitor.peak_live, self._held)
        if 2 * self._held > self._budget:  # The projection before is still held too.
            self._monitor.stopped = "memory_limit"
        if self._monitor.stopped or self._monitor.out_of_time():
            raise Stopped

    def _pattern(self, i: int, bitset: Array, starts: Array, stops: Array) -> ProjectedPattern:
        delta, support = np.zeros(1, np.int32), np.array([count_common(bitset, bitset)], np.int32)
        store = self._template.holding(Batch(1, delta, support, starts[None]))
        store.projection, store.bitset, store.stops = i, bitset, stops
        pattern = ProjectedPattern(store, 0)
        delta[0] = min(pattern.face_sizes)
        return pattern
