"""Columns that would explain the target without saying anything about it."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sofia.discovery.giveaways import giveaways
from sofia.discovery.outcome import Outcome
from sofia.encoding.cells import Cells
from sofia.encoding.encode import numbers_rows
from sofia.engine.jit import Array

ROW_NUMBER, GIVEAWAY = "a row number or an identifier", "it alone gives the target away"
MADE_FROM_TARGET, IN_A_SUM = "it is made from the target", "the target is an exact sum of these"
_LIKE_AN_ID = re.compile(
    r".*[a-z]I[Dd]|(?i:row[ _.]?(names?|num(ber)?)|unnamed.*|.*[ _](no|nr|key))"
)
_FEWEST_ROWS, _MOST_BANDS = 20, 12
_SAMPLE, _MOST_TERMS, _MOST_GAPS = 2000, 200, 0.1
_EXACT = 1e-3  # Of the target's spread, which allows for rounding to cents.
_MOST_OF_THE_VARIANCE = 0.75


class Leaks(NamedTuple):
    reasons: dict[Any, str]  # By column.
    formula: str  # If the target is an exact sum.


def is_identifier(name: Any, cells: Cells) -> bool:
    """Distinct integers, which are either named so or lie as close as a count of rows would."""
    if numbers_rows(name, cells):
        return True
    keys = cells.low
    if cells.scale.kind != "integer" or cells.missing is not None or keys.size < _FEWEST_ROWS:
        return False
    dense = int(keys.max()) - int(keys.min()) < 1.25 * keys.size
    return bool((dense or _LIKE_AN_ID.fullmatch(str(name))) and pd.Index(keys).is_unique)


def _is_made_from(cells: Cells, target: Array, order: Array) -> bool:
    """Whether each of its few values stands for one range of the target, which `order` sorts."""
    rows = order if cells.missing is None else order[~cells.missing[order]]
    if np.count_nonzero(np.diff(cells.low[rows[:: rows.size // 200 + 1]]) != 0) >= _MOST_BANDS:
        return False
    keys = cells.low[rows]
    changes = np.flatnonzero(keys[1:] != keys[:-1])
    sizes = np.diff([-1, *changes, keys.size - 1])
    if not 0 < changes.size < _MOST_BANDS or np.unique(keys).size != sizes.size:
        return False
    # By chance, a rare value might sit at one end, or one value of the target in two ranges.
    enough = keys.size >= _FEWEST_ROWS and keys.size - sizes.max() >= 5
    return bool(enough and (target[rows[changes]] < target[rows[changes + 1]]).all())


def _terms_of_a_sum(usable: dict[Any, Cells], target: Array) -> dict[Any, float]:
    """The columns and factors of a linear formula that gives the target exactly, if any."""
    rows = np.arange(0, target.size, target.size // _SAMPLE + 1)
    columns = {}
    for name, cells in usable.items():
        if cells.scale.kind in ("number", "integer", "boolean") and cells.high is cells.low:
            values = cells.low[rows].astype(np.float64)
            if cells.missing is not None:
                values[cells.missing[rows]] = np.nan
            if np.isnan(values).mean() <= _MOST_GAPS:
                columns[name] = values
    if not columns:
        return {}
    table, names = np.column_stack([*columns.values(), target[rows]]), np.arange(len(columns))
    whole = ~np.isnan(table).any(axis=1)
    if 2 * whole.sum() < rows.size:  # Too many columns have gaps, so only those without are tried.
        whole, names = np.ones(rows.size, np.bool_), names[~np.isnan(table[:, :-1]).any(axis=0)]
    with np.errstate(all="ignore"):
        spread = table[whole].std(axis=0)
        standard = np.nan_to_num((table[whole] - table[whole].mean(axis=0)) / spread)
    if len(standard) < _FEWEST_ROWS or not standard[:, -1].any():
        return {}
    related = np.argsort(-np.abs(standard[:, -1] @ standard[:, names]), kind="stable")
    names = np.sort(names[related[: min(_MOST_TERMS, len(standard) // 2)]])
    factors = np.linalg.lstsq(standard[:, names], standard[:, -1])[0]
    if (standard[:, names] @ factors - standard[:, -1]).std() > _EXACT:
        return {}
    labels = list(columns)
    terms = (
        (at, factor) for at, factor in zip(names, factors, strict=True) if abs(factor) > _EXACT
    )
    return {labels[at]: float(factor * spread[-1] / spread[at]) for at, factor in terms}


def _formula(terms: dict[Any, float], usable: dict[Any, Cells], target: Array) -> str:
    parts, rest = [], target.copy()
    for name, factor in terms.items():
        size = f"{abs(factor):.3g}"
        parts += ["−" if factor < 0 else "+", f"{name}" if size == "1" else f"{size} × {name}"]
        cells = usable[name]
        rest -= factor * (
            cells.low if cells.missing is None else np.where(cells.missing, np.nan, cells.low)
        )
    if abs(constant := float(np.nanmedian(rest))) > _EXACT * target.std():
        parts += ["−" if constant < 0 else "+", f"{abs(constant):.6g}"]
    return " ".join(parts).removeprefix("+ ")


def find_leaks(usable: dict[Any, Cells], outcome: Outcome) -> Leaks:
    found = dict.fromkeys(giveaways(usable, outcome), GIVEAWAY)
    if outcome.classes is None:
        order = np.argsort(outcome.values, kind="stable")
        for name, cells in usable.items():
            if name not in found and _is_made_from(cells, outcome.values, order):
                found[name] = MADE_FROM_TARGET
        # A copy of the target is such a sum too, and may hide the one among the other columns.
        for columns in (usable, {name: usable[name] for name in usable if name not in found}):
            if len(terms := _terms_of_a_sum(columns, outcome.values)) > 1:
                formula = _formula(terms, usable, outcome.values)
                return Leaks(found | dict.fromkeys(terms, IN_A_SUM), formula)
            if not terms:
                break
    return Leaks(found, "")


def explained_share(codes: Array, levels: int, outcome: Outcome) -> float | None:
    """Of the target's variance, by the means of one column's levels. None unless it is most."""
    rows, counts = codes.size, np.bincount(codes, minlength=levels + 1)
    if outcome.classes is None:
        centred = outcome.values - outcome.values.mean()
        sums, total = np.bincount(codes, centred, levels + 1)[None], float(centred @ centred)
    else:
        cells = outcome.values.astype(np.intp) * (levels + 1) + codes
        sums = np.bincount(cells, minlength=len(outcome.classes) * (levels + 1)).reshape(
            -1, levels + 1
        )
        sizes = sums.sum(axis=1, keepdims=True)
        sums, total = sums - sizes * counts / rows, float((sizes * (1 - sizes / rows)).sum())
    used = int(np.count_nonzero(counts))
    if not total or rows < 5 * used:
        return None
    left = 1 - float((sums**2 / np.maximum(counts, 1)).sum()) / total
    share = 1 - left * (rows - 1) / (rows - used)
    return share if share >= _MOST_OF_THE_VARIANCE else None
