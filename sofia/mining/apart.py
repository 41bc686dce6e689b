"""`diverse` as part of the search: each pattern is the best that differs from those before it."""

from dataclasses import replace

from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import Batch
from sofia.mining.answer import Answer
from sofia.mining.best import best_patterns
from sofia.mining.by_ranges import Objective, RangeMiner
from sofia.mining.job import Job
from sofia.mining.ranking import by_value

# Without a time limit, the work for all patterns. It is a few seconds, and the same in every run.
_WORK = 2_000_000_000
_SHARE_OF_A_PROBE = 0.35  # Of the effort that is left for a pattern by Δ, which takes several.


class _Effort:
    """A share of the work that is left, or with a time limit, of the time that is left."""

    def __init__(self, monitor: RunMonitor, work: float, seconds: float) -> None:
        self._monitor = monitor
        self._deadline = monitor.seconds + seconds
        self.work_left = work

    def share(self, share: float) -> "_Effort":
        seconds_left = self._deadline - self._monitor.seconds
        return _Effort(self._monitor, share * self.work_left, share * seconds_left)

    def is_spent(self, work: int = 0) -> bool:
        if self._monitor.time_limit is None:
            return work > self.work_left
        return self._monitor.seconds > self._deadline


class _Picker:
    def __init__(self, job: Job, k: int) -> None:
        self._job = job
        self._k = k
        self._objective = Objective(job)
        self._effort = _Effort(job.monitor, _WORK, 0.9 * job.monitor.seconds_left)
        self.chosen = job.store.batch
        self.is_proved = True

    def choose(self, found: Batch) -> None:
        self.chosen = self._job.form.joined([self.chosen, found])
        self._objective.keep_apart_from(self._job, self.chosen)

    def _effort_for_the_next(self) -> _Effort:
        return self._effort.share(1 / (self._k - self.chosen.size))

    def _best(self, min_delta: int, effort: _Effort, until_found: bool) -> tuple[Batch, int]:
        """Return the best pattern with that Δ or more that differs enough, and the work done."""

        def is_spent(work: int, found: int) -> bool:
            return effort.is_spent(work) and (found > 0 or not until_found)

        cutoff = self._job.cutoff._replace(min_delta=min_delta)
        miner = RangeMiner(self._job, self._objective, cutoff)
        found = miner.best(1, is_spent)
        self.is_proved &= miner.is_proved
        self._effort.work_left -= miner.work
        return found, miner.work

    def next_by_measure(self) -> Batch:
        min_delta = self._job.cutoff.min_delta
        return self._best(min_delta, self._effort_for_the_next(), until_found=True)[0]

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
        effort = self._effort_for_the_next()
        while high > max(least, low + 1) and not job.monitor.stopped:
            if low and effort.is_spent():
                self.is_proved = False
                break
            floor = (low + high) // 2 if low else max(least, high - stride)
            is_last_hope = floor == least and not low
            found, work = self._best(floor, effort.share(_SHARE_OF_A_PROBE), is_last_hope)
            effort.work_left -= work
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
        picker.choose(found)
        proved += picker.is_proved and not job.monitor.stopped
    is_proved = proved == picker.chosen.size and not job.monitor.stopped
    best_delta = job.best_delta if job.measure.name == "delta" else None
    chosen = picker.chosen
    if not is_proved and chosen.size:  # A later search may have had more luck.
        chosen = by_value(job.form, [chosen])
    return Answer.best(chosen, proved=None if is_proved else proved, best_delta=best_delta)
