"""Asks pysubgroup for its best rule, on the very conditions that we search."""

import os

import numpy as np
import pandas as pd

from experiments.harness.children import in_child
from experiments.harness.runs import Record
from experiments.miners import pysubgroup_script
from sofia.api.instruments import Array, subgroup_cuts

VARIABLE = "SOFIA_PYSUBGROUP_PYTHON"
ABSENT = f"pysubgroup is left out: {VARIABLE} names no Python. The nox sessions set it."


def interpreter() -> str | None:
    return os.environ.get(VARIABLE) or None


def best_rule(
    frame: pd.DataFrame,
    search: str,
    time_limit: float,
    *,
    quantiles: int,
    depth: int,
    size_weight: float,
    min_support: int,
) -> Record | None:
    """The target is the frame's last column. None if the search passes the time limit."""
    target = frame.columns[-1]
    given = {
        "columns": frame.astype(float).to_dict("list"),
        "target": target,
        "cuts": subgroup_cuts(frame, target, quantiles),
        "depth": depth,
        "size_weight": size_weight,
        "min_support": [min_support] if min_support > 1 else [],  # A constraint costs it time.
    }
    command = [str(interpreter()), "-P", pysubgroup_script.__file__, search]
    return in_child(command, given, time_limit)


def covered(answer: Record, frame: pd.DataFrame) -> Array:
    inside = np.ones(len(frame), np.bool_)
    for name, low, high in answer["ranges"]:
        inside &= frame[name].between(low, high, inclusive="left").to_numpy()
    return inside
