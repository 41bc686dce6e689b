"""Sofia's time and live set under several orders of its chain. The clock holds the search only."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments import figures
from experiments.datasets import Dataset
from experiments.harness import CheckFailed, Harness, Record
from experiments.timing import timed
from sofia.encoding.schema import Encoded
from sofia.engine.jit import Array
from sofia.miners.chain_kernel import Thresholds
from sofia.miners.chain_walk import MEMORY_LIMIT, NO_COSINE, chain_walk
from sofia.miners.watch import Watch
from sofia.theory.chains import side_steps

ORDERS = (
    "round robin",
    "most levels first",
    "fewest levels first",
    "random columns",
    "random steps",
)
SEEDS = 5


def _steps(encoded: Encoded, order: str, seed: int) -> Array:
    random, columns = np.random.default_rng(seed), list(encoded.schema.columns)
    if order == "fewest levels first":
        columns.sort(key=lambda column: column.levels)
    elif order == "random columns":
        columns = [columns[number] for number in random.permutation(len(columns))]
    named = {"round robin": "round_robin", "most levels first": "by_column"}
    steps = side_steps(encoded, named.get(order, [column.name for column in columns]))
    return random.permutation(steps) if order == "random steps" else steps


def _walk(harness: Harness, dataset: Dataset, order: str, seed: int) -> Record:
    encoded, best = dataset.encoded(), dataset.mine()
    steps, thresholds = _steps(encoded, order, seed), Thresholds(best[0].delta, 1, *NO_COSINE)

    def walk() -> tuple[int, Watch]:
        watch = Watch(harness.time_limit)
        batches = chain_walk(encoded.table, steps, thresholds, watch, MEMORY_LIMIT)
        return sum(batch.size for batch in batches), watch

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


def run(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "code": dataset.code,
            "order": order,
            "seed": seed,
            **harness.run(_walk, dataset, order, seed),
        }
        for dataset in datasets
        for order in ORDERS
        for seed in range(SEEDS if order.startswith("random") and not harness.quick else 1)
    )


def draw(results: pd.DataFrame) -> Figure:
    figure, (time, live) = figures.panels(2, 1, 10, 6.5)
    at, codes = pd.factorize(results["code"])
    for series, order in enumerate(ORDERS):
        own = (results["order"] == order).to_numpy()
        part, x = results[own], at[own] + 0.16 * (series - 2)
        figures.marks(time, x, part["seconds"], part["interrupted"], series, order)
        capped = part["interrupted"] | part["memory_bound"]
        figures.marks(live, x, part["peak_live"], capped, series, order)
    figures.by_dataset(time, codes, "seconds")
    figures.by_dataset(live, codes, "peak live patterns")
    title = "Sofia at the best Δ, by the order of its chain"
    return figures.finish(figure, time, title, "held by the time or memory limit")
