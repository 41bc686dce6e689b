"""Thresholds on robustness and cosine interest, applied to the batches of a miner."""

import math

import numpy as np

from sofia.arguments import as_written
from sofia.encoding.schema import Encoded
from sofia.engine.forms import AnyTable
from sofia.engine.jit import Array
from sofia.engine.table import Table
from sofia.miners.batch import Batch
from sofia.miners.watch import Watch
from sofia.patterns import face_kernels, face_sets, robustness

_ROUNDING = 1e-9
_ROUNDING_PER_ROW = 1e-11  # Inclusion–exclusion in floats, over powers up to the row count.
_CELLS_PER_CALL, _MOST_PER_CALL = 1 << 22, 1_000
_MOST_CELLS_PER_PATTERN = 1 << 26


def _rough_bounds(
    table: AnyTable, batch: Batch, loss: float, threshold: float, compare: bool
) -> tuple[Array, Array]:
    """Bounds on robustness, up to rounding: from the faces if `compare`, and else from Δ alone."""
    lost = loss ** batch.delta.astype(np.float64)
    low, high = 1 - max(table.sides, 1) * lost, 1 - lost
    if compare and isinstance(table, Table):
        positions = batch.positions.astype(np.int32)
        face_kernels.rough_bounds(table, positions, loss, threshold, low, high)
    return low, high


def robust_enough(
    encoded: Encoded, alpha: float, threshold: float, watch: Watch, batch: Batch
) -> Batch:
    """The patterns certain to reach the threshold. The undecided are counted in `watch`."""
    table, itemsets = encoded.table, encoded.schema.itemsets
    keep, margin = np.zeros(batch.size, np.bool_), _ROUNDING + _ROUNDING_PER_ROW * table.rows
    cells = table.words * (table.sides + 1) ** 2 if isinstance(table, Table) else math.inf
    compare = table.sides > 0 and cells < _MOST_CELLS_PER_PATTERN
    stride = min(_MOST_PER_CALL, 1 + int(_CELLS_PER_CALL // cells)) if compare else _MOST_PER_CALL
    for start in range(0, batch.size, stride):
        part = batch.take(slice(start, start + stride))
        low, high = _rough_bounds(table, part, 1.0 - alpha, threshold, compare)
        certain = (low >= threshold + margin) | (threshold == 0)
        keep[start : start + stride] = certain
        for index in np.flatnonzero(~certain & (high >= threshold - margin)).tolist():
            support = int(part.support[index])
            faces = face_sets.of_pattern(table, part.positions, index, support, itemsets)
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
