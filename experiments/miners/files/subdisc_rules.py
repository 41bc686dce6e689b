"""SubDisc's best rule by WRAcc, on every threshold. The target is the last column."""

from typing import Any

import numpy as np
import pandas as pd
import pysubdisc

REQUIRES = "pysubdisc==0.2.1161"
PYTHON = "$SOFIA_THRESHOLD_PEERS_PYTHON"
PROGRAMS = ["java"]
START_SECONDS = 120
RACES = {"": ["any threshold, 3 conditions"]}


def prepare(table: Any) -> Any:
    frame = pd.DataFrame(table[:, :-1]).add_prefix("x")
    labelled = frame.assign(target=np.where(table[:, -1], "yes", "no"))
    search = pysubdisc.singleNominalTarget(labelled, "target", "yes")
    search.qualityMeasure, search.qualityMeasureMinimum = "WRACC", 0.0
    search.numericStrategy, search.nrThreads = "NUMERIC_BEST", 1
    search.minimumCoverage, search.maximumCoverageFraction = 2, 1.0
    return search


def mine(search: Any, task: dict[str, Any]) -> Any:
    search.searchDepth = task["depth"]
    search.run(verbose=False)
    return search


def describe(search: Any) -> dict[str, Any]:
    return {"rows": np.flatnonzero(search.getSubgroupMembers(0)).tolist()}
