"""The k best patterns by a measure with a bound."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from sofia.engine.row_levels import distinct_rows, row_levels
from sofia.engine.search import Thresholds
from sofia.engine.table import Table
from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import Batch, Batches, Storage
from sofia.miners.depth_first import depth_first, slices
from sofia.miners.forms import Form, Task
from sofia.mining.job import Job
from sofia.mining.ranking import BestOf
from sofia.mining.scoring import Scorer


class BestScores:
    """Searches at ever lower Δ. The few patterns with a high Δ give a threshold for the many."""

    def __init__(self, job: Job, k: int) -> None:
        self._job = job
        self._k = k
        self._scorer = Scorer(job.store, job.measure, job.monitor, job.cutoff)

    def find(self) -> Batch:
        job = self._job
        if job.measure.highest_at_rows and job.request.bound is None:
            first = self._first_without_inner_patterns()
            if first.size == self._k or job.monitor.stopped:
                return first
        scorer = self._scorer
        best = BestOf(job.form, self._k)
        floor = job.best_delta if job.measure.prunes else 0
        while not job.monitor.stopped:
            least_delta = scorer.implied_cutoff().min_delta
            if least_delta > scorer.most_delta:
                break
            if floor * 3 // 4 < least_delta:
                floor = least_delta
            for batch in self._scored_above(floor):
                best.offer(batch)
                if best.last is not None and best.last.values is not None:
                    (scorer.threshold,) = best.last.values.tolist()
            scorer.most_delta = floor - 1
            floor = floor * 3 // 4
        return best.best()

    def _scored_above(self, floor: int) -> Batches:
        job = self._job
        if job.measure.has_bound_function:
            return self._scorer.within_bound(floor)
        least = Thresholds(floor, self._scorer.implied_cutoff().min_support, floor)
        runner = job.request.runner if job.request.parallel else self._run_with_rising_support
        return self._scorer.score_all(depth_first(job.form, least, job.monitor, runner=runner))

    def _run_with_rising_support(
        self, form: Form, task: Task, least: Thresholds, storage: Storage, monitor: RunMonitor
    ) -> Batches:
        search = form.start(task, least, storage)
        for batch in slices(search, monitor):
            yield batch
            support = self._scorer.implied_cutoff().min_support
            search.thresholds = least._replace(min_support=support)

    def _first_without_inner_patterns(self) -> Batch:
        """Return the first k patterns whose Δ is their support. Each is the closure of one row."""
        form = self._job.form
        if not (isinstance(form.table, Table) and form.sides):
            return form.joined([])
        least_rows = max(self._job.cutoff[:2])
        closures = _without_inner_patterns(form, least_rows, self._job.monitor)
        first = form.joined(list(islice(closures, self._k)))
        return replace(first, values=np.ones(first.size))


def _without_inner_patterns(form: Form, least_rows: int, monitor: RunMonitor) -> Iterator[Batch]:
    levels = []
    for side in range(form.sides):
        if monitor.out_of_time():
            return
        levels.append(row_levels(form.table, side))
    numbers, examples = distinct_rows(levels, form.rows)
    counts = np.bincount(numbers)
    for place in np.argsort(-counts, kind="stable"):
        if counts[place] < least_rows or monitor.out_of_time():
            return
        closed = form.core(1, 1, np.array([side[examples[place]] for side in levels]))
        if closed.support[0] == counts[place]:
            yield closed
