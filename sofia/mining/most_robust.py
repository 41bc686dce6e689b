"""The k most robust patterns, by searches within a limit on the odds that a pattern is lost.

The first k by Δ give the first odds to beat. Those can be far too high, and the cost of a search
rises steeply with its limit. So the limit starts low, and is doubled until it holds k patterns.
"""

from contextlib import closing
from decimal import Decimal

import numpy as np

from sofia.engine.search import Thresholds
from sofia.miners.batch import Batch, Batches
from sofia.miners.depth_first import depth_first
from sofia.miners.forms import Form
from sofia.mining.answer import Answer, Cutoff
from sofia.mining.job import Job
from sofia.patterns.odds_scale import DIGITS, NO_LIMIT, OddsScale, odds_of, risk_of
from sofia.patterns.robust_ranking import RobustRanking


class MostRobust:
    """`first` has the first k patterns by Δ, or all if there are fewer, and at least one."""

    def __init__(self, job: Job, first: Batch, k: int) -> None:
        assert job.measure.alpha is not None
        self._job = job
        self._alpha = job.measure.alpha
        self._first = first
        self._k = k
        self._scale = OddsScale(self._alpha, job.store.schema.rows, int(first.delta[-1]))
        self._ranking = self._new_ranking()
        self._skipped_delta = 0  # More than `limit` patterns with this Δ had to be rated.

    def _new_ranking(self) -> RobustRanking:
        return RobustRanking(self._job.store, self._alpha, self._k, self._scale, self._job.monitor)

    def find(self) -> Answer:
        ranking = self._ranking
        monitor = self._job.monitor
        ranking.offer(self._first)
        if self._first.size == self._k and not ranking.shuts_out_all_after(self._first):
            self._raise_the_limit()
        if not monitor.stopped and self._skipped_delta and ranking.may_take(self._skipped_delta):
            monitor.stopped = "limit"
        return self._answer()

    def cutoff(self) -> Cutoff:
        """Return what another miner must be told to find the best patterns in one search."""
        odds = self._ranking.odds_to_beat()
        self._scale.set_limit(odds)
        return Cutoff(self._floor(odds), self._job.cutoff.min_support, odds=self._scale.limit)

    def rank(self, batches: Batches) -> Answer:
        """Rank anew the patterns that such a miner finds."""
        odds = self._ranking.odds_to_beat()
        self._ranking = self._new_ranking()
        self._offer(batches, odds, limit=None)
        return self._answer()

    def _answer(self) -> Answer:
        """The first by Δ fill the places that there was no time for."""
        form = self._job.form
        best = self._ranking.best()
        if best.size < self._first.size:
            ranked = set(form.position_keys(best))
            unranked = np.array([key not in ranked for key in form.position_keys(self._first)])
            best = form.joined([best, self._first.take(unranked)]).take(slice(self._k))
        return Answer.best(best, undecided=self._ranking.undecided())

    def _raise_the_limit(self) -> None:
        job = self._job
        form = job.form
        pruned = form.pruned_by(self._scale.limit)
        odds = odds_of(self._scale.risk_of_face(int(self._first.delta[-1])))
        searched_floor = 0
        while not job.monitor.stopped:
            doubled = odds_of(risk_of(DIGITS.multiply(odds, 2)))
            odds = min(doubled, self._ranking.odds_to_beat())
            if pruned is not form:
                self._search(pruned, odds, odds)
            elif self._floor(odds) != searched_floor:
                # A form that prunes by Δ alone meets all patterns above the floor, so all count.
                searched_floor = self._floor(odds)
                self._search(form, odds, NO_LIMIT)
            if self._ranking.odds_to_beat() <= odds:
                return

    def _floor(self, odds: Decimal) -> int:
        least_delta = self._scale.least_delta(odds)
        return max(self._job.cutoff.min_delta, self._skipped_delta + 1, least_delta)

    def _search(self, form: Form, odds: Decimal, odds_to_offer: Decimal) -> None:
        job = self._job
        is_done = False
        while not is_done:
            floor = self._floor(odds)
            least = Thresholds(floor, job.cutoff.min_support, floor)
            batches = depth_first(form, least, job.monitor, runner=job.request.runner)
            is_done = self._offer(batches, odds_to_offer, job.request.limit)

    def _offer(self, batches: Batches, odds: Decimal, limit: int | None) -> bool:
        """Offer the patterns within the odds. Returns False if `limit` has raised the floor."""
        ranking = self._ranking
        self._scale.set_limit(min(odds, ranking.odds_to_beat()))
        count_by_delta = np.zeros(int(self._first.delta[0]) + 1, np.int64)
        with closing(batches):
            for batch in filter(lambda batch: batch.size, batches):
                ranking.offer(batch)
                self._scale.set_limit(min(odds, ranking.odds_to_beat()))
                np.add.at(count_by_delta, batch.delta, 1)
                if limit is not None and count_by_delta.max() > limit:
                    self._skipped_delta = int(np.flatnonzero(count_by_delta > limit)[-1])
                    return False
        return True
