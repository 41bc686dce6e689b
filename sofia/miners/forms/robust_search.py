"""Tasks and slices of the search for robust patterns, on bitsets."""

from dataclasses import dataclass, replace

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import count_common, empty_bitsets
from sofia.engine.faces import select
from sofia.engine.odds import FaceSpace, OddsLimit
from sofia.engine.robust_search import Boxes, advance_robust
from sofia.engine.search import Records, Thresholds
from sofia.engine.table import Table
from sofia.execution.monitor import WORK_PER_CALL
from sofia.miners.batch import Batch, Storage

_MOST_IN_BATCH = 1024
_SPARE_BOXES = 64


@dataclass(frozen=True)
class RobustTask:
    """The boxes that are left of a search, without their extents."""

    root: Batch  # It holds them all, and is not reported.
    sides: Array
    fixed: Array
    boxes: Array  # Their positions.

    @classmethod
    def below(cls, table: Table, root: Batch) -> "RobustTask":
        return cls(root, np.arange(table.sides), np.zeros(1, np.int64), root.positions)

    @property
    def positions(self) -> Array:
        """Those of a box that holds all of the task."""
        return np.asarray(self.root.positions)

    def split(self) -> list["RobustTask"]:
        parts = (slice(1), slice(1, None)) if self.fixed.size > 1 else (slice(None),)
        return [replace(self, fixed=self.fixed[part], boxes=self.boxes[part]) for part in parts]


class RobustSearch:
    def __init__(
        self,
        table: Table,
        limit: OddsLimit,
        task: RobustTask,
        thresholds: Thresholds,
        storage: Storage,
    ) -> None:
        self._table = table
        self._limit = limit
        self._root = task.root
        self.thresholds = thresholds
        self.visited = 0
        self._space = FaceSpace.empty(table)
        self._out = Records.empty(table, min(storage.capacity, _MOST_IN_BATCH))
        self._load(task)

    def _load(self, task: RobustTask) -> None:
        table, held = self._table, task.fixed.size
        height = 2 * held + _SPARE_BOXES
        fixed, support = np.empty((2, height), np.int64)
        extents = empty_bitsets(height, table.words)
        positions = np.empty((height, table.sides), np.int32)
        fixed[:held] = task.fixed
        positions[:held] = task.boxes
        self._space.sides[:] = task.sides
        for box in range(held):
            select(table, extents[box], positions[box])
            support[box] = count_common(extents[box], extents[box])
        self._boxes = Boxes(fixed, support, extents, positions, np.empty(table.sides))
        self._top = held - 1

    @property
    def done(self) -> bool:
        return self._top < 0

    def step(self, work: int = WORK_PER_CALL) -> Batch:
        floor, min_support, min_delta = self.thresholds
        self._top, reported, self.visited = advance_robust(
            self._table,
            self._limit,
            self._space,
            self._boxes,
            self._top,
            Thresholds(floor, max(min_support, floor), min_delta),
            int(self._root.support[0]),
            work,
            self._out,
        )
        if self._top == self._boxes.fixed.size - 1 and (rest := self.rest()):
            self._load(rest)
        return Batch.from_records(self._table, self._out, reported)

    def rest(self) -> RobustTask | None:
        if self.done:
            return None
        fixed, boxes = self._boxes.fixed[: self._top + 1], self._boxes.positions[: self._top + 1]
        return RobustTask(self._root, self._space.sides.copy(), fixed.copy(), boxes.copy())
