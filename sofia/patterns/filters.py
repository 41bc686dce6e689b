"""Thresholds on robustness and cosine interest, applied to the batches of a miner."""

import math

import numpy as np

from sofia.arguments import as_written
from sofia.engine.faces import faces_of
from sofia.engine.jit import Array
from sofia.engine.table import Table
from sofia.miners.batch import Batch
from sofia.miners.watch import Watch
from sofia.patterns import face_kernels, robustness

_ROUNDING = 1e-9
_ROUNDING_PER_ROW = 1e-11  # Inclusion–exclusion in floats, over powers up to the row count.
_CELLS_PER_CALL, _MOST_PER_CALL = 1 << 22, 1_000


def robust_enough(
    table: Table, alpha: float, threshold: float, watch: Watch, batch: Batch
) -> Batch:
    """The patterns certain to reach the threshold. The undecided are counted in `watch`."""
    keep, margin = np.zeros(batch.size, np.bool_), _ROUNDING + _ROUNDING_PER_ROW * table.rows
    stride = min(_MOST_PER_CALL, 1 + _CELLS_PER_CALL // (table.words * (table.sides + 1) ** 2))
    for start in range(0, batch.size, stride):
        positions = batch.positions[start : start + stride].astype(np.int32)
        low, high = np.zeros(len(positions)), np.ones(len(positions))
        if table.sides:
            low, high = face_kernels.rough_bounds(table, positions, 1.0 - alpha, threshold)
        certain = (low >= threshold + margin) | (threshold == 0)
        keep[start : start + stride] = certain
        for index in np.flatnonzero(~certain & (high >= threshold - margin)):
            faces = faces_of(table, positions[index])
            risk = robustness.risk(faces, alpha, lambda so: so.reaches(threshold) is not None)
            verdict = risk.reaches(threshold)
            keep[start + index] = bool(verdict)
            if verdict is None:
                watch.undecided += 1
            if watch.out_of_time():
                return batch.take(keep)
        if start + stride < batch.size and watch.out_of_time():
            break
    return batch.take(keep)


def cosine(support: int, item_supports: Array) -> float:
    """Support over the geometric mean of the items' supports; NaN without items."""
    if not item_supports.size:
        return math.nan
    return math.exp(np.log(support / item_supports).mean())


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
