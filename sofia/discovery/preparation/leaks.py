"""Leaks: columns that give the target away, and so would explain it without saying anything."""

import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.discovery.outcome import Outcome
from sofia.discovery.preparation.sums import Sum, find_sum
from sofia.discovery.search.robust_variance import null_of
from sofia.encoding.cells import Cells
from sofia.encoding.identifiers import tells_when
from sofia.errors import argument
from sofia.note import caution
from sofia.output.text import counted
from sofia.patterns.rules import value_text

GIVEAWAY = "it alone gives the target away"
NEARLY_DETERMINES = "it alone nearly determines the target"
MADE_FROM_TARGET, IN_A_SUM = "it is made from the target", "the target is an exact sum of these"
NEARLY_A_SUM = "the target is a sum of these in nearly all rows"
_FEWEST_ROWS, _MOST_BANDS = 20, 12
_SAMPLE, _MOST_CASES = 600, 100_000
_MOST_LEFT = 0.05  # How much neighbours may differ, as a share of how much random pairs do.
_MOST_TURNS = 3  # Of an exact function, between rising and falling or between classes.
_MOST_OF_THE_VARIANCE = 0.75
_SAME_ORDER = 0.99  # A rank correlation.
_LEVEL, _MOST_GAP_NOTES = 0.01, 3
_FEWEST_CELLS, _BY_CHANCE = 5, 1e-9


class Leaks(NamedTuple):
    reasons: dict[Any, str]  # By column.
    formula: Sum | None  # If the target is a sum of other columns.
    kept: tuple[Any, ...] = ()  # The columns that give the target away, but were asked for.


def checked_rows(outcome: Outcome) -> Array | None:
    """Rows that are one independent case each. None if all are.

    They show whether a link is more than chance. What is said of it must hold in all rows.
    """
    if (counts := outcome.counts) is not None:
        if counts.sum() <= _MOST_CASES:
            return np.repeat(np.arange(counts.size), counts.astype(np.intp))
        return np.random.default_rng(0).choice(counts.size, _MOST_CASES, p=counts / counts.sum())
    if outcome.groups is None:
        return None
    # A subject's first row is often unlike its others, so one is drawn at random.
    shuffled = np.random.default_rng(0).permutation(outcome.groups.size)
    _, first, subjects = np.unique(outcome.groups[shuffled], return_index=True, return_inverse=True)
    drawn = shuffled[first]
    # If a subject has one target, any column that tells subjects apart would seem to give it away.
    has_one_target = (outcome.values[shuffled] == outcome.values[drawn][subjects]).all()
    return np.sort(drawn) if has_one_target else None


def _sample(outcome: Outcome) -> Array:
    """In random order, since ties would else keep a file's own. Rare classes get their share."""
    random, values = np.random.default_rng(0), outcome.values
    groups = [np.arange(values.size)]
    if outcome.classes is not None and len(outcome.classes) <= 10:
        groups = [np.flatnonzero(values == label) for label in range(len(outcome.classes))]
    each = _SAMPLE // len(groups)
    drawn = [random.choice(rows, min(each, rows.size), replace=False) for rows in groups]
    return random.permutation(np.concatenate(drawn))


def _stable_order(keys: Array) -> Array:
    """Of each row. NumPy's stable sort takes twice as long as these three unstable ones."""
    order, ordered, bits = keys.argsort(), np.sort(keys), keys.shape[1].bit_length()
    order[:, 1:] |= (ordered[:, 1:] != ordered[:, :-1]).cumsum(axis=1) << bits
    order.sort()
    return order & ((1 << bits) - 1)


def is_known_beforehand(name: Any, cells: Cells, outcome: Outcome) -> bool:
    """Tell whether a column is a row's time, and the target is not computed from it."""
    if not tells_when(name, cells):
        return False
    if outcome.classes is not None:
        return True
    return not abs(pd.Series(cells.low, dtype=float).corr(pd.Series(outcome.values))) > 1 - 1e-12


