"""Drives Sofia along a chain of projections, inside a memory budget.

At a fixed threshold patterns evolve independently. So when the live set has filled half of its
budget, it is put aside and walked on in parts, each in the budget that is left.
"""

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.table import Table
from sofia.execution.monitor import WORK_PER_CALL, RunMonitor
from sofia.miners.batch import ANY_NUMBER, Batches
from sofia.miners.sofia.kernel import FINISHED, FULL, ChainThresholds, find_patterns, follow_chain
from sofia.miners.sofia.live_set import (
    LiveSet,
    batches_of,
    capacity_needed,
    capacity_within,
    copied,
    grown,
    occupied,
    update_counters,
)

MEMORY_LIMIT = 512 << 20
NO_COSINE = np.empty(0), 0.0
COSINE_SLACK = 1e-9  # In its logarithm. The kernel is that loose, and a filter settles the ties.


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
        status = follow_chain(table, live, chain, thresholds, ANY_NUMBER, WORK_PER_CALL)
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
    indices = occupied(live)
    left = budget - live.support.size
    if left < 4:
        monitor.stopped = "memory_limit"
    start, size = 0, 1  # Small parts first, so that even a vast answer starts to arrive.
    while start < indices.size and not monitor.stopped and not monitor.out_of_time():
        part = indices[start : start + size]
        start += part.size
        waiting = aside + indices.size - start
        # Not bound to a name here, so that the part is freed when it grows.
        yield from _walk_on(
            table, copied(table, live, part, part.size), chain, thresholds, monitor, left, waiting
        )
        size = min(8 * size, max(1, left // 32))


def chain_walk(
    table: Table, chain: Array, thresholds: ChainThresholds, monitor: RunMonitor, memory_limit: int
) -> Batches:
    """Every pattern that meets the thresholds. `chain` has the side of each step."""
    if table.rows < max(thresholds.min_support, thresholds.min_delta):
        return
    budget = capacity_within(table, memory_limit)
    yield from _walk_on(table, find_patterns(table), chain, thresholds, monitor, budget)
