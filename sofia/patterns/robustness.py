"""Stability and robustness, exactly or between certified bounds.

A subset of the extent has the same intent exactly when it meets every face. Connected groups of
faces are independent, and inclusion–exclusion over a group is an integer polynomial, which is
evaluated in decimals wide enough for its cancellation. In a group too large for that, the
largest faces are bounded instead: by Harris's inequality from below, by Bonferroni's from above.
Among very many faces, those that are not compared count by Harris's inequality alone.
"""

import math
from collections.abc import Callable, Iterator
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, getcontext, localcontext
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.common.progress import report
from sofia.engine import face_kernels
from sofia.engine.bits import BLOCK
from sofia.engine.face_sets import Faces
from sofia.errors import InexactWarning, warn
from sofia.execution.monitor import WORK_PER_CALL

STABILITY = 0.5  # The α at which robustness is stability.
WIDTHS = (10, 16, 22)  # The faces of one group that are treated exactly, try by try.
_FEW_FACES = 64  # Of more than this, the smallest are tried first.
_DIGITS, _GUARD_DIGITS = 40, 15
_LOG_2 = Decimal(2).ln()

Threshold = float | Fraction


def allowed_risk(threshold: Threshold, context: Context) -> Decimal:
    """Return 1 − threshold for a fraction. A float allows all that could round to it."""
    if not isinstance(threshold, Fraction | int):
        threshold = Fraction(math.nextafter(threshold, 0))
    risk = 1 - Fraction(threshold)
    return context.divide(risk.numerator, risk.denominator)


class Bracket(NamedTuple):
    """Certified bounds. They are equal when the value is known to the precision of a float."""

    low: float
    high: float

    @property
    def exact(self) -> bool:
        return self.low == self.high

    def value(self, what: str, remedy: str) -> float:
        """Return the value, or NaN with a warning if only bounds are known."""
        if self.exact:
            return self.low
        warn(
            f"Too many faces interlock to compute this pattern's {what} exactly, so it is NaN. It "
            f"lies between {self.low!r} and {self.high!r}. {remedy}",
            InexactWarning,
        )
        return math.nan


class Risk(NamedTuple):
    """Bounds on 1 − robustness, which stays accurate where robustness rounds to 1."""

    low: Decimal
    high: Decimal
    context: Context

    def robustness(self) -> Bracket:
        low, high = _bracket(*(self.context.subtract(1, risk) for risk in (self.high, self.low)))
        return Bracket(max(low, 0.0), min(high, 1.0))

    def log(self) -> Bracket:
        with localcontext(self.context, prec=25):
            return _bracket(-self.high.ln() / _LOG_2, -self.low.ln() / _LOG_2)

    def reaches(self, threshold: Threshold) -> bool | None:
        """None if the bounds lie on both sides of the threshold."""
        if not isinstance(threshold, Fraction | int):
            low, high = self.robustness()
            return None if low < threshold <= high else low >= threshold
        allowed = allowed_risk(threshold, self.context)
        if self.high <= allowed:
            return True
        return False if self.low > allowed else None


def _bracket(low: Decimal, high: Decimal) -> Bracket:
    if float(low) == float(high):
        return Bracket(float(low), float(low))
    return Bracket(math.nextafter(low, -math.inf), math.nextafter(high, math.inf))


@lru_cache(maxsize=4)  # Stability and its logarithm are often asked for together.
def _polynomial(faces: bytes, count: int) -> Array:
    bitsets = np.frombuffer(faces, np.uint64).reshape(count, -1)
    coefficients = np.empty(64 * bitsets.shape[1] + 1, np.int64)
    return coefficients[: face_kernels.inclusion_exclusion(bitsets.copy(), coefficients)]


def _exact_risk(faces: Array, loss: Decimal) -> Decimal:
    coefficients = _polynomial(faces.tobytes(), len(faces))
    sizes = np.flatnonzero(coefficients)[1:]
    negligible = (loss ** int(sizes[0])).scaleb(-getcontext().prec - _GUARD_DIGITS)
    risk, power, reached = Decimal(0), Decimal(1), 0
    for size, coefficient in zip(sizes.tolist(), coefficients[sizes].tolist(), strict=True):
        power, reached = power * loss ** (size - reached), size
        if power < negligible:
            break
        risk -= coefficient * power
    return risk


def _either(first: Decimal, second: Decimal) -> Decimal:
    return first + second - first * second


def _group_risk(
    faces: Array, sizes: Array, shared: Array, loss: Decimal, width: int
) -> tuple[Decimal, Decimal]:
    low = high = loss ** int(sizes[0]) if len(faces) == 1 else _exact_risk(faces[:width], loss)
    for size, also_lost in zip(sizes[width:].tolist(), shared[width:].tolist(), strict=True):
        lost = loss**size
        high = _either(high, lost)
        low += lost * max(Decimal(0), 1 - Decimal(also_lost * (1 + 1e-6)))  # Allows for rounding.
    return low, high


