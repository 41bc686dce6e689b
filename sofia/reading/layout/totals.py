"""Rows of totals or statistics, anywhere in a table. They are dropped only if they add up."""

import re
from collections.abc import Callable
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.errors import argument, warn
from sofia.reading.cells.number_columns import narrowed
from sofia.reading.layout.footer import note_skipped
from sofia.reading.layout.words import MEANS, SUMS, TOTALS

_ROUNDED, _EXACT = 1e-2, 1e-4
_MOST_ROWS, _FEWEST_FOR_ONE_MEAN = 1000, 5
_DEVIATION = r"sd|st\.? ?dev\.?|std\.?( ?dev\.?)?|standard deviation"
# For each kind of label, the figures that its row may hold.
_STATISTICS: dict[str, Callable[[Array], list[Any]]] = {
    SUMS: lambda values: [values.sum()],
    MEANS: lambda values: [values.mean()],
    _DEVIATION: lambda values: [values.std(), values.std(ddof=min(values.size - 1, 1))],
    "median": lambda values: [np.median(values)],
    r"min\.?|minimum": lambda values: [values.min()],
    r"max\.?|maximum": lambda values: [values.max()],
    "n|count": lambda values: [values.size],
}
_LABEL = rf"(?i)^(?:{'|'.join(_STATISTICS).replace('(', '(?:')}):?$"


def _numbers(frame: pd.DataFrame) -> list[Array]:
    columns = (cells for _, cells in frame.iloc[:, 1:].items() if cells.dtype.kind in "iuf")
    return [cells.to_numpy(float, na_value=np.nan) for cells in columns]


def _sums_up(columns: list[Array], at: int, label: str, rows: Array) -> bool:
    """Whether row `at` holds what its label says of `rows`, in a way that is hardly chance."""
    kind = next(each for each in _STATISTICS if re.fullmatch(rf"(?i)({each}):?", label))
    right = 0
    for column in columns:
        values = column[rows][~np.isnan(column[rows])]
        if values.size and not np.isnan(column[at]):
            figures = _STATISTICS[kind](values)
            right += bool(np.isclose(column[at], figures, rtol=_ROUNDED, atol=0).any())
    return right > 1 or (right == 1 and (kind == SUMS or rows.size >= _FEWEST_FOR_ONE_MEAN))


def _labelled_totals(frame: pd.DataFrame) -> list[int]:
    labels = frame.iloc[:, 0]
    if labels.dtype.kind != "O":
        return []
    named = np.flatnonzero(labels.astype("string").str.contains(_LABEL).fillna(False))
    if not 0 < named.size <= min(_MOST_ROWS, len(frame) - 1):
        return []
    columns, others = _numbers(frame), np.delete(np.arange(len(frame)), named)
    stretches = np.split(others, others.searchsorted(named))
    dropped, doubtful = list[int](), list[int]()
    for _, run in groupby(enumerate(named.tolist()), lambda pair: pair[1] - pair[0]):
        places, rows = zip(*run, strict=True)
        texts = [str(labels.iloc[at]) for at in rows]
        # "Max" and "SD" alone may well be a name and a state.
        if not any(map(TOTALS.fullmatch, texts)) and len(set(texts)) < 2:
            continue
        above, below = stretches[places[0]], stretches[places[-1] + 1]
        among = [others, *(each for each in (above, below) if each.size > 1)]
        proved = False
        for at, label in zip(rows, texts, strict=True):
            is_right = any(_sums_up(columns, at, label, each) for each in among)
            proved = is_right or (proved and bool(TOTALS.fullmatch(label)))
            (dropped if proved else doubtful).append(at)
    # A label that recurs without adding up is a category, and then adds up only by chance.
    counts = labels.iloc[doubtful].value_counts()
    categories = set(counts.index[counts > 1])
    dropped = [at for at in dropped if labels.iloc[at] not in categories]
    for at in [at for at in doubtful if labels.iloc[at] not in categories][:1]:
        rest = len(frame) - at
        remedy = (
            (f"use {argument('footer_rows', rest)}")
            if at > others[-1]
            else "remove it from the file"
        )
        warn(
            f"The row {labels.iloc[at]!r} was kept, as it does not clearly add up the others. If "
            f"it is no data, {remedy}."
        )
    return dropped


def _shares_of_last(columns: list[Array], at: int) -> list[Array] | None:
    """If row `at` is the sum of those above it in every column: their shares of it."""
    shares = []
    for column in columns:
        if not np.isnan(column[at]):
            total = np.nansum(column[:at])
            if not np.isclose(column[at], total, rtol=_EXACT, atol=0):
                return None
            if np.count_nonzero(np.nan_to_num(column[:at])) > 1:
                shares.append(column[:at] / (total or 1))
    return shares


def _ends_in_totals(frame: pd.DataFrame) -> bool:
    """Without a label that says so."""
    labels, end = frame.iloc[:, 0], len(frame)
    unlabelled = pd.isna(labels.iloc[-1]) and labels.iloc[:-1].notna().all()
    if end < (3 if unlabelled else 5) or not (unlabelled or labels.dtype.kind == "O"):
        return False
    columns = _numbers(frame)
    if not (shares := _shares_of_last(columns, end - 1)):
        return False
    # Under a label it takes two columns, of which one is no multiple of the other.
    differ = any(not np.allclose(each, shares[0], equal_nan=True) for each in shares)
    return bool(unlabelled or (differ and _shares_of_last(columns, end - 2) is None))


def _retyped(cells: pd.Series, dropped: pd.Series) -> Any:
    """As if the dropped cells had never been there."""
    if cells.dtype.kind == "f" and (dropped % 1).any() and not (cells % 1).any():
        cells = cells.astype("Int64") if (cells.abs().fillna(0) < 2**53).all() else cells
    if cells.dtype == object and pd.api.types.infer_dtype(cells) in ("integer", "floating"):
        return pd.to_numeric(cells)
    masked = isinstance(cells.dtype, pd.Int64Dtype | pd.BooleanDtype)
    return narrowed(cells.array) if masked else cells


def without_totals(frame: pd.DataFrame) -> pd.DataFrame:
    dropped = _labelled_totals(frame)
    if not dropped and not _ends_in_totals(frame):
        return frame
    dropped = dropped or [len(frame) - 1]
    label = frame.iloc[dropped[0], 0]
    start = f", from {label!r}" if isinstance(label, str) else ""
    note_skipped(len(dropped), f"row(s) of totals{start}")
    kept = frame.drop(index=dropped).reset_index(drop=True)
    return pd.DataFrame({name: _retyped(kept[name], frame[name].iloc[dropped]) for name in frame})
