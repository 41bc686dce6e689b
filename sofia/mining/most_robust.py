"""The k most robust patterns, by searches within a limit on the odds that a pattern is lost.

The first k by Δ give the first odds to beat. Those can be far too high, and the cost of a search
rises steeply with its limit. So the limit starts low, and is doubled until it holds k patterns.
"""

from collections.abc import Callable
from contextlib import closing
from decimal import Decimal

import numpy as np

from sofia.engine.odds import OddsLimit
from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import ANY_NUMBER, Batch, Miner
from sofia.miners.depth_first import by_peeling
from sofia.mining.request import MiningRequest
from sofia.patterns.odds_scale import DIGITS, NO_LIMIT, OddsScale, odds_of, risk_of
from sofia.patterns.robust_ranking import RobustRanking
from sofia.patterns.store import MinedStore


class MostRobust:
    """`first` has the first k patterns by Δ, or all if there are fewer, and at least one."""

    def __init__(
        self, store: MinedStore, request: MiningRequest, monitor: RunMonitor, first: Batch, k: int
    ) -> None:
        assert request.entry.alpha is not None
        self._store, self._request, self._monitor = store, request, monitor
        self._alpha, self._first, self._k = request.entry.alpha, first, k
        min_delta, self._min_support = request.thresholds(store.schema.rows)
        self._min_delta = min_delta or 1
        self._scale = OddsScale(self._alpha, store.schema.rows, int(first.delta[-1]))
        self._ranking = RobustRanking(store, self._alpha, k, self._scale, monitor)
        self._skipped_delta = 0  # More than `limit` patterns with this Δ had to be rated.

    def by_peeling(self) -> None:
        """Rank the best patterns."""
        ranking, monitor = self._ranking, self._monitor
        ranking.offer(self._first)
        if self._first.size == self._k and not ranking.shuts_out_all_after(self._first):
            self._raise_the_limit()
        if not monitor.stopped and self._skipped_delta and ranking.may_take(self._skipped_delta):
            monitor.stopped = "limit"

    def again_by(self, miner_within: Callable[[OddsLimit], Miner]) -> None:
        """Rank what another miner finds in one search, at the limit that peeling has found."""
        odds, by_peeling = self._ranking.odds_to_beat(), self._ranking
        self._ranking = RobustRanking(self._store, self._alpha, self._k, self._scale, self._monitor)
        self._search(miner_within(self._scale.limit), odds, None)
        if self._monitor.stopped:
            self._ranking = by_peeling

    def best(self) -> Batch:
        """Return the best so far. The first by Δ fill the places that there was no time for."""
        self._monitor.undecided += self._ranking.undecided()
        form, best = self._store.form, self._ranking.best()
        if best.size == self._first.size:
            return best
        ranked = set(form.position_keys(best))
        unranked = np.array([key not in ranked for key in form.position_keys(self._first)])
        return form.joined([best, self._first.take(unranked)]).take(slice(self._k))

    def _raise_the_limit(self) -> None:
        form = self._store.form
        pruned = form.pruned_by(self._scale.limit)
        miner = by_peeling(pruned, self._monitor, self._request.runner)
        odds = odds_of(self._scale.risk_of_face(int(self._first.delta[-1])))
        searched_floor = 0
        while not self._monitor.stopped:
            doubled = odds_of(risk_of(DIGITS.multiply(odds, 2)))
            odds = min(doubled, self._ranking.odds_to_beat())
            if pruned is not form or self._floor(odds) != searched_floor:
                # A form that prunes by Δ alone meets all patterns above the floor, so all count.
                searched_floor = self._floor(odds)
                while not self._search(miner, odds, self._request.limit, pruned is form):
                    pass
            if self._ranking.odds_to_beat() <= odds:
                return

    def _floor(self, odds: Decimal) -> int:
        return max(self._min_delta, self._skipped_delta + 1, self._scale.least_delta(odds))

    def _search(
        self, miner: Miner, odds: Decimal, limit: int | None, offer_all: bool = False
    ) -> bool:
        """Offer the patterns within the odds. Returns False if `limit` has raised the floor."""
        ranking, floor = self._ranking, self._floor(odds)
        odds = NO_LIMIT if offer_all else odds
        self._scale.set_limit(min(odds, ranking.odds_to_beat()))
        count_by_delta = np.zeros(int(self._first.delta[0]) + 1, np.int64)
        with closing(miner(floor, self._min_support, ANY_NUMBER)) as batches:
            for batch in filter(lambda batch: batch.size, batches):
                ranking.offer(batch)
                self._scale.set_limit(min(odds, ranking.odds_to_beat()))
                np.add.at(count_by_delta, batch.delta, 1)
                if limit is not None and count_by_delta.max() > limit:
                    self._skipped_delta = int(np.flatnonzero(count_by_delta > limit)[-1])
                    return False
        return True
