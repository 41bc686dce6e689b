"""Mining by leverage or by a sum over rows, with the search on ranges."""

import math
import sys
from collections.abc import Callable, Iterator

import numpy as np

from sofia.engine.search import Thresholds
from sofia.miners.batch import Batch, Batches
from sofia.miners.ranges.layout import CUTOFF, TIE_DELTA, TIE_SUPPORT, TIE_VALUE
from sofia.miners.ranges.problem import Problem
from sofia.miners.ranges.search import RangeSearch
from sofia.miners.ranges.seeds import Climber
from sofia.mining.answer import Answer, Cutoff
from sofia.mining.job import Job
from sofia.mining.measures import MEASURES
from sofia.mining.ranking import BestOf
from sofia.mining.scoring import Scorer
from sofia.patterns.diversity import apart_from

_FIRST_CLIMBS = 4
# The work of climbing, as a share of the search's own. The early climbs gain most.
_EARLY_CLIMBS, _EARLY_SHARE, _LATER_SHARE = 24, 2.0, 0.1
_MOST_CLIMBS = 2_000
_MOST_IN_BATCH = 4_096


class Objective:
    """The job's measure as a problem for the search. For Δ, it is the support."""

    def __init__(self, job: Job) -> None:
        table = job.store.encoded.dense
        measure = job.measure
        self.measure = measure
        pairs = None
        if measure.weights is not None:
            weights = measure.weights.floats
            magnitude = measure.weights.magnitude
            self.grain = measure.weights.grain
        else:
            weights = np.ones(table.rows)
            magnitude = float(table.rows)
            self.grain = 1.0
        if measure.name == "delta":
            self.measure = MEASURES["support"]
        elif measure.weights is None:
            columns = [column for column in job.store.schema.columns if column.sides]
            if len(columns) > 1:
                ranged = (it.sides for it in columns if it.scale.kind != "category")
                pairs = [[side.number for side in sides] for sides in ranged if len(sides) == 2]
                self.grain = 0.0
            else:  # Then every leverage is 0.
                weights = np.zeros(table.rows)
        terms = table.rows + table.slots.size + 1_000
        self.rounding = 8 * terms * sys.float_info.epsilon * magnitude
        self.problem = Problem.of(table, weights, pairs)
        self.chosen_keys: list[bytes] = []

    def keep_apart_from(self, job: Job, chosen: Batch) -> None:
        extents = job.store.holding(chosen).extent_bitsets()
        self.problem = self.problem.apart_from(extents, job.request.overlap)
        self.chosen_keys = job.form.position_keys(chosen)


class RangeMiner:
    """One search. `upper_bound` is the most that a pattern can reach which it has not found."""

    def __init__(self, job: Job, objective: Objective, cutoff: Cutoff) -> None:
        self._job = job
        self._objective = objective
        self._scorer = Scorer(job.store, objective.measure, job.monitor, cutoff)
        self._least = Thresholds(cutoff.min_delta, cutoff.min_support, cutoff.min_delta)
        self._problem = objective.problem
        self._seen = set(objective.chosen_keys)
        self._goal = np.array([-math.inf, -math.inf, 0, 0])
        if cutoff.value is not None:
            self._goal[CUTOFF] = float(cutoff.value) - objective.rounding
        self._highest = -math.inf
        self.work = 0
        self.is_proved = False
        self.upper_bound = math.inf

    def _scored(self, batch: Batch) -> Batch:
        if self._problem.apart.sizes.size and batch.size:
            apart = self._problem.apart
            extents = self._job.store.holding(batch).extent_bitsets()
            batch = batch.take(apart_from(extents, apart.extents, apart.max_overlap))
        if not batch.size:
            return batch
        scored = self._scorer.score(batch)
        assert scored.values is not None
        self._highest = max([self._highest, *scored.values.tolist()])
        return scored

    def _searched(self, search: RangeSearch, is_spent: Callable[[], bool]) -> Iterator[Batch]:
        job = self._job

        def status() -> str:
            best = "none yet" if self._highest == -math.inf else f"{self._highest:.6g}"
            return f"best so far {best}, at most {max(search.upper_bound, self._highest):.6g}"

        def should_stop() -> bool:
            return job.monitor.out_of_time(detail=status) or is_spent()

        try:
            yield from search.batches(job.request, job.monitor, should_stop)
        finally:
            self.is_proved = search.upper_bound < max(self._goal[CUTOFF], -sys.float_info.max)
            self.upper_bound = search.upper_bound + self._objective.rounding

    def all_patterns(self) -> Batches:
        """Yield every pattern that reaches the cutoff, with its value."""
        search = RangeSearch(self._problem, self._least, self._goal, _MOST_IN_BATCH)
        for batch in self._searched(search, lambda: False):
            if batch.size:
                yield self._scored(batch)

    def best(
        self, k: int, is_spent: Callable[[int, int], bool] = lambda work, found: False
    ) -> Batch:
        """`is_spent` gets the work and the number of patterns so far, and may end the search."""
        best = BestOf(self._job.form, k)
        search = RangeSearch(self._problem, self._least, self._goal, min(max(k, 8), _MOST_IN_BATCH))
        climber = Climber(self._problem, self._least)

        def must_end() -> bool:
            self.work = search.work + climber.work
            return is_spent(self.work, best.size)

        while self._problem.table.sides and climber.climbs < _FIRST_CLIMBS:
            if self._job.monitor.out_of_time() or (climber.climbs and must_end()):
                break
            self._climb(climber, best, k)
        for batch in self._searched(search, must_end):
            self._offer(best, batch)
            share = _EARLY_SHARE if climber.climbs < _EARLY_CLIMBS else _LATER_SHARE
            is_due = climber.work < share * search.work
            if is_due and 0 < climber.climbs < _MOST_CLIMBS:
                self._climb(climber, best, k)
        return best.best()

    def _climb(self, climber: Climber, best: BestOf, k: int) -> None:
        if climber.climb() > self._goal[CUTOFF] + 2 * self._objective.rounding:
            self._offer(best, climber.around_the_top(2 * k - 1))

    def _offer(self, best: BestOf, batch: Batch) -> None:
        """The search meets each pattern once, but climbing may have found it too."""
        if not batch.size:
            return
        keys = {key: place for place, key in enumerate(self._job.form.position_keys(batch))}
        new = [place for key, place in keys.items() if key not in self._seen]
        self._seen.update(keys)
        best.offer(self._scored(batch.take(np.array(new, np.intp))))
        last = best.last
        if last is None:
            return
        assert last.values is not None
        value = self._scorer.threshold = float(last.values[0])
        objective = self._objective
        self._goal[CUTOFF] = value - objective.rounding
        if objective.grain > 4 * objective.rounding:
            self._goal[[TIE_VALUE, TIE_DELTA, TIE_SUPPORT]] = (
                value + objective.grain / 2,
                last.delta[0],
                last.support[0],
            )


def best_by_ranges(job: Job, k: int) -> Answer:
    miner = RangeMiner(job, Objective(job), job.cutoff)
    best = miner.best(k)
    if miner.is_proved:
        return Answer.best(best)
    left_out = best.values[-1] if best.size == k and best.values is not None else -math.inf
    return Answer.best(best, upper_bound=float(max(miner.upper_bound, left_out)))
