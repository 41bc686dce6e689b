"""Columns that would explain the target without saying anything about it."""

from typing import Any, NamedTuple

import numpy as np

from sofia.arrays import Array
from sofia.discovery.giveaways import giveaways
from sofia.discovery.outcome import Outcome
from sofia.discovery.sums import Sum, find_sum
from sofia.encoding.cells import Cells
from sofia.patterns.rules import value_text

GIVEAWAY = "it alone gives the target away"
MADE_FROM_TARGET, IN_A_SUM = "it is made from the target", "the target is an exact sum of these"
NEARLY_A_SUM = "the target is a sum of these in nearly all rows"
_FEWEST_ROWS, _MOST_BANDS = 20, 12
_MOST_OF_THE_VARIANCE = 0.75
_FEWEST_CELLS, _BY_CHANCE = 5, 1e-9


class Leaks(NamedTuple):
    reasons: dict[Any, str]  # By column.
    formula: Sum | None  # If the target is a sum of other columns.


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
    found = {
        name: telling_presence(usable[name], outcome) or GIVEAWAY
        for name in giveaways(usable, outcome)
    }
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


def _one_value_apart(outcome: Outcome, rows: Array) -> tuple[str, bool] | None:
    """If these rows have one value of the target, beyond chance: it, and whether no others do."""
    values = outcome.values[rows]
    if not values.size or (values != values[0]).any():
        return None
    holders = np.count_nonzero(outcome.values == values[0])
    if holders > values.size and (holders / rows.size) ** values.size > _BY_CHANCE:
        return None
    value = float(values[0]) if outcome.classes is None else outcome.classes[int(values[0])]
    return f"{outcome.name} = {value_text(value)}", holders == values.size


def telling_presence(cells: Cells, outcome: Outcome) -> str | None:
    """How a column's being filled in at all tells the target, if it does."""
    if cells.missing is None or min(cells.missing.sum(), (~cells.missing).sum()) < _FEWEST_CELLS:
        return None
    missing = _one_value_apart(outcome, cells.missing)
    if missing and missing[1]:
        return f"it is missing exactly where {missing[0]}"
    if filled := _one_value_apart(outcome, ~cells.missing):
        return f"it is filled in {'exactly' if filled[1] else 'only'} where {filled[0]}"
    return None


def explained_share(codes: Array, values: Array) -> float | None:
    """Of the values' variance, by their means at a column's levels. None unless it is most."""
    rows, counts, centred = codes.size, np.bincount(codes), values - values.mean()
    sums, total = np.bincount(codes, centred), float(centred @ centred)
    used = int(np.count_nonzero(counts))
    if not total or rows < 5 * used:
        return None
    left = 1 - float((sums**2 / np.maximum(counts, 1)).sum()) / total
    share = 1 - left * (rows - 1) / (rows - used)  # Adjusted, as R² is.
    return share if share >= _MOST_OF_THE_VARIANCE else None
