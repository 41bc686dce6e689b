"""Drives the search in slices. Each takes the open nodes with the highest bound."""

import heapq
import math
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import empty_bitsets
from sofia.engine.faces import select
from sofia.engine.search import Records, Thresholds
from sofia.execution.monitor import RunMonitor
from sofia.execution.resources import Resources
from sofia.execution.workers import KeepGoing, on_workers
from sofia.miners.batch import Batch
from sofia.miners.ranges.kernel import advance
from sofia.miners.ranges.layout import CUTOFF, LENGTH, Nodes, Scratch
from sofia.miners.ranges.problem import Problem

WORK_PER_STEP = 1_000_000  # About two milliseconds.
_STEPS_PER_SLICE = 100
_PASSES_PER_SLICE = 100  # A slice starts with one pass over all rows, which must not weigh much.
_WORKER_SECONDS = 0.3
_HEIGHT = 256
_POOL_SIZE = 1 << 26  # Beyond one list of all rows. Its pages cost nothing until they are used.


class OpenNodes(NamedTuple):
    """What is left of a depth-first search. The last node is the next."""

    low: Array
    high: Array
    bounds: Array

    def take(self, index: Any) -> "OpenNodes":
        return OpenNodes(*(part[index] for part in self))


class Slice:
    """A depth-first search of some open nodes."""

    def __init__(self, problem: Problem, task: OpenNodes, least: Thresholds, capacity: int) -> None:
        table, rows = problem.table, problem.rows
        held = task.bounds.size
        height = held + _HEIGHT
        chosen = problem.apart.sizes.size
        self._problem = problem
        self._least = least
        self._depth = held - 1
        self._out = Records.empty(table, capacity)
        self._nodes = Nodes(
            low=np.empty((height, table.sides), np.int32),
            high=np.empty((height, table.sides), np.int32),
            bounds=np.empty(height),
            extents=empty_bitsets(height, table.words),
            lists=np.zeros((height, 2), np.int64),
            inner_weights=np.zeros(height),
            inner_members=np.zeros((height, chosen), np.int64),
        )
        for own, given in zip(self._nodes, task, strict=False):
            own[:held] = given
        self._nodes.lists[:held, LENGTH] = rows.listed.size
        for depth in range(held):
            select(table, self._nodes.extents[depth], self._nodes.low[depth])
        size = rows.listed.size
        pool = np.empty(
            size + min(32 * size, max(_POOL_SIZE, 2 * size)) + table.sides + 2, np.int32
        )
        pool[:size] = rows.listed
        self._scratch = Scratch(
            pool,
            states=np.zeros(table.slots.size, np.int32),
            marked=np.zeros((2, table.sides), np.int32),
            sums=np.empty((table.slots.size, 4)),
            side_best=np.empty(table.sides),
            members=np.empty(chosen, np.int64),
        )
        self.visited = 0
        self.work = 0

    @property
    def can_go_on(self) -> bool:
        return 0 <= self._depth < self._nodes.bounds.size - 1

    def step(self, goal: Array) -> Batch:
        table, rows, expectation, apart, _ = self._problem
        state = self._nodes, self._scratch, self._depth
        self._depth, reported, visited, work = advance(
            table, rows, expectation, apart, self._least, goal, *state, WORK_PER_STEP, self._out
        )
        self.visited += visited
        self.work += work
        return Batch.from_records(table, self._out, reported)

    def rest(self) -> OpenNodes:
        return OpenNodes(*(part[: self._depth + 1].copy() for part in self._nodes[:3]))


class Searched(NamedTuple):
    batches: list[Batch]
    rest: OpenNodes
    visited: int
    work: int


def _on_a_worker(
    problem: Problem,
    task: OpenNodes,
    least: Thresholds,
    capacity: int,
    goal: Array,
    keep_going: KeepGoing,
) -> Searched:
    """It returns once it has many patterns, since those may raise the goal."""
    part = Slice(problem, task, least, capacity)
    goal = goal if goal.flags.writeable else goal.copy()
    batches = [part.step(goal)]
    while part.can_go_on and sum(each.size for each in batches) < 8 * capacity and keep_going():
        batches.append(part.step(goal))
    return Searched(batches, part.rest(), part.visited, part.work)


class RangeSearch:
    """Its user may raise `goal` at any time. `work` counts what has been done."""

    def __init__(self, problem: Problem, least: Thresholds, goal: Array, capacity: int) -> None:
        self._problem = problem
        self._least = least
        self._goal = goal
        self._capacity = capacity
        self._numbers = count()
        self._waiting: list[tuple[float, int, OpenNodes]] = []
        self._running: dict[int, OpenNodes] = {}
        self._slice: Slice | None = None
        self.work = 0
        high = (problem.table.levels - 1).astype(np.int32)[None]
        most = np.maximum(problem.rows.weights, 0).sum(keepdims=True)
        self._add(OpenNodes(np.zeros_like(high), high, most))

    @property
    def upper_bound(self) -> float:
        """The highest value of any pattern that is still to be found."""
        tasks = [*self._running.values(), *(task for _, _, task in self._waiting[:1])]
        if self._slice is not None:
            tasks.append(self._slice.rest())
        return max((task.bounds.max(initial=-math.inf) for task in tasks), default=-math.inf)

    def _add(self, task: OpenNodes) -> None:
        task = task.take(task.bounds >= self._goal[CUTOFF])
        if task.bounds.size:
            heapq.heappush(self._waiting, (-task.bounds.max(), next(self._numbers), task))

    def _next_task(self) -> OpenNodes | None:
        """Take the best waiting task. Its first node has the highest bound, and stays apart."""
        if not self._waiting:
            return None
        _, _, task = heapq.heappop(self._waiting)
        self._add(task.take(slice(1, None)))
        return task.take(slice(1))

    def batches(
        self, resources: Resources, monitor: RunMonitor, should_stop: Callable[[], bool]
    ) -> Iterator[Batch]:
        """Yield the patterns that may reach the goal, and an empty batch now and then."""
        while self._waiting and not (resources.parallel and self.work) and not should_stop():
            yield from self._slice_here(monitor, should_stop, brief=resources.parallel)
        if self._waiting and resources.parallel and not should_stop():
            yield from self._on_workers(resources, monitor, should_stop)

    def _slice_here(
        self, monitor: RunMonitor, should_stop: Callable[[], bool], brief: bool
    ) -> Iterator[Batch]:
        task = self._next_task()
        assert task is not None
        part = self._slice = Slice(self._problem, task, self._least, self._capacity)
        passes = _PASSES_PER_SLICE * self._problem.rows.listed.size
        most_work = 1 if brief else max(_STEPS_PER_SLICE * WORK_PER_STEP, passes)
        while part.can_go_on and part.work < most_work:
            visited, work = part.visited, part.work
            batch = part.step(self._goal)
            monitor.visited += part.visited - visited
            self.work += part.work - work
            yield batch
            if part.can_go_on and should_stop():
                break
        self._slice = None
        self._add(part.rest())

    def _on_workers(
        self, resources: Resources, monitor: RunMonitor, should_stop: Callable[[], bool]
    ) -> Iterator[Batch]:
        def next_call() -> tuple[Any, ...] | None:
            if (task := self._next_task()) is None:
                return None
            self._running[id(task)] = task
            return task, self._least, self._capacity, self._goal

        results = on_workers(
            _on_a_worker, self._problem, next_call, should_stop, resources, monitor, _WORKER_SECONDS
        )
        with closing(results):
            for call, done in results:
                monitor.visited += done.visited
                self.work += done.work
                self._add(done.rest)
                yield from done.batches
                del self._running[id(call[0])]
