"""Stable patterns of runs with any gap, beside the frequent subsequences of `prefixspan`."""

from collections import Counter
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import sofia
from experiments.harness.runs import CheckFailed, Harness, Record
from experiments.peers.itemsets import raced

LENGTHS, THRESHOLD = (3, 5), 50
_CASES, _EVENTS, _ROUNDS = 1000, 16, 3


def made_up_log(seed: int = 0) -> list[list[int]]:
    """Cases follow one of four routes, skip some of its steps, and have stray events between."""
    random = np.random.default_rng(seed)
    routes, log = random.integers(0, _EVENTS, (4, 10)), []
    for route in routes[random.choice(4, _CASES, p=[0.5, 0.25, 0.15, 0.1])]:
        steps, strays = route[random.random(route.size) < 0.95], random.poisson(5)
        places = random.integers(0, steps.size + 1, strays)
        log.append(np.insert(steps, places, random.integers(0, _EVENTS, strays)).tolist())
    return log


def _by_prefixspan(log: list[list[int]], longest: int) -> Any:
    from prefixspan import PrefixSpan

    miner = PrefixSpan(log)
    miner.maxlen = longest
    return miner.frequent(THRESHOLD)


def _check(ours: sofia.PatternSet, theirs: Any) -> None:
    """Each run in our patterns is frequent by their count, in at least the pattern's cases."""
    supports = Counter({tuple(run): support for support, run in theirs})
    if any(supports[run] < pattern.support for pattern in ours for run in pattern.items or ()):
        raise CheckFailed("prefixspan's supports contradict our patterns.")


def _race(harness: Harness, longest: int) -> Record:
    log = made_up_log()
    ours = partial(sofia.mine_sequences, log, longest=longest, max_gap=None, min_delta=THRESHOLD)
    theirs = partial(_by_prefixspan, log, longest)
    _check(ours(), theirs())
    work = f"Up to {longest} events, Δ ≥ {THRESHOLD} / prefixspan at support {THRESHOLD}"
    return raced(work, ours, theirs, _ROUNDS)


def run(harness: Harness) -> pd.DataFrame:
    return pd.DataFrame([harness.run(_race, longest) for longest in LENGTHS])
