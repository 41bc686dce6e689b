"""Columns that alone give the target away, such as a copy of it or a part of its formula.

Rows are sorted by the column. If neighbours then differ in the target far less than random pairs
do, the column nearly determines it, whatever the shape of the link.
"""

from typing import Any

import numpy as np

from sofia.arrays import Array
from sofia.discovery.outcome import Outcome
from sofia.encoding.cells import Cells

_SAMPLE, _LEAST_ROWS = 600, 20
_MOST_LEFT = 0.05  # Of the differences between random pairs.


def _sample(outcome: Outcome) -> Array:
    """In random order, since ties would else keep a file's own. Rare classes get their share."""
    random, values = np.random.default_rng(0), outcome.values
    groups = [np.arange(values.size)]
    if outcome.classes is not None and len(outcome.classes) <= 10:
        groups = [np.flatnonzero(values == label) for label in range(len(outcome.classes))]
    each = _SAMPLE // len(groups)
    drawn = [random.choice(rows, min(each, rows.size), replace=False) for rows in groups]
    return random.permutation(np.concatenate(drawn))


def giveaways(usable: dict[Any, Cells], outcome: Outcome) -> list[Any]:
    rows = _sample(outcome)
    _, places, counts = np.unique(outcome.values[rows], return_inverse=True, return_counts=True)
    if rows.size < _LEAST_ROWS or counts.size < 2:
        return []
    target: Array
    if outcome.classes is None:
        target = (np.cumsum(counts) - counts / 2)[places]  # Ranks, so that outliers count little.
        by_chance, unavoidable = 2 * target.var() * (rows.size - 1), 0
    else:
        target, unavoidable = places, counts.size - 1
        by_chance = (1 - (counts**2).sum() / rows.size**2) * (rows.size - 1)
    if by_chance < unavoidable + _LEAST_ROWS / 2:
        return []
    keys = np.array([cells.low.take(rows) for cells in usable.values()], np.float64)
    for column, cells in zip(keys, usable.values(), strict=True):
        if cells.missing is not None:
            column[cells.missing.take(rows)] = np.inf
    steps = np.diff(target[np.argsort(keys, axis=1, kind="stable")], axis=1)
    left = (steps**2 if outcome.classes is None else steps != 0).sum(axis=1) - unavoidable
    return [name for name, own in zip(usable, left, strict=True) if own <= _MOST_LEFT * by_chance]
