"""The best rules of one length, here or on an executor.

Cubes find the last three conditions. Earlier ones, the prefix, are chosen depth first, and a
prefix is dropped when the bound on its refinements falls under the ranking's last score.
"""

import time
from collections.abc import Generator, Iterator
from concurrent.futures import Future
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from sofia.engine.cubes.ranking import Ranking, merge
from sofia.engine.cubes.search import Goal, Scratch, search_pairs
from sofia.engine.cubes.space import AXIS, START, Space, delta_of, rows_of
from sofia.engine.jit import Array
from sofia.miners.watch import WORK_PER_CALL, Watch
from sofia.miners.workers import POLL_SECONDS, Shipment, open_workers, unpack_table

_TASKS_PER_CALL = 256


class Problem(NamedTuple):
    space: Space
    goal: Goal
    length: int

    def received(self) -> "Problem":
        """Arrays that were sent may be read-only, for which the kernels would compile again."""
        space = Space(*(part.copy() for part in self.space))
        parts: list[Any] = [p.copy() if isinstance(p, np.ndarray) else p for p in self.goal]
        return Problem(space, Goal(*parts), self.length)


class Task(NamedTuple):
    """The rules with this prefix whose next two conditions lie in these pairs of windows."""

    prefix: tuple[int, ...]
    start: int
    stop: int


class Outcome(NamedTuple):
    ranking: Ranking
    cubes: int
    scored: int
    rest: list[Task]


def _run(problem: Problem, tasks: list[Task], ranking: Ranking, seconds: float) -> Outcome:
    """Work on the tasks in turn for a slice of time. Changes `ranking`."""
    space, goal, length = problem
    scratch, rule = Scratch.fitting(space, goal.rows.size, length), np.zeros_like(ranking.rules[0])
    deadline, all_cubes, all_scored = time.perf_counter() + seconds, 0, 0
    for number, (prefix, start, stop) in enumerate(tasks):
        rows = rows_of(space, prefix, goal.rows)
        rule[rule.size - 3 - len(prefix) : -3] = prefix
        after = prefix[-1] + 1 if prefix else 0
        while start < stop:
            if (number or all_cubes) and time.perf_counter() > deadline:
                rest = [Task(prefix, start, stop), *tasks[number + 1 :]]
                return Outcome(ranking, all_cubes, all_scored, rest)
            start, cubes, scored = search_pairs(
                space, goal, rows, rule, after, start, stop, ranking, scratch, WORK_PER_CALL
            )
            all_cubes += cubes
            all_scored += scored
    return Outcome(ranking, all_cubes, all_scored, [])


def run_slice(
    shipment: Shipment, tasks: list[Task], ranking: Ranking, seconds: float
) -> Outcome | None:
    """None if this worker lacks the problem."""
    problem = unpack_table(shipment)
    return None if problem is None else _run(problem, tasks, ranking.copy(), seconds)


def _halves(tasks: list[Task]) -> list[list[Task]]:
    if len(tasks) != 1:
        return [part for part in (tasks[1::2], tasks[::2]) if part]
    prefix, start, stop = tasks[0]
    cut = start + (stop - start) // 3  # Early windows have the most work.
    return [[Task(prefix, *ends)] for ends in ((cut, stop), (start, cut)) if ends[0] < ends[1]]


class RuleSearch:
    """Adds the best rules of one length to a ranking. `share_done` tells how far it has got."""

    def __init__(self, problem: Problem, ranking: Ranking, watch: Watch) -> None:
        self._problem, self._ranking, self._watch = problem, ranking, watch
        space, length = problem.space, problem.length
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

    def _tasks(self) -> Iterator[Task | None]:
        """None stands for a prefix that was dropped, so that the clock is heard meanwhile."""
        space, goal, length = self._problem
        count = len(space.windows)
        if length > 3:
            yield from self._extensions((), goal.rows)
        else:
            yield Task((), *[(0, 1), (1, count), (count, count * count)][length - 1])

    def _extensions(self, prefix: tuple[int, ...], rows: Array) -> Iterator[Task | None]:
        space, goal, length = self._problem
        count, lacking = len(space.windows), length - 4 - len(prefix)
        for condition in range(prefix[-1] + 1 if prefix else 1, len(space.conditions)):
            longer, kept = (*prefix, condition), rows_of(space, [condition], rows)
            bound = float(goal.gains.take(kept).sum()) ** (1 / goal.power) * goal.gain_unit
            if (
                not goal.min_support <= kept.size < rows.size
                or bound * (1 + 1e-9) < self._ranking.scores[-1]
                or delta_of(space, longer, kept) < goal.min_delta
            ):
                self._done += self._cubes_under[lacking][condition]
                yield None
            elif lacking:
                yield from self._extensions(longer, kept)
            else:
                yield Task(longer, int(self._window_of[condition]) * count, count * count)

    def _batches(self) -> Iterator[list[Task]]:
        tasks = self._tasks()
        size = max(1, min(_TASKS_PER_CALL, WORK_PER_CALL // self._problem.goal.rows.size))
        while drawn := list(islice(tasks, size)):
            yield [task for task in drawn if task]

    def _count(self, outcome: Outcome) -> None:
        self._done += outcome.cubes
        self._watch.visited += outcome.scored

    def here(self) -> Generator[None, None, None]:
        """Yields before each slice of work. The caller may stop there."""
        for tasks in self._batches():
            while True:
                yield
                outcome = _run(self._problem, tasks, self._ranking, POLL_SECONDS / 2)
                self._count(outcome)
                if not (tasks := outcome.rest):
                    break

    def on_workers(self, n_jobs: int | None, executor: Any) -> Generator[None, None, None]:
        """As `here`. Each call starts from the ranking of the moment, and returns its own."""
        batches, queue = self._batches(), list[list[Task]]()
        running: dict[Future[Outcome | None], list[Task]] = {}
        with open_workers(self._problem, n_jobs, executor, self._watch) as workers:

            def submit(shipment: Shipment, tasks: list[Task]) -> None:
                call = (shipment, tasks, self._ranking.copy(), workers.slice_seconds)
                running[workers.executor.submit(run_slice, *call)] = tasks

            try:
                while True:
                    while len(running) < 2 * workers.threads:
                        if (tasks := queue.pop() if queue else next(batches, None)) is None:
                            break
                        if tasks:
                            submit(workers.shipment, tasks)
                        else:
                            yield
                    if not running:
                        return
                    yield
                    for future, outcome in workers.finished(running):
                        tasks = running.pop(future)
                        if outcome is None:
                            submit(workers.shipment._replace(table=self._problem), tasks)
                        else:
                            self._merge(outcome)
                            queue += _halves(outcome.rest)
            finally:
                for future in running:
                    future.cancel()

    def _merge(self, outcome: Outcome) -> None:
        self._count(outcome)
        space, goal, _ = self._problem
        merge(space, goal.rows, self._ranking, outcome.ranking)


def _from_each(amounts: Array) -> Array:
    """The sum of each entry and all later ones."""
    return np.cumsum(amounts[::-1])[::-1]
