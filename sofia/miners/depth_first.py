"""Drives the depth-first search in slices."""

from collections.abc import Callable
from itertools import islice

from sofia.engine.positions import Positions
from sofia.engine.search import Thresholds
from sofia.miners.batch import ANY_NUMBER, Batches, Miner
from sofia.miners.forms import Form, Search, Task
from sofia.miners.watch import Watch

# Runs a task to its end: (form, task, thresholds, capacity, watch).
Runner = Callable[[Form, Task, Thresholds, int, Watch], Batches]


def slices(search: Search, watch: Watch) -> Batches:
    while not search.done and not watch.out_of_time():
        batch = search.step()
        watch.visited += search.visited
        yield batch


def run_here(
    form: Form, task: Task, thresholds: Thresholds, capacity: int, watch: Watch
) -> Batches:
    """Most searches end at once, so the table is narrowed only after about the time that takes."""
    search = form.start(task, thresholds, capacity)
    yield from islice(slices(search, watch), form.slices_before_narrowing())
    if not watch.stopped and (rest := search.rest()):
        yield from slices(form.narrowed(rest).start(rest, thresholds, capacity), watch)


def depth_first(
    form: Form,
    thresholds: Thresholds,
    watch: Watch,
    *,
    capacity: int = ANY_NUMBER,
    runner: Runner = run_here,
    within: Positions = None,
) -> Batches:
    """Every pattern that `thresholds` report. `within` is a box known to hold them all."""
    root = form.core(thresholds.floor, thresholds.min_support, within)
    if root.size:
        watch.visited += 1
        yield root.take(root.delta >= thresholds.min_delta)
        yield from runner(form, form.task_below(root, thresholds), thresholds, capacity, watch)


def by_peeling(form: Form, watch: Watch, runner: Runner = run_here) -> Miner:
    def miner(min_delta: int, min_support: int, capacity: int) -> Batches:
        thresholds = Thresholds(floor=min_delta, min_support=min_support, min_delta=min_delta)
        return depth_first(form, thresholds, watch, capacity=capacity, runner=runner)

    return miner
