"""Drives Sofia along a chain of projections, inside a memory budget.

At a fixed threshold patterns evolve independently. So when the live set has filled half of its
budget, it is put aside and walked on in parts, each in the budget that is left.
"""

import numpy as np

from sofia.arrays import Array
from sofia.engine.bits import empty_bitsets
from sofia.engine.table import EVERY_ROW, Table
from sofia.execution.monitor import WORK_PER_CALL, RunMonitor
from sofia.miners.batch import ANY_NUMBER, Batch, Batches
from sofia.miners.chain_kernel import (
    BORN,
    CURSOR,
    FINISHED,
    FREE,
    FULL,
    PEAK,
    STEP,
    USED,
    WAITING,
    ChainThresholds,
    LiveSet,
    walk,
)

MEMORY_LIMIT = 512 << 20
NO_COSINE = np.empty(0), 0.0
COSINE_SLACK = 1e-9  # In its logarithm. The kernel is that loose, and a filter settles the ties.
_BATCH = 1 << 15


def _empty(table: Table, capacity: int, limits: Array, step: int) -> LiveSet:
    state = np.zeros(BORN + 1, np.int64)
    state[[STEP, CURSOR, WAITING]] = step, -1, -1
    delta, support, waiting, free = np.empty((4, capacity), np.int32)
    positions = np.empty((capacity, table.sides), np.int32)
    extents = empty_bitsets(capacity, table.words)
    return LiveSet(extents, positions, delta, support, waiting, free, limits.copy(), state)


def occupied(live: LiveSet) -> Array:
    return np.flatnonzero(live.support[: live.state[USED]])


def _copied(table: Table, live: LiveSet, indices: Array, capacity: int) -> LiveSet:
    """These patterns of a live set that stands between two steps."""
    part = _empty(table, capacity, live.limits, live.state[STEP])
    for target, source in zip(part[:4], live[:4], strict=True):
        np.take(source, indices, axis=0, out=target[: indices.size], mode="clip")
    part.state[USED] = indices.size
    return part


def first_live(table: Table) -> LiveSet:
    live = _empty(table, 1, np.zeros(table.sides, np.int32), 0)
    live.extents[0], live.positions[0] = table.bitsets[EVERY_ROW], 0
    live.delta[0] = live.support[0] = table.rows
    live.state[USED] = live.state[PEAK] = live.state[BORN] = 1
    return live


def capacity_within(table: Table, memory_limit: int) -> int:
    return memory_limit // (8 * table.words + 4 * table.sides + 24)


def capacity_needed(live: LiveSet) -> int:
    """For the next step, once the kernel has found them too few."""
    return int(live.state[USED] - live.state[FREE] + live.state[WAITING])


def grown(table: Table, live: LiveSet, budget: int) -> LiveSet:
    return _copied(table, live, occupied(live), min(4 * capacity_needed(live), budget // 2))


def update_counters(live: LiveSet, monitor: RunMonitor, aside: int = 0) -> None:
    monitor.visited += int(live.state[BORN])
    monitor.peak_live = max(monitor.peak_live, aside + int(live.state[PEAK]))
    live.state[BORN] = 0


def _walk_on(
    table: Table,
    live: LiveSet,
    chain: Array,
    thresholds: ChainThresholds,
    monitor: RunMonitor,
    budget: int,
    aside: int = 0,
) -> Batches:
    """`budget` is the most patterns to allocate, and `aside` the patterns that wait elsewhere."""
    while True:
        status = walk(table, live, chain, thresholds, ANY_NUMBER, WORK_PER_CALL)
        update_counters(live, monitor, aside)
        if status == FINISHED:
            break
        if monitor.out_of_time():
            return
        if status == FULL:
            needed = capacity_needed(live)
            if needed > budget // 2:
                yield from _walk_parts(table, live, chain, thresholds, monitor, budget, aside)
                return
            live = grown(table, live, budget)
    yield from batches_of(table, live)


def batches_of(table: Table, live: LiveSet) -> Batches:
    indices = occupied(live)
    for start in range(0, indices.size, _BATCH):
        part = indices[start : start + _BATCH]
        positions = live.positions[part].astype(table.position_type)
        yield Batch(part.size, live.delta[part], live.support[part], positions)


def _walk_parts(
    table: Table,
    live: LiveSet,
    chain: Array,
    thresholds: ChainThresholds,
    monitor: RunMonitor,
    budget: int,
    aside: int,
) -> Batches:
    monitor.split = True
    indices, left = occupied(live), budget - live.support.size
    if left < 4:
        monitor.stopped = "memory_limit"
    start, size = 0, 1  # Small parts first, so that even a vast answer starts to arrive.
    while start < indices.size and not monitor.stopped and not monitor.out_of_time():
        part = indices[start : start + size]
        start += part.size
        waiting = aside + indices.size - start
        # Not bound to a name here, so that the part is freed when it grows.
        yield from _walk_on(
            table, _copied(table, live, part, part.size), chain, thresholds, monitor, left, waiting
        )
        size = min(8 * size, max(1, left // 32))


def chain_walk(
    table: Table, chain: Array, thresholds: ChainThresholds, monitor: RunMonitor, memory_limit: int
) -> Batches:
    """Every pattern that meets the thresholds. `chain` has the side of each step."""
    if table.rows < max(thresholds.min_support, thresholds.min_delta):
        return
    budget = capacity_within(table, memory_limit)
    yield from _walk_on(table, first_live(table), chain, thresholds, monitor, budget)
