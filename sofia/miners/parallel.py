"""Runs the depth-first search on workers.

On threads, slices are long and end early when the tasks run out, since each costs a fresh stack.
"""

from contextlib import closing
from typing import Any, NamedTuple

from sofia.engine.search import Thresholds
from sofia.execution.monitor import RunMonitor
from sofia.execution.resources import Resources
from sofia.execution.workers import KeepGoing, on_workers
from sofia.miners.batch import Batch, Batches, Storage
from sofia.miners.forms import Form, Task

_MOST_CELLS = 1 << 21  # In the patterns that one call returns.
_MOST_STEPS_HERE = 8


class PatternSlice(NamedTuple):
    batches: list[Batch]
    visited: int
    rest: Task | None


def _work(
    form: Form, task: Task, thresholds: Thresholds, storage: Storage, keep_going: KeepGoing
) -> PatternSlice:
    search = form.start(task, thresholds, storage)
    batches = []
    visited = 0
    cells = 0
    while not search.done:
        batches.append(search.step())
        visited += search.visited
        cells += batches[-1].positions.size
        if cells > _MOST_CELLS or not keep_going():
            break
    return PatternSlice(batches, visited, search.rest())


class _Queue:
    """The tasks that no worker has, and the patterns that are not yet handed on."""

    def __init__(
        self, form: Form, task: Task, thresholds: Thresholds, storage: Storage, monitor: RunMonitor
    ) -> None:
        self._form = form
        self._tasks = [task]
        self._monitor = monitor
        self._settings = (thresholds, storage)
        self.batches: list[Batch] = []

    def add(self, done: PatternSlice) -> None:
        self._monitor.visited += done.visited
        self.batches += done.batches
        if done.rest:
            self._tasks.append(done.rest)

    def next_call(self) -> tuple[Any, ...] | None:
        self._keep_a_reserve()
        return (self._tasks.pop(), *self._settings) if self._tasks else None

    def _keep_a_reserve(self) -> None:
        """Split the last task, so that its larger part stays behind for the next worker.

        A task of one step may hide most of the tree, so that step is taken here.
        """
        for _ in range(_MOST_STEPS_HERE):
            if len(self._tasks) == 1:
                self._tasks = list(self._tasks[0].split())
            if len(self._tasks) != 1:
                return
            search = self._form.start(self._tasks.pop(), *self._settings)
            batch = search.step(work=1)
            self.add(PatternSlice([batch], search.visited, search.rest()))


def run_on_workers(
    resources: Resources,
    form: Form,
    task: Task,
    thresholds: Thresholds,
    storage: Storage,
    monitor: RunMonitor,
) -> Batches:
    form = form.narrowed(task)
    queue = _Queue(form, task, thresholds, storage, monitor)
    results = on_workers(_work, form, queue.next_call, monitor.out_of_time, resources, monitor)
    with closing(results):
        for _, done in results:
            queue.add(done)
            batches = queue.batches
            queue.batches = []
            yield from batches
    yield from queue.batches