def _risk_by_size(sizes: Array, loss: Decimal) -> Decimal:
    """At least the chance that one of these faces is lost. Their sizes rise."""
    risk, left = Decimal(0), sizes.size
    for size, count in zip(
        *(p.tolist() for p in np.unique(sizes, return_counts=True)), strict=True
    ):
        lost = loss**size
        if lost * left < risk.scaleb(-_DIGITS):
            return _either(risk, lost * left)
        tiny = lost < Decimal(1).scaleb(-_GUARD_DIGITS)  # Then 1 − lost would lose its digits.
        risk = _either(risk, lost * count if tiny else 1 - (1 - lost) ** count)
        left -= count
    return risk


def _slices(faces: Array) -> Iterator[tuple[int, int]]:
    """Runs of faces that can be compared with all others in one call of a kernel."""
    stride = 1 + WORK_PER_CALL // (len(faces) * (faces.shape[1] // BLOCK + 8))
    for start in range(0, len(faces), stride):
        if start:
            report("Measuring stability")
        yield start, min(start + stride, len(faces))


def _interlocked(faces: Array, sizes: Array, loss: float) -> tuple[Array, Array, Array, Array]:
    """The faces that contain no other, with their sizes, groups and shared chances."""
    left, kept, count = sizes.copy(), np.empty((2, sizes.size), np.int64), 0
    for start, stop in _slices(faces):
        count = face_kernels.next_minimal(faces, left, kept, count, stop - start)
    faces, sizes = faces[kept[0, :count]], kept[1, :count]
    labels, shared = np.arange(count), np.zeros(count)
    for start, stop in _slices(faces):
        face_kernels.connect(faces, labels, start, stop)
    for start, stop in _slices(faces):
        face_kernels.add_shared(faces, sizes, labels, loss, shared, start, stop)
    return faces, sizes, labels, shared


def _from_smallest(all_faces: Faces, count: int, alpha: float) -> Iterator[Risk]:
    """Ever narrower bounds, with that many faces compared."""
    smallest = all_faces.smallest(count), all_faces.sizes[:count]
    faces, sizes, labels, shared = _interlocked(*smallest, 1.0 - alpha)
    groups = [np.flatnonzero(labels == label) for label in set(labels.tolist())]
    # Robustness is at least α to the number of faces, so that many digits can cancel.
    digits = _DIGITS + min(400, math.ceil(-math.log10(alpha) * len(faces)))
    context = Context(digits, Emin=MIN_EMIN, Emax=MAX_EMAX)
    for width in WIDTHS:
        with localcontext(context, prec=digits + _GUARD_DIGITS):
            loss, low, high = 1 - Decimal(str(alpha)), Decimal(0), Decimal(0)
            if count < all_faces.sizes.size:
                high = _risk_by_size(all_faces.sizes[count:], loss)
            for group in groups:
                least, most = _group_risk(faces[group], sizes[group], shared[group], loss, width)
                low, high = _either(low, least), _either(high, most)
        yield Risk(context.plus(low), context.plus(high), context)
        if width >= max(map(len, groups)):
            return


def _of_listed_faces(faces: Faces, alpha: float) -> Iterator[Risk]:
    if faces.most > _FEW_FACES:
        context = Context(_DIGITS, Emin=MIN_EMIN, Emax=MAX_EMAX)
        with localcontext(context, prec=_DIGITS + _GUARD_DIGITS):
            loss = 1 - Decimal(str(alpha))
            low, high = loss ** int(faces.sizes[0]), _risk_by_size(faces.sizes, loss)
        yield Risk(context.plus(low), context.plus(high), context)
        yield next(_from_smallest(faces, _FEW_FACES, alpha))
    yield from _from_smallest(faces, faces.most, alpha)


def narrowing(faces: Faces, alpha: float) -> Iterator[Risk]:
    """Yield ever narrower bounds, each at more cost than the one before."""
    if alpha in (0, 1):
        yield Risk(Decimal(1 - alpha), Decimal(1 - alpha), Context())
        return
    for found in _of_listed_faces(faces, alpha):
        if faces.unlisted:
            with localcontext(found.context):
                size, count = faces.unlisted
                further = min(count * (1 - Decimal(str(alpha))) ** size, Decimal(1))
                found = found._replace(high=_either(found.high, further))
        yield found


def risk(faces: Faces, alpha: float, enough: Callable[[Risk], bool]) -> Risk:
    """Bounds that are `enough`, or else the best that can be had."""
    for found in narrowing(faces, alpha):
        if enough(found):
            break
    return found


def robustness(faces: Faces, alpha: float, tolerance: float = 0.0) -> Bracket:
    def enough(found: Risk) -> bool:
        low, high = found.robustness()
        return high - low <= tolerance

    return risk(faces, alpha, enough).robustness()


def log_stability(faces: Faces) -> Bracket:
    return risk(faces, STABILITY, lambda found: found.log().exact).log()


def implied_delta(threshold: Threshold, alpha: float, rows: int) -> int:
    """A Δ that robustness ≥ threshold needs, since robustness ≤ 1 − (1 − α)^Δ."""
    if threshold == 0 or alpha == 1:
        return 1
    if alpha == 0 or (threshold == 1 and isinstance(threshold, Fraction | int)):
        return rows + 1
    context = Context(_DIGITS, Emin=MIN_EMIN)
    least = float(context.ln(allowed_risk(threshold, context))) / math.log1p(-alpha)
    return max(1, math.ceil(min(least * (1 - 1e-9) - 1e-6, rows + 1)))
