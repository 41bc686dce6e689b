"""pysubgroup's best rule, on the cuts that it is given. The target is the last column."""

import math
from typing import Any

import pandas as pd
import pysubgroup


def prepare(table: Any, search: str) -> pd.DataFrame:
    return pd.DataFrame(table).add_prefix("x")


def mine(frame: pd.DataFrame, given: dict[str, Any], search: str) -> Any:
    selectors = []
    for place, cuts in given["cuts"]:
        for cut in cuts:
            selectors.append(pysubgroup.IntervalSelector(f"x{place}", cut, math.inf))
            selectors.append(pysubgroup.IntervalSelector(f"x{place}", -math.inf, cut))
    task = pysubgroup.SubgroupDiscoveryTask(
        frame,
        pysubgroup.NumericTarget(frame.columns[-1]),
        selectors,
        pysubgroup.StandardQFNumeric(given["size_weight"]),
        result_set_size=1,
        depth=given["depth"],
        constraints=[pysubgroup.MinSupportConstraint(rows) for rows in given["min_support"]],
    )
    if search == "beam":
        algorithm = pysubgroup.BeamSearch()
    else:
        algorithm = pysubgroup.Apriori(use_numba=search == "Apriori with numba")
    return algorithm.execute(task).to_descriptions()[0]


def describe(found: Any) -> dict[str, Any]:
    quality, rule = found
    ranges = [[int(s.attribute_name[1:]), s.lower_bound, s.upper_bound] for s in rule.selectors]
    return {"quality": float(quality), "ranges": ranges}
