"""The depth-first search, pruned by a bound that a function in Python gives.

The function gets some thousand patterns in a call. Memory holds the children along one path.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.batch_steps import Children, list_children
from sofia.engine.bits import BLOCK, empty_bitsets
from sofia.engine.search import Records, Thresholds
from sofia.engine.table import Table
from sofia.execution.monitor import WORK_PER_CALL, RunMonitor
from sofia.miners.batch import Batch
from sofia.miners.forms import Form

_MOST_CHILDREN = 16_384  # Of one call.


class Bounded(NamedTuple):
    """Patterns with their rows, and the least bound of each and of those that it came from."""

    patterns: Batch
    extents: Array
    bounds: Array


class _Waiting(NamedTuple):
    """Patterns whose children are still to be listed."""

    positions: Array
    first_sides: Array
    bounds: Array

    def take(self, index: Array | slice) -> "_Waiting":
        return _Waiting(*(part[index] for part in self))


def _parents_per_call(table: Table) -> int:
    sides = max(table.sides, 1)
    by_work = WORK_PER_CALL // (sides**2 * (table.words // BLOCK + 8))
    return max(1, min(by_work, _MOST_CHILDREN // sides))


def _pop(stack: list[_Waiting], count: int, is_enough: Callable[[Array], Array]) -> _Waiting | None:
    """Take up to that many of the last patterns whose bounds are still enough."""
    taken = []
    while stack and count:
        waiting = stack.pop()
        waiting = waiting.take(is_enough(waiting.bounds))
        if waiting.bounds.size > count:
            stack.append(waiting.take(slice(-count)))
        if waiting.bounds.size:
            taken.append(waiting.take(slice(-count, None)))
            count -= taken[-1].bounds.size
    return _Waiting(*map(np.concatenate, zip(*taken, strict=True))) if taken else None


def _children(table: Table, parents: _Waiting, least: Thresholds) -> tuple[Batch, Children]:
    most = int((table.sides - parents.first_sides).sum())
    places, sides = np.empty((2, most), np.int64)
    out = Children(Records.empty(table, most), empty_bitsets(most + 1, table.words), places, sides)
    count = list_children(
        table, parents.positions.astype(np.int32), parents.first_sides, least, out
    )
    filled = Children(out.records, out.extents[:count], places[:count], sides[:count])
    return Batch.from_records(table, out.records, count), filled


def within_bound(
    form: Form,
    least: Thresholds,
    bound_of: Callable[[Batch, Array], Array],
    is_enough: Callable[[Array], Array],
    monitor: RunMonitor,
) -> Iterator[Bounded]:
    """Yield every pattern that is not inside one whose bound is too low.

    `bound_of` gets patterns and their extents. `is_enough` gets bounds, and may grow stricter.
    """
    table = form.table
    root = form.core(least.floor, least.min_support)
    if not root.size:
        return
    extents = form.extent_bitsets(root.positions)
    bounds = bound_of(root, extents)
    monitor.visited += 1
    yield Bounded(root, extents, bounds)
    stack = [_Waiting(root.positions, np.zeros(1, np.int64), bounds)]
    count = _parents_per_call(table)
    while parents := _pop(stack, count, is_enough):
        if monitor.out_of_time():
            return
        found, children = _children(table, parents, least)
        if found.size:
            bounds = np.minimum(bound_of(found, children.extents), parents.bounds[children.parents])
            monitor.visited += found.size
            yield Bounded(found, children.extents, bounds)
            best_last = np.argsort(bounds, kind="stable")
            stack.append(_Waiting(found.positions, children.first_sides, bounds).take(best_last))
