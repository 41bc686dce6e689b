"""A small miner to copy: it tightens one side at a time, and peels off the small faces."""

from collections.abc import Iterator
from typing import Any

import numpy as np


def peel(sides: Any, rows: Any, min_delta: int) -> Any:
    """The rows of the largest pattern among these whose Δ is at least `min_delta`."""
    while rows.size:
        faces = sides[rows] == sides[rows].min(axis=0)
        too_small = faces.sum(axis=0) < min_delta
        if not too_small.any():
            break
        rows = rows[~faces[:, too_small].any(axis=1)]
    return rows


def mine(levels: Any, min_delta: int, min_support: int) -> Iterator[Any]:
    sides = np.hstack([levels, -levels])  # An upper bound is a lower bound on the negated column.
    waiting, seen = [np.arange(len(levels))], set()
    while waiting:
        rows = peel(sides, waiting.pop(), min_delta)
        if rows.size >= min_support and rows.tobytes() not in seen:
            seen.add(rows.tobytes())
            yield rows
            waiting += [rows[side > side.min()] for side in sides[rows].T]
