"""Tasks and slices of the depth-first search, on bitsets."""

from dataclasses import dataclass

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import empty_bitsets
from sofia.engine.faces import HELD, select
from sofia.engine.search import FIRST_SIDE, NEXT_SIDE, Records, Stack, Thresholds, advance
from sofia.engine.table import Table
from sofia.execution.monitor import WORK_PER_CALL
from sofia.miners.batch import Batch, Storage

_BUFFER_CELLS = 1 << 18


@dataclass(frozen=True)
class BitsetTask:
    """What is left of a search: frames of its stack, without their extents."""

    frames: Array
    positions: Array
    blame: Array

    @classmethod
    def below(cls, table: Table, root: Batch) -> "BitsetTask":
        frames = np.array([[root.support[0], 0, table.sides - 1]], np.int64)
        return cls(frames, root.positions, np.full((1, table.sides), HELD, np.int32))

    def take(self, index: slice | Array) -> "BitsetTask":
        return BitsetTask(self.frames[index].copy(), self.positions[index], self.blame[index])

    def split(self) -> list["BitsetTask"]:
        if len(self.frames) > 1:
            return [self.take(slice(1)), self.take(slice(1, None))]
        first, last = self.frames[0, FIRST_SIDE], self.frames[0, NEXT_SIDE]
        if first >= last:
            return [self]
        early = self.take(slice(None))
        late = self.take(slice(None))
        # Subtrees shrink fast from side to side: the first alone weighs about as much as the rest.
        early.frames[0, NEXT_SIDE] = first
        late.frames[0, FIRST_SIDE] = first + 1
        return [early, late]


def _worth_bounding(table: Table, thresholds: Thresholds) -> bool:
    """Bounds on faces pay where a count is slow, and most faces are far above the floor."""
    return table.words >= 40 and (thresholds.floor == 1 or table.sides > 20)


class BitsetSearch:
    """Patterns come in the order of their positions."""

    def __init__(
        self, table: Table, task: BitsetTask, thresholds: Thresholds, storage: Storage
    ) -> None:
        self.table = table
        self.thresholds = thresholds
        self.visited = 0
        held = len(task.frames)
        height = held + min(table.sides, table.rows) + 1
        self._stack = Stack(
            np.arange(height),
            np.empty((height, 3), np.int64),
            empty_bitsets(height, table.words),
            np.empty((height, table.sides), np.int32),
            np.empty((height, table.sides), np.int32),
        )
        self._stack.frames[:held] = task.frames
        self._stack.positions[:held] = task.positions
        self._stack.blame[:held] = task.blame
        for depth in range(held):
            select(table, self._stack.extents[depth], self._stack.positions[depth])
        self._depth = held - 1
        self._outside = None
        if _worth_bounding(table, thresholds):
            self._outside = np.empty((height, table.sides), np.int32)
            self._outside[:held] = table.rows
        usual = _BUFFER_CELLS // (table.sides + 2) + 1
        self._out = Records.empty(table, storage.room(usual))

    @property
    def done(self) -> bool:
        return self._depth < 0

    def step(self, work: int = WORK_PER_CALL) -> Batch:
        self._depth, reported, self.visited = advance(
            self.table, self._stack, self._outside, self._depth, self.thresholds, work, self._out
        )
        return Batch.from_records(self.table, self._out, reported, in_order=True)

    def rest(self) -> BitsetTask | None:
        stack = self._stack
        path = stack.order[: self._depth + 1]
        return (
            BitsetTask(stack.frames, stack.positions, stack.blame).take(path) if len(path) else None
        )
