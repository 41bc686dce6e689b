"""Our methods, on the terms of any other miner. The setting names one."""

import sys
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

sys.path.insert(1, str(Path(__file__).parents[3]))  # The same copy of Sofia as the parent's.
from experiments.miners.methods import as_given, counted, given_thresholds
from sofia import IncompleteWarning

START_SECONDS = 300  # The first run compiles.
_last_call: dict[str, int] = {}


def prepare(levels: Any, method: str) -> pd.DataFrame:
    return pd.DataFrame(_with_kernels_loaded(levels, method))


def prepare_itemsets(baskets: list[list[int]], method: str) -> Any:
    if method == "mic":
        raise NotImplementedError("MinIntChange mines intervals, not itemsets.")
    return _with_kernels_loaded(baskets, method)


def _with_kernels_loaded(table: Any, method: str) -> Any:
    """Long and sparse tables have kernels of their own, which the small table has not loaded."""
    delta = len(table) // 2 + 1
    with warnings.catch_warnings(action="ignore", category=IncompleteWarning):
        given_thresholds(method, table, delta, 1, time_limit=0.01, **as_given(table))()
    return table


def mine(table: Any, min_delta: int, min_support: int, method: str) -> list[Any]:
    found = given_thresholds(method, table, min_delta, min_support, **as_given(table))()
    assert found.effort is not None
    _last_call["visited"] = found.effort.visited
    return [pattern.extent for pattern in found]


def count(table: Any, min_delta: int, min_support: int, method: str) -> int:
    return counted(method, table, min_delta, min_support, **as_given(table))


def patterns_visited() -> int | None:
    return _last_call.get("visited")


mine_itemsets, count_itemsets = mine, count
