"""Times our best rule against pysubgroup's, on the same decile cuts and with a = 1."""

from functools import partial

import numpy as np
import pandas as pd

import sofia
from experiments.datasets.catalogue import Dataset
from experiments.harness.runs import CheckFailed, Harness, Record
from experiments.harness.timing import timed
from experiments.miners import pysubgroup_peer
from experiments.reporting.wording import duration, markdown, rounded

DECILES = 10
# By depth and search, the settings tried.
RACES = {
    (3, "Apriori"): ("Apriori", "Apriori with numba"),
    (3, "beam search"): ("beam",),
    (4, "Apriori"): ("Apriori", "Apriori with numba"),
}
_ROUNDING = 1e-9


def _ours(harness: Harness, dataset: Dataset, depth: int) -> Record:
    frame = dataset.numbers()
    call = partial(
        sofia.subgroups,
        frame,
        frame.columns[-1],
        depth=depth,
        top=1,
        size_weight=1,
        min_support=1,
        significance=None,
        quantiles=DECILES,
    )
    found, seconds, _ = timed(call)
    return {"our_seconds": seconds, "our_quality": found[0].quality}


def _theirs(harness: Harness, dataset: Dataset, depth: int, setting: str) -> Record:
    frame = dataset.numbers()
    answer = pysubgroup_peer.best_rule(
        frame,
        setting,
        harness.time_limit,
        quantiles=DECILES,
        depth=depth,
        size_weight=1,
        min_support=1,
    )
    if answer is None:
        return {"seconds": harness.time_limit, "interrupted": 1, "quality": None}
    quality = answer["quality"] / len(frame)  # It weighs by n, and we by n / N.
    return {"seconds": answer["seconds"], "interrupted": 0, "quality": quality}


def check(results: pd.DataFrame) -> None:
    """No search may beat ours, and an exhaustive one must equal it."""
    excess = results["quality"].astype(float) / results["our_quality"] - 1
    wrong = (excess > _ROUNDING) | ((results["search"] == "Apriori") & (excess < -_ROUNDING))
    if wrong.any():
        codes = ", ".join(results["code"][wrong].unique())
        raise CheckFailed(f"pysubgroup's best rule and ours disagree on {codes}.")


def run(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    rows = []
    for dataset in datasets:
        if not dataset.entry.has_target:
            continue
        for (depth, search), settings in RACES.items():
            known = {"code": dataset.code, "depth": depth, "search": search}
            known |= harness.run(_ours, dataset, depth)
            for setting in settings:
                theirs = harness.run(_theirs, dataset, depth, setting)
                rows.append(known | {"setting": setting} | theirs)
    results = pd.DataFrame(rows)
    if rows:
        check(results)
    return results


def _their_cell(row: pd.Series) -> str:
    if row["interrupted"]:
        return f"> {duration(row['seconds'])}"
    share = row["quality"] / row["our_quality"]
    return duration(row["seconds"]) + (f", {share:.1%}" if share < 0.9995 else "")


def block(results: pd.DataFrame) -> str:
    fastest = results.sort_values("seconds").drop_duplicates(["code", "depth", "search"])
    rows, depths_shown = [], set()
    for depth, search in RACES:
        race = fastest[(fastest["depth"] == depth) & (fastest["search"] == search)].sort_index()
        if depth not in depths_shown:
            depths_shown.add(depth)
            rows.append([f"Ours, {depth} conditions", *map(duration, race["our_seconds"]), ""])
        gain = float(np.exp(np.log(race["seconds"] / race["our_seconds"]).mean()))
        bound = "> " if race["interrupted"].any() else ""
        cells = [_their_cell(row) for _, row in race.iterrows()]
        rows.append([f"pysubgroup, {search}", *cells, f"{bound}{rounded(gain)} ×"])
    return markdown(rows, ["Search", *results["code"].unique(), "Over ours"])
