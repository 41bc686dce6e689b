"""The best rules for one signed target, by rising length. It can be paused, and run on workers.

Histograms find the last three conditions. Earlier ones, the prefix, are chosen depth first, and a
prefix is dropped when the bound on its refinements falls under the ranking's last score.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import islice

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.histograms.ranking import Ranking, merge
from sofia.discovery.histograms.space import ALWAYS, AXIS, Space, delta_of, rows_of
from sofia.discovery.histograms.state import RuleProblem
from sofia.discovery.histograms.target import ScaledTarget
from sofia.discovery.search.coarse_grid import WindowBounds, coarse_space, has_many_levels
from sofia.discovery.search.improving import Improver, Rule
from sofia.discovery.search.pairs import MOST_SCORED_AXES, Pairs, work_of
from sofia.discovery.search.rule_tasks import RuleSlice, RuleTask, halves, work_on
from sofia.execution.monitor import WORK_PER_CALL, RunMonitor
from sofia.execution.resources import Resources
from sofia.execution.workers import here, on_workers

_STARTS, _FIRST_BUDGET = 20, 4e8  # The rules over the quantiles that are improved, and their work.
_PREFIXES_PER_CALL = 256
_WORK_PER_TASK = 2e7  # Less is not worth starting threads for.


def whole_work(space: Space, rows: int, length: int) -> float:
    """About the work on all rules of that length, if nothing is pruned."""
    axes, conditions = len(space.levels), float(space.first[-1])
    on_rows = 2.0 * rows * float(space.first_window[-1]) ** min(length - 1, 2) * axes
    on_rules = conditions ** min(length, 3) / 8
    return (on_rows + on_rules) * conditions ** max(length - 3, 0) / math.factorial(length)


def _from_each(amounts: Array) -> Array:
    """The sum of each entry and all later ones."""
    return np.cumsum(amounts[::-1])[::-1]


def _merged(space: Space, scaled: ScaledTarget, first: Ranking, second: Ranking) -> Ranking:
    merge(space, scaled.rows, both := first.copy(), second)
    return both


def _scores_by_rule(ranking: Ranking) -> dict[Rule, float]:
    used = ranking.scores > 0
    rules = (tuple(c for c in rule if c != ALWAYS) for rule in ranking.rules[used].tolist())
    return dict(zip(rules, ranking.scores[used].tolist(), strict=True))


class RuleSearch:
    """`best` has the scores of the first `size` rules, for each length that has been begun.

    With a `budget` of work, rules of three conditions get that much, and it goes to the first
    pairs. That is the same part of the search on any machine.
    """

    def __init__(self, pairs: Pairs, size: int, depth: int, budget: float = math.inf) -> None:
        """`pairs` are in the order of the table."""
        self._space, self._depth, self._budget = pairs.space, depth, budget
        self._pairs = self._unranked = pairs
        self._brief = False  # Whether the search is too short to gain from an order.
        self._ranking = Ranking.empty(size, depth)
        self._scores = np.empty((0, 0))  # The best of each leading place with each axis.
        self._queue: list[list[RuleTask]] = []
        self._batches: Iterator[list[RuleTask]] | None = None
        self._done, self._total = 0.0, 1.0
        self.best: list[dict[Rule, float]] = []
        self._first_rules: dict[int, Ranking] | None = None
        self.longer: dict[Rule, float] = {}  # The best so far, if longer rules are known already.
        self.finished_length = 0
        self.proved_length = depth  # Less once the budget has left something out.

    @property
    def share_done(self) -> float:
        """Of the length in progress."""
        return min(1.0, self._done / self._total) if self._batches else 0.0

    def advance(
        self,
        scaled: ScaledTarget,
        resources: Resources,
        should_stop: Callable[[], bool],
        monitor: RunMonitor,
    ) -> bool:
        """Work on the next length. Returns whether that is finished."""
        space, length = self._space, self.finished_length + 1
        if self._batches is None:
            if self._first_rules and length in self._first_rules:
                self._ranking = _merged(space, scaled, self._ranking, self._first_rules[length])
            self._batches = self._begin(length, scaled)
            self.best.append({})
        batches, queue, out = self._batches, self._queue, list[list[RuleTask]]()
        exhausted = False

        def next_call() -> tuple[list[RuleTask], Ranking] | None:
            nonlocal exhausted
            while not queue:
                tasks = next(batches, None)
                exhausted = tasks is None
                if tasks is None or (not tasks and should_stop()):
                    return None
                if tasks:
                    queue.append(tasks)
            out.append(queue.pop())
            return out[-1], self._ranking  # It is replaced, and never changed.

        problem = RuleProblem(space, scaled, self._pairs.order, length)
        if self._is_worth(resources, scaled, length):
            results = on_workers(work_on, problem, next_call, should_stop, resources, monitor)
        else:
            results = here(work_on, problem, next_call, should_stop, monitor)
        with closing(results):
            for (tasks, before), done in results:
                out[:] = [each for each in out if each is not tasks]
                self._take(done, before, scaled, monitor)
        queue += reversed(out)  # They were cancelled, and are done again if the search goes on.
        self.best[-1] = _scores_by_rule(self._ranking)
        if finished := exhausted and not queue:
            self._finish(length)
        self._note_best(scaled)
        return finished

    def _is_worth(self, resources: Resources, scaled: ScaledTarget, length: int) -> bool:
        if resources.executor is not None:  # Shorter rules take less time than sending the table.
            return length == self._depth
        work = min(whole_work(self._space, scaled.rows.size, length), self._budget)
        return resources.parallel and length > 1 and work > _WORK_PER_TASK

    def _take(
        self, done: RuleSlice, before: Ranking, scaled: ScaledTarget, monitor: RunMonitor
    ) -> None:
        self._done += done.triples
        monitor.visited += done.scored
        if before is self._ranking:  # No other task has ended meanwhile.
            self._ranking = done.ranking
        else:
            self._ranking = _merged(self._space, scaled, self._ranking, done.ranking)
        for axes, scores in done.recorded:
            places = self._pairs.order.places[axes]
            self._scores[places] = np.maximum(self._scores[places], scores)
        self._queue += halves(done.rest)

    def find_first_rules(
        self, scaled: ScaledTarget, should_stop: Callable[[], bool], monitor: RunMonitor
    ) -> None:
        """Among many thresholds: the best rules over the quantiles, each improved over all.

        They are the rules to beat for each length, and the answer if time runs out.
        """
        space, size = self._space, self._ranking.scores.size
        if self._first_rules is not None:
            return
        self._first_rules = {}
        if scaled.sizes is not None or self._budget < math.inf or not has_many_levels(space):
            return
        (coarse, conditions), improver = coarse_space(space), Improver(space, scaled)
        search = RuleSearch(
            Pairs.as_they_stand(coarse), max(size, _STARTS), self._depth, _FIRST_BUDGET
        )
        for length in range(1, min(self._depth, 3) + 1):
            search.advance(scaled, Resources(), should_stop, monitor)
            found = Ranking.empty(size, self._depth)
            for start in search.best[-1] if length > 1 else ():
                rule = improver.numbered(conditions[list(start)])
                stopped = should_stop()
                if scored := improver.scored(rule if stopped else improver.improved(rule, length)):
                    found = _merged(space, scaled, found, Ranking.of_one(*scored, self._depth))
                if stopped:
                    break
            self._first_rules[length] = found
            if should_stop():
                break
        self._note_best(scaled)

    def _note_best(self, scaled: ScaledTarget) -> None:
        """Until the search ends, its first rules of any length may be the best that it has."""
        self.longer = {}
        if self._first_rules and self.finished_length < self._depth:
            ranking = self._ranking
            for found in self._first_rules.values():
                ranking = _merged(self._space, scaled, ranking, found)
            self.longer = _scores_by_rule(ranking)

    def _finish(self, length: int) -> None:
        self.finished_length, self._batches, self._done = length, None, 0.0
        if length == self._depth or self._brief:
            self._scores = np.empty((0, 0))
        elif length == 1:
            self._scores[0, 0] = np.inf
            self._pairs = Pairs(self._space, np.argsort(-self._scores[0], kind="stable"))
        elif length == 2:
            self._pairs = Pairs(self._space, self._pairs.axes, self._scores)
        else:
            self._pairs = self._unranked

    def _begin(self, length: int, scaled: ScaledTarget) -> Iterator[list[RuleTask]]:
        axes, rows = len(self._space.levels), scaled.rows.size
        self._total = max(math.comb(axes - 2 + length, length), 1)
        work = whole_work(self._space, rows, min(self._depth, 3))
        self._brief = work <= min(_WORK_PER_TASK / 4, self._budget) and axes <= MOST_SCORED_AXES
        if self._brief and length <= 3:
            return iter([[RuleTask((), self._pairs.short_tables[length - 1])]])
        if length == 1:
            self._scores = np.zeros((1, axes))
            return iter([[RuleTask((), self._pairs.with_constant(slice(1)), self._depth > 1)]])
        if length == self._depth == 2 and self._first_rules:
            return self._open_windows(scaled)
        if length == 2:
            pairs = self._affordable(iter([self._pairs.with_constant(slice(1, None))]), rows, 2)
            (table,) = pairs
            scored = min(len(table), MOST_SCORED_AXES) if self._depth > 2 else 0
            self._scores = np.zeros((scored + 1, axes))
            tasks = [
                *self._cut(table[:scored], rows, True),
                *self._cut(table[scored:], rows, False),
            ]
            return iter(tasks)
        if length == 3:
            tables = self._affordable(self._pairs.from_place(1), rows, 3)
            return (tasks for table in tables for tasks in self._cut(table, rows, False))
        return self._prefix_batches(length, scaled)

    def _open_windows(self, scaled: ScaledTarget) -> Iterator[list[RuleTask]]:
        """Two axes are searched with the windows of the earlier one."""
        bounds, axes = WindowBounds(self._space, scaled), self._pairs.axes
        for place in range(1, axes.size):
            for table in bounds.worth_trying(axes[place], axes[place:], self._ranking.scores[-1]):
                yield from self._cut(table, scaled.rows.size, False) if len(table) else [[]]

    def _affordable(self, tables: Iterator[Array], rows: int, length: int) -> Iterator[Array]:
        """The first pairs, each reckoned with every third axis. There is at least one."""
        budget = self._budget if length == 3 else self._budget / 4  # Pairs have no prefilter.
        if whole_work(self._space, rows, length) <= budget:
            yield from tables
            return
        left = budget / len(self._space.levels)
        for table in tables:
            work = np.cumsum(work_of(self._space, rows, table))
            count = max(1, int(work.searchsorted(left, "right")))
            if count < len(table):
                self.proved_length = min(self.proved_length, length - 1)
                yield table[:count]
                return
            yield table
            left -= work[-1]

    def _cut(self, table: Array, rows: int, recording: bool) -> Iterator[list[RuleTask]]:
        """Into short tasks, so that workers too take the pairs in order."""
        if len(table):
            work = np.cumsum(work_of(self._space, rows, table)) * len(self._space.levels)
            ends = np.flatnonzero(np.diff(work // _WORK_PER_TASK)) + 1
            yield from ([RuleTask((), part, recording)] for part in np.split(table, ends))

    def _prefix_batches(self, length: int, scaled: ScaledTarget) -> Iterator[list[RuleTask]]:
        """An empty batch stands for dropped prefixes, so that the clock is heard meanwhile."""
        later_axes = len(self._space.levels) - self._space.conditions[:, AXIS].astype(np.float64)
        # The sets of three axes under a prefix, by the conditions that it lacks and by its last.
        under = [later_axes * (later_axes + 1) * (later_axes + 2) / 6]
        for _ in range(length - 3):
            under.append(_from_each(under[-1]) - under[-1])
        self._total = max(under.pop()[0], 1)
        tasks = self._extensions((), scaled.rows, scaled, under, {})
        size = max(1, min(_PREFIXES_PER_CALL, WORK_PER_CALL // scaled.rows.size))
        while drawn := list(islice(tasks, size)):
            yield [task for task in drawn if task]

    def _extensions(
        self,
        prefix: Rule,
        rows: Array,
        scaled: ScaledTarget,
        under: list[Array],
        tables: dict[int, list[Array]],
    ) -> Iterator[RuleTask | None]:
        space = self._space
        for condition in range(prefix[-1] + 1 if prefix else 1, len(space.conditions) - 1):
            longer, kept = (*prefix, condition), rows_of(space, [condition], rows)
            optimistic = float(scaled.optimistic.take(kept).sum())
            bound = optimistic ** (1 / scaled.power) * scaled.optimistic_unit
            if (
                kept.size == rows.size
                or scaled.support(kept) < scaled.min_support
                or bound * (1 + 1e-9) < self._ranking.scores[-1]
                or delta_of(space, longer, kept) < scaled.min_delta
            ):
                self._done += under[-1][condition]
                yield None
            elif len(under) > 1:
                yield from self._extensions(longer, kept, scaled, under[:-1], tables)
            else:
                axis = int(space.conditions[condition + 1, AXIS])
                if axis not in tables:
                    tables.clear()  # Neighbouring prefixes share theirs.
                    tables[axis] = list(self._pairs.from_place(axis))
                yield from (RuleTask(longer, table) for table in tables[axis])
