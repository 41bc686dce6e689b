"""Runs each of the authors' programs beside our method with the same algorithm."""

import os
import shutil

import numpy as np
import pandas as pd

from experiments.bench import rounds, store, tasks
from experiments.datasets.catalogue import Dataset, paper_table
from experiments.harness.children import default_memory
from experiments.harness.runs import CheckFailed, Harness, Record
from experiments.miners import registry
from sofia import InputError

START = "start"  # The code of a table of one cell, which shows what starting a program costs.
_PROGRAMS = {
    "SOFIA_FCAPS": "FCAPS (github.com/AlekseyBuzmakov/FCAPS, commit 1851e6f)",
    "SOFIA_MININTCHANGE": "MinIntChange (github.com/mehdi-kaytoue/MinIntChange, commit 51b6f45)",
}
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


def _runs(harness: Harness, race: str, asked: list[tasks.BenchTask], *names: str) -> list[Record]:
    rows = []
    for run in rounds.measure(harness, asked, registry.find(names), 1, default_memory()):
        if run["status"] in ("crashed", "invalid", "unsupported"):
            raise CheckFailed(f"{run['miner']} failed on {run['data']}: {run['message']}")
        samples = store.samples_of(run)
        row = {"race": race, "code": run["data"], "miner": run["miner"], "status": run["status"]}
        row["seconds"] = np.median(samples) if samples else run["time_limit"]
        rows.append(
            row | {field: run[field] for field in ("patterns", "missed", "extra", "message")}
        )
    return rows


def races(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    """As in the paper, Sofia is given Δ alone, and MinIntChange the least support too."""
    with_support = [tasks.task_on(d.code, d.frame, gamma=d.entry.gamma) for d in datasets]
    delta_alone = [task._replace(min_support=1) for task in with_support]
    one_cell = tasks.task_on(START, pd.DataFrame([[0]]))
    rows = _runs(harness, "Sofia", [one_cell, *delta_alone], "fcaps", "round_robin")
    short = Harness(
        harness.out, harness.time_limit * _BASELINE_SHARE_OF_THE_LIMIT, fresh=harness.fresh
    )
    baseline = _runs(short, "MinIntChange", with_support, "kaytoue", "mic")
    finished = {
        row["code"] for row in baseline if (row["miner"], row["status"]) == ("kaytoue", "ok")
    }
    unfiltered = [
        tasks.task_on(
            t.data,
            pd.DataFrame(t.levels),
            "count",
            True,
            join="none",
            min_delta=1,
            min_support=t.min_support,
        )
        for t in with_support
        if t.data in finished
    ]
    rows += baseline + _runs(short, "without the filter", unfiltered, "kaytoue", "mic")
    printed = paper_table()[["paper_sofia_s", "paper_mic_s", "paper_mic_interrupted"]]
    return pd.DataFrame(rows).drop(columns="message").join(printed, on="code")


def bugs(harness: Harness) -> pd.DataFrame:
    found = []
    for bug, (rows, delta) in _BUGS.items():
        task = tasks.task_on(f"{len(rows)} rows", pd.DataFrame(rows), join="none", min_delta=delta)
        (run,) = _runs(harness, "bugs", [task], "fcaps[plain]")
        table = " ".join(map(str, rows))
        found.append({"bug": bug, "table": table, "min_delta": delta, "answer": run["message"]})
    return pd.DataFrame(found)
