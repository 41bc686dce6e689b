"""Miners take turns, each in a new process, and every answer is checked."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.bench.bench_task import BenchTask
from experiments.bench.checking import best_of, check_answers
from experiments.bench.tasks import THRESHOLDS
from experiments.harness import machine
from experiments.harness.children import Limits, MinerInput, take_turn
from experiments.harness.runs import Harness, Record
from experiments.harness.store import Run, Store, make_folder
from experiments.harness.timing import MOST_CALLS, in_turns
from experiments.miners.registry import BenchMiner
from sofia import InputError
from sofia.common.files import write_text
from sofia.common.terminal import printable
from sofia.errors import argument

_SMALL = MinerInput(np.array(2 * list(product(range(3), range(2), range(2)))), [2, 2])
_SMALL_BASKETS = MinerInput(2 * [[0], [0, 1], [0, 1, 2], [1, 2], [2]], [2, 2])
_WORTH_ANOTHER_TRY = ("crashed", "invalid")  # A missing package may be there by now.


def store_in(out: Path) -> Store:
    return Store(out / "samples")


def apart_by_table(runs: list[Run]) -> list[Run]:
    """Rename the data of runs that were made before their table changed, so that none are mixed."""

    def source(run: Run) -> tuple[str, ...]:
        return run.data, *(word for word in run.options.split() if not word.startswith(THRESHOLDS))

    current = {source(run): run.data_digest for run in sorted(runs, key=lambda run: run.asked)}
    return [
        run
        if run.data_digest == current[source(run)]
        else replace(run, data=f"{run.data}, as it was ({run.data_digest[:6]})")
        for run in runs
    ]


def with_best_known(runs: list[Run]) -> list[Run]:
    """On an open task, hold each run to the best patterns that any of them knows."""
    known: dict[str, dict[str, float]] = {}
    for run in runs:
        known.setdefault(run.task, {}).update(run.best_known | run.best)
    judged = []
    for run in runs:
        if run.is_open:
            run = replace(run, best_known=best_of(known[run.task], run.patterns))
            if run.status == "partial" and run.quality == 1:
                run.status = "best known"
        judged.append(run)
    return judged


def _new_run(task: BenchTask, miner: BenchMiner, limits: Limits) -> Run:
    return Run(
        data=task.data,
        options=task.options,
        rows=task.shape[0],
        columns=task.shape[1],
        min_delta=task.min_delta,
        min_support=task.min_support,
        patterns=task.patterns,
        data_digest=task.digest,
        data_file=task.file,
        miner=miner.name,
        miner_digest=miner.digest,
        miner_file=str(miner.program.file),
        best_known=task.judge.reference if task.judge else {},
        is_open=not task.is_proved,
        upper_bound=None if task.answer is None else task.answer.upper_bound,
        printed_name=miner.printed_name,
        python=miner.program.python,
        time_limit=limits.seconds if limits.seconds < np.inf else None,
        memory_limit=limits.memory,
        machine=machine.describe(),
        commit=machine.commit_of(miner.program.file),
        sofia_commit=machine.commit_of(Path(machine.__file__)),
    )


def _small_task(task: Record, rows: int) -> Record:
    target = None if task["target"] is None else np.resize(np.unique(task["target"]), rows)
    small = task | {"answer_support": 1, "target": target}
    if task.get("real_values") is not None:
        series = None if target is None else pd.Series(target)
        small["real_values"] = pd.DataFrame(_SMALL.table), series, {}
    return small


def _add_turn(run: Run, task: BenchTask, miner: BenchMiner, limits: Limits, log: Path) -> None:
    small = _SMALL_BASKETS if isinstance(task.table, list) else _SMALL
    if task.by_measure is not None:
        small = small._replace(arguments=[1, 1, _small_task(task.by_measure, len(small.table))])
    program = miner.program._replace(first_seed=MOST_CALLS * len(run.rounds))
    turn = take_turn(program, small, task.input, limits)
    earlier = log.read_text("utf-8") if run.rounds and log.exists() else ""
    write_text(log, earlier + turn.log)
    run.log = f"{log.parent.name}/{log.name}"
    run.peak_bytes = max(run.peak_bytes, turn.peak_bytes)
    run.call_bytes = max(run.call_bytes, turn.call_bytes) if turn.status == "ok" else 0
    run.idle_bytes = max(run.idle_bytes, turn.idle_bytes)
    gave_patterns = turn.in_a_call and turn.yields and task.answer is not None
    if gave_patterns and len(turn.answers) == len(turn.calls):  # The last call gave none in time.
        turn.answers.append([])
        turn.times = []
    check_answers(run, task, turn)
    if len(turn.calls) > 1:
        run.first_calls.append(turn.calls[0])
    if turn.status == "ok" or gave_patterns:
        run.rounds.append(turn.samples)
        run.cpu_rounds.append(turn.cpu_samples)
    if turn.status == "ok":
        run.visited = turn.visited
        return
    run.status, run.message, run.in_a_call = turn.status, turn.message, turn.in_a_call
    if miner.requires and turn.message.startswith("ModuleNotFoundError"):
        run.message += f". Run `pip install {miner.requires}`."


def measure(
    harness: Harness,
    tasks: Sequence[BenchTask],
    miners: Sequence[BenchMiner],
    rounds: int,
    memory: int | None,
) -> list[Run]:
    """A run for each task and miner. It is stored after each turn, and goes on from there."""
    if any(m.name == "adjusting" for m in miners) and not all(
        t.seeks_best or t.by_measure for t in tasks
    ):
        raise InputError(
            f"The miner adjusting takes no threshold. Leave out it or {argument('min_delta')}."
        )
    limits, entries, reused = Limits(harness.time_limit, memory), [], []
    store, logs = store_in(harness.out), harness.out / "logs"
    make_folder(logs)
    for task, miner in product(tasks, miners):
        run = _new_run(task, miner, limits)
        stored = None if harness.fresh else store.find(run)
        if stored and stored.status not in _WORTH_ANOTHER_TRY and stored.is_open == run.is_open:
            stored.best_known |= run.best_known if run.is_open else {}
            store.save(run := stored)
            reused.append(f"{miner.name} on {task.data}")
        entries.append((task, miner, run))
    if reused:
        harness.console.print(
            printable(f"Note: Stored runs are reused: {', '.join(dict.fromkeys(reused))}. ")
            + "If a program that a miner calls has changed, name it in FILES, or use --fresh."
        )
    with harness.progress(rounds * len(entries)):
        for number, (task, miner, run) in in_turns(entries, rounds):
            with harness.step(f"{miner.name} on {task.data}"):
                if run.has_answers and len(run.rounds) <= number:
                    _add_turn(run, task, miner, limits, logs / f"{store.path_of(run).stem}.log")
                    store.save(run)
    return [run for *_, run in entries]
