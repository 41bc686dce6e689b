"""An encoded table under a chain of projections, in the terms of Algorithm 1."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import count_common
from sofia.engine.face_sets import Faces, of_bitsets
from sofia.engine.faces import extents_of, face_size, faces_between
from sofia.engine.jit import lean_kernel
from sofia.engine.table import EVERY_ROW, Table
from sofia.execution.monitor import RunMonitor, Stopped
from sofia.miners.batch import Batch
from sofia.patterns.pattern import Pattern
from sofia.patterns.store import MinedStore
from sofia.theory.chains import Moves

_BYTES_PER_OBJECT = 1_500  # What Python spends on one pattern, beside its arrays.
_FIRST = np.zeros(1, np.int64)


@lean_kernel
def _count_faces(
    table: Table, extents: Array, places: Array, starts: Array, stops: Array, sizes: Array
) -> None:
    """`sizes` holds the supports at first. They stay on the sides that have no next bound."""
    for index in range(places.size):
        for side in range(starts.shape[1]):
            if stops[index, side] < table.first[side + 1] - table.first[side]:
                sizes[index, side] = 0
                for position in range(starts[index, side], stops[index, side]):
                    sizes[index, side] += face_size(table, extents[places[index]], side, position)


class InProjection(MinedStore):
    """Patterns whose face on a side reaches to the next position that the projection allows."""

    projection: int
    limits: Array  # (sides,) If all positions up to these are allowed; or else `own_stops`.
    own_stops: Array | None = None
    bitsets: tuple[Array, Array] | None = None  # Extents, and each pattern's place among them.
    on_projection: Callable[[], object] | None = None  # Told when `projection` is asked for.
    # In a walk in Python, which holds one pattern in each store: its image, and its measure.
    image: "ProjectedPattern | None" = None
    value: Any = None

    def stops(self, index: Any) -> Array:
        """For each side, the next position that is allowed, or else its number of levels."""
        if self.own_stops is not None:
            return np.asarray(self.own_stops[index])
        positions = self.batch.positions[index]
        levels = self.encoded.dense.levels.astype(np.int32)
        return np.where(positions < self.limits, positions + 1, levels)

    def extents(self, part: slice) -> tuple[Array, Array]:
        """Return some bitsets, and the place of each pattern's extent among them."""
        if self.bitsets is not None:
            return self.bitsets[0], self.bitsets[1][part]
        extents = extents_of(self.encoded.dense, self.batch.positions[part])
        return extents, np.arange(len(extents))

    def face_sizes_of(self, part: slice) -> Array:
        table, supports = self.encoded.dense, self.batch.support[part]
        sizes = np.repeat(supports.astype(np.int64)[:, None], max(table.sides, 1), axis=1)
        starts = self.batch.positions[part]
        _count_faces(table, *self.extents(part), starts, self.stops(part), sizes)
        return sizes

    def face_sizes(self, index: int) -> Array:
        return np.asarray(self.face_sizes_of(slice(index, index + 1))[0])

    def faces(self, index: int) -> Faces:
        table, support = self.encoded.dense, int(self.batch.support[index])
        extents, (place,) = self.extents(slice(index, index + 1))
        faces = faces_between(table, extents[place], self.batch.positions[index], self.stops(index))
        faces = faces if table.sides else extents[place][None]
        return self.kind.faces_to_compare(of_bitsets(faces, support), support)

    @classmethod
    def of(cls, store: MinedStore, extents: Array | None = None) -> "InProjection":
        """Patterns of the table itself, which is the last projection of any chain."""
        batch, levels = store.batch, store.encoded.dense.levels
        last = cls.__new__(cls)  # Its target and its items need not be read again.
        vars(last).update(vars(store))
        last.batch = replace(batch, positions=batch.positions.astype(np.int32))
        last.projection, last.limits = int((levels - 1).sum()), levels - 1
        last.own_stops = last.on_projection = None
        last.bitsets = None if extents is None else (extents, np.arange(batch.size))
        return last


class ProjectedPattern(Pattern):
    """A closed pattern of one projection. Its bounds and measures are those of that projection."""

    __slots__ = ()
    _store: InProjection

    @property
    def projection(self) -> int:
        """The number of that projection in its chain."""
        if self._store.on_projection:
            self._store.on_projection()
        return self._store.projection


def as_batch(pattern: ProjectedPattern) -> Batch:
    batch, table = pattern._store.batch, pattern._store.encoded.dense
    return replace(batch, positions=batch.positions.astype(table.position_type))


class ProjectedTable:
    """A `Chain` whose patterns are closed, and so stand for their extents."""

    def __init__(
        self, store: MinedStore, steps: Moves, monitor: RunMonitor, memory_limit: int
    ) -> None:
        self._table, self._steps, self._monitor = store.encoded.dense, steps, monitor
        self._template = InProjection(store.encoded, store.batch)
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
        pattern._store.image = None  # Or each pattern would keep all those before it alive.
        store = pattern._store
        assert store.bitsets is not None
        for each in self._refine(i, store.bitsets[0][0], store.batch.positions[0], store.stops(0)):
            each._store.image = pattern
            yield each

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
        store.projection, store.own_stops, store.bitsets = i, stops[None], (bitset[None], _FIRST)
        pattern = ProjectedPattern(store, 0)
        delta[0] = min(pattern.face_sizes)
        return pattern
