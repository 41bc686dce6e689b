"""optikon's best rule by WRAcc, on every threshold. The target is the last column."""

from typing import Any

import numpy as np
import optikon

REQUIRES = "optikon==0.4.0"
PYTHON = "$SOFIA_THRESHOLD_PEERS_PYTHON"
START_SECONDS = 120
SETTINGS = {"tree search": {"exact": True}, "interval patterns": {"exact": False}}
RACES = {
    "tree search": ["any threshold, 2 conditions"],
    "interval patterns": ["any threshold, 2 conditions"],
}


def prepare(table: Any, exact: bool) -> tuple[Any, Any]:
    return np.array(table[:, :-1], order="C"), table[:, -1] - table[:, -1].mean()


def mine(prepared: tuple[Any, Any], task: dict[str, Any], exact: bool) -> tuple[Any, Any]:
    (values, weights), depth = prepared, task["depth"]
    if not exact:
        return optikon.max_weighted_support_fips(values, weights, depth)[0], values
    conditions = optikon.full_propositionalization(values)
    return optikon.max_weighted_support_bb(values, weights, conditions, depth)[0], values


def describe(found: tuple[Any, Any]) -> dict[str, Any]:
    rule, values = found
    return {"rows": rule.support_all(values).tolist()}
