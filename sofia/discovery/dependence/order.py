"""The orders in which a table's rows may follow each other."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.discovery.dependence.subjects import MOST_COLUMNS, Structure, codes_of, is_time
from sofia.encoding.cells import Cells, read_cells
from sofia.encoding.identifiers import is_named_like_a_time, tells_when, why_an_identifier

_FEWEST_TIMES = 20
_SAMPLE = 2_000
_STRETCH = 50_000  # Of the rows, in which blocks are sought.
_STANDARD_ERRORS = 4


class Order(NamedTuple):
    rows: Array | None = None  # None is the order of the file.
    flag: Array | None = None  # Of each row, if there are two series. Their difference is real.

    def among(self, subset: Array | None) -> "Order":
        """Return the same order, for arrays that have only these rows."""
        if subset is None or self.rows is None:
            return self
        places = np.full(self.rows.size, -1)
        places[subset] = np.arange(subset.size)
        places = places[self.rows]
        return Order(places[places >= 0], None if self.flag is None else self.flag[subset])


def _is_finite(column: pd.Series) -> bool:
    return bool(np.isfinite(column.to_numpy(np.float64, na_value=np.nan)).all())


def _times(frame: pd.DataFrame, target: Any) -> Iterator[Array]:
    columns = [frame.index.to_series()] if frame.index.dtype.kind == "M" else []
    columns += [own for name, own in frame.iloc[:, :MOST_COLUMNS].items() if name != target]
    for column in columns:
        if column.dtype.kind in "Miuf":
            cells = read_cells(column) if column.dtype.kind != "f" or _is_finite(column) else None
            if isinstance(cells, Cells) and (column.name == "t" or tells_when(column.name, cells)):
                yield cells.low
        elif isinstance(column.iloc[0], str) and is_time(column):
            yield codes_of(column, sort=True)  # ISO dates sort as text.


def _tie_breaker(frame: pd.DataFrame) -> Array:
    """Return an order of the rows that means nothing, and that no sorting of the file changes."""
    numbers = frame.iloc[:, :MOST_COLUMNS].select_dtypes("number")
    if numbers.empty:
        return np.random.default_rng(0).permutation(len(frame))
    return np.argsort(pd.util.hash_pandas_object(numbers, index=False).to_numpy())


def time_orders(frame: pd.DataFrame, structure: Structure) -> list[Order]:
    """Return the order of the finest time, and that within each series of a panel."""
    orders = []
    if structure.series_by_time is not None:
        series, time = (codes_of(frame[name], sort=True) for name in structure.series_by_time)
        is_a_flag = series.max() == 1
        orders.append(Order(np.lexsort([time, series]), series if is_a_flag else None))
    step = 1 + len(frame) // _SAMPLE
    counted = [(np.unique(each[::step]).size, each) for each in _times(frame, structure.target)]
    count, time = max(counted, key=lambda pair: pair[0], default=(0, np.empty(0)))
    if count >= _FEWEST_TIMES:
        rows = np.argsort(time)
        if (np.diff(time[rows]) == 0).any():
            mixed = _tie_breaker(frame)
            rows = mixed[np.argsort(time[mixed], kind="stable")]
        orders.append(Order(rows))
    return orders


def _rises_in_blocks(keys: Array) -> bool:
    """Tell whether the keys are sorted: they rise by small steps, and start again by large ones."""
    steps = np.diff(keys.astype(np.float64))
    steps = steps[np.isfinite(steps) & (steps != 0)]
    if 2 * np.count_nonzero(steps > 0) < steps.size:
        steps = -steps
    rises, falls = steps[steps > 0], steps[steps < 0]
    if not falls.size:
        return rises.size > 0
    is_clear = rises.size - falls.size > _STANDARD_ERRORS * math.sqrt(steps.size)
    return is_clear and rises.size >= 2 * falls.size and -falls.mean() >= 2 * rises.mean()


def _is_alike_within(runs: Array, keys: Array) -> bool:
    """Tell whether neighbours are alike even within the runs that another column makes."""
    keys = np.nan_to_num(keys.astype(np.float64))
    centred = keys - (np.bincount(runs, keys) / np.bincount(runs))[runs]
    products = float(centred[1:] @ centred[:-1])
    return products * math.sqrt(keys.size) > _STANDARD_ERRORS * float(centred @ centred)


def _sort_keys(frame: pd.DataFrame, target: Any) -> Iterator[Array]:
    """Yield each column as numbers in its order, except the times and the row numbers."""
    for name, column in frame.iloc[:, :MOST_COLUMNS].items():
        if name == target:
            yield codes_of(column, sort=True)
        elif name == "t" or is_named_like_a_time(name) or column.dtype.kind in "Mm":
            continue
        elif column.dtype.kind in "iuf":
            keys = column.to_numpy(np.float64, na_value=np.nan)
            cells = read_cells(column) if _is_finite(column) else None
            is_a_clock = isinstance(cells, Cells) and (
                tells_when(name, cells) or why_an_identifier(name, cells)
            )
            if not is_a_clock:
                yield keys
        elif not (isinstance(column.iloc[0], str) and is_time(column)):
            yield codes_of(column, sort=True)


def is_sorted(frame: pd.DataFrame, target: Any) -> bool:
    """Tell whether the file is sorted by a column other than a time, wholly or in blocks."""
    if any(map(_rises_in_blocks, _sort_keys(frame, target))):
        return True
    # Labels may come in any order. And a column of few values shows no clear steps.
    columns = [np.nan_to_num(keys[:_STRETCH]) for keys in _sort_keys(frame, target)]
    for keys in columns:
        runs = np.append(0, np.cumsum(keys[1:] != keys[:-1]))
        if not 0 < runs[-1] < keys.size / 2:
            continue
        values = np.unique(keys).size
        if runs[-1] < values:
            return True
        recurs = runs[-1] + 1 >= 2 * values and values <= _FEWEST_TIMES
        if recurs and not any(_is_alike_within(runs, other) for other in columns):
            return True
    return False
