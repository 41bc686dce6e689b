"""Converts between a risk, which is 1 − robustness, and the odds that the kernels prune by."""

import math
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

from sofia.engine.odds import OddsLimit
from sofia.patterns.robustness import Threshold, allowed_risk, implied_delta

DIGITS = Context(30, Emin=MIN_EMIN, Emax=MAX_EMAX)  # Risks that agree this far are tied.
NO_LIMIT = Decimal("Infinity")
# Robustness rises with α, so the kernels' bound for a larger α holds too. From this α on, their
# rounding stays within the slack.
_LEAST_ALPHA = Decimal("1e-6")
_SLACK = 1e-6


def odds_of(risk: Decimal) -> Decimal:
    """Return the highest odds of any risk that is tied with this one."""
    risk = DIGITS.next_plus(risk)
    return DIGITS.divide(risk, DIGITS.subtract(1, risk)) if risk < 1 else NO_LIMIT


def risk_of(odds: Decimal) -> Decimal:
    return DIGITS.divide(odds, DIGITS.add(1, odds)) if odds.is_finite() else Decimal(1)


class OddsScale:
    """Holds a kernel's limit for one α. It is precise for risks near that of a face of Δ rows."""

    def __init__(self, alpha: float, rows: int, delta: int) -> None:
        self._loss = DIGITS.subtract(1, Decimal(str(alpha)))
        self._risks_by_size: dict[int, Decimal] = {}
        loss = min(self._loss, 1 - _LEAST_ALPHA)
        self._unit = DIGITS.power(loss, delta)
        self.limit = OddsLimit.unlimited(float(DIGITS.ln(loss)), rows, delta)

    def set_limit(self, odds: Decimal) -> None:
        """Let the kernels skip the patterns with higher odds. A running search sees the change."""
        self.limit.most[0] = float(DIGITS.divide(odds, self._unit)) * (1 + _SLACK)

    def risk_of_face(self, size: int) -> Decimal:
        """Return the chance that a face is lost, which is the least risk for that Δ."""
        if size not in self._risks_by_size:
            self._risks_by_size[size] = DIGITS.power(self._loss, size)
        return self._risks_by_size[size]

    def least_risk(self, bound: float) -> Decimal:
        """Return the least risk of a pattern for which a kernel gave this bound."""
        return risk_of(DIGITS.multiply(Decimal(bound * (1 - _SLACK)), self._unit))

    def least_delta(self, odds: Decimal) -> int:
        """Return a Δ that every pattern with at most these odds has."""
        if (risk := risk_of(odds)) >= self._loss:
            return 1
        return math.ceil(float(DIGITS.ln(risk)) / float(DIGITS.ln(self._loss)) * (1 - 1e-12))


def limit_for(threshold: Threshold, alpha: float, rows: int) -> OddsLimit | None:
    """Return the limit that a least robustness sets, or None if Δ prunes as much."""
    if threshold in (0, 1) or alpha in (0, 1):
        return None
    scale = OddsScale(alpha, rows, implied_delta(threshold, alpha, rows))
    scale.set_limit(odds_of(allowed_risk(threshold, DIGITS)))
    return scale.limit
