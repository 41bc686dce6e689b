"""Calls SubDisc or optikon, in their own environment. Run as a script: PEER INPUT OUTPUT.

Both try every threshold. It imports nothing of this project, since optikon pins NumPy and numba.
"""

import json
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd


def subdisc(frame: pd.DataFrame, target: Any, depth: int) -> tuple[float, list[int]]:
    import pysubdisc

    labelled = frame.assign(target=np.where(target, "yes", "no"))
    search = pysubdisc.singleNominalTarget(labelled, "target", "yes")
    search.qualityMeasure, search.qualityMeasureMinimum = "WRACC", 0.0
    search.numericStrategy, search.searchDepth, search.nrThreads = "NUMERIC_BEST", depth, 1
    search.minimumCoverage, search.maximumCoverageFraction = 2, 1.0
    start = time.perf_counter()
    search.run(verbose=False)
    return time.perf_counter() - start, np.flatnonzero(search.getSubgroupMembers(0)).tolist()


def optikon(frame: pd.DataFrame, target: Any, depth: int, exact: bool) -> tuple[float, list[int]]:
    import optikon

    values, weights = np.array(frame, order="C"), target - target.mean()
    start = time.perf_counter()
    if exact:
        conditions = optikon.full_propositionalization(values)
        rule = optikon.max_weighted_support_bb(values, weights, conditions, depth)[0]
    else:
        rule = optikon.max_weighted_support_fips(values, weights, depth)[0]
    return time.perf_counter() - start, rule.support_all(values).tolist()


PEERS: dict[str, Callable[..., tuple[float, list[int]]]] = {
    "SubDisc": subdisc,
    "optikon": partial(optikon, exact=True),
    "optikon, interval patterns": partial(optikon, exact=False),
}


def main(peer: str, source: str, output: str) -> None:
    given, call = json.loads(Path(source).read_text()), PEERS[peer]
    frame, target = pd.DataFrame(given["columns"]), np.array(given["target"], float)
    # A small search first, so that Java's start and all compilation stay outside the clock.
    step = len(frame) // 100 + 1
    call(frame.iloc[::step, :3].reset_index(drop=True), target[::step], given["depth"])
    print("ready", flush=True)
    seconds, rows = call(frame, target, given["depth"])
    Path(output).write_text(json.dumps({"seconds": seconds, "rows": rows}))


if __name__ == "__main__":
    main(*sys.argv[1:])
