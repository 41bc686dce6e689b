"""Compiled Sofia that raises its own threshold, on Δ, support or cosine interest.

The threshold belongs to the whole live set, so unlike at a fixed one it cannot be walked in parts.
"""

import math

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.table import Table
from sofia.execution.monitor import WORK_PER_CALL, RunMonitor
from sofia.miners.batch import Batches
from sofia.miners.sofia.fixed_threshold import COSINE_SLACK
from sofia.miners.sofia.kernel import (
    FINISHED,
    FULL,
    TOO_MANY,
    ChainThresholds,
    find_patterns,
    follow_chain,
)
from sofia.miners.sofia.live_set import (
    FREE,
    STEP,
    WAITING,
    LiveSet,
    batches_of,
    capacity_needed,
    capacity_within,
    grown,
    occupied,
    update_counters,
)


def _log_cosines(live: LiveSet, indices: Array, log_supports: Array) -> Array:
    """Infinite for the empty itemset, from which all others come."""
    positions = live.positions[indices]
    items = positions.sum(axis=1)
    mean = positions @ log_supports / np.maximum(items, 1)
    return np.where(items > 0, np.log(live.support[indices]) - mean, np.inf)


def _thin_out(
    live: LiveSet, thresholds: ChainThresholds, measure: str, live_limit: int, monitor: RunMonitor
) -> ChainThresholds:
    """Drop every pattern that is no better than the first one too many, and raise the threshold."""
    indices = occupied(live)
    if measure == "cosine":
        values = _log_cosines(live, indices, thresholds.log_supports)
    else:
        values = (live.delta if measure == "delta" else live.support)[indices]
    cut = np.partition(values, indices.size - live_limit - 1)[indices.size - live_limit - 1]
    if measure == "cosine":  # Ties differ by rounding, and must go together.
        least = float(cut) + COSINE_SLACK
        thresholds = thresholds._replace(log_cosine=least)
        monitor.threshold = math.exp(least + COSINE_SLACK)
    else:
        least = monitor.threshold = int(cut) + 1
        if measure == "delta":
            thresholds = thresholds._replace(min_delta=int(least))
        else:
            thresholds = thresholds._replace(min_support=int(least))
    dropped, state = indices[values < least], live.state
    live.support[dropped] = 0
    live.free[state[FREE] : state[FREE] + dropped.size] = dropped
    state[FREE], state[WAITING] = state[FREE] + dropped.size, -1
    return thresholds


def adjusting_walk(
    table: Table,
    chain: Array,
    ends: Array | None,
    thresholds: ChainThresholds,
    measure: str,
    live_limit: int,
    monitor: RunMonitor,
    memory_limit: int,
) -> Batches:
    """Every pattern that meets the final threshold, which is left in `monitor` if it has risen.

    `ends` says after how many moves of the chain each projection is whole; None is after each.
    """
    if table.rows < max(thresholds.min_support, thresholds.min_delta):
        return
    live, budget = find_patterns(table), capacity_within(table, memory_limit)
    while True:
        status = follow_chain(table, live, chain, thresholds, live_limit, WORK_PER_CALL)
        update_counters(live, monitor)
        if status == FINISHED:
            break
        if monitor.out_of_time():
            return
        if status == TOO_MANY and (ends is None or live.state[STEP] in ends):
            thresholds = _thin_out(live, thresholds, measure, live_limit, monitor)
        elif status == FULL and capacity_needed(live) > budget // 2:
            monitor.stopped = "memory_limit"
            return
        elif status == FULL:
            live = grown(table, live, budget)
    yield from batches_of(table, live)
