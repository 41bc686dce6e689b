"""The methods that are timed, and what each is told."""

from collections.abc import Callable
from typing import Any

import pandas as pd

import baselines
import sofia

METHODS = {
    "peel": "Peeling",
    "core_first": "Sofia, core first",
    "sofia": "Sofia, by column",
    "round_robin": "Sofia, round robin",
    "mic": "MinIntChange",
}


def miner(
    method: str, data: pd.DataFrame, delta: int, theta: int, **options: Any
) -> Callable[[], sofia.PatternSet]:
    """A method under the paper's protocol: Sofia is told Δ, MinIntChange θ too, peeling nothing."""
    if method == "mic":
        return lambda: baselines.postfilter(data, theta, delta, limit=None, **options)
    if method != "peel":
        options |= {"min_delta": delta, "chain": "by_column" if method == "sofia" else method}
    return lambda: sofia.mine(data, limit=None, **options)
