"""Compiled Sofia that raises its own threshold, on Δ, support or cosine interest.

The threshold belongs to the whole live set, so unlike at a fixed one it cannot be walked in parts.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.table import Table
from sofia.execution.monitor import WORK_PER_CALL, RunMonitor
from sofia.miners.batch import Batch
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
    USED,
    LiveSet,
    batches_of,
    capacity_needed,
    capacity_within,
    drop,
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
    live: LiveSet, thresholds: ChainThresholds, measure: str, live_limit: int
) -> tuple[ChainThresholds, float]:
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
        raised = math.exp(least + COSINE_SLACK)
    else:
        least = raised = int(cut) + 1
        if measure == "delta":
            thresholds = thresholds._replace(min_delta=int(least))
        else:
            thresholds = thresholds._replace(min_support=int(least))
    drop(live, indices[values < least])
    return thresholds, raised


def pausing_walk(
    table: Table,
    chain: Array,
    thresholds: Callable[[], ChainThresholds],
    most_live: int,
    monitor: RunMonitor,
    memory_limit: int,
) -> Iterator[LiveSet]:
    """The whole live set: at first, after each step that leaves over `most_live`, and at last.

    The caller may drop patterns from it. If a limit is hit, the walk ends early.
    """
    live = find_patterns(table)
    budget = capacity_within(table, memory_limit)
    yield live
    while True:
        status = follow_chain(table, live, chain, thresholds(), most_live, WORK_PER_CALL)
        update_counters(live, monitor)
        if status != FINISHED and monitor.out_of_time():
            return
        if status in (FINISHED, TOO_MANY):
            yield live
        if status == FINISHED:
            return
        if status == FULL and capacity_needed(live) > budget // 2:
            monitor.stopped = "memory_limit"
            return
        if status == FULL:
            live = grown(table, live, budget)


def adjusting_walk(
    table: Table,
    chain: Array,
    ends: Array | None,
    thresholds: ChainThresholds,
    measure: str,
    live_limit: int,
    monitor: RunMonitor,
    memory_limit: int,
) -> tuple[list[Batch], float | None]:
    """Return every pattern that meets the final threshold, and that threshold if it has risen.

    `ends` says after how many moves of the chain each projection is whole; None is after each.
    """
    if table.rows < max(thresholds.min_support, thresholds.min_delta):
        return [], None

    def current() -> ChainThresholds:
        return thresholds

    raised = None
    for live in pausing_walk(table, chain, current, live_limit, monitor, memory_limit):
        too_many = live.state[USED] - live.state[FREE] > live_limit
        if too_many and (ends is None or live.state[STEP] in ends):
            thresholds, raised = _thin_out(live, thresholds, measure, live_limit)
    return [] if monitor.stopped else list(batches_of(table, live)), raised
