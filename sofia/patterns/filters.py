"""Thresholds on robustness and cosine interest, applied to the batches of a miner."""

import math

import numpy as np

from sofia.common.arguments import as_written
from sofia.common.arrays import Array
from sofia.engine.odds import OddsLimit
from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import Batch
from sofia.miners.forms import Form
from sofia.patterns import robustness
from sofia.patterns.store import MinedStore

_ROUNDING = 1e-9
_ROUNDING_PER_ROW = 1e-11  # Inclusion–exclusion in floats, over powers up to the row count.


def rounding_of(form: Form) -> float:
    """How far off the quick bounds on robustness may be."""
    return _ROUNDING + _ROUNDING_PER_ROW * form.rows


def within_odds(store: MinedStore, limit: OddsLimit, monitor: RunMonitor) -> Batch:
    """Drop the patterns whose odds of being lost are certain to be over the limit."""
    form, batch = store.form, store.batch
    keep, stride = np.zeros(batch.size, np.bool_), form.robustness_stride()
    for start in range(0, batch.size, stride):
        if start and monitor.out_of_time():
            break
        part = slice(start, start + stride)
        keep[part] = form.least_odds(batch.take(part), limit) <= limit.most[0]
    return batch.take(keep)


def robust_enough(
    store: MinedStore, alpha: float, threshold: robustness.Threshold, monitor: RunMonitor
) -> Batch:
    """The patterns certain to reach the threshold. The undecided are counted in `monitor`."""
    form, batch = store.form, store.batch
    keep, margin = np.zeros(batch.size, np.bool_), rounding_of(form)
    stride, aim = form.robustness_stride(), float(threshold)
    for start in range(0, batch.size, stride):
        part = batch.take(slice(start, start + stride))
        low, high = form.robustness_bounds(part, 1.0 - alpha, aim)
        certain = (low >= aim + margin) | (threshold == 0)
        keep[start : start + stride] = certain
        for index in np.flatnonzero(~certain & (high >= aim - margin)).tolist():
            faces = store.holding(part).faces(index)
            for risk in robustness.narrowing(faces, alpha):
                verdict = risk.reaches(threshold)
                keep[start + index] = bool(verdict)
                if monitor.out_of_time():
                    return batch.take(keep)
                if verdict is not None:
                    break
            monitor.undecided += verdict is None
        if start + stride < batch.size and monitor.out_of_time():
            break
    return batch.take(keep)


def cosine_enough(item_supports: Array, threshold: float, batch: Batch) -> Batch:
    """The non-empty itemsets that reach the threshold. Near ties are decided in integers."""
    items = batch.positions.sum(axis=1, dtype=np.int64)
    log_mean = batch.positions @ np.log(np.maximum(item_supports, 1)) / np.maximum(items, 1)
    excess = batch.support / np.exp(log_mean) - threshold
    keep = (items > 0) & (excess > 0)
    for index in np.flatnonzero((items > 0) & (abs(excess) < _ROUNDING)):
        supports = item_supports[batch.positions[index] > 0].tolist()
        needed = as_written(threshold) ** len(supports) * math.prod(supports)
        keep[index] = int(batch.support[index]) ** len(supports) >= needed
    return batch.take(keep)
