"""How surprising a rule's sum is, if the target has nothing to do with the columns.

The rule's rows are then a random sample, drawn without replacement. Everything is in logarithms.
"""

import math
from functools import cached_property

import numpy as np

from sofia.arrays import Array
from sofia.discovery.search.scaling import centred

_GRID = 1 << 14
_MOST_STEPS = 60


def _log_choose(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


def log_hypergeometric_tail(rows: int, positives: int, drawn: int, hits: int) -> float:
    """The chance of at least `hits` positives among `drawn` of the rows."""
    negatives = rows - positives
    first = _log_choose(positives, hits) + _log_choose(negatives, drawn - hits)
    counts = np.arange(hits, min(positives, drawn), dtype=np.float64)
    ratios = (positives - counts) * (drawn - counts)
    ratios /= (counts + 1) * (negatives - drawn + counts + 1)
    terms = np.append(np.cumsum(np.log(ratios)), 0.0)
    top = float(terms.max())
    tail = top + math.log(np.exp(np.maximum(terms - top, -700)).sum())
    return min(0.0, first - _log_choose(rows, drawn) + tail)


def _on_a_grid(values: Array) -> tuple[Array, Array]:
    """Points and their shares. Each value is split between its two neighbours on the grid.

    That keeps the mean and can only raise E e^{λw}, so a bound stays a bound.
    """
    if values.size <= _GRID:
        return values, np.full(values.size, 1 / values.size)
    low, step = values.min(), (values.max() - values.min()) / _GRID
    places = (values - low) / step
    below = places.astype(np.intp)
    upward = np.bincount(below, places - below, _GRID + 2)
    shares = np.bincount(below, minlength=_GRID + 2) - upward + np.roll(upward, 1)
    used = np.flatnonzero(shares > 0)
    return low + step * used, shares[used] / values.size


def _log_chernoff(points: Array, shares: Array, mean: float) -> float:
    """The least over λ ≥ 0 of log E e^{λ(w − mean)}, by Newton's steps within a bracket."""
    excess, top = points - mean, float(points.max()) - mean
    low, high, rate, least = 0.0, math.inf, 0.0, 0.0
    for _ in range(_MOST_STEPS):
        tilted = shares * np.exp(rate * (excess - top))
        mass = float(tilted.sum())
        least = min(least, rate * top + math.log(mass))
        slope = float(tilted @ excess) / mass
        curve = float(tilted @ (excess * excess)) / mass - slope * slope
        if curve <= 1e-14 or slope * slope <= 1e-9 * curve * abs(least):
            break
        low, high = (rate, high) if slope < 0 else (low, rate)
        rate = min(rate - slope / curve, 4 * rate + 10 / max(top, 0.1))
        if not low < rate < high:
            rate = (low + high) / 2 if high < math.inf else 2 * low + 1
    return least


class NullDistribution:
    """Of the values on the rows searched, where high ones are sought."""

    def __init__(self, values: Array, two_valued: bool) -> None:
        self._values, self._two_valued = values, two_valued

    @cached_property
    def _standard(self) -> Array:
        deviations = centred(self._values)
        deviations /= np.abs(deviations).max()
        return deviations / deviations.std()

    @cached_property
    def _distribution(self) -> tuple[Array, Array]:
        return _on_a_grid(self._standard)

    def log_p(self, inside: Array) -> float:
        """For the rows at these places. Exact for two values, and else Chernoff's bound.

        The bound holds without replacement too (Hoeffding, 1963), whatever the tails.
        """
        rows, drawn = self._values.size, inside.size
        if self._two_valued:
            positive = self._values == self._values.max()
            hits = int(np.count_nonzero(positive.take(inside)))
            return log_hypergeometric_tail(rows, int(np.count_nonzero(positive)), drawn, hits)
        points, shares = self._distribution
        total = float(self._standard.take(inside).sum())
        if total <= 0:
            return 0.0
        if 2 * drawn > rows:  # The other rows fall short by as much, and are fewer.
            points, drawn = -points, rows - drawn
        return drawn * _log_chernoff(points, shares, total / drawn)

    def plain_p(self, inside: Array) -> float:
        """The one-sided p of a textbook test: Fisher's, or Student's unless the bound is lower."""
        from scipy.special import stdtr

        bound, rows, drawn = math.exp(self.log_p(inside)), self._values.size, inside.size
        if self._two_valued or rows < 3:
            return bound
        correlation = float(self._standard.take(inside).sum()) / math.sqrt(drawn * (rows - drawn))
        statistic = correlation * math.sqrt((rows - 2) / max(1 - correlation**2, 1e-300))
        return min(bound, float(stdtr(rows - 2, -statistic)))
