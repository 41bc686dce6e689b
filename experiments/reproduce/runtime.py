"""Measures the paper's runtime table."""

from typing import Any

import pandas as pd

from experiments.datasets.catalogue import Dataset, paper_table
from experiments.harness.runs import CheckFailed, Harness, Record
from experiments.harness.timing import fingerprint, timed
from experiments.miners.methods import METHODS, miner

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


def _row(harness: Harness, dataset: Dataset, printed: Record) -> Record:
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
    return row | printed | verdict | {"source": dataset.source} | later


def measure(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    printed: Any = paper_table().to_dict("index")
    with harness.progress(len(datasets) * len(METHODS)):
        return pd.DataFrame([_row(harness, each, printed[each.code]) for each in datasets])
