"""A short beam search to copy. It takes any measure, and yields the patterns that it keeps."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from experiments.miners.by_measure import Task

NAME = "Beam search"
START_SECONDS = 300  # The first run compiles.
WIDTH, DEPTH, CUTS = 10, 6, 8


def tighter(sides: Any, rows: Any) -> Iterator[Any]:
    """Yield what is left of the rows after a cut at each of some quantiles of each side."""
    for side in sides[rows].T:
        for cut in np.unique(np.sort(side)[np.linspace(0, rows.size - 1, CUTS + 1, dtype=int)])[1:]:
            yield rows[side >= cut]


def mine_by_measure(
    levels: Any, min_delta: int, min_support: int, task: dict[str, Any]
) -> Iterator[Any]:
    if min_delta > 1 or task["threshold"] is not None:
        raise NotImplementedError("It takes no threshold but the least support.")
    measure = Task(levels, task).values
    sides = np.hstack([levels, -levels])  # An upper bound is a lower bound on the negated column.
    beam = [np.arange(len(levels))]
    yield from beam
    for _ in range(DEPTH):
        children = {child.tobytes(): child for rows in beam for child in tighter(sides, rows)}
        large = [child for child in children.values() if child.size >= min_support]
        beam = [large[place] for place in np.argsort(-measure(large))[:WIDTH]]
        yield from beam
