"""Rows of totals or statistics. One is dropped only if all of its numbers agree."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.errors import argument, warn
from sofia.reading.cells.number_columns import narrowed
from sofia.reading.layout.footer import note_skipped
from sofia.reading.layout.words import MEANS, SUMS, TOTALS

_EXACT = 1e-4
_ROUNDED_TERMS = 1e-2  # Rounded terms need not add up to their rounded sum.
# A row is a summary if its numbers would agree so well with at most this chance.
_WITH_A_LABEL, _AMID_ITS_ROWS, _WITHOUT_A_LABEL = 0.1, 1e-2, 1e-4
_HALVES = (0.5, 50)
_MOST_ROWS = 1000
_DEVIATION = r"sd|st\.? ?dev\.?|std\.?( ?dev\.?)?|standard deviation"
# For each kind of label, the figures that its row may hold.
_STATISTICS: dict[str, Callable[[Array], list[Any]]] = {
    MEANS: lambda values: [values.mean()],
    _DEVIATION: lambda values: [values.std(), values.std(ddof=min(values.size - 1, 1))],
    "median": lambda values: [np.median(values)],
    r"min\.?|minimum": lambda values: [values.min()],
    r"max\.?|maximum": lambda values: [values.max()],
    "n|count": lambda values: [values.size],
}
_LABEL = rf"(?i)^(?:{'|'.join([SUMS, *_STATISTICS]).replace('(', '(?:')}):?$"


def _last_digit(number: float) -> float:
    return next((10.0**-n for n in range(6) if round(number, n) == number), 0)


def _chance_of_a_match(own: float, figures: list[Any], values: Array) -> float:
    """Return how likely a cell of this column is to round to a figure. Infinite if it does not."""
    digit = _last_digit(own)
    if not np.isclose(figures, own, rtol=_EXACT, atol=digit / 2 * (1 + _EXACT)).any():
        return math.inf
    if not values.min() <= own <= values.max():
        return _AMID_ITS_ROWS
    if not np.ptp(values):
        return 1
    # Among very few rows, one is often the middle of the others.
    return min(1, max(len(figures) * digit / np.ptp(values), 1 / values.size**2))


def _known_cells(row: Array, body: Array) -> list[tuple[float, Array]]:
    pairs = zip(row.tolist(), body.T, strict=True)
    return [
        (own, cells) for own, cells in pairs if not np.isnan([own, np.fmax.reduce(cells)]).any()
    ]


def _chance_of_a_statistic(row: Array, body: Array, label: str) -> float:
    kind = next(each for each in _STATISTICS if re.fullmatch(rf"(?i)({each}):?", label))
    columns = ((own, cells[~np.isnan(cells)]) for own, cells in _known_cells(row, body))
    chances = [_chance_of_a_match(own, _STATISTICS[kind](each), each) for own, each in columns]
    return math.inf if math.inf in chances else math.prod(chances)


def _is_typical(own: float, cells: Array, summed: list[Array], roughest: float) -> bool:
    """Whether a cell is an extreme or a mean of its column, perhaps weighted by a summed one."""
    known = ~np.isnan(cells)
    values = cells[known]
    weights = (np.nan_to_num(each[known]) for each in summed)
    means = [np.average(values, weights=each) for each in weights if each.sum()]
    figures = [values.min(), values.max(), values.mean(), np.median(values), *means]
    chance = _chance_of_a_match(own, figures, values)
    return chance <= roughest or (chance == 1 and not np.ptp(values))


def _chance_of_the_sums(row: Array, body: Array, tolerance: float, are_shares: bool) -> float:
    """Return how likely the row is to hold the sums that it does. It is 1 if it holds none."""
    chances: dict[bytes, float] = {}
    for own, cells in _known_cells(row, body):
        values = cells[~np.isnan(cells)]
        terms = np.count_nonzero(values)
        if terms < 2 or not np.isclose(own, values.sum(), rtol=tolerance, atol=0):
            continue
        step = 0.1 if (values % 1).any() else 1
        hit = max(step / max(abs(own), np.ptp(values), step), 2 * _EXACT)
        is_among = values.min() <= own <= values.max()
        # A multiple of another column proves nothing more.
        shares = (values / (own or 1)).round(4).tobytes()
        chances.setdefault(shares, hit if is_among else hit / (terms - 1) ** 3)
        if are_shares and own in _HALVES:  # Shares add up to the whole only with this row.
            chances[shares] = 1
    return math.prod(chances.values())


def _agrees_as_a_total(row: Array, body: Array, tolerance: float, roughest: float) -> bool:
    """Whether some numbers are sums, and all others are typical, as a total's rates are."""
    summed, others = [], []
    for own, cells in _known_cells(row, body):
        if np.isclose(own, np.nansum(cells), rtol=tolerance, atol=0):
            summed.append(cells)
        else:
            others.append((own, cells))
    return bool(summed) and all(_is_typical(*each, summed, roughest) for each in others)


