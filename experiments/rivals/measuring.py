"""Runs each of the authors' programs beside our method with the same algorithm."""

import os
import shutil
from dataclasses import replace

import pandas as pd

from experiments.bench import bench_task, rounds
from experiments.datasets.catalogue import Dataset, paper_table
from experiments.harness.children import default_memory
from experiments.harness.runs import CheckFailed, Harness, Record
from experiments.harness.store import Run
from experiments.miners import registry
from sofia import InputError

START = "start"  # The code of a table of one cell, which shows what starting a program costs.
_PROGRAMS = {
    "SOFIA_FCAPS": "FCAPS (github.com/AlekseyBuzmakov/FCAPS, commit 1851e6f)",
    "SOFIA_MININTCHANGE": "MinIntChange (github.com/mehdi-kaytoue/MinIntChange, commit 51b6f45)",
}
_COLUMNS = ("miner", "status", "seconds", "patterns", "missed", "extra")
_ROUNDS = 3
# Most runs of MinIntChange would need hours, so a longer limit would finish few more of them.
_BASELINE_SHARE_OF_THE_LIMIT = 1 / 8
# For each bug of FCAPS, the smallest table of up to two columns that shows it, and the least Δ.
_BUGS = {
    "It loses patterns.": ([(0, 0), (0, 1), (0, 2)], 1),
    "It reports a pattern under the threshold.": ([(0, 0), (0, 1), (0, 1), (1, 0)], 2),
}


def check_installed() -> None:
    for variable, program in _PROGRAMS.items():
        if not os.environ.get(variable):
            raise InputError(f"Install {program}, and set {variable} to its folder.")
    if not shutil.which("javac"):
        raise InputError("MinIntChange needs a JDK, such as Debian's default-jdk-headless.")


def _measured(
    harness: Harness, asked: list[bench_task.BenchTask], miners: list[registry.BenchMiner]
) -> list[Run]:
    runs = rounds.measure(harness, asked, miners, _ROUNDS, default_memory())
    for run in runs:
        if run.status in ("crashed", "invalid", "unsupported"):
            raise CheckFailed(f"{run.miner} failed on {run.data}: {run.message}")
        if run.status == "partial":  # These programs are meant to be exact.
            run.status = "wrong"
    return runs


def _runs(harness: Harness, asked: list[bench_task.BenchTask], *names: str) -> list[Run]:
    return _measured(harness, asked, registry.find(names))


def with_its_own_joining(harness: Harness, dataset: Dataset) -> Run:
    """FCAPS as the paper ran it: it gets the raw values and γ."""
    numbers, gamma = dataset.numbers(), dataset.entry.gamma
    task = bench_task.task_on(dataset.code, numbers, gamma=gamma)
    task = task._replace(table=numbers.to_numpy(float), min_support=1)
    (plain,) = registry.find(["fcaps[plain]"])
    program = plain.program._replace(setting={"recoded": False, "gamma": gamma})
    return _measured(harness, [task], [plain._replace(setting="joining", program=program)])[0]


def _counting(task: bench_task.BenchTask) -> bench_task.BenchTask:
    """To count all closed patterns with the task's support."""
    options: Record = {"join": "none", "min_delta": 1, "min_support": task.min_support}
    return bench_task.task_on(task.data, pd.DataFrame(task.table), "count", True, **options)


def races(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    """As in the paper, Sofia is given Δ alone, and MinIntChange the least support too."""
    with_support = [bench_task.task_on(d.code, d.frame, gamma=d.entry.gamma) for d in datasets]
    delta_alone = [task._replace(min_support=1) for task in with_support]
    one_cell = bench_task.task_on(START, pd.DataFrame([[0]]))
    by_race = {"Sofia": _runs(harness, [one_cell, *delta_alone], "fcaps", "round_robin")}
    by_race["Sofia"] += [with_its_own_joining(harness, each) for each in datasets]
    short = replace(harness, time_limit=harness.time_limit * _BASELINE_SHARE_OF_THE_LIMIT)
    by_race["MinIntChange"] = baseline = _runs(short, with_support, "kaytoue", "mic")
    finished = {run.data for run in baseline if (run.miner, run.status) == ("kaytoue", "ok")}
    unfiltered = [_counting(task) for task in with_support if task.data in finished]
    by_race["without the filter"] = _runs(short, unfiltered, "kaytoue", "mic")
    rows = [
        {"race": race, "code": run.data} | {name: getattr(run, name) for name in _COLUMNS}
        for race, runs in by_race.items()
        for run in runs
    ]
    spreads = [run.spread for runs in by_race.values() for run in runs]
    printed = paper_table()[["paper_sofia_s", "paper_mic_s", "paper_mic_interrupted"]]
    results = pd.DataFrame(rows).join(printed, on="code").assign(spread=spreads)
    return results.join(paper_table()["paper_patterns"], on="code")


def bugs(harness: Harness) -> pd.DataFrame:
    found = []
    for bug, (rows, delta) in _BUGS.items():
        task = bench_task.task_on(
            f"{len(rows)} rows", pd.DataFrame(rows), join="none", min_delta=delta
        )
        (run,) = _runs(harness, [task], "fcaps[plain]")
        table = " ".join(map(str, rows))
        found.append({"bug": bug, "table": table, "min_delta": delta, "answer": run.message})
    return pd.DataFrame(found)
