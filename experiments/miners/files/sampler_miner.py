"""A small sampler to copy: it walks inward at random, and yields each new pattern that it meets."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from example_miner import peel

NAME = "Random walks"
WALKS = 200


def mine(levels: Any, min_delta: int, min_support: int, seed: int) -> Iterator[Any]:
    sides, random, seen = np.hstack([levels, -levels]), np.random.default_rng(seed), set()
    core = peel(sides, np.arange(len(levels)), min_delta)
    for _ in range(WALKS):
        rows = core
        while rows.size >= min_support:
            if rows.tobytes() not in seen:
                seen.add(rows.tobytes())
                yield rows
            side = sides[rows, random.integers(sides.shape[1])]
            rows = peel(sides, rows[side > side.min()], min_delta)
