"""The targets of subgroup discovery."""

import statistics
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import sofia
from experiments.datasets.catalogue import DATA, Dataset, clustered
from experiments.harness.processes import command_seconds
from experiments.harness.runs import CheckFailed
from experiments.harness.timing import Calls, medians, timed
from experiments.targets import workloads
from experiments.targets.rows import MILLION, Measurement, ratio
from sofia.api.instruments import Array


def _planted(frame: pd.DataFrame, effect: float) -> Array:
    """Noise, which is higher by that many spreads in a box of three columns."""
    box = np.ones(len(frame), np.bool_)
    for name in frame.columns[:3]:
        box &= frame[name].to_numpy() > frame[name].median()
    return np.random.default_rng(1).normal(size=len(frame)) + effect * box


def _best_rule(frame: pd.DataFrame) -> Callable[..., Any]:
    return partial(sofia.subgroups, frame, _planted(frame, 0.5), top=1)


def _many_rows() -> Iterator[Measurement]:
    frame = clustered(MILLION)
    calls = {
        "rule": _best_rule(frame),
        "argsort": workloads.against_sorting(frame)["argsort"],
    }
    seconds, work = medians(calls, 11), "Best subgroup of 1,000,000 × 10"
    yield ratio(f"{work} / argsort", seconds["rule"], seconds["argsort"], at_most=2.5)


def _many_columns() -> Iterator[Measurement]:
    for columns, rounds in ((50, 3), (200, 1)):
        # Without the test, so that there is one search, whether or not its rule would pass.
        search = partial(_best_rule(clustered(1000, columns)), significance=None)
        seconds = medians({"rule": search}, rounds)["rule"]
        yield Measurement(f"Best subgroup of 1,000 × {columns}", "", seconds, "s")


def _cut_short(tables: int = 10) -> Measurement:
    held = 0
    for seed in range(tables):
        frame = clustered(1000, 110, seed)
        search = partial(
            sofia.subgroups, frame.iloc[:, ::-1], _planted(frame, 0.5), top=1, significance=None
        )
        whole, seconds, _ = timed(search, 0)
        held += list(timed(partial(search, time_limit=seconds / 8)).result) == list(whole)
    work = "1,000 × 110: searches that hold the optimum after an eighth of their time"
    return Measurement(work, f"{held} of {tables}", 100 * held / tables, "%", at_least=90)


def _explaining() -> Measurement:
    from sklearn.tree import DecisionTreeRegressor

    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(1000, 500)))
    target, frame = _planted(frame, 1.5), frame.iloc[:, ::-1]
    if {each.column for each in sofia.explain(frame, target)[0].conditions} != {0, 1, 2}:
        raise CheckFailed("explain missed the rule that was planted in 1,000 × 500.")
    calls: Calls = {
        "ours": partial(sofia.explain, frame, target),
        "tree": partial(DecisionTreeRegressor(max_depth=3).fit, frame, target),
    }
    work = "`explain` on 1,000 × 500, all cores / scikit-learn's depth-3 tree"
    return ratio(work, *medians(calls, 5).values(), at_most=50)


def _first_runs() -> Iterator[Measurement]:
    def first(command: str, *flags: str) -> float:
        with tempfile.TemporaryDirectory() as cache:
            return command_seconds(cache, command, str(DATA / "abalone.csv"), *flags)

    pairs = [(first("subgroups", "--target", "rings"), first("mine")) for _ in range(3)]
    seconds = map(statistics.median, zip(*pairs, strict=True))
    yield ratio("First run on AB: `sofia subgroups` / `sofia mine`", *seconds, at_most=1)


def measure(datasets: list[Dataset]) -> Iterator[Measurement]:
    yield from _many_rows()
    yield from _many_columns()
    yield _cut_short()
    yield _explaining()
    yield from _first_runs()
