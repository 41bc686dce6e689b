"""The targets for a user's own measures and chains."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import sofia
from experiments.datasets.catalogue import Dataset
from experiments.harness.timing import Calls, medians
from experiments.targets.rows import Measurement, ratio
from experiments.targets.workloads import best_by_leverage
from sofia.api.instruments import vectorized


def _steps_of(chain: list[sofia.Projection]) -> list[tuple[str, str]]:
    return [
        (name, end)
        for before, after in pairwise(chain)
        for name in after.ends
        for end, old, new in zip(("low", "high"), before.ends[name], after.ends[name], strict=True)
        if old != new
    ]


def _on(dataset: Dataset) -> Iterator[Measurement]:
    best = dataset.mine()[0].delta
    projections = sofia.projection_chain(dataset.frame, gamma=dataset.entry.gamma)
    mine = partial(dataset.mine, threshold=best, chain="round_robin")
    calls: Calls = {
        "built in": mine,
        "Δ as a vectorized measure": partial(mine, measure=vectorized(lambda each: each.delta)),
        "Δ as a measure of one pattern": partial(mine, measure=lambda pattern: pattern.delta),
        "round robin as steps": partial(mine, chain=_steps_of(projections)),
        "round robin as projections": partial(mine, chain=projections),
    }
    seconds = medians(calls, 3)
    built_in = seconds.pop("built in")
    for (name, own), goal in zip(seconds.items(), (5, None, 1.5, 1.5), strict=True):
        yield ratio(f"{dataset.code}: {name} / built in", own, built_in, at_most=goal)


def measure(datasets: list[Dataset]) -> Iterator[Measurement]:
    for dataset in datasets:
        if dataset.code in ("HO", "AB", "CA"):
            yield from _on(dataset)
        if dataset.code == "AB":
            work = "AB at Δ ≥ 15: the ten best by leverage / listing all and filtering"
            yield ratio(work, *medians(best_by_leverage(dataset), 3).values(), at_most=0.5)
