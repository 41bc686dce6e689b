"""The best rules of one length, here or on an executor.

Cubes find the last three conditions. Earlier ones, the prefix, are chosen depth first, and a
prefix is dropped when the bound on its refinements falls under the ranking's last score.
"""

from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from sofia.engine.cubes.ranking import Ranking, merge
from sofia.engine.cubes.search import RowWeights, Scratch, search_pairs
from sofia.engine.cubes.space import AXIS, START, Space, delta_of, rows_of
from sofia.engine.jit import Array
from sofia.miners.watch import WORK_PER_CALL, Watch
from sofia.miners.workers import Crew, KeepGoing, here, on_workers

_TASKS_PER_CALL = 256


class WeightedSpace(NamedTuple):
    space: Space
    weighted: RowWeights
    length: int

    def received(self) -> "WeightedSpace":
        """Arrays that were sent may be read-only, for which the kernels would compile again."""
        space = Space(*(part.copy() for part in self.space))
        parts: list[Any] = [p.copy() if isinstance(p, np.ndarray) else p for p in self.weighted]
        return WeightedSpace(space, RowWeights(*parts), self.length)


class RuleTask(NamedTuple):
    """The rules with this prefix whose next two conditions lie in these pairs of windows."""

    prefix: tuple[int, ...]
    start: int
    stop: int


class RuleSlice(NamedTuple):
    ranking: Ranking
    cubes: int
    scored: int
    rest: list[RuleTask]


def _work(
    weighted_space: WeightedSpace, tasks: list[RuleTask], ranking: Ranking, keep_going: KeepGoing
) -> RuleSlice:
    """Work on the tasks in turn, starting from a copy of the ranking."""
    space, weighted, length = weighted_space
    ranking, scratch = ranking.copy(), Scratch.fitting(space, weighted.rows.size, length)
    rule, all_cubes, all_scored = np.zeros_like(ranking.rules[0]), 0, 0
    for number, (prefix, start, stop) in enumerate(tasks):
        rows = rows_of(space, prefix, weighted.rows)
        rule[rule.size - 3 - len(prefix) : -3] = prefix
        after = prefix[-1] + 1 if prefix else 0
        while start < stop:
            if (number or all_cubes) and not keep_going():
                rest = [RuleTask(prefix, start, stop), *tasks[number + 1 :]]
                return RuleSlice(ranking, all_cubes, all_scored, rest)
            start, cubes, scored = search_pairs(
                space, weighted, rows, rule, after, start, stop, ranking, scratch, WORK_PER_CALL
            )
            all_cubes += cubes
            all_scored += scored
    return RuleSlice(ranking, all_cubes, all_scored, [])


def _halves(tasks: list[RuleTask]) -> list[list[RuleTask]]:
    if len(tasks) != 1:
        return [part for part in (tasks[1::2], tasks[::2]) if part]
    prefix, start, stop = tasks[0]
    cut = start + (stop - start) // 3  # Early windows have the most work.
    return [[RuleTask(prefix, *ends)] for ends in ((cut, stop), (start, cut)) if ends[0] < ends[1]]


class RuleSearch:
    """Adds the best rules of one length to a ranking. `share_done` tells how far it has got."""

    def __init__(self, weighted_space: WeightedSpace, ranking: Ranking, watch: Watch) -> None:
        self._weighted_space, self._ranking, self._watch = weighted_space, ranking, watch
        space, length = weighted_space.space, weighted_space.length
        with_second = (len(space.levels) - space.windows[:, AXIS]).astype(np.float64)
        with_first = _from_each(with_second)
        self._done, self._total = 0.0, with_second[0] if length == 1 else with_first[0]
        # The cubes under a prefix, by the conditions that it still lacks and by its last one.
        self._cubes_under: list[Array] = []
        if length > 2:
            numbers = np.arange(len(space.conditions))
            self._window_of = np.searchsorted(space.windows[:, START], numbers, "right") - 1
            under = _from_each(with_first)[self._window_of]
            for _ in range(length - 3):
                self._cubes_under.append(under)
                under = _from_each(under) - under
            self._total = under[0]

    @property
    def share_done(self) -> float:
        return min(1.0, self._done / max(self._total, 1))

    def _tasks(self) -> Iterator[RuleTask | None]:
        """None stands for a prefix that was dropped, so that the clock is heard meanwhile."""
        space, weighted, length = self._weighted_space
        count = len(space.windows)
        if length > 3:
            yield from self._extensions((), weighted.rows)
        elif length == 3:
            yield RuleTask((), count, count * count)
        elif length == 2:  # Window 0 holds only ALWAYS, so its pairs have one condition or none.
            yield RuleTask((), 1, count)
        else:
            yield RuleTask((), 0, 1)

    def _extensions(self, prefix: tuple[int, ...], rows: Array) -> Iterator[RuleTask | None]:
        space, weighted, length = self._weighted_space
        count, lacking = len(space.windows), length - 4 - len(prefix)
        for condition in range(prefix[-1] + 1 if prefix else 1, len(space.conditions)):
            longer, kept = (*prefix, condition), rows_of(space, [condition], rows)
            bound = (
                float(weighted.gains.take(kept).sum()) ** (1 / weighted.power) * weighted.gain_unit
            )
            if (
                not weighted.min_support <= kept.size < rows.size
                or bound * (1 + 1e-9) < self._ranking.scores[-1]
                or delta_of(space, longer, kept) < weighted.min_delta
            ):
                self._done += self._cubes_under[lacking][condition]
                yield None
            elif lacking:
                yield from self._extensions(longer, kept)
            else:
                yield RuleTask(longer, int(self._window_of[condition]) * count, count * count)

    def _batches(self) -> Iterator[list[RuleTask]]:
        tasks = self._tasks()
        size = max(
            1, min(_TASKS_PER_CALL, WORK_PER_CALL // self._weighted_space.weighted.rows.size)
        )
        while drawn := list(islice(tasks, size)):
            yield [task for task in drawn if task]

    def run(self, crew: Crew, should_stop: Callable[[], bool]) -> None:
        batches, queue = self._batches(), list[list[RuleTask]]()

        def next_call() -> tuple[list[RuleTask], Ranking] | None:
            while not queue:
                tasks = next(batches, None)
                if tasks is None or (not tasks and should_stop()):
                    return None
                if tasks:
                    queue.append(tasks)
            return queue.pop(), self._ranking.copy()

        space, weighted, _ = cargo = self._weighted_space
        if crew.parallel:
            results = on_workers(_work, cargo, next_call, should_stop, crew, self._watch)
        else:
            results = here(_work, cargo, next_call, should_stop)
        with closing(results):
            for done in results:
                self._done += done.cubes
                self._watch.visited += done.scored
                merge(space, weighted.rows, self._ranking, done.ranking)
                queue += _halves(done.rest)


def _from_each(amounts: Array) -> Array:
    """The sum of each entry and all later ones."""
    return np.cumsum(amounts[::-1])[::-1]
