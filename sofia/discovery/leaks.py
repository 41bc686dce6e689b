"""Columns that would explain the target without saying anything about it."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sofia.discovery.giveaways import giveaways
from sofia.discovery.outcome import Outcome
from sofia.discovery.sums import Sum, find_sum
from sofia.encoding.cells import Cells
from sofia.encoding.encode import numbers_rows
from sofia.engine.jit import Array

ROW_NUMBER, GIVEAWAY = "a row number or an identifier", "it alone gives the target away"
MADE_FROM_TARGET, IN_A_SUM = "it is made from the target", "the target is an exact sum of these"
NEARLY_A_SUM = "the target is a sum of these in nearly all rows"
_LIKE_AN_ID = re.compile(
    r".*[a-z]I[Dd]|(?i:row[ _.]?(names?|num(ber)?)|unnamed.*|.*[ _](no|nr|key))"
)
_FEWEST_ROWS, _MOST_BANDS = 20, 12
_MOST_OF_THE_VARIANCE = 0.75


class Leaks(NamedTuple):
    reasons: dict[Any, str]  # By column.
    formula: Sum | None  # If the target is a sum of other columns.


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


def find_leaks(usable: dict[Any, Cells], outcome: Outcome) -> Leaks:
    found = dict.fromkeys(giveaways(usable, outcome), GIVEAWAY)
    if outcome.classes is None:
        order = np.argsort(outcome.values, kind="stable")
        for name, cells in usable.items():
            if name not in found and _is_made_from(cells, outcome.values, order):
                found[name] = MADE_FROM_TARGET
        # A copy of the target is such a sum too, and may hide the one among the other columns.
        for columns in (usable, {name: usable[name] for name in usable if name not in found}):
            if (formula := find_sum(columns, outcome.values)) is None:
                break
            if len(formula.factors) > 1:
                reason = NEARLY_A_SUM if formula.exceptions else IN_A_SUM
                return Leaks(found | dict.fromkeys(formula.factors, reason), formula)
    return Leaks(found, None)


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
