"""The work behind the speed targets, shared by `nox -s targets` and the benchmarks."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import baselines
import sofia
from experiments.datasets.catalogue import Dataset, clustered
from experiments.harness.timing import Calls
from sofia.api.instruments import arrays_of, expected_supports

LARGE_OUTPUTS = {"BA": 3, "AB": 20, "HO": 5}  # The least Δ.


def best_by_leverage(dataset: Dataset) -> Calls:
    def filtered() -> list[float]:
        every = dataset.mine(min_delta=15)
        leverage = arrays_of(every).support - expected_supports(every)
        return sorted(np.partition(leverage, -10)[-10:].tolist(), reverse=True)

    def by_bound() -> list[float]:
        found = dataset.mine(measure="leverage", min_delta=15, top=10)
        return list(found.to_frame()["measure"])

    return {"by its bound": by_bound, "list and filter": filtered}


def against_sorting(frame: pd.DataFrame, **options: Any) -> Calls:
    # Each column is contiguous, which is the layout that sorts fastest.
    columns = np.ascontiguousarray(frame.select_dtypes("number").to_numpy(np.float64).T)
    return {"mine": partial(sofia.mine, frame, **options), "argsort": partial(np.argsort, columns)}


def many_rows(rows: int) -> Calls:
    return against_sorting(clustered(rows), bins=20)


def distinct_values(rows: int, columns: int, **options: Any) -> Callable[[], Any]:
    data = np.random.default_rng(0).random((rows, columns))
    return partial(sofia.mine, data, join="none", **options)


def top(dataset: Dataset) -> Calls:
    return {"best": dataset.mine, "top 100": partial(dataset.mine, top=100)}


def chain_against_peeling(dataset: Dataset) -> Calls:
    """Both are given Δ. Making the chain is part of Sofia's call."""
    peeling = partial(dataset.mine, min_delta=dataset.mine()[0].delta)
    return {"peeling": peeling, "core first": partial(peeling, method="sofia")}


def large_output(dataset: Dataset) -> Calls:
    options: dict[str, Any] = {
        "gamma": dataset.entry.gamma,
        "min_delta": LARGE_OUTPUTS[dataset.code],
    }
    return {
        "count": partial(sofia.count, dataset.frame, **options),
        "count on 2 threads": partial(sofia.count, dataset.frame, n_jobs=2, **options),
        "store": partial(dataset.mine, **options),
    }


def baseline(dataset: Dataset, seconds: float = 0.2) -> Callable[[], Any]:
    """MinIntChange at the paper's θ, for a fixed time."""
    best = dataset.mine()
    options: dict[str, Any] = {"gamma": dataset.entry.gamma, "time_limit": seconds}
    return partial(baselines.postfilter, dataset.frame, best[-1].support, best[0].delta, **options)
