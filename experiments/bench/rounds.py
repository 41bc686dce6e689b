"""Miners take turns, each in a new process, and every answer is checked."""

import datetime
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np

from experiments.bench import store
from experiments.bench.mistakes import mistakes
from experiments.bench.tasks import BenchTask
from experiments.harness import machine
from experiments.harness.children import Limits, MinerInput, take_turn
from experiments.harness.runs import Harness, Record
from experiments.miners.registry import BenchMiner
from sofia import InputError
from sofia.common.files import write_text
from sofia.common.terminal import printable
from sofia.errors import argument

_SMALL = MinerInput(np.array(2 * list(product(range(3), range(2), range(2)))), [2, 2])
_WORTH_ANOTHER_TRY = ("crashed", "invalid")  # A missing package may be there by now.


def _conditions(task: BenchTask, miner: BenchMiner, limits: Limits) -> Record:
    return task.described() | {
        "miner": miner.name,
        "miner_digest": miner.digest,
        "python": miner.program.python,
        "time_limit": limits.seconds,
        "memory_limit": limits.memory,
        "machine": machine.describe(),
    }


def _new_run(conditions: Record, task: BenchTask, miner: BenchMiner) -> Record:
    return conditions | {
        "date": str(datetime.date.today()),
        "commit": machine.commit_of(miner.program.file),
        "sofia_commit": machine.commit_of(Path(machine.__file__)),
        "miner_file": str(miner.program.file),
        "data_file": task.file,
        "status": "ok",
        "message": "",
        "rounds": [],
        "peak_bytes": 0,
        "idle_bytes": 0,
        **dict.fromkeys(["found", "missed", "extra", "answer_digest"]),
    }


def _add_turn(run: Record, task: BenchTask, miner: BenchMiner, limits: Limits, log: Path) -> None:
    turn = take_turn(miner.program, _SMALL, task.input, limits)
    earlier = log.read_text("utf-8") if run["rounds"] and log.exists() else ""
    write_text(log, earlier + turn.log)
    run["log"] = f"{log.parent.name}/{log.name}"
    run["peak_bytes"] = max(run["peak_bytes"], turn.peak_bytes)
    run["idle_bytes"] = max(run["idle_bytes"], turn.idle_bytes)
    for answer in turn.answers:
        if run["status"] == "ok":  # The first wrong answer stands.
            run |= task.checked(answer)
            if run["missed"] or run["extra"]:
                run |= {"status": "wrong", "message": mistakes(task, turn, answer)}
    if turn.status == "ok":
        run["rounds"].append(turn.samples)
        return
    run |= {"status": turn.status, "message": turn.message, "in_a_call": turn.in_a_call}
    if miner.requires and turn.message.startswith("ModuleNotFoundError"):
        run["message"] += f". Run `pip install {miner.requires}`."


def measure(
    harness: Harness,
    tasks: Sequence[BenchTask],
    miners: Sequence[BenchMiner],
    rounds: int,
    memory: int,
) -> list[Record]:
    """A run for each task and miner. It is stored after each turn, and goes on from there."""
    if any(m.name == "adjusting" for m in miners) and not all(t.seeks_best for t in tasks):
        raise InputError(
            f"The miner adjusting takes no threshold. Leave out it or {argument('min_delta')}."
        )
    limits, entries, reused = Limits(harness.time_limit, memory), [], []
    harness.make_folder("samples")
    harness.make_folder("logs")
    for task, miner in product(tasks, miners):
        conditions = _conditions(task, miner, limits)
        path = store.path_of(harness.out, conditions)
        run = None if harness.fresh else store.read(path)
        if run is None or run["status"] in _WORTH_ANOTHER_TRY:
            run = _new_run(conditions, task, miner)
        else:
            store.write(path, run)
            reused.append(f"{miner.name} on {task.data}")
        entries.append((task, miner, path, run))
    if reused:
        harness.console.print(
            printable(f"Note: Stored runs are reused: {', '.join(dict.fromkeys(reused))}. ")
            + "If a program that a miner calls has changed, name it in FILES, or use --fresh."
        )
    with harness.progress(rounds * len(entries)):
        for number in range(rounds):
            # Every other round goes backwards, so that no miner always follows the same one.
            for task, miner, path, run in entries[:: -1 if number % 2 else 1]:
                with harness.step(f"{miner.name} on {task.data}"):
                    if run["status"] in store.FINISHED and len(run["rounds"]) <= number:
                        _add_turn(
                            run, task, miner, limits, harness.out / "logs" / f"{path.stem}.log"
                        )
                        store.write(path, run)
    return [run for *_, run in entries]