def _is_proved(row: Array, body: Array, label: str, most_chance: float) -> bool:
    if re.fullmatch(rf"(?i)({SUMS}):?", label):
        return _agrees_as_a_total(row, body, _ROUNDED_TERMS, roughest=1)
    return _chance_of_a_statistic(row, body, label) <= most_chance


def _note_kept(frame: pd.DataFrame, at: int, at_the_end: bool) -> None:
    remedy = f"use {argument('footer_rows', len(frame) - at)}" if at_the_end else "remove it"
    label = f" {frame.iloc[at, 0]!r}" if isinstance(frame.iloc[at, 0], str) else ""
    warn(
        f"The row{label} was kept, as it does not clearly add up the others. It is data row "
        f"{at + 1}. If it is no data, {remedy}."
    )


def _numbers(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.select_dtypes("number", exclude="timedelta")


def _labelled_totals(frame: pd.DataFrame) -> list[int]:
    labels = frame.iloc[:, 0]
    if labels.dtype.kind != "O":
        return []
    named = np.flatnonzero(labels.astype("string").str.contains(_LABEL).fillna(False))
    if not 0 < named.size <= min(_MOST_ROWS, len(frame) - 1):
        return []
    texts = dict(zip(named.tolist(), map(str, labels.iloc[named]), strict=True))
    # "Max" and "SD" alone may well be a name and a state.
    if not any(map(TOTALS.fullmatch, texts.values())) and len(set(texts.values())) < 2:
        return []
    numbers = _numbers(frame).to_numpy(float, na_value=np.nan)
    others = np.delete(np.arange(len(frame)), named)
    stretches = np.split(others, np.flatnonzero(np.diff(others) > 1) + 1)
    starts = [each[0] for each in stretches]
    doubtful = []
    for at, label in texts.items():
        below = int(np.searchsorted(starts, at))
        bodies = [others, *stretches[max(below - 1, 0) : below + 1]]
        at_an_end = _WITH_A_LABEL
        if at > others[-1] + 1 and at - 1 not in doubtful:  # Under a summary, agreeing is enough.
            at_an_end = 1
        chances = (_AMID_ITS_ROWS if rows[0] < at < rows[-1] else at_an_end for rows in bodies)
        proofs = (
            _is_proved(numbers[at], numbers[rows], label, chance)
            for rows, chance in zip(bodies, chances, strict=True)
        )
        if not any(proofs):
            doubtful.append(at)
    # A label that fails once is a category, and then agrees only by chance.
    kept = {texts[at] for at in doubtful}
    for at in [at for at in doubtful if list(texts.values()).count(texts[at]) == 1][:1]:
        _note_kept(frame, at, at > others[-1])
    return [at for at, label in texts.items() if label not in kept]


def _unlabelled_totals(frame: pd.DataFrame) -> list[int]:
    """A row at either end whose numbers are the sums of all the others, whatever its label."""
    columns = _numbers(frame)
    if len(frame) < 3 or columns.empty:
        return []
    ends = columns.iloc[[-1, 0]].to_numpy(float, na_value=np.nan)
    halves = np.isclose(2 * ends, columns.sum().to_numpy(float), rtol=_EXACT, atol=0)
    for at in np.array([len(frame) - 1, 0])[halves.any(axis=1)].tolist():
        numbers = columns.to_numpy(float, na_value=np.nan)
        body = np.delete(numbers, at, axis=0)
        doubles = at > 2 and _chance_of_the_sums(body[-1], body[:-1], _EXACT, False) < 1
        if doubles and _agrees_as_a_total(body[-1], body[:-1], _EXACT, roughest=1):
            continue
        words = frame.drop(columns=columns.columns)
        gaps = frame.isna()
        is_bare = bool((gaps.iloc[at] & (gaps.sum() == 1))[[*words, frame.columns[0]]].any())
        chance = _chance_of_the_sums(numbers[at], body, _EXACT, are_shares=not is_bare)
        is_unlikely = chance < 1 if is_bare else chance < _WITHOUT_A_LABEL and len(frame) > 4
        roughest = 1 if is_bare else _WITH_A_LABEL
        if is_unlikely and _agrees_as_a_total(numbers[at], body, _EXACT, roughest):
            return [at]
        codes = (pd.factorize(own)[0] + 1 for _, own in words.items())
        stands_out = any(np.flatnonzero(np.bincount(c)[c] == 1).tolist() == [at] for c in codes)
        if is_unlikely or (stands_out and (chance < 1 or halves[int(at == 0)].all())):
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