def giveaways(usable: dict[Any, Cells], outcome: Outcome) -> dict[Any, str]:
    """The columns that nearly determine the target, whatever the shape of the link.

    Rows are sorted by the column. Neighbours then differ in the target far less than random pairs.
    Only an exact function is said to give the target away, since a cause can come close to one.
    """
    checked = checked_rows(outcome)
    rows = _sample(outcome) if checked is None else checked[_sample(outcome.take(checked))]
    _, places, counts = np.unique(outcome.values[rows], return_inverse=True, return_counts=True)
    if rows.size < _FEWEST_ROWS or counts.size < 2:
        return {}
    target: Array
    if outcome.classes is None:
        target = (np.cumsum(counts) - counts / 2)[places]  # Ranks, so that outliers count little.
        by_chance, unavoidable = 2 * target.var() * (rows.size - 1), 0
    else:
        target, unavoidable = places, counts.size - 1
        by_chance = (1 - (counts**2).sum() / rows.size**2) * (rows.size - 1)
    if by_chance < unavoidable + _FEWEST_ROWS / 2:
        return {}
    keys = np.array([cells.low.take(rows) for cells in usable.values()], np.float64)
    for column, cells in zip(keys, usable.values(), strict=True):
        if cells.missing is not None:
            column[cells.missing.take(rows)] = np.inf
    in_order = target.take(_stable_order(keys))
    steps = in_order[:, 1:] - in_order[:, :-1]
    left = (steps**2 if outcome.classes is None else steps != 0).sum(axis=1) - unavoidable
    found = {}
    for name, own, own_steps in zip(usable, left, steps, strict=True):
        if own <= _MOST_LEFT * by_chance and not is_known_beforehand(name, usable[name], outcome):
            turns = own if outcome.classes else np.diff(own_steps[own_steps != 0] > 0).sum()
            found[name] = GIVEAWAY if turns <= _MOST_TURNS else NEARLY_DETERMINES
    return found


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
        name: telling_presence(usable[name], outcome) or reason
        for name, reason in giveaways(usable, outcome).items()
    }
    if outcome.classes is None:
        values, checked = outcome.values, checked_rows(outcome)
        orders = [np.argsort(values, kind="stable")]
        if checked is not None:  # Each row once beside them, so that no exception is missed.
            with_all = np.concatenate([checked, orders[0]])
            orders = [rows[np.argsort(values[rows], kind="stable")] for rows in (checked, with_all)]
        for name, cells in usable.items():
            is_made = name not in found and all(_is_made_from(cells, values, o) for o in orders)
            if is_made and not is_known_beforehand(name, cells, outcome):
                found[name] = MADE_FROM_TARGET
        # A copy of the target is such a sum too, and may hide the one among the other columns.
        for columns in (usable, {name: usable[name] for name in usable if name not in found}):
            if (formula := find_sum(columns, values, checked)) is None:
                break
            if len(formula.factors) > 1:
                reason = NEARLY_A_SUM if formula.exceptions else IN_A_SUM
                return Leaks(found | dict.fromkeys(formula.factors, reason), formula)
    return Leaks(found, None)


def _say_the_same(one: Cells, other: Cells, rows: Array) -> bool:
    for cells in (one, other):
        rows = rows if cells.missing is None else rows[~cells.missing[rows]]
    first, second = (pd.Series(cells.low[rows]) for cells in (one, other))
    if rows.size < _FEWEST_ROWS or min(first.nunique(), second.nunique()) < 2:
        return False
    if "category" in (one.scale.kind, other.scale.kind):
        return np.array_equal(pd.factorize(first)[0], pd.factorize(second)[0])
    return bool(abs(first.rank().corr(second.rank())) >= _SAME_ORDER)


def copies_of_leaks(usable: dict[Any, Cells], leaks: Collection[Any]) -> dict[Any, Any]:
    """For each other column that has the order or the classes of a leak: that leak."""
    copies = {}
    for leak in leaks:
        size = usable[leak].low.size
        rows = np.random.default_rng(0).choice(size, min(size, _SAMPLE), replace=False)
        for name, cells in usable.items():
            if name not in leaks and _say_the_same(cells, usable[leak], rows):
                copies[name] = leak
    return copies


def _one_value_apart(outcome: Outcome, rows: Array) -> tuple[str, bool] | None:
    """If these rows have one value of the target, beyond chance: it, and whether no others do."""
    values = outcome.values[rows]
    if not values.size or (values != values[0]).any():
        return None
    holders = np.flatnonzero(outcome.values == values[0])
    share = outcome.support(holders) / outcome.support(np.arange(rows.size))
    if holders.size > values.size and share ** outcome.units(np.flatnonzero(rows)) > _BY_CHANCE:
        return None
    value = float(values[0]) if outcome.classes is None else outcome.classes[int(values[0])]
    return f"{outcome.name} = {value_text(value)}", holders.size == values.size


