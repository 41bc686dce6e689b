"""`diverse` as part of the search: each pattern is the best that differs from those before it."""

from dataclasses import replace

from sofia.miners.batch import Batch
from sofia.mining.answer import Answer
from sofia.mining.best import best_patterns
from sofia.mining.by_ranges import Objective, RangeMiner
from sofia.mining.job import Job

# Without a time limit, the work for all patterns. It is a few seconds, and the same in every run.
_WORK = 2_000_000_000
_SHARE_OF_A_PROBE = 0.25  # Of the effort for one pattern by Δ, which takes several searches.


class _Effort:
    """What one pattern may take: a share of the time that is left, or else of the work."""

    def __init__(self, job: Job, share_of_work: float, share_of_time: float) -> None:
        self._monitor = job.monitor
        self._work = _WORK * share_of_work
        self._start = job.monitor.seconds
        self._seconds = job.monitor.seconds_left * share_of_time

    def is_spent(self, work: int) -> bool:
        if self._monitor.time_limit is None:
            return work > self._work
        return self._monitor.seconds > self._start + self._seconds


class _Picker:
    def __init__(self, job: Job, k: int) -> None:
        self._job = job
        self._k = k
        self._objective = Objective(job)
        self.chosen = job.store.batch
        self.is_proved = True

    def _best(self, min_delta: int, share: float, until_found: bool) -> Batch:
        """Return the best pattern with that Δ or more that differs enough, if one is found."""
        job = self._job
        effort = _Effort(job, share / self._k, share / (self._k - self.chosen.size + 0.5))
        cutoff = job.cutoff._replace(min_delta=min_delta)
        miner = RangeMiner(job, self._objective, cutoff, self.chosen)

        def is_spent(work: int, found: int) -> bool:
            return effort.is_spent(work) and (found > 0 or not until_found)

        found = miner.best(1, is_spent)
        self.is_proved &= miner.is_proved
        return found

    def next_by_measure(self) -> Batch:
        return self._best(self._job.cutoff.min_delta, 1, until_found=True)

    def next_by_delta(self) -> Batch:
        """Seek the largest pattern at falling floors, and then bisect, as `TopSearch` does."""
        job = self._job
        if not self.chosen.size:
            return best_patterns(job, 1).patterns
        least = job.cutoff.min_delta
        best = job.store.batch
        low = 0  # A pattern with this Δ differs enough, and none with `high` does.
        high = int(self.chosen.delta.min()) + 1
        stride = max(1, high // 16)
        while high > max(least, low + 1) and not job.monitor.stopped:
            floor = (low + high) // 2 if low else max(least, high - stride)
            found = self._best(floor, _SHARE_OF_A_PROBE, until_found=floor == least and not low)
            if found.size:
                best = found
                low = int(found.delta[0])
            else:
                high = floor
                stride *= 2
        return replace(best, values=None)


def picked_apart(job: Job, k: int) -> Answer:
    picker = _Picker(job, k)
    proved = 0
    while picker.chosen.size < k and not job.monitor.stopped:
        found = picker.next_by_delta() if job.measure.name == "delta" else picker.next_by_measure()
        if not found.size:
            break
        picker.chosen = job.form.joined([picker.chosen, found])
        proved += picker.is_proved and not job.monitor.stopped
    is_proved = proved == picker.chosen.size and not job.monitor.stopped
    best_delta = job.best_delta if job.measure.name == "delta" else None
    return Answer.best(picker.chosen, proved=None if is_proved else proved, best_delta=best_delta)
