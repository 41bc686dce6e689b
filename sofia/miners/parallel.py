"""Runs the depth-first search on an executor.

A call works on one task for a slice of time, and returns its patterns and what is left of it.
Calls have no side effects, so a scheduler may repeat one whose worker died.
"""

import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any, NamedTuple

from sofia.engine.search import Rules
from sofia.engine.table import Table
from sofia.miners.batch import Batch, Batches
from sofia.miners.depth_first import Search, Task
from sofia.miners.watch import Watch
from sofia.miners.workers import Shipment, open_workers, unpack_table

_MOST_CELLS = 1 << 21  # In the patterns that one call returns.
_POLL_SECONDS = 0.1


class Outcome(NamedTuple):
    batches: list[Batch]
    visited: int
    rest: Task | None


def run_slice(
    shipment: Shipment, task: Task, rules: Rules, room: int | None, seconds: float
) -> Outcome | None:
    """None if this worker lacks the table."""
    table = unpack_table(shipment)
    if table is None:
        return None
    search, batches, visited, cells = Search(table, task, rules, room), [], 0, 0
    deadline = time.perf_counter() + seconds
    while not search.done:
        batches.append(search.step())
        visited += search.visited
        cells += batches[-1].positions.size
        if cells > _MOST_CELLS or time.perf_counter() > deadline:
            break
    return Outcome(batches, visited, search.rest())


def _refill(queue: list[Task], wanted: int) -> None:
    """Split tasks, the oldest first, until there are enough to go round."""
    unsplittable = 0
    while unsplittable < len(queue) < wanted:
        parts = queue.pop(0).split()
        unsplittable = unsplittable + 1 if len(parts) == 1 else 0
        queue.extend(parts)


@dataclass(frozen=True)
class ParallelRunner:
    n_jobs: int | None
    executor: Any = None

    def __call__(
        self, table: Table, task: Task, rules: Rules, room: int | None, watch: Watch
    ) -> Batches:
        with open_workers(table, self.n_jobs, self.executor) as workers:
            submit: Callable[..., Future[Outcome | None]] = workers.executor.submit
            queue, running = [task], {}
            slots = 2 * workers.count  # A call waits behind each running one, so none idles.
            try:
                while (queue or running) and not watch.out_of_time():
                    _refill(queue, slots - len(running))
                    while queue and len(running) < slots:
                        call = (queue.pop(), rules, room, workers.slice_seconds)
                        running[submit(run_slice, workers.shipment, *call)] = call
                    for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
                        outcome, call = future.result(), running.pop(future)
                        if outcome is None:
                            loaded = workers.shipment._replace(table=table)
                            running[submit(run_slice, loaded, *call)] = call
                            continue
                        watch.visited += outcome.visited
                        queue += [outcome.rest] if outcome.rest else []
                        yield from outcome.batches
            finally:
                for future in running:
                    future.cancel()
