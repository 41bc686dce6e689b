"""Our methods, on the terms of any other miner. The setting names one."""

import sys
import warnings
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

sys.path.insert(1, str(Path(__file__).parents[3]))  # The same copy of Sofia as the parent's.
from experiments.miners.by_measure import Task, by_measure
from experiments.miners.methods import as_given, counted, given_thresholds
from sofia import IncompleteWarning, PatternSet
from sofia.api.instruments import vectorized

START_SECONDS = 300  # The first run compiles.
_last_call: dict[str, int] = {}
_tasks: dict[str, Task] = {}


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


def _extents(found: PatternSet) -> list[Any]:
    assert found.effort is not None
    _last_call["visited"] = found.effort.visited
    return [pattern.extent for pattern in found]


def mine(table: Any, min_delta: int, min_support: int, method: str) -> list[Any]:
    return _extents(given_thresholds(method, table, min_delta, min_support, **as_given(table))())


@cache
def _load_kernels_for_functions(method: str) -> None:
    """A user's measure may fail on the tiny table, so another stands in for it."""
    rows = pd.DataFrame({"a": [0, 0, 1, 1, 2], "b": [0, 1, 1, 2, 2]})
    size = vectorized(lambda each: each.sums([1.0] * 5) + each.sums([0] * 5))
    by_measure(method, rows, 1, 1, {"measure": size, "bound": size, "top": 2}, 1)


def mine_by_measure(
    table: Any, min_delta: int, min_support: int, task: dict[str, Any], method: str
) -> list[Any]:
    # Running a measure's file is no part of the search, so only the first call does that.
    if (key := task.get("real_values")) is None:
        own = Task(table, task)
    else:
        own = _tasks[key] = _tasks.get(key) or Task(table, task)
    if callable(own.options["measure"]):
        _load_kernels_for_functions(method)
    options = own.options | own.joining
    theta = task["answer_support"]
    return _extents(by_measure(method, own.data, min_delta, min_support, options, theta))


def count(table: Any, min_delta: int, min_support: int, method: str) -> int:
    return counted(method, table, min_delta, min_support, **as_given(table))


def patterns_visited() -> int | None:
    return _last_call.get("visited")


mine_itemsets, count_itemsets, mine_by_measure_itemsets = mine, count, mine_by_measure
