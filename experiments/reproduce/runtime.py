"""Measures the paper's runtime table."""

import math
from typing import Any

import pandas as pd

from experiments.datasets.catalogue import Dataset, paper_table
from experiments.harness.runs import Harness, Record
from experiments.harness.store import Run
from experiments.harness.timing import check_answer, fill_in, timed
from experiments.miners.methods import METHODS, miner
from experiments.reporting.wording import long_duration
from experiments.reproduce import long_runs
from experiments.studies import grey_cells

_COMPARED = ("delta", "patterns", "theta")
_LEAST_CALLS = 3  # So that each time has a spread.
_OF_A_STOPPED_RUN = (
    "mic_estimate",
    "mic_standard_error",
    "mic_projected_s",
    "mic_long_s",
    "mic_long_visited",
    "mic_long_machine",
)


def _run(harness: Harness, dataset: Dataset, method: str) -> Run:
    def measure(run: Run) -> None:
        best = dataset.mine()
        options: dict[str, Any] = {"gamma": dataset.entry.gamma, "time_limit": harness.time_limit}
        call = miner(method, dataset.frame, best[0].delta, best[-1].support, **options)
        fill_in(run, timed(call, least=_LEAST_CALLS))

    return harness.completed(harness.resumed(method, dataset), measure)


def _seconds(run: Run) -> float:
    """A stopped run ends a little after its limit."""
    return run.rounds[0][0] if run.timed_out else run.seconds


def _baseline(harness: Harness, dataset: Dataset, theta: int, finish: bool) -> tuple[Run, Record]:
    """The run of MinIntChange, which may be a long one, and what is known of a stopped one."""
    run, known = _run(harness, dataset, "mic"), dict[str, Any]()
    if run.finished:
        return run, known
    size = grey_cells.estimate(harness, dataset, theta, "stratified", harness.time_limit / 4)
    projected = size["estimate"] * _seconds(run) / max(run.visited or 0, 1)
    known["mic_estimate"], known["mic_standard_error"] = size["estimate"], size["standard_error"]
    known["mic_projected_s"] = projected
    long_run, is_current = long_runs.stored(harness.out, dataset)
    if not is_current and finish and projected < long_runs.MOST_SECONDS:
        harness.console.print(
            f"Running MinIntChange on {dataset.code} to the end: about {long_duration(projected)}."
        )
        long_run, is_current = long_runs.run_to_the_end(harness.out, dataset), True
    if long_run is None:
        return run, known
    _check(long_run, dataset)
    known["mic_long_s"], known["mic_long_visited"] = long_run.seconds, long_run.visited
    known["mic_long_machine"] = "{processor} ({microarchitecture})".format(**long_run.machine)
    return long_run if is_current else run, known


def _check(run: Run, dataset: Dataset) -> None:
    if run.finished:
        check_answer(f"On {dataset.code}, {METHODS[run.miner]}", run.answer_digest, dataset.mine())


def _row(harness: Harness, dataset: Dataset, printed: Record, finish: bool) -> Record:
    best = dataset.mine()
    row: Record = {
        "code": dataset.code,
        "rows": best.rows,
        "columns": len(best.columns),
        "gamma": dataset.entry.gamma,
        "delta": best[0].delta,
        "patterns": len(best),
        "theta": best[-1].support,
    }
    most_levels = max(column.levels for column in dataset.encoded().columns)
    later: Record = {"projections": most_levels * len(best.columns)}
    spreads: Record = {}
    for method in METHODS:
        if method == "mic":
            run, known = _baseline(harness, dataset, best[-1].support, finish)
        else:
            run = _run(harness, dataset, method)
        _check(run, dataset)
        # New columns go last, so that those of earlier tables keep their places.
        columns = later if method == "adjusting" else row
        columns[f"{method}_s"], columns[f"{method}_interrupted"] = _seconds(run), int(run.timed_out)
        columns[f"{method}_visited"], columns[f"{method}_repeats"] = run.visited, len(run.rounds[0])
        spreads[f"{method}_spread"] = run.spread
        if method in ("round_robin", "adjusting"):
            later[f"{method}_peak_live"] = run.values["peak_live"]
    matches = all(row[field] == printed[f"paper_{field}"] for field in _COMPARED)
    reason = "" if matches else dataset.entry.reason
    verdict = {"verdict": "matches" if matches else "differs", "reason": reason}
    known = dict.fromkeys(_OF_A_STOPPED_RUN, math.nan) | known
    return row | printed | verdict | {"source": dataset.source} | later | known | spreads


def measure(harness: Harness, datasets: list[Dataset], finish: bool = False) -> pd.DataFrame:
    """With `finish`, MinIntChange runs to its end wherever that should take under two hours."""
    printed: Any = paper_table().to_dict("index")
    with harness.progress(len(datasets) * len(METHODS)):
        rows = [_row(harness, each, printed[each.code], finish) for each in datasets]
    return pd.DataFrame(rows).astype({"mic_long_visited": "Int64"})
