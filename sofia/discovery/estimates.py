"""A rule's mean on rows that were not searched, with a confidence interval."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sofia.arrays import Array
from sofia.discovery.outcome import Outcome

_UPPER_TAIL = 0.975


class Estimate(NamedTuple):
    """The 95% interval is Wilson's for a share, and Student's for a mean. NaN without rows.

    With weights or subjects, its width comes from how much the independent units differ.
    """

    support: int
    mean: float
    low: float
    high: float


def ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


def _units_and_error(values: Array, mean: float, own: Outcome) -> tuple[float, float]:
    """The number of independent units, and the standard error of the mean."""
    if own.weights is None and own.groups is None:
        return values.size, float(values.std(ddof=1)) / math.sqrt(values.size)
    weights = np.ones(values.size) if own.weights is None else own.weights
    total = float(weights.sum())
    if own.independent:
        return total, math.sqrt(float(weights @ (values - mean) ** 2) / (total - 1) / total)
    sums: Array = weights / total * (values - mean)
    if own.groups is not None:
        sums = np.bincount(np.unique(own.groups, return_inverse=True)[1], sums)
    return sums.size, math.sqrt(float(sums @ sums) * ratio(sums.size, sums.size - 1))


def estimate(outcome: Outcome, label: int | None, rows: Array) -> Estimate:
    from scipy.special import ndtri, stdtrit

    support, mean = outcome.support(rows), outcome.mean(label, rows)
    size: float = support
    if support < (1 if label is not None and outcome.independent else 2):
        return Estimate(support, mean, math.nan, math.nan)
    if label is None or not outcome.independent:
        size, error = _units_and_error(outcome.of(label, rows), mean, outcome.take(rows))
        if label is None or size < 2:
            reach = float(stdtrit(size - 1, _UPPER_TAIL)) * error
            return Estimate(support, mean, mean - reach, mean + reach)
        if error:  # As many independent rows would give this error.
            size = min(support, mean * (1 - mean) / error**2)
    pull = float(ndtri(_UPPER_TAIL)) ** 2 / size
    centre = (mean + pull / 2) / (1 + pull)
    reach = math.sqrt(pull * (mean * (1 - mean) + pull / 4)) / (1 + pull)
    return Estimate(support, mean, max(0.0, centre - reach), min(1.0, centre + reach))


def first_applying(covered: Array) -> Array:
    """From rows × rules: each row's first rule, or −1."""
    if not covered.shape[1]:
        return np.full(len(covered), -1)
    return np.where(covered.any(axis=1), covered.argmax(axis=1), -1)


def estimates(taken: Array, outcome: Outcome, labels: Sequence[int | None]) -> list[Estimate]:
    """One per rule, from rows × rules."""
    known = ~np.isnan(outcome.values)
    return [
        estimate(outcome, label, np.flatnonzero(known & rows))
        for label, rows in zip(labels, taken.T, strict=True)
    ]
