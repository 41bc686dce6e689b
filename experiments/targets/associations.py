"""The targets of the search for associations."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import sofia
from experiments.datasets.catalogue import Dataset, clustered
from experiments.datasets.synthetic import planted_box
from experiments.harness.processes import CAN_WEIGH, peak_bytes
from experiments.harness.runs import CheckFailed
from experiments.harness.timing import Calls, medians
from experiments.targets import workloads
from experiments.targets.rows import MILLION, Measurement, ratio


def _search(rows: int) -> None:
    sofia.associations(clustered(rows))


def _many_rows() -> Iterator[Measurement]:
    frame, work = clustered(MILLION), "`associations` on 1,000,000 × 10"
    calls: Calls = {
        "ours": partial(sofia.associations, frame),
        "argsort": workloads.against_sorting(frame)["argsort"],
    }
    yield ratio(f"{work} / argsort", *medians(calls, 3).values(), at_most=8)
    if CAN_WEIGH:
        peak, table = peak_bytes(_search, 1000, MILLION) / 1e6, 80
        measured = f"{peak:.0f} MB / {table} MB"
        yield Measurement(
            f"{work}: peak memory, table included / table", measured, peak / table, "×"
        )


def _many_columns() -> Measurement:
    frame, inside = planted_box(3000, 200)
    found = sofia.associations(frame).covers(frame).T
    if not any((rows & inside).sum() > 0.8 * (rows | inside).sum() for rows in found):
        raise CheckFailed("associations missed the box that was planted in 3,000 × 200.")
    target = inside + np.random.default_rng(0).normal(size=inside.size)
    calls: Calls = {
        "ours": partial(sofia.associations, frame),
        "explain": partial(sofia.explain, frame, target),
    }
    return ratio("3,000 × 200: `associations` / `explain`", *medians(calls, 3).values(), at_most=3)


def measure(datasets: list[Dataset]) -> Iterator[Measurement]:
    yield from _many_rows()
    yield _many_columns()
