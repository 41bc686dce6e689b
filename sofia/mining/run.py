"""One run of mining: to a stream of batches, to a count, or to a sorted answer."""

from contextlib import closing
from dataclasses import replace

from sofia.miners.batch import ANY_NUMBER, Batch, Batches, Storage
from sofia.mining.answer import Answer
from sofia.mining.apart import picked_apart
from sofia.mining.best import best_patterns
from sofia.mining.job import Job
from sofia.mining.listing import Listing
from sofia.mining.rising_threshold import within_live_limit
from sofia.mining.sofia_miner import SofiaMiner
from sofia.mining.variety import varied


class MiningRun:
    """A bad request fails when the run is made, and not at its first batch."""

    def __init__(self, job: Job) -> None:
        job.measure.check_kind(job.store.kind)
        if job.route.miner == "sofia":
            SofiaMiner(job).check_chain()
        self.job = job
        self.answer = Answer(job.store.batch, 0)  # Once a stream has ended, this tells of it.

    @property
    def _capacity(self) -> int:
        """One more than the limit shows that it is passed."""
        limit = self.job.request.limit
        return ANY_NUMBER if limit is None else limit + 1

    def batches(self, count_only: bool = False) -> Batches:
        """Yield the patterns as they are found, up to the limit."""
        limit = self.job.request.limit
        found = 0
        with closing(self._unlimited(count_only)) as batches:
            for batch in batches:
                if limit is not None and found + batch.size > limit:
                    self.job.monitor.stopped = "limit"
                    yield replace(batch.take(slice(limit - found)), size=limit - found)
                    found = limit
                    break
                found += batch.size
                yield batch
        self.answer = replace(self.answer, found=found)

    def count(self) -> int:
        return sum(batch.size for batch in self.batches(count_only=True))

    def sorted_answer(self, kept_at_limit: int | None = None) -> Answer:
        """If there are more patterns than the limit, search again for the best that many."""
        job = self.job
        batches = list(self.batches())
        if self.answer.ranked:
            return replace(self.answer, patterns=job.form.joined(batches))
        if job.monitor.stopped == "limit":
            job.monitor.stopped = None
            best = self._best_at_limit(kept_at_limit or self.answer.found)
            if job.monitor.stopped in (None, "limit"):
                job.monitor.stopped = "limit"
                return best
        return replace(self.answer, patterns=job.form.ranked(batches))

    def _best_at_limit(self, k: int) -> Answer:
        job = self.job
        best_delta = self.answer.best_delta
        request = replace(job.request, min_delta=job.request.min_delta or best_delta, limit=None)
        best = best_patterns(replace(job, request=request), k)
        return replace(best, best_delta=best_delta, passed_limit=True)

    def _unlimited(self, count_only: bool) -> Batches:
        job = self.job
        request = job.request
        if job.monitor.stopped:  # While the table was prepared.
            return
        if request.asks_for_the_best:
            yield self._best()
        elif request.live_limit is not None:
            self.answer = within_live_limit(job, request.live_limit)
            yield self.answer.patterns
        else:
            yield from self._listed(Storage(self._capacity, count_only))

    def _best(self) -> Batch:
        job = self.job
        request = job.request
        most = min(request.top or ANY_NUMBER, self._capacity)
        if request.diverse is None:
            self.answer = best_patterns(job, most)
        elif job.route.picks_apart:
            self.answer = picked_apart(job, request.diverse)
        else:
            self.answer = varied(job, request.diverse, most)
        is_short = self.answer.found < (request.diverse or most) and self.answer.considered < most
        if is_short and self.answer.raised_threshold is not None and not job.monitor.stopped:
            job.monitor.stopped = "live_limit"  # Further patterns exist under that threshold.
        return self.answer.patterns

    def _listed(self, storage: Storage) -> Batches:
        job = self.job
        cutoff = job.cutoff
        if job.request.min_delta is None and job.request.threshold is None:
            self.answer = replace(self.answer, best_delta=job.best_delta)
            if not job.best_delta:
                return
            cutoff = cutoff._replace(min_delta=job.best_delta)
        listing = Listing(job, cutoff)
        try:
            yield from listing.batches(storage)
        finally:
            self.answer = replace(
                self.answer, undecided=listing.undecided, upper_bound=listing.upper_bound
            )
