"""The orders in which a table's rows may follow each other, and the keys that it is sorted by."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.cells import Cells, read_cells
from sofia.encoding.identifiers import is_named_like_a_time, tells_when

_MOST_CHANGES = 20  # Of a sort key.
_HIDDEN_RUNS = 4
_SAMPLE = 2_000


class Order(NamedTuple):
    rows: Array | slice
    starts: Array  # The first row of each run that the sort keys make.
    sorted_by: Collection[Any] = ()


def _time_of(frame: pd.DataFrame, cells: Mapping[Any, Cells]) -> Array | None:
    """Return the keys of the finest time. It need not be among the `cells` that were searched."""
    times = [each.low for name, each in cells.items() if tells_when(name, each)]
    columns = [frame.index.to_series()] if frame.index.dtype.kind == "M" else []
    columns += [column for name, column in frame.items() if name not in cells]
    for column in columns:
        if column.dtype.kind in "Miu":
            own = read_cells(column)
            if isinstance(own, Cells) and tells_when(column.name, own):
                times.append(own.low)
    step = 1 + len(frame) // _SAMPLE
    counts = [np.unique(each[::step]).size for each in times]
    return times[int(np.argmax(counts))] if max(counts, default=0) >= _MOST_CHANGES else None


def _codes(column: pd.Series) -> Array:
    with suppress(TypeError, NotImplementedError):  # Lists and the like.
        return np.asarray(pd.factorize(column, use_na_sentinel=False)[0])
    return np.zeros(len(column), np.intp)


def _is_sorted(column: pd.Series, codes: Array, runs: Array) -> bool:
    """Whether a column is sorted within each of the `runs` that earlier sort keys have made."""
    within, changes = np.diff(runs) == 0, np.diff(codes) != 0
    if not (within & changes).any():
        return False
    if column.dtype.kind not in "iuf" or codes.max() < _MOST_CHANGES:
        # Labels and codes may come in any order, each once in a run. The key that makes the
        # runs may be missing from the table, so a few runs are always allowed.
        values = codes.max() + 1
        most = max(values * (runs[-1] + 1), min(values * _HIDDEN_RUNS, _MOST_CHANGES))
        return bool(changes.sum() < min(most, codes.size // 2))
    steps = np.diff(column.to_numpy(np.float64, na_value=np.nan))[within]
    steps = steps[np.isfinite(steps)]
    is_a_clock = column.name == "t" or is_named_like_a_time(column.name)
    return bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()) and not is_a_clock)


def _sort_keys(frame: pd.DataFrame) -> tuple[Array, list[Any]]:
    """Return the first row of each run of the keys that seldom change, and all keys."""
    sample = frame.iloc[:: 1 + len(frame) // _SAMPLE]
    codes = {name: _codes(column) for name, column in sample.items()}
    changes = {name: np.count_nonzero(np.diff(own)) for name, own in codes.items()}
    keys, starts, runs = [], np.zeros(1, np.int64), np.zeros(len(sample), np.int64)
    for name in sorted(codes, key=changes.__getitem__):
        # A column may be sorted through the whole file, though the earlier keys leave no runs.
        if _is_sorted(sample[name], codes[name], runs if runs[-1] < runs.size // 2 else 0 * runs):
            keys.append(name)
            runs = np.append(0, np.cumsum((np.diff(runs) != 0) | (np.diff(codes[name]) != 0)))
            if changes[name] < _MOST_CHANGES:
                starts = np.union1d(starts, np.flatnonzero(np.diff(_codes(frame[name]))) + 1)
    return starts, keys


def orders_of(frame: pd.DataFrame, cells: Mapping[Any, Cells]) -> Iterator[Order]:
    """Yield the order of the table's time, and that of the file if it is another."""
    time, no_runs = _time_of(frame, cells), np.zeros(1, np.int64)
    if time is not None and (time[1:] > time[:-1]).all():
        yield Order(slice(None), no_runs)
        return
    if time is not None:
        shuffled = np.random.default_rng(0).permutation(time.size)  # Ties have no order.
        yield Order(shuffled[np.argsort(time[shuffled])], no_runs)
    yield Order(slice(None), *_sort_keys(frame))
