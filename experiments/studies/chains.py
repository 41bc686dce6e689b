"""Sofia's time and live set under several chains. The clock holds making and walking the chain."""

from statistics import geometric_mean

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.datasets.catalogue import Dataset
from experiments.harness.runs import CheckFailed, Harness, Record
from experiments.harness.timing import timed
from experiments.reporting import figures
from experiments.reporting.wording import markdown, rounded, span
from experiments.studies.interface import Study
from sofia.api.instruments import Array, EncodedTable

ORDERS = (
    "round robin",
    "most levels first",
    "fewest levels first",
    "random columns",
    "random steps",
    "core first",
    "core, then most levels",
    "core, then round robin",
)
SEEDS = 5
FOLLOWED = ("CA", "PT")  # The datasets and orders whose live set is plotted along the chain.
FOLLOWED_ORDERS = ("round robin", "most levels first", "core first")
_POINTS = 120


def _after_core(encoded: EncodedTable, order: str, delta: int) -> Array:
    peeled = encoded.steps_to_core(delta)
    left = encoded.table.levels - 1 - np.bincount(peeled, minlength=encoded.table.sides)
    columns = [[side.number for side in column.sides] for column in encoded.columns]
    if order == "core, then most levels":
        columns.sort(key=lambda sides: -left[sides].sum())
    sides = np.array([side for sides in columns for side in sides])
    rest = np.repeat(sides, left[sides])
    if order == "core, then round robin":
        rounds = np.concatenate([np.arange(left[side]) for side in sides])
        rest = rest[np.argsort(rounds, kind="stable")]
    return np.concatenate([peeled, rest])


def _steps(encoded: EncodedTable, order: str, delta: int, seed: int = 0) -> Array:
    if order == "core first":
        return encoded.core_first(delta)
    if order.startswith("core"):
        return _after_core(encoded, order, delta)
    if order == "round robin":
        return encoded.chain("round_robin")
    if order == "most levels first":
        return encoded.chain("by_column")
    random, columns = np.random.default_rng(seed), list(encoded.columns)
    if order == "fewest levels first":
        columns.sort(key=lambda column: column.levels)
    elif order == "random columns":
        columns = [columns[number] for number in random.permutation(len(columns))]
    steps = encoded.chain([column.name for column in columns])
    return random.permutation(steps) if order == "random steps" else steps


def _walk(harness: Harness, dataset: Dataset, order: str, seed: int) -> Record:
    encoded, best = dataset.encoded(), dataset.mine()
    delta = best[0].delta
    walk, seconds, _ = timed(
        lambda: encoded.walk(_steps(encoded, order, delta, seed), delta, harness.time_limit),
        budget=0.3,
    )
    if walk.patterns != len(best) and not walk.interrupted:
        raise CheckFailed(f"On {dataset.code}, the order '{order}' changes Sofia's answer.")
    return {
        "seconds": seconds,
        "peak_live": walk.peak_live,
        "visited": walk.visited,
        "memory_bound": int(walk.memory_bound),
        "interrupted": int(walk.interrupted),
    }


def _follow(harness: Harness, dataset: Dataset, order: str) -> Record:
    """The live set after evenly spaced steps, for as long as a walk to there is quick."""
    encoded, delta = dataset.encoded(), dataset.mine()[0].delta
    steps, points = _steps(encoded, order, delta), []
    for step in np.unique(np.linspace(0, steps.size, _POINTS).astype(int)).tolist():
        walk = encoded.walk(steps[:step], delta, harness.time_limit / 5)
        if walk.interrupted:
            break
        points.append({"step": step, "live": walk.patterns, "interrupted": 0})
    if points:
        points[-1]["interrupted"] = int(points[-1]["step"] < steps.size)
    return {"points": points}


def run(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    rows = []
    for dataset in datasets:
        for order in ORDERS:
            known = {"code": dataset.code, "order": order}
            seeds = SEEDS if order.startswith("random") and not harness.quick else 1
            for seed in range(seeds):
                walked = harness.run(_walk, dataset, order, seed)
                rows.append({**known, "part": "whole", "seed": seed, **walked})
            if dataset.code in FOLLOWED and order in FOLLOWED_ORDERS:
                points = harness.run(_follow, dataset, order)["points"]
                rows += [{**known, "part": "along", **point} for point in points]
    return pd.DataFrame(rows)


def _draw_along(axes: Axes, points: pd.DataFrame, code: str) -> None:
    for order, part in points.groupby("order"):
        series = ORDERS.index(str(order))
        axes.plot(part["step"], part["live"], color=figures.colour(series), lw=1.5)
        cut = part[part["interrupted"] == 1]
        figures.marks(axes, cut["step"], cut["live"], True, series, "")
    axes.set(xlabel=f"step of the chain on {code}", ylabel="live patterns", yscale="log")


def draw(results: pd.DataFrame) -> Figure:
    whole, along = (results[results["part"] == part] for part in ("whole", "along"))
    followed = list(along["code"].unique())
    layout = [[name] * max(len(followed), 1) for name in ("time", "live")]
    if followed:
        layout.append(followed)
    figure, axes = figures.mosaic(layout, 11, 3.1 * len(layout))
    at, codes = pd.factorize(whole["code"])
    for series, order in enumerate(ORDERS):
        own = (whole["order"] == order).to_numpy()
        part, x = whole[own], at[own] + 0.11 * (series - 3.5)
        figures.marks(axes["time"], x, part["seconds"], part["interrupted"], series, order)
        capped = part["interrupted"] + part["memory_bound"]
        figures.marks(axes["live"], x, part["peak_live"], capped, series, order)
    figures.by_dataset(axes["time"], codes, "seconds")
    figures.by_dataset(axes["live"], codes, "peak live patterns")
    for code in followed:
        _draw_along(axes[code], along[along["code"] == code], code)
    title = "Sofia at the best Δ, by the order of its chain"
    return figures.finish(figure, axes["time"], title, "held by the time or memory limit")


def block(results: pd.DataFrame) -> str:
    whole = results.query("part == 'whole'")
    runs = whole.groupby(["code", "order"], sort=False)
    seconds, live, cut = (
        runs[field].median().unstack() for field in ("seconds", "peak_live", "interrupted")
    )
    ended = cut.max(axis=1) == 0
    rows = []
    for order in ORDERS:
        time, held = (
            table[order][ended] / table["round robin"][ended] for table in (seconds, live)
        )
        means = [rounded(geometric_mean(ratio)) for ratio in (time, held)]
        wins = (seconds.where(cut == 0, np.inf).idxmin(axis=1) == order).sum()
        rows.append([order, means[0], span(time), means[1], (cut[order] == 0).sum(), wins])
    header = ["Order", "Time / round robin", "Range", "Peak live / round robin"]
    return (
        f"{markdown(rows, [*header, 'Finishes on', 'Fastest on'])}\n\nRatios are geometric "
        f"means over the {ended.sum()} datasets that every order finished."
    )


STUDY = Study(run, draw, block)
