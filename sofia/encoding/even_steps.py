"""The default joining: round, equal steps, whose width outliers cannot change.

Δ needs levels of equal width. Quantiles would give every edge of the table the same share of the
rows, and so make "all rows" the best pattern.
"""

import math
from fractions import Fraction

from sofia.common.arrays import Array
from sofia.encoding.scale import TEMPORAL, Scale

STEPS = 5
_TAIL = 20  # One value in so many is ignored at each end.
_CLOCK_UNITS = ("1D", "1h", "1min", "1s")


def _middle_spread(scale: Scale, ordered: Array) -> Fraction:
    tail = math.ceil((ordered.size - 1) / _TAIL)
    low, high = ordered[[tail, -1 - tail]].tolist()
    return Fraction(scale.written(high)) - Fraction(scale.written(low))


def _nearest_round(width: Fraction) -> Fraction:
    """Return 1, 2 or 5 times a power of ten, whichever is nearest by ratio."""
    exponent = math.floor(math.log10(width.numerator) - math.log10(width.denominator))
    power = Fraction(10) ** exponent
    leading = float(width / power)
    return power * min((1, 2, 5, 10), key=lambda digit: abs(math.log(digit / leading)))


def even_step(scale: Scale, ordered: Array, distinct: Array) -> Fraction:
    """Return (95% quantile − 5% quantile) / STEPS, rounded. `ordered` has all keys, ascending."""
    # If one value fills the middle, each value counts once.
    spread = _middle_spread(scale, ordered) or _middle_spread(scale, distinct)
    width = spread / STEPS
    if scale.kind not in TEMPORAL:
        return _nearest_round(width)
    units = (scale.span(name) for name in _CLOCK_UNITS)
    unit = next((each for each in units if each <= width), 1)
    return unit * _nearest_round(width / unit)
