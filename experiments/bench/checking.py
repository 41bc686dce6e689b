"""Holds the answers of a turn to the reference, and records how good they were."""

import hashlib
import math

from experiments.bench.bench_task import BenchTask
from experiments.bench.mistakes import mistakes
from experiments.harness.child_answers import MOST_SHOWN, unpacked
from experiments.harness.children import Turn
from experiments.harness.store import Run

_FROM_GOOD_TO_BAD = ("ok", "partial", "wrong")


def best_of(values: dict[str, float], k: int) -> dict[str, float]:
    return dict(sorted(values.items(), key=lambda pair: -pair[1])[:k])


def _check(run: Run, task: BenchTask, answer: list[str] | int, turn: Turn) -> None:
    """An answer that has only true patterns, but not all the right ones, is partial."""
    found, missed, extra, digest = task.checked(answer)
    if isinstance(answer, int):
        false = []
        is_wrong = bool(missed or extra)
    elif task.judge is None:
        false = [each for each in answer if each in turn.extra]
        is_wrong = bool(extra)
    else:
        found, extra, false, best = task.judge.verdict(answer)
        found = min(found, task.patterns)
        missed = task.patterns - found
        is_wrong = bool(false)
        if not is_wrong:  # Which of several ties it has does not matter.
            digest = hashlib.sha256(str(sorted(best.values())).encode()).hexdigest()
        run.totals.append(math.fsum(best.values()))
        run.best = best_of(run.best | best, task.patterns)
    run.checks.append([found, missed, extra])

    status = "wrong" if is_wrong else "partial" if missed or not task.is_proved else "ok"
    if run.status not in _FROM_GOOD_TO_BAD:
        return
    is_worse = _FROM_GOOD_TO_BAD.index(status) > _FROM_GOOD_TO_BAD.index(run.status)
    if is_worse or run.status == "ok":  # The first of its worst answers stands.
        run.found, run.missed, run.extra, run.answer_digest = found, missed, extra, digest
        run.status = status
    if is_worse and (is_wrong or task.judge is None):
        shown = [unpacked(turn.extra[each]) for each in dict.fromkeys(false[:MOST_SHOWN])]
        run.message = mistakes(task, answer, shown, turn.like_a_mask)


def _arrivals(task: BenchTask, answer: list[str], times: list[float]) -> list[float]:
    """Return the time at which each right pattern first came."""
    first = dict(reversed(list(zip(answer, times, strict=True))))
    right = task.judge.right_ones(answer) if task.judge else task.exact & first.keys()
    return sorted(first[digest] for digest in right)[: task.patterns]


def check_answers(run: Run, task: BenchTask, turn: Turn) -> None:
    if not turn.answers:
        return
    if task.judge is not None:
        task.judge.learn(turn.extra)
    for answer in turn.answers:
        _check(run, task, answer, turn)
    run.calls_by_round.append(len(turn.answers))

    last = turn.answers[-1]
    if turn.yields and not isinstance(last, int):
        times = [float(f"{time:.4g}") for time in turn.times]
        run.arrivals.append(_arrivals(task, last, times))
        if task.judge is not None:
            run.progress.append(task.judge.progress(last, times))
    elif task.judge is not None and turn.calls:
        run.progress.append([[turn.calls[-1], run.totals[-1]]])
