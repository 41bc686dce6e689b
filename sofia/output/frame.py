"""Patterns as a DataFrame, one per row."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.common.progress import report
from sofia.patterns.robustness import STABILITY
from sofia.patterns.store import PatternStore

_PATTERNS_PER_PART, _PART_WITH_STABILITY, _CELLS_PER_PART = 20_000, 1_000, 4_000_000


def _target_columns(store: PatternStore) -> Iterator[tuple[str, Any]]:
    targets = [target for target in store.targets() if target]
    if store.target_classes is None:
        yield "target_mean", np.array([target.mean for target in targets], float)
        yield "target_lift", np.array([target.lift for target in targets], float)
    for label in store.target_classes or ():
        shares = [(target.shares or {})[label] for target in targets]
        yield f"share_{label}", np.array(shares, float)
        yield f"lift_{label}", np.array([target.lift[label] for target in targets], float)


def _objects(values: list[Any]) -> Array:
    return np.fromiter(values, object, len(values))


def _columns(store: PatternStore, stability: bool, extents: bool) -> Iterator[tuple[str, Any]]:
    batch, each = store.batch, range(len(store))
    yield "rule", pd.array(store.rules(), "string")
    yield "delta", batch.delta.astype(np.int64)
    yield "support", batch.support.astype(np.int64)
    if stability:
        low, high = np.array([store.robustness(i, STABILITY) for i in each]).reshape(-1, 2).T
        yield "stability", np.where(low == high, low, np.nan)
        yield "stability_at_least", low
        yield "stability_at_most", high
    if store.target_name is not None:
        yield from _target_columns(store)
    yield from store.kind.described(batch.positions)
    if extents:
        yield "extent", _objects([store.extent(index) for index in each])
    yield "expected_support", store.expected_supports()
    if store.measure_name is not None:
        yield "measure", pd.Series(store.measure_values()).infer_objects().to_numpy()


def to_frame(store: PatternStore, stability: bool = False, extents: bool = False) -> pd.DataFrame:
    columns: dict[str, Any] = {}
    for name, values in _columns(store, stability, extents):
        while name in columns:
            name += "_"
        columns[name] = values
    return pd.DataFrame(columns, copy=False)


def frames_of(store: PatternStore, stability: bool, extents: bool) -> Iterator[pd.DataFrame]:
    """Yield the frame in parts that fit in memory, of which there is at least one."""
    cells = store.batch.positions.size // max(len(store), 1)
    cells += store.schema.rows if extents else 0
    most = _PART_WITH_STABILITY if stability else _PATTERNS_PER_PART
    stride = max(1, min(most, _CELLS_PER_PART // max(cells, 1)))
    for start in range(0, max(len(store), 1), stride):
        report("Writing", start / max(len(store), 1))
        yield to_frame(store.take(slice(start, start + stride)), stability, extents)
