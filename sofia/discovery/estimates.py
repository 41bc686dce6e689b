"""A rule's mean on rows that were not searched, with a confidence interval."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sofia.arrays import Array
from sofia.discovery.outcome import Outcome

_UPPER_TAIL = 0.975


class Estimate(NamedTuple):
    """The 95% interval is Wilson's for a share, and Student's for a mean. NaN without rows."""

    support: int
    mean: float
    low: float
    high: float


def ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


def estimate(values: Array, is_share: bool) -> Estimate:
    from scipy.special import ndtri, stdtrit

    rows = values.size
    mean = float(values.mean()) if rows else math.nan
    if rows < (1 if is_share else 2):
        return Estimate(rows, mean, math.nan, math.nan)
    if not is_share:
        reach = float(stdtrit(rows - 1, _UPPER_TAIL) * values.std(ddof=1)) / math.sqrt(rows)
        return Estimate(rows, mean, mean - reach, mean + reach)
    pull = float(ndtri(_UPPER_TAIL)) ** 2 / rows
    centre = (mean + pull / 2) / (1 + pull)
    reach = math.sqrt(pull * (mean * (1 - mean) + pull / 4)) / (1 + pull)
    return Estimate(rows, mean, max(0.0, centre - reach), min(1.0, centre + reach))


def first_applying(covered: Array) -> Array:
    """From rows × rules: each row's first rule, or −1."""
    if not covered.shape[1]:
        return np.full(len(covered), -1)
    return np.where(covered.any(axis=1), covered.argmax(axis=1), -1)


def estimates(taken: Array, outcome: Outcome, labels: Sequence[int | None]) -> list[Estimate]:
    """One per rule, from rows × rules."""
    known = ~np.isnan(outcome.values)
    return [
        estimate(outcome.of(label, np.flatnonzero(known & rows)), label is not None)
        for label, rows in zip(labels, taken.T, strict=True)
    ]
