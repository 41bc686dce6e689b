"""pysubgroup's best rule, on the cuts that it is given. The target is the last column."""

import math
from typing import Any

import pandas as pd
import pysubgroup

REQUIRES = "pysubgroup==0.9.0 numba"
PYTHON = "$SOFIA_PYSUBGROUP_PYTHON"
START_SECONDS = 120
SETTINGS = {
    "Apriori": {"search": "Apriori"},
    "Apriori with numba": {"search": "Apriori with numba"},
    "beam search": {"search": "beam"},
}
RACES = {
    "Apriori": ["deciles, 3 conditions", "deciles, 4 conditions"],
    "Apriori with numba": ["deciles, 3 conditions", "deciles, 4 conditions"],
    "beam search": ["deciles, 3 conditions"],
}
EXACT = ["Apriori", "Apriori with numba"]


def prepare(table: Any, search: str) -> pd.DataFrame:
    return pd.DataFrame(table).add_prefix("x")


def mine(frame: pd.DataFrame, given: dict[str, Any], search: str) -> Any:
    selectors = []
    for place, cuts in given["cuts"]:
        for cut in cuts:
            selectors.append(pysubgroup.IntervalSelector(f"x{place}", cut, math.inf))
            selectors.append(pysubgroup.IntervalSelector(f"x{place}", -math.inf, cut))
    least = given["min_support"]
    task = pysubgroup.SubgroupDiscoveryTask(
        frame,
        pysubgroup.NumericTarget(frame.columns[-1]),
        selectors,
        pysubgroup.StandardQFNumeric(given["size_weight"]),
        result_set_size=1,
        depth=given["depth"],
        # A constraint costs it time, so it gets none that it does not need.
        constraints=[pysubgroup.MinSupportConstraint(least)] if least > 1 else [],
    )
    if search == "beam":
        algorithm = pysubgroup.BeamSearch()
    else:
        algorithm = pysubgroup.Apriori(use_numba=search == "Apriori with numba")
    return algorithm.execute(task).to_descriptions()[0][1], frame


def describe(found: Any) -> dict[str, Any]:
    rule, frame = found
    ranges = [[int(s.attribute_name[1:]), s.lower_bound, s.upper_bound] for s in rule.selectors]
    return {"rows": frame.index[rule.covers(frame)].tolist(), "ranges": ranges}
