"""Keeps the k most robust of the patterns that it is offered. Ties keep the usual order.

An exact value can take a tenth of a second, so bounds are narrowed only until two patterns differ.
"""

from bisect import insort
from contextlib import suppress
from decimal import Decimal
from itertools import islice

import numpy as np

from sofia.common.arrays import Array
from sofia.execution.monitor import RunMonitor, Stopped
from sofia.miners.batch import Batch
from sofia.patterns import robustness
from sofia.patterns.filters import rounding_of
from sofia.patterns.odds_scale import DIGITS, NO_LIMIT, OddsScale, odds_of
from sofia.patterns.store import MinedStore

_CLOSE = Decimal("1.01")  # The k-th pattern's odds are known to this factor before they prune.

Order = tuple[int, int, bytes]  # Sorts by Δ and support descending, and then by positions.


class _Rated:
    """A pattern, with bounds on the risk that it is lost."""

    def __init__(
        self, pattern: MinedStore, order: Order, low: Decimal, alpha: float, monitor: RunMonitor
    ) -> None:
        self.pattern, self.order, self._alpha, self._monitor = pattern, order, alpha, monitor
        self.low, self.high = low, Decimal(1)
        self.steps, self.final = 0, False

    def narrow(self) -> None:
        """Take one more step. The faces are not kept, since they need a bit for each row."""
        if self._monitor.out_of_time():
            raise Stopped
        bounds = robustness.narrowing(self.pattern.faces(0), self._alpha)
        risk = next(islice(bounds, self.steps, None), None)
        self.steps += 1
        if risk is not None:
            self.high = DIGITS.plus(risk.high)
            self.low = min(max(self.low, DIGITS.plus(risk.low)), self.high)
        self.final = risk is None or self.low == self.high

    def surely_before(self, low: Decimal, order: Order) -> bool:
        return (self.high, self.order) < (low, order)

    def may_precede(self, other: "_Rated") -> bool:
        """Whether bounds that are not exact allow it, by more than a float can show."""
        wide = any(float(DIGITS.divide(each.low, each.high)) < 1 for each in (self, other))
        return wide and self.low < other.high

    def __lt__(self, other: "_Rated") -> bool:
        """If even the final bounds overlap, the order is by the highest risk that each may have."""
        while not self.surely_before(other.low, other.order):
            if other.surely_before(self.low, self.order):
                return False
            if not (unsettled := [each for each in (self, other) if not each.final]):
                return self.surely_before(other.high, other.order)
            min(unsettled, key=lambda each: each.steps).narrow()
        return True


class RobustRanking:
    """Once time is out, it takes no more patterns and keeps the best so far."""

    def __init__(
        self, store: MinedStore, alpha: float, k: int, scale: OddsScale, monitor: RunMonitor
    ) -> None:
        self._store, self._alpha, self._k = store, alpha, k
        self._scale, self._monitor = scale, monitor
        self._kept: list[_Rated] = []  # Best first.
        self._in_doubt: list[_Rated] = []  # Left out, although their bounds reach those kept.
        self._rated: set[Order] = set()

    def _shuts_out(self, low: Decimal, order: Order) -> bool:
        return len(self._kept) == self._k and self._kept[-1].surely_before(low, order)

    def offer(self, batch: Batch) -> None:
        """Rate the patterns that the scale's limit allows. A pattern may be offered again."""
        form, limit = self._store.form, self._scale.limit
        with suppress(Stopped):
            for start in range(0, batch.size, stride := form.robustness_stride()):
                part = batch.take(slice(start, start + stride))
                if start and self._monitor.out_of_time():
                    return
                bounds = form.least_odds(part, limit)
                rising = np.argsort(bounds, kind="stable")
                within = rising[bounds[rising] <= limit.most[0]]
                within = within[self._may_be_kept(part.take(within))]
                self._offer_each(part.take(within), bounds[within].tolist())

    def _may_be_kept(self, batch: Batch) -> Array:
        """Test the patterns by compiled bounds, which are slower but closer than the odds."""
        form, is_full = self._store.form, len(self._kept) == self._k
        aim = float(1 - self._kept[-1].high) if is_full else 0.0
        if not (batch.size and rounding_of(form) < aim < 1 - rounding_of(form)):
            return np.ones(batch.size, np.bool_)
        _, high = form.robustness_bounds(batch, 1 - self._alpha, aim)
        return np.asarray(high >= aim - rounding_of(form))

    def _orders(self, batch: Batch) -> list[Order]:
        keys = self._store.form.position_keys(batch)
        return list(zip((-batch.delta).tolist(), (-batch.support).tolist(), keys, strict=True))

    def _offer_each(self, batch: Batch, bounds: list[float]) -> None:
        for index, order in enumerate(self._orders(batch)):
            low = max(self._scale.risk_of_face(-order[0]), self._scale.least_risk(bounds[index]))
            if order not in self._rated and not self._shuts_out(low, order):
                pattern = self._store.holding(batch.take([index]))
                self._insert(_Rated(pattern, order, low, self._alpha, self._monitor))

    def _insert(self, rated: _Rated) -> None:
        kept = self._kept
        self._rated.add(rated.order)
        left_out = rated
        if len(kept) < self._k or rated < kept[-1]:
            insort(kept, rated)
            if len(kept) <= self._k:
                return
            left_out = kept.pop()
        if not self._shuts_out(left_out.low, left_out.order):
            self._in_doubt.append(left_out)

    def odds_to_beat(self) -> Decimal:
        """Return the highest odds that a pattern among the best k can have."""
        if len(self._kept) < self._k:
            return NO_LIMIT
        last = self._kept[-1]
        with suppress(Stopped):
            while not last.final and DIGITS.divide(odds_of(last.high), _CLOSE) > odds_of(last.low):
                last.narrow()
        return odds_of(last.high)

    def _may_precede_last(self, order: Order) -> bool:
        """Whether a pattern at this place of the usual order, or later, may be among the best."""
        if len(self._kept) < self._k:
            return True
        low, last = self._scale.risk_of_face(-order[0]), self._kept[-1]
        with suppress(Stopped):
            while not last.final and last.low <= low <= last.high:
                last.narrow()
        return (low, order) < (last.high, last.order)

    def may_take(self, delta: int) -> bool:
        """Whether a pattern with this Δ may be among the best."""
        return self._may_precede_last((-delta, -self._store.schema.rows, b""))

    def shuts_out_all_after(self, batch: Batch) -> bool:
        """Whether no pattern that follows this batch in the usual order can be among the best."""
        return not self._may_precede_last(self._orders(batch.take(slice(-1, None)))[0])

    def best(self) -> Batch:
        return self._store.form.joined([each.pattern.batch for each in self._kept])

    def undecided(self) -> int:
        """Count the patterns that might belong before the one above them."""
        kept = self._kept
        pairs = [*zip(kept[1:], kept, strict=False), *((it, kept[-1]) for it in self._in_doubt)]
        count = 0
        with suppress(Stopped):
            for lower, above in pairs:
                count += above < lower and lower.may_precede(above)
        return count
