"""Lists all patterns that reach a cutoff, by the miner of the route."""

from contextlib import closing

from sofia.engine.search import Thresholds
from sofia.miners.batch import EVERY_PATTERN, Batch, Batches, Storage
from sofia.miners.depth_first import depth_first
from sofia.mining.answer import Cutoff
from sofia.mining.by_ranges import Objective, RangeMiner
from sofia.mining.job import Job
from sofia.mining.scoring import Scorer
from sofia.mining.sofia_miner import SofiaMiner
from sofia.patterns.filters import cosine_enough, robust_enough, within_odds


class Listing:
    """`undecided` counts the patterns left out because only bounds on their measure are known."""

    def __init__(self, job: Job, cutoff: Cutoff) -> None:
        self._job = job
        self._cutoff = cutoff
        self.undecided = 0
        self.upper_bound: float | None = None  # Of the patterns that there was no time to list.

    def batches(self, storage: Storage = EVERY_PATTERN) -> Batches:
        job = self._job
        cutoff = self._cutoff
        if job.measure.is_scored:
            return self.scored()
        if job.measure.function is not None:
            return self._by_own_measure()
        if cutoff.value is None:
            return self._mined(cutoff, storage)
        return self._filtered(storage._replace(count_only=False))

    def scored(self) -> Batches:
        """The patterns with their values."""
        job = self._job
        if job.route.search == "ranges" and job.route.miner == "peel":
            miner = RangeMiner(job, Objective(job), self._cutoff)
            yield from miner.all_patterns()
            self.upper_bound = None if miner.is_proved else miner.upper_bound
            return
        scorer = Scorer(job.store, job.measure, job.monitor, self._cutoff)
        if job.measure.has_bound_function and job.route.miner == "peel":
            yield from scorer.within_bound()
            return
        cutoff = scorer.implied_cutoff()
        if job.measure.has_bound_function and job.route.miner == "sofia":
            found, _ = SofiaMiner(job).by_function(
                scorer.closure_may_pass, cutoff._replace(value=1)
            )
            yield from scorer.score_each(found)
        else:
            yield from scorer.score_all(self._mined(cutoff, EVERY_PATTERN))

    def _mined(self, cutoff: Cutoff, storage: Storage) -> Batches:
        job = self._job
        if job.route.miner == "sofia":
            return SofiaMiner(job).at_fixed_threshold(cutoff)
        form = job.form
        floor = 1  # MinIntChange only closes, and so visits every frequent pattern.
        if job.route.miner == "peel":
            form = form.pruned_by(cutoff.odds)
            floor = cutoff.min_delta
        thresholds = Thresholds(floor, cutoff.min_support, cutoff.min_delta)
        return depth_first(
            form, thresholds, job.monitor, storage=storage, runner=job.request.runner
        )

    def _by_own_measure(self) -> Batches:
        found, _ = SofiaMiner(self._job).by_measure(self._cutoff, live_limit=None)
        yield found

    def _filtered(self, storage: Storage) -> Batches:
        with closing(self._mined(self._cutoff, storage)) as batches:
            yield from map(self.above_threshold, batches)

    def above_threshold(self, batch: Batch) -> Batch:
        """Apply the threshold on robustness or on cosine interest."""
        job = self._job
        cutoff = self._cutoff
        if job.measure.alpha is None:
            return cosine_enough(job.store.holding(batch), float(cutoff.value))
        if job.route.miner == "minintchange" and cutoff.odds is not None:
            batch = within_odds(job.store.holding(batch), cutoff.odds, job.monitor)
        patterns = job.store.holding(batch)
        kept, undecided = robust_enough(patterns, job.measure.alpha, cutoff.value, job.monitor)
        self.undecided += undecided
        return kept
