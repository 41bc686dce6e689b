"""Our methods, on the terms of any other miner. The setting names one."""

import sys
from pathlib import Path
from typing import Any

import pandas as pd

sys.path.insert(1, str(Path(__file__).parents[3]))  # The same copy of Sofia as the parent's.
from experiments.miners.methods import counted, given_thresholds

START_SECONDS = 300  # The first run compiles.


def prepare(levels: Any, method: str) -> pd.DataFrame:
    table = pd.DataFrame(levels)
    # Long tables have kernels of their own, which the small table has not loaded.
    given_thresholds(method, table, len(table) // 2 + 1, 1, join="none", time_limit=0.01)()
    return table


def mine(table: pd.DataFrame, min_delta: int, min_support: int, method: str) -> list[Any]:
    found = given_thresholds(method, table, min_delta, min_support, join="none")()
    return [pattern.extent for pattern in found]


def count(table: pd.DataFrame, min_delta: int, min_support: int, method: str) -> int:
    return counted(method, table, min_delta, min_support, join="none")
