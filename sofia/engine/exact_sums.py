"""Sums over rows with no rounding and no overflow, so that equal sums are equal in any order."""

import math
from fractions import Fraction

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.batch_steps import add_up


def _limbs(values: Array) -> list[tuple[Array, int]]:
    """Split values into Σ limb · 2^exponent. The sum of any one limb fits into 64 bits."""
    bits = 62 - values.size.bit_length()
    if values.dtype.kind != "f":
        if max(-int(values.min()), int(values.max())) < 1 << bits:
            return [(values.astype(np.int64), 0)]
        return [((values >> 32).astype(np.int64), 32), ((values & 0xFFFFFFFF).astype(np.int64), 0)]
    limbs = []
    rest = values.astype(np.float64)
    while largest := float(np.abs(rest).max()):
        exponent = math.frexp(largest)[1] - bits
        limb = np.trunc(np.ldexp(rest, -exponent))
        rest = rest - np.ldexp(limb, exponent)
        limbs.append((limb.astype(np.int64), exponent))
    return limbs or [(np.zeros(values.size, np.int64), 0)]


class ExactSums:
    """Of finite numbers, one for each row. Every sum is a whole multiple of `unit`."""

    def __init__(self, values: Array) -> None:
        self._limbs = _limbs(values)
        self._least_exponent = self._limbs[-1][1]
        self._are_whole = values.dtype.kind != "f"
        self.unit = Fraction(2) ** self._least_exponent

    def _by_limb(self, extents: Array, places: Array) -> list[Array]:
        sums = np.zeros((len(self._limbs), places.size), np.int64)
        for own, (limb, _) in zip(sums, self._limbs, strict=True):
            add_up(extents, places, limb, own)
        return list(sums)

    def in_units(self, extents: Array, places: Array) -> Array:
        """Return the sum over each of `extents[places]`, as a Python integer."""
        total = np.zeros(places.size, object)
        for sums, (_, exponent) in zip(self._by_limb(extents, places), self._limbs, strict=True):
            total += sums.astype(object) << (exponent - self._least_exponent)
        return total

    def of(self, extents: Array, places: Array) -> Array:
        """Return the sums: as integers if they surely fit, and else as the nearest floats."""
        if len(self._limbs) > 1:
            return nearest_floats(self.in_units(extents, places), self.unit)
        (sums,) = self._by_limb(extents, places)
        return sums if self._are_whole else np.ldexp(sums.astype(np.float64), self._least_exponent)


def nearest_floats(counts: Array, unit: Fraction) -> Array:
    """Return counts · unit. Python rounds a quotient of integers correctly."""
    return np.asarray(counts * unit.numerator / unit.denominator, np.float64)
