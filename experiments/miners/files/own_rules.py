"""Our best rule, on the terms of any peer. It starts from the raw table, and ignores the cuts."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

sys.path.insert(1, str(Path(__file__).parents[3]))  # The same copy of Sofia as the parent's.

import sofia

START_SECONDS = 300  # The first run compiles.
SETTINGS = {
    "deciles": {"quantiles": 10},
    "16 quantiles": {},
    "every threshold": {"join": "none"},
    "every threshold, in half of SubDisc's time": {"join": "none"},
}
RACES = {
    "deciles": ["deciles, 3 conditions", "deciles, 4 conditions"],
    "16 quantiles": ["any threshold, 3 conditions"],
    "every threshold": ["any threshold, 2 conditions"],
    "every threshold, in half of SubDisc's time": ["any threshold, 3 conditions"],
}
EXACT = ["deciles", "every threshold"]


def prepare(table: Any, **options: Any) -> pd.DataFrame:
    return pd.DataFrame(table)


def mine(frame: pd.DataFrame, task: dict[str, Any], **options: Any) -> sofia.SubgroupSet:
    options |= {name: task[name] for name in ("depth", "size_weight", "min_support")}
    target, options["time_limit"] = frame.columns[-1], task.get("time_limit")
    sought = 1 if task["binary"] else None
    return sofia.subgroups(
        frame, target, value=sought, top=1, significance=None, assume_independent=True, **options
    )


def describe(found: sofia.SubgroupSet) -> dict[str, Any]:
    return {"rows": found[0].extent.tolist()}


# Long tables and many thresholds need kernels that the small table of the warm-up does not compile.
_long = pd.DataFrame(np.random.default_rng(0).random((2000, 3)))
sofia.subgroups(_long, 2, depth=2, top=1, significance=None, assume_independent=True, join="none")
