"""Rows of totals or statistics, anywhere in a table. They are dropped only if they add up."""

import math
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

_ROUNDED, _EXACT, _BY_CHANCE = 1e-2, 1e-4, 1e-4
_HALVES, _ROUGH = (0.5, 50), 0.1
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


def _note_kept(frame: pd.DataFrame, at: int, at_the_end: bool) -> None:
    remedy = f"use {argument('footer_rows', len(frame) - at)}" if at_the_end else "remove it"
    label = f" {frame.iloc[at, 0]!r}" if isinstance(frame.iloc[at, 0], str) else ""
    warn(
        f"The row{label} was kept, as it does not clearly add up the others. It is data row "
        f"{at + 1}. If it is no data, {remedy}."
    )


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
        _note_kept(frame, at, at > others[-1])
    return dropped


def _is_a_statistic(own: float, column: Array, summed: list[Array]) -> bool:
    """Whether a cell is an extreme or a mean of its column, perhaps weighted by a summed one."""
    known = ~np.isnan(column)
    values = column[known]
    weights = (np.nan_to_num(each[known]) for each in summed)
    means = [np.average(values, weights=each) for each in weights if each.sum()]
    figures = [values.min(), values.max(), values.mean(), np.median(values), *means]
    last_digit = next((10.0**-n for n in range(6) if round(own, n) == own), 0)
    if len(figures) * last_digit > _ROUGH * np.ptp(values) > 0:  # Many a cell would match one.
        return False
    return bool(np.isclose(figures, own, rtol=_EXACT, atol=last_digit / 2).any())


def _chance_of_a_total(numbers: Array, at: int, has_label: bool = True) -> tuple[float, bool]:
    """Return how likely row `at` is to add up the others by chance, and whether a cell disagrees.

    The chance is infinite if a cell is no sum and lies outside the others. A cell disagrees if it
    lies among them, but is neither a mean nor an extreme.
    """
    chances: dict[bytes, float] = {}
    summed, unsummed = [], []
    for own, cells in zip(numbers[at], np.delete(numbers, at, axis=0).T, strict=True):
        if np.isnan(own) or not (column := cells[~np.isnan(cells)]).size:
            continue
        is_among, terms = column.min() <= own <= column.max(), np.count_nonzero(column)
        if not np.isclose(own, column.sum(), rtol=_EXACT, atol=0):
            if not is_among:
                return math.inf, True
            unsummed.append((own, cells))
        elif terms > 1:
            summed.append(cells)
            step = 0.1 if (column % 1).any() else 1
            hit = max(step / max(abs(own), np.ptp(column), step), 2 * _EXACT)
            # A multiple of another column proves nothing more.
            shares = (column / (own or 1)).round(4).tobytes()
            chances.setdefault(shares, hit if is_among else hit / (terms - 1) ** 3)
            if own in _HALVES and has_label:  # Shares add up to the whole only with this row.
                chances[shares] = 1
    has_one_sum = sum(chance < 1 for chance in chances.values()) < 2
    disagrees = has_one_sum and not all(_is_a_statistic(*each, summed) for each in unsummed)
    return math.prod(chances.values()), disagrees


def _unlabelled_totals(frame: pd.DataFrame) -> list[int]:
    """A row at either end whose numbers are the sums of all the others, whatever its label."""
    columns = frame.select_dtypes("number", exclude="timedelta")
    if len(frame) < 3 or columns.empty:
        return []
    ends = columns.iloc[[-1, 0]].to_numpy(float, na_value=np.nan)
    halves = np.isclose(2 * ends, columns.sum().to_numpy(float), rtol=_EXACT, atol=0)
    for at in np.array([len(frame) - 1, 0])[halves.any(axis=1)].tolist():
        numbers, words = (
            columns.to_numpy(float, na_value=np.nan),
            frame.drop(columns=columns.columns),
        )
        gaps = frame.isna()
        is_bare = bool((gaps.iloc[at] & (gaps.sum() == 1))[[*words, frame.columns[0]]].any())
        chance, disagrees = _chance_of_a_total(numbers, at, has_label=not is_bare)
        doubles = at > 0 and _chance_of_a_total(numbers[:at], at - 1)[0] < 1 and len(frame) > 3
        is_unlikely = chance < _BY_CHANCE and len(frame) > 4
        if not doubles and (chance < 1 if is_bare else is_unlikely and not disagrees):
            return [at]
        codes = (pd.factorize(own)[0] + 1 for _, own in words.items())
        stands_out = any(np.flatnonzero(np.bincount(c)[c] == 1).tolist() == [at] for c in codes)
        adds_up = chance < 1 or (chance == 1 and halves[int(at == 0)].all())
        if (is_unlikely and not doubles) or (adds_up and (is_bare or stands_out)):
            _note_kept(frame, at, at > 0)
    return []


def _retyped(cells: pd.Series, dropped: pd.Series) -> Any:
    """As if the dropped cells had never been there."""
    if cells.dtype.kind == "f" and (dropped % 1).any() and not (cells % 1).any():
        cells = cells.astype("Int64") if (cells.abs().fillna(0) < 2**53).all() else cells
    if cells.dtype == object and pd.api.types.infer_dtype(cells) in ("integer", "floating"):
        return pd.to_numeric(cells)
    masked = isinstance(cells.dtype, pd.Int64Dtype | pd.BooleanDtype)
    return narrowed(cells.array) if masked else cells


def rows_of_totals(frame: pd.DataFrame) -> list[int]:
    return _labelled_totals(frame) or _unlabelled_totals(frame)


def without_totals(frame: pd.DataFrame, dropped: list[int]) -> pd.DataFrame:
    label = frame.iloc[dropped[0], 0]
    start = f", from {label!r}" if isinstance(label, str) else ""
    note_skipped(len(dropped), f"row(s) of totals{start}")
    kept = frame.drop(index=dropped).reset_index(drop=True)
    return pd.DataFrame({name: _retyped(kept[name], frame[name].iloc[dropped]) for name in frame})
