"""Drives the depth-first search in slices, and cuts it into independent tasks."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from sofia.engine.baskets import Baskets
from sofia.engine.bits import empty_bitsets
from sofia.engine.compact import compacted
from sofia.engine.faces import HELD, select
from sofia.engine.forms import AnyTable, Positions
from sofia.engine.jit import Array
from sofia.engine.search import FIRST_SIDE, NEXT_SIDE, Records, Stack, Thresholds, advance
from sofia.engine.table import Table
from sofia.miners.basket_miner import BasketSearch, BasketTask
from sofia.miners.batch import ANY_NUMBER, Batch, Batches, Miner
from sofia.miners.cores import core
from sofia.miners.watch import WORK_PER_CALL, Watch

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
        """Two tasks that share the work, the larger first; or this one if it is a single step."""
        if len(self.frames) > 1:
            return [self.take(slice(1)), self.take(slice(1, None))]
        first, last = self.frames[0, FIRST_SIDE], self.frames[0, NEXT_SIDE]
        if first >= last:
            return [self]
        early, late = self.take(slice(None)), self.take(slice(None))
        # Subtrees shrink fast from side to side: the first alone weighs about as much as the rest.
        early.frames[0, NEXT_SIDE], late.frames[0, FIRST_SIDE] = first, first + 1
        return [early, late]


def _worth_bounding(table: Table, thresholds: Thresholds) -> bool:
    """Bounds on faces pay where a count is slow, and most faces are far above the floor."""
    return table.words >= 40 and (thresholds.floor == 1 or table.sides > 20)


class BitsetSearch:
    """One task in progress. `thresholds` may be made stricter between slices."""

    def __init__(
        self, table: Table, task: BitsetTask, thresholds: Thresholds, capacity: int
    ) -> None:
        """A batch holds at most `capacity` patterns. With 0, the search only counts."""
        self.table, self.thresholds, self.visited = table, thresholds, 0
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
        self._depth, self._outside = held - 1, None
        if _worth_bounding(table, thresholds):
            self._outside = np.empty((height, table.sides), np.int32)
            self._outside[:held] = table.rows
        usual = _BUFFER_CELLS // (table.sides + 2) + 1
        self._out = Records.empty(table, min(capacity, usual))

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


AnyTask = BitsetTask | BasketTask


def task_below(table: AnyTable, root: Batch, thresholds: Thresholds) -> AnyTask:
    if isinstance(table, Baskets):
        return BasketTask.below(table, root, thresholds)
    return BitsetTask.below(table, root)


def start_search(
    table: AnyTable, task: Any, thresholds: Thresholds, capacity: int
) -> BitsetSearch | BasketSearch:
    """`task` is one of that form of table."""
    if isinstance(table, Baskets):
        return BasketSearch(table, task, thresholds, capacity)
    return BitsetSearch(table, task, thresholds, capacity)


def slices(search: BitsetSearch | BasketSearch, watch: Watch) -> Batches:
    while not search.done and not watch.out_of_time():
        batch = search.step()
        watch.visited += search.visited
        yield batch


def table_for(table: AnyTable, task: AnyTask) -> AnyTable:
    """Bitsets are cut down to the rows that the task can meet."""
    if isinstance(table, Table) and isinstance(task, BitsetTask):
        return compacted(table, task.positions[0])
    return table


# Runs a task to its end: (table, task, thresholds, capacity, watch).
Runner = Callable[[AnyTable, AnyTask, Thresholds, int, Watch], Batches]


def run_here(
    table: AnyTable, task: AnyTask, thresholds: Thresholds, capacity: int, watch: Watch
) -> Batches:
    """Most searches end at once, so bitsets are compacted only after about the time that takes."""
    search = start_search(table, task, thresholds, capacity)
    if isinstance(table, Table):
        yield from islice(slices(search, watch), 1 + 64 * table.bitsets.size // WORK_PER_CALL)
        if watch.stopped or not (rest := search.rest()):
            return
        search = start_search(table_for(table, rest), rest, thresholds, capacity)
    yield from slices(search, watch)


def depth_first(
    table: AnyTable,
    thresholds: Thresholds,
    watch: Watch,
    *,
    capacity: int = ANY_NUMBER,
    runner: Runner = run_here,
    within: Positions = None,
) -> Batches:
    """Every pattern that `thresholds` report. `within` is a box known to hold them all."""
    root = core(table, thresholds.floor, thresholds.min_support, within)
    if root.size:
        watch.visited += 1
        yield root.take(root.delta >= thresholds.min_delta)
        yield from runner(table, task_below(table, root, thresholds), thresholds, capacity, watch)


def by_peeling(table: AnyTable, watch: Watch, runner: Runner = run_here) -> Miner:
    def miner(min_delta: int, min_support: int, capacity: int) -> Batches:
        thresholds = Thresholds(floor=min_delta, min_support=min_support, min_delta=min_delta)
        return depth_first(table, thresholds, watch, capacity=capacity, runner=runner)

    return miner
