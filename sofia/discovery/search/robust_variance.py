"""The test for rows that are weighted, or that belong to subjects.

Let w be a row's weight, y its target, and m be 1 if it meets the rule. Each independent unit, a
subject or else a row, gives D = Σ w (y − mean y)(m − mean m). Then z = ΣD / √variance.

The variance is the larger of two estimates. ΣD² assumes nothing, but it is too small if the rule's
rows happen to lack the rare large values of the target. The second comes from all rows, as if the
target had one variance between subjects and one within them.
"""

import math

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.outcome import Outcome
from sofia.discovery.search.null_distribution import NullDistribution
from sofia.discovery.search.scaling import centred


class RobustTest:
    """Of the values on the rows searched, where high ones are sought. `seen` has just those."""

    def __init__(self, values: Array, seen: Outcome) -> None:
        ones = np.ones(values.size)
        self._weights = ones if seen.weights is None else seen.weights / seen.weights.max()
        self._exposure = ones if seen.exposure is None else seen.exposure / seen.exposure.max()
        self._units = np.arange(values.size) if seen.groups is None else seen.groups
        residuals = centred(values, self._weights)
        self._residuals = residuals / (np.abs(residuals).max() or 1)

        squares, sizes = self._residuals**2, np.bincount(self._units).astype(np.float64)
        products = self._squared_sums(self._residuals) - float(squares.sum())
        self._between = max(products / max(float(sizes @ (sizes - 1)), 1), 0)
        self._within = max(float(np.mean(self._exposure * (squares - self._between))), 0)

    def _squared_sums(self, amounts: Array) -> float:
        by_unit = np.bincount(self._units, amounts)
        return float(by_unit @ by_unit)

    def log_p(self, inside: Array) -> float:
        """For the rows at these places."""
        from scipy.special import log_ndtr

        meets = np.zeros(self._weights.size)
        meets[inside] = 1
        contrast = self._weights * (meets - np.average(meets, weights=self._weights))
        pooled = self._between * self._squared_sums(contrast)
        pooled += self._within * float((contrast**2 / self._exposure).sum())
        variance = max(self._squared_sums(contrast * self._residuals), pooled)
        if not variance:
            return 0.0
        return float(log_ndtr(-float(contrast @ self._residuals) / math.sqrt(variance)))


def null_of(values: Array, two_valued: bool, seen: Outcome) -> NullDistribution | RobustTest:
    """The test that fits how the rows were collected. High values are sought."""
    if seen.independent:
        return NullDistribution(values, two_valued, seen.counts)
    return RobustTest(values, seen)
