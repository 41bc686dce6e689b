"""Times the peers and our miners on the same joined data, and compares their patterns."""

from statistics import geometric_mean

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.bench import bench_task, rounds
from experiments.datasets.catalogue import Dataset
from experiments.harness.children import default_memory
from experiments.harness.runs import CheckFailed, Harness, Record
from experiments.harness.store import Run
from experiments.miners import registry
from experiments.miners.methods import METHODS
from experiments.reporting import figures
from experiments.reporting.wording import duration, markdown, rounded, with_spread

OURS = ("peel", "core_first")
_ROUNDS = 3


def _row(miner: registry.BenchMiner, run: Run) -> Record:
    if not (run.finished or run.timed_out):
        raise CheckFailed(f"{miner.name} failed on {run.data}: {run.message}")
    return {
        "code": run.data,
        "patterns": run.patterns,
        "miner": miner.family,
        "setting": miner.setting,
        "seconds": run.seconds,
        "interrupted": int(run.timed_out),
        "found": run.found,
        "others": run.extra,
        "spread": run.spread,
    }


def run(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    miners = [*registry.find(OURS), *registry.peers()]
    asked = [bench_task.task_on(each.code, each.frame, gamma=each.entry.gamma) for each in datasets]
    runs = rounds.measure(harness, asked, miners, _ROUNDS, default_memory())
    rows = map(_row, miners * len(asked), runs)
    return pd.DataFrame(rows).astype({"found": "Int64", "others": "Int64"})


def _names(results: pd.DataFrame) -> dict[str, str]:
    return {miner: METHODS.get(miner, miner) for miner in results["miner"].unique()}


def best_settings(results: pd.DataFrame) -> pd.DataFrame:
    """For each miner and dataset, the run that found the most patterns, and then the fastest."""
    ranked = results.sort_values(["interrupted", "found", "seconds"], ascending=[True, False, True])
    return ranked.drop_duplicates(["code", "miner"]).sort_index()


def speedups(results: pd.DataFrame) -> dict[str, float]:
    """Over caspailleur, as a geometric mean, on the datasets where every run of the three ended."""
    best = best_settings(results[results["interrupted"] == 0])
    seconds = best.pivot(index="code", columns="miner", values="seconds")
    seconds = seconds.reindex(columns=[*OURS, "caspailleur"]).dropna()
    return {m: geometric_mean(seconds["caspailleur"] / seconds[m]) for m in OURS}


def table(results: pd.DataFrame) -> str:
    def cell(row: pd.Series) -> str:
        if row["interrupted"]:
            return duration(row["seconds"], interrupted=True)
        exact = row["found"] == row["patterns"] and not row["others"]
        loss = f", finds {row['found']:.0f} of {row['patterns']} and {row['others']:.0f} others"
        return with_spread(duration(row["seconds"]), row["spread"]) + ("" if exact else loss)

    best = best_settings(results)
    rows = [
        [name, *(cell(row) for _, row in best[best["miner"] == miner].iterrows())]
        for miner, name in _names(results).items()
    ]
    return markdown(rows, ["Miner", *results["code"].unique()])


def speedup_sentence(results: pd.DataFrame) -> str:
    faster = {method: rounded(ratio) for method, ratio in speedups(results).items()}
    return (
        f"Against caspailleur, the fastest exact Python peer, peeling is {faster['peel']} times as "
        f"fast and Sofia, core first, {faster['core_first']} times, as geometric means."
    )


def block(results: pd.DataFrame) -> str:
    return f"{table(results)}\n\n{speedup_sentence(results)}"


def draw(results: pd.DataFrame) -> Figure:
    figure, (axes,) = figures.panels(1, 1, 9, 4.2)
    best = best_settings(results)
    for series, (miner, name) in enumerate(_names(results).items()):
        part = best[best["miner"] == miner]
        lossy = (part["found"].fillna(part["patterns"]) < part["patterns"]).any()
        x = np.arange(len(part)) + 0.14 * (series - 2)
        label = f"{name} (loses patterns)" if lossy else name
        figures.marks(axes, x, part["seconds"], part["interrupted"], series, label)
    figures.by_dataset(axes, results["code"].unique(), "seconds")
    return figures.finish(
        figure, axes, "Time to the best patterns, at each peer's best setting", "interrupted"
    )
