"""Runs the depth-first search on an executor.

A call works on one task for a slice of time, and returns its patterns and what is left of it.
On threads, slices are long and end early when the tasks run out, since each costs a fresh stack.
Calls have no side effects, so a scheduler may repeat one whose worker died.
"""

import time
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, NamedTuple

from sofia.engine.forms import AnyTable
from sofia.engine.search import Thresholds
from sofia.miners.batch import Batch, Batches
from sofia.miners.depth_first import AnyTask, start_search, table_for
from sofia.miners.watch import Watch
from sofia.miners.workers import Shipment, open_workers, unpack_table

_MOST_CELLS = 1 << 21  # In the patterns that one call returns.
_MOST_STEPS_HERE = 8


class PatternSlice(NamedTuple):
    batches: list[Batch]
    visited: int
    rest: AnyTask | None


def run_slice(
    shipment: Shipment, task: AnyTask, thresholds: Thresholds, capacity: int, seconds: float
) -> PatternSlice | None:
    """None if this worker lacks the table."""
    table = unpack_table(shipment)
    if table is None:
        return None
    search, batches, visited, cells = start_search(table, task, thresholds, capacity), [], 0, 0
    deadline = time.perf_counter() + seconds
    while not search.done:
        batches.append(search.step())
        visited += search.visited
        cells += batches[-1].positions.size
        if cells > _MOST_CELLS or time.perf_counter() > deadline:
            break
        if shipment.recalled and shipment.recalled.is_set():
            break
    return PatternSlice(batches, visited, search.rest())


def _keep_a_reserve(
    table: AnyTable, queue: list[AnyTask], thresholds: Thresholds, capacity: int, watch: Watch
) -> Batches:
    """Split the last task in the queue, so that its larger part stays behind for the next worker.

    A task of one step may hide most of the tree, so that step is taken here.
    """
    for _ in range(_MOST_STEPS_HERE):
        if len(queue) == 1:
            queue[:] = queue[0].split()
        if len(queue) != 1:
            return
        search = start_search(table, queue.pop(), thresholds, capacity)
        yield search.step(work=1)
        watch.visited += search.visited
        queue += filter(None, [search.rest()])


@dataclass(frozen=True)
class ParallelRunner:
    n_jobs: int | None
    executor: Any = None

    def __call__(
        self, table: AnyTable, task: AnyTask, thresholds: Thresholds, capacity: int, watch: Watch
    ) -> Batches:
        table = table_for(table, task)
        with open_workers(table, self.n_jobs, self.executor, watch) as workers:
            submit, queue = workers.executor.submit, [task]
            running: dict[Future[PatternSlice | None], tuple[Any, ...]] = {}
            most_calls = 2 * workers.threads  # A call waits behind each running one, so none idles.
            try:
                while (queue or running) and not watch.out_of_time():
                    while len(running) < most_calls:
                        yield from _keep_a_reserve(table, queue, thresholds, capacity, watch)
                        if not queue:
                            break
                        call = (queue.pop(), thresholds, capacity, workers.slice_seconds)
                        running[submit(run_slice, workers.shipment, *call)] = call
                    workers.recall(len(running) < most_calls)  # Short of tasks: get some to split.
                    for future, outcome in workers.finished(running):
                        call = running.pop(future)
                        if outcome is None:
                            loaded = workers.shipment._replace(table=table)
                            running[submit(run_slice, loaded, *call)] = call
                            continue
                        watch.visited += outcome.visited
                        queue += filter(None, [outcome.rest])
                        yield from outcome.batches
            finally:
                workers.recall(True)
                for future in running:
                    future.cancel()
