"""Finds a linear formula that gives a numeric target, such as total = casual + registered."""

from typing import Any, NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.encoding.cells import Cells

_FEWEST_ROWS, _SAMPLE, _MOST_TERMS = 20, 2000, 200
_MOST_GAPS = 0.1  # A column with a larger share of missing cells is not tried.
# What a formula may miss by, which allows for rounding to cents: on the whole, as a share of the
# target's standard deviation, and in each row, as a share of its typical deviation.
_OVERALL_ERROR, _ROW_ERROR = 1e-3, 1e-2
_MOST_EXCEPTIONS = 0.01  # The share of rows in which a formula may fail, as by a typing error.


class Sum(NamedTuple):
    factors: dict[Any, float]  # By column.
    constant: float
    exceptions: int  # The rows in which it does not hold.

    def __str__(self) -> str:
        parts = []
        for name, factor in self.factors.items():
            times = "" if abs(factor) == 1 else f"{abs(factor):.15g} × "
            parts += ["−" if factor < 0 else "+", f"{times}{name}"]
        if self.constant:
            parts += ["−" if self.constant < 0 else "+", f"{abs(self.constant):.15g}"]
        return " ".join(parts).removeprefix("+ ")


def _typical_deviation(values: Array) -> float:
    """From the median. Unlike the standard deviation, it is not moved by a few extreme rows."""
    deviations = np.abs(values - np.median(values))
    return float(np.median(deviations[deviations > 0]))


def _numbers(cells: Cells, rows: Any = slice(None)) -> Array:
    values = cells.low[rows].astype(np.float64)
    if cells.missing is not None:
        values[cells.missing[rows]] = np.nan
    return values


def _sample(usable: dict[Any, Cells], target: Array, among: Array) -> tuple[list[Any], Array]:
    """The columns to try, and some rows without gaps. The target is their last column."""
    rows, columns = among[:: among.size // _SAMPLE + 1], {}
    for name, cells in usable.items():
        if cells.scale.kind in ("number", "integer", "boolean") and cells.high is cells.low:
            values = _numbers(cells, rows)
            if np.isnan(values).mean() <= _MOST_GAPS:
                columns[name] = values
    table = np.column_stack([*columns.values(), target[rows]])
    if 2 * np.isnan(table).any(axis=1).sum() > rows.size:  # Then only whole columns are tried.
        columns = {name: values for name, values in columns.items() if not np.isnan(values).any()}
        table = np.column_stack([*columns.values(), target[rows]])
    return list(columns), table[~np.isnan(table).any(axis=1)]


def _fitted_factors(names: list[Any], table: Array) -> dict[Any, float]:
    """By least squares, and none unless the fit is nearly perfect."""
    with np.errstate(all="ignore"):
        spread = table.std(axis=0)
        standard = np.nan_to_num((table - table.mean(axis=0)) / spread)
    columns, target = standard[:, :-1], standard[:, -1]
    if not target.any():
        return {}
    most_related = np.argsort(-np.abs(target @ columns), kind="stable")
    tried = np.sort(most_related[: min(_MOST_TERMS, len(table) // 2)])
    factors = np.linalg.lstsq(columns[:, tried], target)[0]
    if (columns[:, tried] @ factors - target).std() > _OVERALL_ERROR:
        return {}
    effects = np.abs(factors * columns[:, tried]).max(axis=0) * spread[-1]
    matters = effects > _ROW_ERROR * _typical_deviation(table[:, -1]) / 2
    return {
        names[place]: float(factor * spread[-1] / spread[place])
        for place, factor in zip(tried[matters], factors[matters], strict=True)
    }


def _rounded(
    factors: dict[Any, float], digits: int, columns: dict[Any, Array], target: Array
) -> Sum:
    """The formula as it would be printed, checked on every row that has all its terms."""
    factors = {name: float(f"{factor:.{digits}g}") for name, factor in factors.items()}
    rest = target - sum(factor * columns[name] for name, factor in factors.items())
    rest, allowed = rest[~np.isnan(rest)], _ROW_ERROR * _typical_deviation(target)
    constant = float(f"{np.median(rest):.{digits + 3}g}")
    if abs(constant) <= allowed / 10:
        constant = 0.0
    return Sum(factors, constant, int(np.count_nonzero(np.abs(rest - constant) > allowed)))


def find_sum(usable: dict[Any, Cells], target: Array, among: Array | None) -> Sum | None:
    """It is fitted `among` those rows, or all. Its exceptions are counted in all."""
    names, table = _sample(usable, target, np.arange(target.size) if among is None else among)
    if not names or len(table) < _FEWEST_ROWS or not (factors := _fitted_factors(names, table)):
        return None
    columns = {name: _numbers(usable[name]) for name in factors}
    formulas = (_rounded(factors, digits, columns, target) for digits in (3, 4, 6, 9, 12))
    best = min(formulas, key=lambda formula: formula.exceptions)
    return best if best.exceptions <= _MOST_EXCEPTIONS * target.size else None
