"""Asks pysubgroup for its best rule, on the very conditions that we search."""

import os

import numpy as np
import pandas as pd

from experiments.harness.children import MinerInput, Program, described_answer
from experiments.harness.runs import Record
from experiments.miners.files import FOLDER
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
    by_name = subgroup_cuts(frame, frame.columns[-1], quantiles)
    cuts = [[frame.columns.get_loc(name), each] for name, each in by_name.items()]
    given = {
        "cuts": cuts,
        "depth": depth,
        "size_weight": size_weight,
        "min_support": [min_support] if min_support > 1 else [],  # A constraint costs it time.
    }
    program = Program(FOLDER / "pysubgroup_rules.py", {"search": search}, str(interpreter()), 120)
    table = frame.to_numpy(float)
    small = MinerInput(table, [given | {"cuts": cuts[:2], "depth": 3}])
    return described_answer(program, small, MinerInput(table, [given]), time_limit)


def covered(answer: Record, frame: pd.DataFrame) -> Array:
    inside = np.ones(len(frame), np.bool_)
    for place, low, high in answer["ranges"]:
        inside &= frame.iloc[:, place].between(low, high, inclusive="left").to_numpy()
    return inside
