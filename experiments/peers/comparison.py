"""Times the peers and our miners on the same joined data, and compares their patterns."""

import sys

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.datasets.catalogue import Dataset
from experiments.harness.children import in_child
from experiments.harness.runs import Harness, Record
from experiments.harness.timing import timed
from experiments.miners import adapters, methods
from experiments.reporting import figures
from experiments.reporting.wording import duration, markdown, rounded

OURS = {"peel": "Peeling, no threshold given", "core_first": "Sofia, core first, given Δ"}
NAMES = OURS | {"caspailleur": "caspailleur", "paspailleur": "paspailleur", "fcapy": "FCApy"}


def _peer(harness: Harness, dataset: Dataset, peer: str, setting: str) -> Record:
    best, encoded = dataset.mine(), dataset.encoded()
    rows = dataset.frame[best.columns].dropna()
    lower = [side.number for c in encoded.columns for side in c.sides if side.end == "low"]
    given = {"levels": encoded.side_levels(rows)[:, lower].tolist(), "delta": best[0].delta}
    command = [sys.executable, "-P", adapters.__file__, peer, setting]
    answer = in_child(command, given, harness.time_limit)
    if answer is None:
        return {"seconds": harness.time_limit, "interrupted": 1}
    mined = np.delete(np.arange(len(dataset.frame)), best.dropped_rows)
    theirs = {tuple(mined[extent].tolist()) for extent in answer["extents"] if extent}
    ours = {tuple(pattern.extent.tolist()) for pattern in best}
    counts = {"found": len(ours & theirs), "others": len(theirs - ours)}
    return {"seconds": answer["seconds"], "interrupted": 0, **counts}


def _ours(harness: Harness, dataset: Dataset, method: str) -> Record:
    best = dataset.mine()
    call = methods.miner(
        method,
        dataset.frame,
        best[0].delta,
        1,
        gamma=dataset.entry.gamma,
        time_limit=harness.time_limit,
    )
    found, seconds, _ = timed(call)
    counts = {"found": len(set(found) & set(best)), "others": len(set(found) - set(best))}
    return {"seconds": seconds, "interrupted": int(not found.complete), **counts}


def run(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    rows = []
    for dataset in datasets:
        known = {"code": dataset.code, "patterns": len(dataset.mine())}
        for method in OURS:
            rows.append(
                known | {"miner": method, "setting": ""} | harness.run(_ours, dataset, method)
            )
        for peer, settings in adapters.SETTINGS.items():
            for setting in settings:
                result = harness.run(_peer, dataset, peer, setting)
                rows.append(known | {"miner": peer, "setting": setting} | result)
    return pd.DataFrame(rows).astype({"found": "Int64", "others": "Int64"})


def best_settings(results: pd.DataFrame) -> pd.DataFrame:
    """For each miner and dataset, the run that found the most patterns, and then the fastest."""
    ranked = results.sort_values(["interrupted", "found", "seconds"], ascending=[True, False, True])
    return ranked.drop_duplicates(["code", "miner"]).sort_index()


def speedups(results: pd.DataFrame) -> dict[str, float]:
    """Over caspailleur, as a geometric mean, on the datasets where every run of the three ended."""
    best = best_settings(results[results["interrupted"] == 0])
    seconds = best.pivot(index="code", columns="miner", values="seconds")
    seconds = seconds.reindex(columns=[*OURS, "caspailleur"]).dropna()
    return {m: float(np.exp(np.log(seconds["caspailleur"] / seconds[m]).mean())) for m in OURS}


def table(results: pd.DataFrame) -> str:
    def cell(row: pd.Series) -> str:
        if row["interrupted"]:
            return f"> {duration(row['seconds'])}"
        exact = row["found"] == row["patterns"] and not row["others"]
        loss = f", finds {row['found']:.0f} of {row['patterns']} and {row['others']:.0f} others"
        return duration(row["seconds"]) + ("" if exact else loss)

    best = best_settings(results)
    rows = [
        [name, *(cell(row) for _, row in best[best["miner"] == miner].iterrows())]
        for miner, name in NAMES.items()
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
    for series, (miner, name) in enumerate(NAMES.items()):
        part = best[best["miner"] == miner]
        lossy = (part["found"].fillna(part["patterns"]) < part["patterns"]).any()
        x = np.arange(len(part)) + 0.14 * (series - 2)
        label = f"{name} (loses patterns)" if lossy else name
        figures.marks(axes, x, part["seconds"], part["interrupted"], series, label)
    figures.by_dataset(axes, results["code"].unique(), "seconds")
    return figures.finish(
        figure, axes, "Time to the best patterns, at each peer's best setting", "interrupted"
    )
