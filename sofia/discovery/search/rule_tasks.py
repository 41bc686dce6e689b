"""A piece of the search for rules, and the work on it that any worker can do."""

from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.histograms.prefilter import Prefilter
from sofia.discovery.histograms.ranking import Ranking
from sofia.discovery.histograms.search import search_pairs
from sofia.discovery.histograms.space import rows_of
from sofia.discovery.histograms.state import (
    END,
    NEXT,
    SECOND_AXIS,
    Prefix,
    RuleProblem,
    Scratch,
    SearchState,
)
from sofia.execution.monitor import WORK_PER_CALL
from sofia.execution.workers import KeepGoing


class RuleTask(NamedTuple):
    """The rules with this prefix whose next two conditions lie in these pairs of axes."""

    prefix: tuple[int, ...]
    pairs: Array
    recording: bool = False  # Whether the best score with each third axis is wanted.


class RuleSlice(NamedTuple):
    ranking: Ranking
    triples: float
    scored: int
    recorded: list[tuple[Array, Array]]  # Second axes, and their best scores by third axis.
    rest: list[RuleTask]


def work_on(
    problem: RuleProblem, tasks: list[RuleTask], ranking: Ranking, keep_going: KeepGoing
) -> RuleSlice:
    """Take the tasks in turn, starting from a copy of the ranking."""
    space, scaled, _, length = problem
    ranking, scratch = ranking.copy(), Scratch.fitting(space, scaled, length)
    prefilter = Prefilter.fitting(scaled) if scaled.coarse.size else None
    rule, recorded = np.zeros_like(ranking.rules[0]), []
    all_triples, all_scored, begun = 0.0, 0, False
    for number, (prefix, pairs, recording) in enumerate(tasks):
        rows, pairs = rows_of(space, prefix, scaled.rows), pairs.copy()
        rule[rule.size - 3 - len(prefix) : -3] = prefix
        after = prefix[-1] + 1 if prefix else 0
        best = np.zeros((len(pairs) if recording else 0, len(space.levels)))
        if recording:
            recorded.append((pairs[:, SECOND_AXIS], best))
        while len(pairs):
            if begun and not keep_going():
                rest = [RuleTask(prefix, pairs, recording), *tasks[number + 1 :]]
                return RuleSlice(ranking, all_triples, all_scored, recorded, rest)
            start, state = Prefix(rule, rows, after), SearchState(pairs, best, ranking)
            done, triples, scored = search_pairs(
                problem, start, state, scratch, prefilter, WORK_PER_CALL
            )
            pairs, best, begun = pairs[done:], best[done:], True
            all_triples += triples
            all_scored += scored
    return RuleSlice(ranking, all_triples, all_scored, recorded, [])


def halves(tasks: list[RuleTask]) -> list[list[RuleTask]]:
    """Up to two lists that share the work, the earlier last."""
    if len(tasks) != 1:
        return [part for part in (tasks[1::2], tasks[::2]) if part]
    (task,) = tasks
    if len(task.pairs) > 1:
        middle = len(task.pairs) // 2
        early, late = task.pairs[:middle], task.pairs[middle:]
    elif task.pairs[0, END] - task.pairs[0, NEXT] > 1:
        early, late = task.pairs.copy(), task.pairs.copy()
        early[0, END] = late[0, NEXT] = (early[0, NEXT] + early[0, END]) // 2
    else:
        return [tasks]
    return [[task._replace(pairs=late)], [task._replace(pairs=early)]]
