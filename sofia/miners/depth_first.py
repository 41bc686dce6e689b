"""Drives the depth-first search in slices.

Columns keep the table's order, since any other wins on some datasets and loses as much on others.
Duplicate rows are not merged: that takes longer than peeling, and most rows are distinct.
"""

from collections.abc import Callable
from itertools import islice

from sofia.engine.positions import Positions
from sofia.engine.search import Thresholds
from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import ANY_NUMBER, Batches, Miner
from sofia.miners.forms import Form, Search, Task

# Runs a task to its end: (form, task, thresholds, capacity, monitor).
Runner = Callable[[Form, Task, Thresholds, int, RunMonitor], Batches]


def slices(search: Search, monitor: RunMonitor) -> Batches:
    while not search.done and not monitor.out_of_time():
        batch = search.step()
        monitor.visited += search.visited
        yield batch


def run_here(
    form: Form, task: Task, thresholds: Thresholds, capacity: int, monitor: RunMonitor
) -> Batches:
    """Most searches end at once, so the table is narrowed only after about the time that takes."""
    search = form.start(task, thresholds, capacity)
    yield from islice(slices(search, monitor), form.slices_before_narrowing())
    if not monitor.stopped and (rest := search.rest()):
        yield from slices(form.narrowed(rest).start(rest, thresholds, capacity), monitor)


def depth_first(
    form: Form,
    thresholds: Thresholds,
    monitor: RunMonitor,
    *,
    capacity: int = ANY_NUMBER,
    runner: Runner = run_here,
    within: Positions = None,
) -> Batches:
    """Every pattern that `thresholds` report. `within` is a box known to hold them all."""
    root = form.core(thresholds.floor, thresholds.min_support, within)
    if root.size:
        monitor.visited += 1
        yield root.take(root.delta >= thresholds.min_delta)
        yield from runner(form, form.task_below(root, thresholds), thresholds, capacity, monitor)


def by_peeling(form: Form, monitor: RunMonitor, runner: Runner = run_here) -> Miner:
    def miner(min_delta: int, min_support: int, capacity: int) -> Batches:
        thresholds = Thresholds(floor=min_delta, min_support=min_support, min_delta=min_delta)
        return depth_first(form, thresholds, monitor, capacity=capacity, runner=runner)

    return miner
