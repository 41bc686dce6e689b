"""Our best rule beside those of SubDisc and optikon, which try every threshold."""

import os
import shutil
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

import sofia
from experiments.datasets.catalogue import Dataset, clustered
from experiments.harness.children import MinerInput, Program, described_answer
from experiments.harness.runs import CheckFailed, Harness, Record
from experiments.harness.timing import timed
from experiments.miners.files import FOLDER
from experiments.reporting.wording import duration, markdown
from sofia.api.instruments import Array

VARIABLE = "SOFIA_THRESHOLD_PEERS_PYTHON"
WIDE = "1,000 × 120"
# By peer: the conditions in a rule, and how we join values against it.
RACES = {"SubDisc": (3, "quantiles"), "optikon": (2, "none")}
_OURS = {"SubDisc": "Ours, 16 quantiles", "optikon": "Ours, every threshold"}
_SEARCHES = {
    "SubDisc": Program(FOLDER / "subdisc_rules.py"),
    "optikon": Program(FOLDER / "optikon_rules.py", {"exact": True}),
    "optikon, interval patterns": Program(FOLDER / "optikon_rules.py", {"exact": False}),
}
_ROUNDING = 1e-9


def absent() -> dict[str, str]:
    """Why each peer that cannot run is left out."""
    if not os.environ.get(VARIABLE):
        return dict.fromkeys(RACES, f"{VARIABLE} names no Python. The nox session sets it")
    return {} if shutil.which("java") else {"SubDisc": "it needs Java"}


def _problem(dataset: Dataset | str) -> tuple[pd.DataFrame, Array]:
    """The columns, and whether the target is above its median."""
    if isinstance(dataset, Dataset):
        frame = dataset.numbers().astype(float)
        frame, values = frame.iloc[:, :-1], frame.iloc[:, -1].to_numpy()
    else:
        frame = clustered(1000, 120)
        box = (frame.iloc[:, :3] > frame.iloc[:, :3].median()).all(axis=1).to_numpy()
        values = np.random.default_rng(1).normal(size=1000) + box
    return frame, values > np.median(values)


def _quality(target: Array, rows: Array) -> float:
    """WRAcc."""
    return float((target[rows] - target.mean()).sum() / target.size)


def _ours(harness: Harness, dataset: Dataset | str, peer: str) -> Record:
    (frame, target), (depth, join) = _problem(dataset), RACES[peer]
    settings = {"depth": depth, "join": join, "top": 1, "size_weight": 1, "min_support": 1}
    search = partial(sofia.subgroups, significance=None, time_limit=harness.time_limit)
    found, seconds, _ = timed(partial(search, frame, target, **settings))
    quality = _quality(target, found[0].extent)
    return {"seconds": seconds, "interrupted": int(not found.complete), "quality": quality}


def _theirs(harness: Harness, dataset: Dataset | str, peer: str, setting: str) -> Record:
    frame, target = _problem(dataset)
    program = _SEARCHES[setting]._replace(python=os.environ[VARIABLE], start_seconds=120)
    real = MinerInput(np.column_stack([frame, target]), [RACES[peer][0]])
    small = real._replace(table=real.table[:: len(frame) // 100 + 1, [0, 1, 2, -1]])
    if (answer := described_answer(program, small, real, harness.time_limit)) is None:
        return {"seconds": harness.time_limit, "interrupted": 1, "quality": None}
    return {
        "seconds": answer["seconds"],
        "interrupted": 0,
        "quality": _quality(target, answer["rows"]),
    }


def check(results: pd.DataFrame) -> None:
    """optikon is exact too, so it may never beat a search of ours that finished."""
    ended = results.query("race == 'optikon' and interrupted == 0")
    qualities = ended.pivot(index="code", columns="miner", values="quality")
    qualities = qualities.reindex(columns=["ours", "optikon"])
    if len(beaten := qualities.index[qualities["optikon"] > qualities["ours"] + _ROUNDING]):
        raise CheckFailed(f"optikon found a better rule than ours on {', '.join(beaten)}.")


def run(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    problems = {dataset.code: dataset for dataset in datasets if dataset.entry.has_target}
    rows = []
    for peer, (code, problem) in product(RACES, [*problems.items(), (WIDE, WIDE)]):
        if peer not in absent():
            known = {"code": code, "race": peer}
            rows.append(known | {"miner": "ours"} | harness.run(_ours, problem, peer))
            for setting in (name for name in _SEARCHES if name.startswith(peer)):
                rows.append(
                    known | {"miner": setting} | harness.run(_theirs, problem, peer, setting)
                )
    check(results := pd.DataFrame(rows))
    return results


def _cell(row: pd.Series) -> str:
    time = f"> {duration(row['seconds'])}" if row["interrupted"] else duration(row["seconds"])
    return time if pd.isna(row["quality"]) else f"{time}, {row['quality']:.4f}"


def block(results: pd.DataFrame) -> str:
    rows = [
        [_OURS[race] if miner == "ours" else miner, RACES[race][0], *part.apply(_cell, axis=1)]
        for (race, miner), part in results.groupby(["race", "miner"], sort=False)
    ]
    return markdown(rows, ["Search", "Conditions", *results["code"].unique()])
