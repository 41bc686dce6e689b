"""How surprising a rule's sum is, if the target has nothing to do with the columns.

The rule's rows are then a random sample, drawn without replacement. Everything is in logarithms.
"""

import math
from functools import cached_property

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.search.scaling import centred

_GRID = 1 << 14
_MOST_STEPS = 60
_LONG_TAIL, _FAR = 1 << 20, 40  # A longer tail is cut so many standard deviations from the mean.


def _log_choose(n: int, k: int) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


def log_hypergeometric_tail(rows: int, positives: int, drawn: int, hits: int) -> float:
    """The chance of at least `hits` positives among `drawn` of the rows."""
    negatives = rows - positives
    first = _log_choose(positives, hits) + _log_choose(negatives, drawn - hits)
    last = min(positives, drawn)
    if last - hits > _LONG_TAIL:
        mean = drawn * positives / rows
        reach = _FAR * math.sqrt(mean) + _FAR**2
        if hits < mean - reach:
            return 0.0
        last = min(last, int(max(hits, mean) + reach))
    counts = np.arange(hits, last, dtype=np.float64)
    ratios = (positives - counts) * (drawn - counts)
    ratios /= (counts + 1) * (negatives - drawn + counts + 1)
    terms = np.append(np.cumsum(np.log(ratios)), 0.0)
    top = float(terms.max())
    tail = top + math.log(np.exp(np.maximum(terms - top, -700)).sum())
    return min(0.0, first - _log_choose(rows, drawn) + tail)


def _on_a_grid(values: Array, counts: Array | None) -> tuple[Array, Array]:
    """Points and their shares. Each value is split between its two neighbours on the grid.

    That keeps the mean and can only raise E e^{λw}, so a bound stays a bound.
    """
    cases = values.size if counts is None else counts.sum()
    if cases <= _GRID:
        return values, np.full(values.size, 1 / cases) if counts is None else counts / cases
    low, step = values.min(), (values.max() - values.min()) / _GRID
    places = (values - low) / step
    below = places.astype(np.intp)
    fractions = places - below
    upward = np.bincount(below, fractions if counts is None else fractions * counts, _GRID + 2)
    shares = np.bincount(below, counts, _GRID + 2) - upward + np.roll(upward, 1)
    used = np.flatnonzero(shares > 0)
    return low + step * used, shares[used] / cases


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

    def __init__(self, values: Array, two_valued: bool, counts: Array | None = None) -> None:
        """`counts` says how many cases each row stands for."""
        self._values, self._two_valued, self._counts = values, two_valued, counts
        self._cases = values.size if counts is None else int(counts.sum())

    @cached_property
    def _standard(self) -> Array:
        deviations = centred(self._values, self._counts)
        deviations /= np.abs(deviations).max()
        if self._counts is None:
            return deviations / deviations.std()
        return deviations / math.sqrt(np.average(deviations**2, weights=self._counts))

    @cached_property
    def _distribution(self) -> tuple[Array, Array]:
        return _on_a_grid(self._standard, self._counts)

    def _sum(self, amounts: Array, places: Array | slice) -> float:
        own = amounts[places]
        return float(own.sum() if self._counts is None else own @ self._counts[places])

    def _drawn(self, inside: Array) -> int:
        return inside.size if self._counts is None else int(self._counts.take(inside).sum())

    def log_p(self, inside: Array) -> float:
        """For the rows at these places. Exact for two values, and else Chernoff's bound.

        The bound holds without replacement too (Hoeffding, 1963), whatever the tails.
        """
        cases, drawn = self._cases, self._drawn(inside)
        if self._two_valued:
            positive = self._values == self._values.max()
            positives, hits = (int(self._sum(positive, among)) for among in (slice(None), inside))
            return log_hypergeometric_tail(cases, positives, drawn, hits)
        points, shares = self._distribution
        total = self._sum(self._standard, inside)
        if total <= 0 or drawn == cases:
            return 0.0
        if 2 * drawn > cases:  # The other rows fall short by as much, and are fewer.
            points, drawn = -points, cases - drawn
        return drawn * _log_chernoff(points, shares, total / drawn)

    def plain_p(self, inside: Array) -> float:
        """The one-sided p of a textbook test: Fisher's, or Student's unless the bound is lower."""
        from scipy.special import stdtr

        bound, cases, drawn = math.exp(self.log_p(inside)), self._cases, self._drawn(inside)
        if self._two_valued or cases < 3:
            return bound
        correlation = self._sum(self._standard, inside) / math.sqrt(drawn * (cases - drawn))
        statistic = correlation * math.sqrt((cases - 2) / max(1 - correlation**2, 1e-300))
        return min(bound, float(stdtr(cases - 2, -statistic)))
