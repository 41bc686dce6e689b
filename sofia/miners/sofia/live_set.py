"""The set of patterns that Algorithm 1 holds at one projection."""

from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import empty_bitsets
from sofia.engine.jit import inlined
from sofia.engine.table import Table
from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import Batch, Batches

# The entries of `LiveSet.state`. A cursor of −1 is between two steps.
STEP, CURSOR, WAITING, MOVED, USED, FREE, PEAK, TOUCHED, BORN = range(9)
_BATCH = 1 << 15


class LiveSet(NamedTuple):
    """The patterns of the current projection, a row each. A free row has support 0."""

    extents: Array  # (capacity, words) Bitsets.
    positions: Array  # (capacity, sides)
    delta: Array  # (capacity,)
    support: Array  # (capacity,)
    # (capacity,) Since a caller last set it to −1: the index that the pattern has come from, if it
    # is new or has changed.
    image: Array
    waiting: Array  # (capacity,) The indices of the patterns at the limit of the current side.
    free: Array  # (capacity,) The indices that can be used again.
    limits: Array  # (sides,) The furthest position that the projection allows on each.
    state: Array  # The counters named above. Kernels update all of these arrays.


@inlined
def release(live: LiveSet, index: int) -> None:
    live.support[index] = 0
    live.free[live.state[FREE]] = index
    live.state[FREE] += 1


@inlined
def claim(live: LiveSet) -> int:
    if live.state[FREE]:
        live.state[FREE] -= 1
        return int(live.free[live.state[FREE]])
    live.state[USED] += 1
    return int(live.state[USED] - 1)


def empty_set(table: Table, capacity: int, limits: Array, step: int) -> LiveSet:
    state = np.zeros(BORN + 1, np.int64)
    state[[STEP, CURSOR, WAITING]] = step, -1, -1
    delta, support, image, waiting, free = np.empty((5, capacity), np.int32)
    positions = np.empty((capacity, table.sides), np.int32)
    extents = empty_bitsets(capacity, table.words)
    return LiveSet(extents, positions, delta, support, image, waiting, free, limits.copy(), state)


def occupied(live: LiveSet) -> Array:
    return np.flatnonzero(live.support[: live.state[USED]])


def copied(table: Table, live: LiveSet, indices: Array, capacity: int) -> LiveSet:
    """These patterns of a live set that stands between two steps."""
    part = empty_set(table, capacity, live.limits, live.state[STEP])
    for target, source in zip(part[:5], live[:5], strict=True):
        np.take(source, indices, axis=0, out=target[: indices.size], mode="clip")
    part.state[USED] = indices.size
    return part


def capacity_within(table: Table, memory_limit: int) -> int:
    return memory_limit // (8 * table.words + 4 * table.sides + 28)


def capacity_needed(live: LiveSet) -> int:
    """For the next step, once the kernel has found them too few."""
    return int(live.state[USED] - live.state[FREE] + live.state[WAITING])


def grown(table: Table, live: LiveSet, budget: int) -> LiveSet:
    """The same set with more room. Every pattern keeps its index."""
    capacity = min(4 * capacity_needed(live), budget // 2)
    free = live.state[FREE]
    larger = copied(table, live, np.arange(live.state[USED]), capacity)
    larger.free[:free] = live.free[:free]
    larger.state[[FREE, TOUCHED]] = live.state[[FREE, TOUCHED]]
    return larger


def drop(live: LiveSet, indices: Array) -> None:
    """Between two steps."""
    state, free = live.state, live.state[FREE]
    live.support[indices] = 0
    live.free[free : free + indices.size] = indices
    state[FREE] = free + indices.size
    if state[WAITING] > 0:
        waiting = live.waiting[: state[WAITING]]
        waiting = waiting[live.support[waiting] > 0]
        live.waiting[: waiting.size] = waiting
        state[WAITING] = waiting.size


def update_counters(live: LiveSet, monitor: RunMonitor, aside: int = 0) -> None:
    monitor.visited += int(live.state[BORN])
    monitor.peak_live = max(monitor.peak_live, aside + int(live.state[PEAK]))
    live.state[BORN] = 0


def batches_of(table: Table, live: LiveSet) -> Batches:
    indices = occupied(live)
    for start in range(0, indices.size, _BATCH):
        part = indices[start : start + _BATCH]
        positions = live.positions[part].astype(table.position_type)
        yield Batch(part.size, live.delta[part], live.support[part], positions)
