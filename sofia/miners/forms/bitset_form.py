"""Any table as bitsets and short lists per level. The positions of its patterns are a matrix."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from sofia.common.arrays import Array
from sofia.engine import face_kernels, face_sets
from sofia.engine.bits import BLOCK, copy, empty_bitsets, unpack
from sofia.engine.compact import compacted
from sofia.engine.faces import HELD, extent_of, extents_of, faces_of, peel_box
from sofia.engine.jit import lean_kernel
from sofia.engine.odds import FaceSpace, OddsLimit, least_odds_of_each
from sofia.engine.positions import Positions
from sofia.engine.search import Records, Thresholds
from sofia.engine.table import EVERY_ROW, Table
from sofia.execution.monitor import WORK_PER_CALL, RunMonitor
from sofia.miners.batch import Batch, Storage, joined_values, stacked
from sofia.miners.forms.bitset_search import BitsetSearch, BitsetTask
from sofia.miners.forms.interface import Form, Search, Task
from sofia.miners.forms.robust_search import RobustSearch, RobustTask

# Of comparing faces for robustness.
_CELLS_PER_CALL, _MOST_CELLS_PER_PATTERN = 1 << 22, 1 << 26


@lean_kernel
def _climb(
    table: Table,
    extent: Array,
    positions: Array,
    floor: int,
    min_support: int,
    work: int,
    out: Records,
) -> tuple[int, int]:
    """Record core after core. Returns how many, and the next floor (0 after the last core)."""
    found = 0
    while found < out.delta.size and work > 0:
        verdict, support, delta, counted = peel_box(table, extent, positions, floor, min_support)
        if verdict != HELD:
            return found, 0
        out.delta[found] = delta
        out.support[found] = support
        copy(out.positions[found], positions)
        found = found + 1
        floor = delta + 1
        work -= counted * (extent.size // BLOCK + 8)
    return found, floor


def _in_order(batches: Sequence[Batch]) -> bool:
    """Whether positions are known to ascend through these batches, none of which is empty."""
    return all(batch.in_order or batch.size == 1 for batch in batches) and all(
        before.positions[-1].tolist() < after.positions[0].tolist()
        for before, after in pairwise(batches)
    )


def _as_text(positions: Array) -> Array:
    """Each row as one string of bytes, which moves in one piece and, if big-endian, sorts."""
    return positions.view(f"S{positions.shape[1] * positions.itemsize}").ravel()


class BitsetForm(Form):
    table: Table

    def joined(self, batches: Sequence[Batch]) -> Batch:
        if batches:
            return stacked(batches, np.concatenate)
        return Batch.from_records(self.table, Records.empty(self.table, 0), 0)

    def _sorted(self, filled: list[Batch]) -> Batch:
        table = self.table
        # Each batch of the search is a sorted run, so this mostly leaves no positions to sort.
        filled.sort(key=lambda batch: batch.positions[0].tolist())
        delta = np.concatenate([batch.delta for batch in filled])
        support = np.concatenate([batch.support for batch in filled])
        narrow = np.min_scalar_type(table.rows)  # NumPy sorts up to 16 bits by radix.
        keys = [(table.rows - measure).astype(narrow) for measure in (support, delta)]
        if not _in_order(filled):
            big_endian = table.position_type.newbyteorder(">")
            keys.insert(
                0, _as_text(np.concatenate([b.positions for b in filled], dtype=big_endian))
            )
        order = np.lexsort(keys)
        places = np.empty_like(order)
        places[order] = np.arange(order.size)
        # Batches go straight to their places, so that the positions are copied only once.
        positions = np.empty((order.size, table.sides), table.position_type)
        start = 0
        for batch in filled:
            _as_text(positions)[places[start : start + batch.size]] = _as_text(batch.positions)
            start += batch.size
        values = joined_values(filled)
        if values is not None:
            values = values[order]
        return Batch(order.size, delta[order], support[order], positions, values=values)

    def position_keys(self, batch: Batch) -> list[bytes]:
        big_endian = batch.positions.astype(self.table.position_type.newbyteorder(">"))
        return [positions.tobytes() for positions in big_endian]

    def cores(self, min_support: int, monitor: RunMonitor) -> Batch:
        table = self.table
        batches = []
        extent = table.bitsets[EVERY_ROW].copy()
        positions = np.zeros(table.sides, np.int32)
        out = Records.empty(table, 128)
        floor = 1
        while floor:
            found, floor = _climb(table, extent, positions, floor, min_support, WORK_PER_CALL, out)
            batches.append(Batch.from_records(table, out, found))
            if floor and monitor.out_of_time():
                break
        return self.joined(batches)

    def core(self, floor: int, min_support: int, within: Positions = None) -> Batch:
        table = self.table
        record = Records.empty(self.table, 1)
        record.positions[:] = 0 if within is None else within
        positions = record.positions[0]
        verdict, record.support[0], record.delta[0], _ = peel_box(
            table, extent_of(table, positions), positions, floor, min_support
        )
        return Batch.from_records(table, record, int(verdict == HELD))

    def task_below(self, root: Batch, thresholds: Thresholds) -> Task:
        return BitsetTask.below(self.table, root)

    def start(self, task: Any, thresholds: Thresholds, storage: Storage) -> Search:
        return BitsetSearch(self.table, task, thresholds, storage)

    def slices_before_narrowing(self) -> int:
        return 1 + 64 * self.table.bitsets.size // WORK_PER_CALL

    def narrowed(self, task: BitsetTask | RobustTask) -> Form:
        return BitsetForm(compacted(self.table, task.positions[0]))

    def pruned_by(self, limit: OddsLimit | None) -> Form:
        if limit is None or not self._cells_to_compare():
            return self
        return RobustForm(self.table, limit)

    def item_supports(self) -> Array:
        table = self.table
        lacking = table.bitsets[table.slots[table.first[:-1]]]
        return table.rows - np.bitwise_count(lacking).sum(axis=1, dtype=np.int64)

    def holders_of(self, item: int) -> Array:
        return unpack(extent_of(self.table, np.arange(self.sides) == item))

    def rows_of(self, positions: Positions, index: int) -> Array:
        return unpack(extent_of(self.table, positions[index]))

    def extent_bitsets(self, positions: Positions) -> Array:
        return extents_of(self.table, positions.astype(np.int32))

    def faces(self, batch: Batch, index: int) -> face_sets.Faces:
        bitsets = faces_of(self.table, batch.positions[index])
        return face_sets.of_bitsets(bitsets, int(batch.support[index]))

    def face_sizes(self, batch: Batch, index: int) -> Array:
        faces = faces_of(self.table, batch.positions[index])
        return np.asarray(np.bitwise_count(faces).sum(axis=1, dtype=np.int64))

    def _cells_to_compare(self) -> int:
        """For one pattern. 0 if its faces are not compared."""
        cells = self.table.words * (self.sides + 1) ** 2
        return cells if self.sides and cells < _MOST_CELLS_PER_PATTERN else 0

    def robustness_stride(self) -> int:
        by_work = 1 + _CELLS_PER_CALL // max(self._cells_to_compare(), 1)
        return min(super().robustness_stride(), by_work)

    def least_odds(self, batch: Batch, limit: OddsLimit) -> Array:
        if not self._cells_to_compare():
            return super().least_odds(batch, limit)
        table = self.table
        odds = np.empty(batch.size)
        space = FaceSpace.empty(table)
        extents = empty_bitsets(table.sides + 1, table.words)
        least_odds_of_each(table, limit, space, extents, batch.positions.astype(np.int32), odds)
        return odds

    def robustness_bounds(self, batch: Batch, loss: float, aim: float) -> tuple[Array, Array]:
        low, high = super().robustness_bounds(batch, loss, aim)
        if self._cells_to_compare():
            positions = batch.positions.astype(np.int32)
            face_kernels.rough_bounds(self.table, positions, loss, aim, low, high)
        return low, high


class RobustForm(BitsetForm):
    """Bitsets that are searched only for the patterns within a limit on the odds."""

    def __init__(self, table: Table, limit: OddsLimit) -> None:
        super().__init__(table)
        self._limit = limit

    def received(self) -> "RobustForm":
        most, unit, lost, scaled = self._limit
        limit = OddsLimit(most.copy(), unit, lost.copy(), scaled.copy())
        return RobustForm(self.table.received(), limit)

    def task_below(self, root: Batch, thresholds: Thresholds) -> Task:
        return RobustTask.below(self.table, root)

    def start(self, task: Any, thresholds: Thresholds, storage: Storage) -> Search:
        return RobustSearch(self.table, self._limit, task, thresholds, storage)

    def narrowed(self, task: Any) -> Form:
        return super().narrowed(task).pruned_by(self._limit)