def telling_presence(cells: Cells, outcome: Outcome) -> str | None:
    """How a column's being filled in at all tells the target, if it does."""
    if cells.missing is None:
        return None
    parts = (np.flatnonzero(cells.missing), np.flatnonzero(~cells.missing))
    if min(map(outcome.units, parts)) < _FEWEST_CELLS:
        return None
    missing = _one_value_apart(outcome, cells.missing)
    if missing and missing[1]:
        return f"it is missing exactly where {missing[0]}"
    if filled := _one_value_apart(outcome, ~cells.missing):
        return f"it is filled in {'exactly' if filled[1] else 'only'} where {filled[0]}"
    return None


def share_explained(codes: Array, values: Array, seen: Outcome) -> float:
    """The adjusted R² of the values' means at each code. `seen` has the weights of these rows."""
    weights = np.ones(values.size) if seen.weights is None else seen.weights
    centred, sizes = values - np.average(values, weights=weights), np.bincount(codes, weights)
    sums, total = np.bincount(codes, weights * centred), float(weights @ centred**2)
    used, cases = sizes > 0, seen.support(np.arange(values.size))
    if not total or used.sum() == cases:
        return 0.0
    left = 1 - float((sums[used] ** 2 / sizes[used]).sum()) / total
    return 1 - left * (cases - 1) / (cases - int(used.sum()))


def most_explained(codes: Array, values: Array, seen: Outcome, units: int) -> float | None:
    """The share of the values' variance that a column's levels explain, if that is most of it."""
    if units < 5 * np.count_nonzero(np.bincount(codes)):
        return None
    share = share_explained(codes, values, seen)
    return share if share >= _MOST_OF_THE_VARIANCE else None


def _telling_class(outcome: Outcome, gaps: Array) -> int | None:
    """The class whose share is raised most surely where the cell is missing."""
    if outcome.classes is None:
        return None
    codes, count = outcome.values.astype(np.intp), len(outcome.classes)
    weights = np.ones(codes.size) if outcome.weights is None else outcome.weights
    expected = np.bincount(codes, weights, count) * np.average(gaps, weights=weights)
    excess = np.bincount(codes, weights * gaps, count) - expected
    return int(np.argmax(excess / np.sqrt(expected + 1e-9 * weights.mean())))


def _gap_effect(outcome: Outcome, gaps: Array) -> tuple[float, str]:
    """The logarithm of its p, and its figures."""
    label, rows = _telling_class(outcome, gaps), np.flatnonzero(gaps)
    inside, outside = outcome.mean(label, rows), outcome.mean(label, np.flatnonzero(~gaps))
    if inside == outside:
        return 0.0, ""
    values = outcome.of(label, np.arange(gaps.size))
    test = null_of(values if inside > outside else -values, label is not None, outcome)
    tried = 2 if outcome.classes is None else len(outcome.classes)
    if outcome.classes is None or label is None:
        mean = "mean" if outcome.exposure is None else "rate"
        figures = f"the {mean} of {outcome.name} is {inside:.6g}, against {outside:.6g}"
    else:
        sought = f"{outcome.name} = {value_text(outcome.classes[label])}"
        figures = f"{sought} in {inside:.1%}, against {outside:.1%}"
    size = counted(outcome.support(rows), "case" if outcome.counted else "row")
    log_p = test.log_p(rows) + math.log(tried)
    return log_p, f"is missing in {size}, where {figures} in the others"


def _telling_gaps(usable: dict[Any, Cells], outcome: Outcome) -> dict[Any, str]:
    """The columns whose missing cells go with the target most surely, each with the figures."""
    gaps = {name: cells.missing for name, cells in usable.items() if cells.missing is not None}
    effects = {name: _gap_effect(outcome, missing) for name, missing in gaps.items()}
    sure = [name for name in gaps if effects[name][0] <= math.log(_LEVEL / len(gaps))]
    sure.sort(key=lambda name: effects[name][0])
    return {name: effects[name][1] for name in sure[:_MOST_GAP_NOTES]}


def column_notes(
    usable: dict[Any, Cells], outcome: Outcome, suspects: dict[Any, str], gaps_in_rules: bool
) -> list[str]:
    gaps, notes = {} if gaps_in_rules else _telling_gaps(usable, outcome), list[str]()
    for name, reason in suspects.items():
        how = f": it {gaps.pop(name)}" if name in gaps else ""
        if not how and (presence := telling_presence(usable[name], outcome)):
            how = f": {presence}"
        note = (
            f"Column {name!r} {reason.removeprefix('it ')}{how}. If it is made from the "
            f"target, or known only afterwards, leave it out with {argument('drop')}."
        )
        notes.append(caution(note) if reason == GIVEAWAY else note)
    remedy = f"To let rules say so, use {argument('missing_conditions', True)}."
    return notes + [f"Column {name!r} {figures}. {remedy}" for name, figures in gaps.items()]
