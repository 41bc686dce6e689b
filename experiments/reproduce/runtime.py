"""Measures the paper's runtime table."""

import math
from typing import Any

import pandas as pd

from experiments.datasets.catalogue import Dataset, paper_table
from experiments.harness.runs import CheckFailed, Harness, Record
from experiments.harness.timing import fingerprint, timed
from experiments.miners.methods import METHODS, miner
from experiments.reporting.wording import long_duration
from experiments.reproduce import long_runs
from experiments.studies import grey_cells

_COMPARED = ("delta", "patterns", "theta")


def _time(harness: Harness, dataset: Dataset, method: str) -> Record:
    best = dataset.mine()
    options: dict[str, Any] = {"gamma": dataset.entry.gamma, "time_limit": harness.time_limit}
    timing = timed(miner(method, dataset.frame, best[0].delta, best[-1].support, **options))
    return {
        "s": timing.seconds,
        "interrupted": int(not timing.result.complete),
        "visited": timing.result.effort.visited,
        "repeats": timing.repeats,
        "peak_live": timing.result.effort.peak_live,
        "fingerprint": fingerprint(timing.result),
    }


def _projection(harness: Harness, dataset: Dataset, theta: int, stopped: Record) -> Record:
    """How long a stopped run of MinIntChange would take, at the speed that it had."""
    size = grey_cells.estimate(harness, dataset, theta, "stratified", harness.time_limit / 4)
    return {
        "mic_estimate": size["estimate"],
        "mic_standard_error": size["standard_error"],
        "mic_projected_s": size["estimate"] * stopped["s"] / max(stopped["visited"], 1),
    }


def _baseline(
    harness: Harness, dataset: Dataset, theta: int, finish: bool
) -> tuple[Record, Record]:
    """The run of MinIntChange, which may be a long one, and its projection if it needs one."""
    run = harness.run(_time, dataset, "mic")
    if not run["interrupted"]:
        return run, dict.fromkeys(
            ["mic_estimate", "mic_standard_error", "mic_projected_s"], math.nan
        )
    projection, long_run = (
        _projection(harness, dataset, theta, run),
        long_runs.stored(harness.out, dataset),
    )
    if long_run is None and finish and projection["mic_projected_s"] < long_runs.MOST_SECONDS:
        expected = long_duration(projection["mic_projected_s"])
        harness.console.print(
            f"Running MinIntChange on {dataset.code} to the end: about {expected}."
        )
        long_run = long_runs.run_to_the_end(harness.out, dataset)
    if long_run is not None:
        run |= {field: long_run[field] for field in ("s", "visited", "fingerprint")}
        run["interrupted"] = 0
    return run, projection


def _row(harness: Harness, dataset: Dataset, printed: Record, finish: bool) -> Record:
    best = dataset.mine()
    row = {
        "code": dataset.code,
        "rows": best.rows,
        "columns": len(best.columns),
        "gamma": dataset.entry.gamma,
        "delta": best[0].delta,
        "patterns": len(best),
        "theta": best[-1].support,
    }
    most_levels = max(column.levels for column in dataset.encoded().columns)
    later = {"projections": most_levels * len(best.columns)}
    for method, name in METHODS.items():
        if method == "mic":
            run, projection = _baseline(harness, dataset, best[-1].support, finish)
        else:
            run = harness.run(_time, dataset, method)
        if run.pop("fingerprint") != fingerprint(best) and not run["interrupted"]:
            raise CheckFailed(
                f"On {dataset.code}, {name} finished with other patterns than peeling. "
                "This is a fault in Sofia: trust none of these results."
            )
        peak_live = run.pop("peak_live")
        # New columns go last, so that those of earlier tables keep their places.
        (later if method == "adjusting" else row).update(
            {f"{method}_{k}": v for k, v in run.items()}
        )
        if method in ("round_robin", "adjusting"):
            later[f"{method}_peak_live"] = peak_live
    matches = all(row[field] == printed[f"paper_{field}"] for field in _COMPARED)
    reason = "" if matches else dataset.entry.reason
    verdict = {"verdict": "matches" if matches else "differs", "reason": reason}
    return row | printed | verdict | {"source": dataset.source} | later | projection


def measure(harness: Harness, datasets: list[Dataset], finish: bool = False) -> pd.DataFrame:
    """With `finish`, MinIntChange runs to its end wherever that should take under two hours."""
    printed: Any = paper_table().to_dict("index")
    with harness.progress(len(datasets) * len(METHODS)):
        return pd.DataFrame([_row(harness, each, printed[each.code], finish) for each in datasets])
