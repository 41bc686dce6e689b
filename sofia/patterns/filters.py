"""Thresholds on robustness and cosine interest, applied to the batches of a miner."""

import numpy as np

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
) -> tuple[Batch, int]:
    """Return the patterns that are certain to reach the threshold, and how many are undecided."""
    undecided = 0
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
                    return batch.take(keep), undecided
                if verdict is not None:
                    break
            undecided += verdict is None
        if start + stride < batch.size and monitor.out_of_time():
            break
    return batch.take(keep), undecided


def cosine_enough(store: MinedStore, threshold: float) -> Batch:
    """The non-empty itemsets that reach the threshold. Near ties are worked out exactly."""
    batch = store.batch
    items = batch.positions.sum(axis=1, dtype=np.int64)
    log_supports = np.log(np.maximum(store.supports_for_cosine(), 1))
    log_mean = batch.positions @ log_supports / np.maximum(items, 1)
    excess = batch.support / np.exp(log_mean) - threshold
    keep = (items > 0) & (excess > 0)
    for index in np.flatnonzero((items > 0) & (abs(excess) < _ROUNDING)).tolist():
        keep[index] = store.cosine(index) >= threshold
    return batch.take(keep)
