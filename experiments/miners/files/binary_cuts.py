"""A table of levels for the peers that mine itemsets."""

from typing import Any

import numpy as np


def cuts(levels: Any, order: str) -> list[Any]:
    """The binary columns x ≥ v and x ≤ v, column by column and from the outside in."""
    columns = list(levels.T)
    if order != "table":
        columns.sort(key=np.max, reverse=order == "most levels")
    binary = []
    for column in columns:
        binary += [column >= level for level in range(1, column.max() + 1)]
        binary += [column <= level for level in range(column.max() - 1, -1, -1)]
    return binary
