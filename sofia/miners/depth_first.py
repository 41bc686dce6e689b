"""Drives the depth-first search in slices.

Columns keep the table's order, since any other wins on some datasets and loses as much on others.
Duplicate rows are not merged: that takes longer than peeling, and most rows are distinct.
"""

from collections.abc import Callable
from itertools import islice

from sofia.engine.positions import Positions
from sofia.engine.search import Thresholds
from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import EVERY_PATTERN, Batches, Storage
from sofia.miners.forms import Form, Search, Task

# Runs a task to its end: (form, task, thresholds, storage, monitor).
Runner = Callable[[Form, Task, Thresholds, Storage, RunMonitor], Batches]


def slices(search: Search, monitor: RunMonitor) -> Batches:
    while not search.done and not monitor.out_of_time():
        batch = search.step()
        monitor.visited += search.visited
        yield batch


def run_here(
    form: Form, task: Task, thresholds: Thresholds, storage: Storage, monitor: RunMonitor
) -> Batches:
    """Most searches end at once, so the table is narrowed only after about the time that takes."""
    search = form.start(task, thresholds, storage)
    yield from islice(slices(search, monitor), form.slices_before_narrowing())
    if not monitor.stopped and (rest := search.rest()):
        yield from slices(form.narrowed(rest).start(rest, thresholds, storage), monitor)


def depth_first(
    form: Form,
    thresholds: Thresholds,
    monitor: RunMonitor,
    *,
    storage: Storage = EVERY_PATTERN,
    runner: Runner = run_here,
    within: Positions = None,
) -> Batches:
    """Every pattern that `thresholds` report. `within` is a box known to hold them all."""
    root = form.core(thresholds.floor, thresholds.min_support, within)
    if root.size:
        monitor.visited += 1
        yield root.take(root.delta >= thresholds.min_delta)
        yield from runner(form, form.task_below(root, thresholds), thresholds, storage, monitor)
