"""A rule's mean on rows that were not searched, with a confidence interval."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.outcome import Outcome, value_range

_UPPER_TAIL = 0.975
_NORMAL = 1.959963984540054  # The normal quantile there.


class Estimate(NamedTuple):
    """The 95% interval is Wilson's for a share, Student's for a mean, and a gamma one for a rate.

    That of a mean reaches further on the side of a long tail.
    With weights or subjects, its width comes from how much the independent units differ.
    It is NaN without enough rows.
    """

    support: int
    mean: float
    low: float
    high: float


def ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


def _freedom_and_error(values: Array, mean: float, own: Outcome) -> tuple[float, float]:
    """The degrees of freedom, and the standard error of the mean. NaN for a single unit."""
    if own.weights is None and own.groups is None:
        return values.size - 1, float(values.std(ddof=1)) / math.sqrt(values.size)
    weights = np.ones(values.size) if own.weights is None else own.weights
    total = float(weights.sum())
    if own.independent:
        return total - 1, math.sqrt(float(weights @ (values - mean) ** 2) / (total - 1) / total)
    units = np.arange(values.size) if own.groups is None else own.groups
    units = np.unique(units, return_inverse=True)[1]
    shares = np.bincount(units, weights / total)
    if shares.max() > 1 - 1e-9:
        return math.nan, math.nan
    # A large unit pulls the mean towards itself (Bell and McCaffrey, 2002), and unequal units
    # count as fewer (Kish, 1965).
    sums = np.bincount(units, weights / total * (values - mean))
    return max(1 / float(shares @ shares) - 1, 1), math.sqrt(float(sums @ (sums / (1 - shares))))


def _student(freedom: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, _UPPER_TAIL))


def _wilson(share: float, size: float) -> tuple[float, float]:
    pull = _NORMAL**2 / size
    centre = (share + pull / 2) / (1 + pull)
    reach = math.sqrt(pull * (share * (1 - share) + pull / 4)) / (1 + pull)
    return max(0.0, centre - reach), min(1.0, centre + reach)


def _of_a_share(outcome: Outcome, label: int, rows: Array, share: float) -> tuple[float, float]:
    """Wilson's, for as many independent rows as would give this error (Korn and Graubard, 1998)."""
    size: float = outcome.support(rows)
    if not outcome.independent:
        freedom, error = _freedom_and_error(outcome.of(label, rows), share, outcome.take(rows))
        if math.isnan(error):
            return math.nan, math.nan
        if 0 < share < 1:
            size = 1 / max(
                1 / size, (_student(freedom) / _NORMAL * error) ** 2 / (share * (1 - share))
            )
        else:
            size = freedom + 1
    return _wilson(share, size)


def _of_a_rate(outcome: Outcome, rows: Array, rate: float) -> tuple[float, float]:
    """Poisson's exact interval, for as many events as would give this error."""
    from scipy.special import gammaincinv

    own = outcome.take(rows)
    assert own.exposure is not None and own.weights is not None and outcome.exposure is not None
    freedom, error = _freedom_and_error(own.values, rate, own)
    amounts = outcome.values * outcome.exposure
    amounts = amounts[amounts > 0]
    are_counts = np.allclose(amounts, amounts.round())
    # What one more event adds to the rate. Sampling weights make it count for more.
    step = float(own.weights @ (own.weights / own.exposure) / own.weights.sum() ** 2)
    if not rate:
        step *= float(np.median(amounts)) if amounts.size else 1
        return 0.0, step * float(gammaincinv(1, _UPPER_TAIL))
    step = max((_student(freedom) / _NORMAL * error) ** 2 / rate, step if are_counts else 0)
    if not step > 0:
        return math.nan, math.nan
    low, high = gammaincinv(rate / step + np.array([0, 1]), [1 - _UPPER_TAIL, _UPPER_TAIL])
    return step * float(low), step * float(high)


def _has_a_long_tail(outcome: Outcome, rows: Array, sign: int) -> bool:
    """Whether the skewness on that side is more than twice its standard error."""
    centred = sign * (outcome.values[rows] - outcome.mean(None, rows))
    centred /= np.abs(centred).max()
    skewness = outcome.average(centred**3, rows) / outcome.average(centred**2, rows) ** 1.5
    return skewness > 2 * math.sqrt(6 / outcome.units(rows))


def _reach_on_one_side(outcome: Outcome, rows: Array, sign: int, reach: float) -> float:
    """Return how far the interval reaches beyond the mean. Student's is `reach`.

    A sample mostly lacks the rare large values of a long tail. So the interval is then a gamma one
    that allows for one more such value, as Fay and Feuer's does for rates.
    """
    from scipy.special import gammaincinv

    everyone = outcome.known_rows()
    is_skewed = _has_a_long_tail(outcome, rows, sign)
    if math.isnan(reach) or not (is_skewed or _has_a_long_tail(outcome, everyone, sign)):
        return reach
    beyond = sign * (outcome.values - outcome.mean(None, rows))
    largest = max(2 * beyond[rows].max(), beyond[everyone].max() if is_skewed else 0)
    unseen = float(largest) / outcome.units(rows)
    above_least = -float(beyond[rows].min())
    total = above_least + unseen
    shape = (total / math.hypot(reach / _NORMAL, unseen)) ** 2
    return max(reach, total / shape * float(gammaincinv(shape, _UPPER_TAIL)) - above_least)


def _of_a_mean(outcome: Outcome, rows: Array, mean: float) -> tuple[float, float]:
    values = outcome.values[rows]
    freedom, error = _freedom_and_error(values, mean, outcome.take(rows))
    if values.min() < values.max():
        reach = _student(freedom) * error
        down, up = (_reach_on_one_side(outcome, rows, sign, reach) for sign in (-1, 1))
        return mean - down, mean + up
    # The rows show no spread. A share of other values may have gone unseen, of any known size.
    least, greatest = value_range(outcome.values)
    unseen = 1 - (1 - _UPPER_TAIL) ** (1 / (freedom + 1)) if least < greatest else math.nan
    return mean - unseen * (mean - least), mean + unseen * (greatest - mean)


def estimate(outcome: Outcome, label: int | None, rows: Array) -> Estimate:
    support, mean = outcome.support(rows), outcome.mean(label, rows)
    if support < (1 if label is not None and outcome.independent else 2):
        return Estimate(support, mean, math.nan, math.nan)
    if label is not None:
        return Estimate(support, mean, *_of_a_share(outcome, label, rows, mean))
    if outcome.exposure is not None and not (outcome.values < 0).any():
        return Estimate(support, mean, *_of_a_rate(outcome, rows, mean))
    return Estimate(support, mean, *_of_a_mean(outcome, rows, mean))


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
