"""Sofia's time and live set under several chains. The clock holds making and walking the chain."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments import figures
from experiments.datasets import Dataset
from experiments.harness import CheckFailed, Harness, Record
from experiments.timing import timed
from sofia.encoding.schema import Encoded
from sofia.engine.jit import Array
from sofia.miners.chain_kernel import ChainThresholds
from sofia.miners.chain_walk import MEMORY_LIMIT, NO_COSINE, chain_walk
from sofia.miners.core_first import core_first_steps, steps_to_core
from sofia.miners.watch import Watch
from sofia.theory.chains import side_steps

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


def _after_core(encoded: Encoded, order: str, delta: int) -> Array:
    peeled, _ = steps_to_core(encoded.table, delta, 1)
    left = encoded.table.levels - 1 - np.bincount(peeled, minlength=encoded.table.sides)
    columns = [[side.number for side in column.sides] for column in encoded.schema.columns]
    if order == "core, then most levels":
        columns.sort(key=lambda sides: -left[sides].sum())
    sides = np.array([side for sides in columns for side in sides])
    rest = np.repeat(sides, left[sides])
    if order == "core, then round robin":
        rounds = np.concatenate([np.arange(left[side]) for side in sides])
        rest = rest[np.argsort(rounds, kind="stable")]
    return np.concatenate([peeled, rest])


def _steps(encoded: Encoded, order: str, delta: int, seed: int = 0) -> Array:
    if order == "core first":
        return core_first_steps(encoded.table, delta, 1)
    if order.startswith("core"):
        return _after_core(encoded, order, delta)
    if order == "round robin":
        return side_steps(encoded, "round_robin")
    if order == "most levels first":
        return side_steps(encoded, "by_column")
    random, columns = np.random.default_rng(seed), list(encoded.schema.columns)
    if order == "fewest levels first":
        columns.sort(key=lambda column: column.levels)
    elif order == "random columns":
        columns = [columns[number] for number in random.permutation(len(columns))]
    steps = side_steps(encoded, [column.name for column in columns])
    return random.permutation(steps) if order == "random steps" else steps


def _live_after(encoded: Encoded, steps: Array, delta: int, seconds: float) -> tuple[int, Watch]:
    watch = Watch(seconds)
    thresholds = ChainThresholds(delta, 1, *NO_COSINE)
    batches = chain_walk(encoded.table, steps, thresholds, watch, MEMORY_LIMIT)
    return sum(batch.size for batch in batches), watch


def _walk(harness: Harness, dataset: Dataset, order: str, seed: int) -> Record:
    encoded, best = dataset.encoded(), dataset.mine()
    delta = best[0].delta

    def walk() -> tuple[int, Watch]:
        steps = _steps(encoded, order, delta, seed)
        return _live_after(encoded, steps, delta, harness.time_limit)

    (patterns, watch), seconds, _ = timed(walk, budget=0.3)
    if patterns != len(best) and not watch.stopped:
        raise CheckFailed(f"On {dataset.code}, the order '{order}' changes Sofia's answer.")
    return {
        "seconds": seconds,
        "peak_live": watch.peak_live,
        "visited": watch.visited,
        "memory_bound": int(watch.split),
        "interrupted": int(bool(watch.stopped)),
    }


def _follow(harness: Harness, dataset: Dataset, order: str) -> Record:
    """The live set after evenly spaced steps, for as long as a walk to there is quick."""
    encoded, delta = dataset.encoded(), dataset.mine()[0].delta
    steps, points = _steps(encoded, order, delta), []
    for step in np.unique(np.linspace(0, steps.size, _POINTS).astype(int)).tolist():
        live, watch = _live_after(encoded, steps[:step], delta, harness.time_limit / 5)
        if watch.stopped:
            break
        points.append({"step": step, "live": live, "interrupted": 0})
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
