"""Calls pysubgroup, in its own environment. Run as a script: SEARCH INPUT OUTPUT.

It imports nothing of this project, since pysubgroup needs NumPy 1.
"""

import json
import math
import sys
import time
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd


def best_rule(given: dict[str, Any], frame: pd.DataFrame, search: str) -> tuple[float, Any]:
    import pysubgroup

    selectors = []
    for name, cuts in given["cuts"].items():
        for cut in cuts:
            selectors.append(pysubgroup.IntervalSelector(name, cut, math.inf))
            selectors.append(pysubgroup.IntervalSelector(name, -math.inf, cut))
    task = pysubgroup.SubgroupDiscoveryTask(
        frame,
        pysubgroup.NumericTarget(given["target"]),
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
    quality, rule = algorithm.execute(task).to_descriptions()[0]
    return float(quality), rule


def main(search: str, source: str, target: str) -> None:
    given = json.loads(Path(source).read_text())
    frame = pd.DataFrame(given["columns"])
    # A small search first, so that imports and compilation stay outside the clock.
    few_cuts = dict(list(given["cuts"].items())[:2])
    best_rule(given | {"cuts": few_cuts, "depth": 3}, frame, search)
    print("ready", flush=True)
    start = time.perf_counter()
    quality, rule = best_rule(given, frame, search)
    answer = {
        "seconds": time.perf_counter() - start,
        "quality": quality,
        "ranges": [[s.attribute_name, s.lower_bound, s.upper_bound] for s in rule.selectors],
        "version": metadata.version("pysubgroup"),
    }
    Path(target).write_text(json.dumps(answer))


if __name__ == "__main__":
    main(*sys.argv[1:])
