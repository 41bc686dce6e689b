"""The k best patterns by a measure that never rises along a chain. Ties keep the usual order."""

from dataclasses import replace
from typing import Any

import numpy as np

from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import ANY_NUMBER, Batch
from sofia.mining.methods import Sofia
from sofia.mining.request import MiningRequest
from sofia.patterns.store import MinedStore

_FIRST_LIVE_LIMIT, _GROWTH = 16, 4
_COSINE_DIGITS = 12


def _values(store: MinedStore, request: MiningRequest, miner: Sofia) -> list[Any]:
    batch = store.batch
    if request.measure == "support":
        return list(batch.support.tolist())
    if request.measure == "cosine":
        return [round(store.cosine(index), _COSINE_DIGITS) for index in range(batch.size)]
    return list(miner.values_of(batch).tolist())


def by_growing_live_limit(
    store: MinedStore,
    request: MiningRequest,
    monitor: RunMonitor,
    k: int,
    thresholds: tuple[int, int],
) -> Batch:
    """Each walk gives all patterns above some value, so those of any walk are truly the best."""
    live_limit, best = request.live_limit or max(_FIRST_LIVE_LIMIT, 2 * k), store.batch
    while True:
        monitor.threshold = None
        miner = Sofia(store, replace(request, live_limit=live_limit), monitor)
        found = store.form.ranked(list(miner(*thresholds, ANY_NUMBER)))
        if monitor.stopped:
            return best
        values = _values(store.holding(found), request, miner)
        order = sorted(range(found.size), key=values.__getitem__, reverse=True)
        best = found.take(np.array(order[:k], np.intp))
        enough = best.size == k or monitor.threshold is None
        if request.live_limit is not None:
            if not enough:
                monitor.stopped = "live_limit"
            return best
        if enough:
            monitor.threshold = None  # It was only a means.
            return best
        live_limit *= _GROWTH
