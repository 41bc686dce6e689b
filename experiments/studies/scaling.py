"""Time and memory against rows, columns and threshold, on clustered data in 10 bins."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import sofia
from experiments.datasets.catalogue import Dataset
from experiments.datasets.synthetic import clustered
from experiments.harness.runs import Harness, Record
from experiments.harness.timing import check_answer, fingerprint, timed, traced_bytes
from experiments.miners import methods
from experiments.reporting import figures
from experiments.reporting.wording import duration, markdown, rounded
from experiments.studies.interface import Study
from sofia.api.instruments import arrays_of

METHODS = ("peel", "core_first", "sofia", "mic")
BINS, ROWS, COLUMNS = 10, 10_000, 5
# Each point is (rows, columns, the threshold as a percentage of the best Δ).
SWEEPS = {
    "rows": [(rows, COLUMNS, 100) for rows in (1_000, 10_000, 100_000, 1_000_000)],
    "columns": [(ROWS, columns, 100) for columns in (2, 3, 5, 7, 10, 14, 20)],
    "percent_of_best_delta": [(ROWS, COLUMNS, percent) for percent in (100, 50, 30, 20, 10, 5)],
}
_AXES = {
    "rows": "rows",
    "columns": "columns",
    "percent_of_best_delta": "threshold, % of the best Δ",
}


def _point(harness: Harness, rows: int, columns: int, percent: int, method: str) -> Record:
    data = clustered(rows, columns)
    delta = max(1, sofia.mine(data, bins=BINS, top=1)[0].delta * percent // 100)
    answer = sofia.mine(data, bins=BINS, min_delta=delta, limit=None)
    theta = int(arrays_of(answer).support.min())
    told = {"min_delta": delta} if method == "peel" else {}
    call = methods.miner(
        method, data, delta, theta, bins=BINS, time_limit=harness.time_limit, **told
    )
    found, seconds, _ = timed(call, budget=0.5)
    if found.complete:
        check_answer(methods.METHODS[method], fingerprint(found), answer)
    return {
        "min_delta": delta,
        "patterns": len(answer),
        "seconds": seconds,
        "peak_bytes": traced_bytes(call),
        "interrupted": int(not found.complete),
    }


def run(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    return pd.DataFrame(
        {"sweep": sweep, **dict(zip(SWEEPS, point, strict=True)), "method": method}
        | harness.run(_point, *point, method)
        for sweep, points in SWEEPS.items()
        for point in points[: 1 if harness.quick else None]
        for method in METHODS
    )


def draw(results: pd.DataFrame) -> Figure:
    figure, axes = figures.panels(2, 3, 10, 6)
    for number, sweep in enumerate(SWEEPS):
        time, memory = axes[number], axes[number + 3]
        for series, method in enumerate(METHODS):
            part = results[(results["sweep"] == sweep) & (results["method"] == method)]
            for panel, y in ((time, part["seconds"]), (memory, part["peak_bytes"] / 1e6)):
                name = methods.METHODS[method]
                figures.marks(panel, part[sweep], y, part["interrupted"], series, name, line=True)
                panel.set(yscale="log", xscale="linear" if sweep == "columns" else "log")
                if sweep != "rows":
                    panel.set_xticks(part[sweep], part[sweep])
                    panel.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
        memory.set_xlabel(_AXES[sweep])
    axes[0].set_ylabel("seconds")
    axes[3].set_ylabel("peak MB allocated")
    title = f"Scaling from {ROWS:,} rows, {COLUMNS} columns and the best Δ"
    return figures.finish(figure, axes[0], title, "interrupted")


def _cell(run: Any) -> str:
    return f"{duration(run.seconds, run.interrupted)}, {rounded(run.peak_bytes / 1e6)} MB"


def block(results: pd.DataFrame) -> str:
    rows = []
    for sweep, runs in results.groupby("sweep", sort=False):
        last = runs.tail(len(METHODS))
        point = f"{last[sweep].iloc[0]:,} {sweep.replace('_', ' ').replace('delta', 'Δ')}"
        rows.append([point, f"{last['patterns'].iloc[0]:,}", *map(_cell, last.itertuples())])
    names = [methods.METHODS[method] for method in METHODS]
    return markdown(rows, ["End of the sweep", "Patterns", *names])


STUDY = Study(run, draw, block, needs_datasets=False)
