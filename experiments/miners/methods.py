"""The methods that are timed, and what each is told."""

from collections.abc import Callable
from typing import Any

import numpy as np

import baselines
import sofia
from sofia.api.instruments import arrays_of

METHODS = {
    "peel": "Peeling",
    "core_first": "Sofia, core first",
    "sofia": "Sofia, by column",
    "round_robin": "Sofia, round robin",
    "adjusting": "Sofia, self-adjusting",
    "mic": "MinIntChange",
}
FIRST_LIVE_LIMIT, GROWTH = 100, 3


def mining(data: Any, **options: Any) -> sofia.PatternSet:
    """A list holds baskets."""
    mine = sofia.mine_itemsets if isinstance(data, list) else sofia.mine
    return mine(data, **options)


def as_given(data: Any) -> dict[str, Any]:
    """The options that mine levels or baskets as they are."""
    return {} if isinstance(data, list) else {"join": "none"}


def self_adjusting(data: Any, time_limit: float | None, **options: Any) -> sofia.PatternSet:
    """The paper's chain with ever more live patterns, until some are left. All attempts count."""
    live_limit, seconds, visited = FIRST_LIVE_LIMIT, 0.0, 0
    while True:
        left = None if time_limit is None else max(time_limit - seconds, 1e-9)
        found = mining(
            data, chain="round_robin", live_limit=live_limit, limit=None, time_limit=left, **options
        )
        assert found.effort is not None
        seconds, visited = seconds + found.effort.seconds, visited + found.effort.visited
        if found or not found.complete:
            break
        live_limit *= GROWTH
    deltas = arrays_of(found).delta
    best = found[: np.count_nonzero(deltas == deltas.max(initial=0))]
    best.effort = found.effort._replace(seconds=seconds, visited=visited)
    return best


def given_thresholds(
    method: str, data: Any, delta: int, support: int, **options: Any
) -> Callable[[], sofia.PatternSet]:
    """Self-adjusting Sofia takes none, and so only ever finds the patterns with the best Δ."""
    if method == "mic":
        return lambda: baselines.postfilter(data, support, delta, limit=None, **options)
    if method == "adjusting":
        return lambda: self_adjusting(data, **{"time_limit": None, **options})
    if method != "peel":
        options["chain"] = "by_column" if method == "sofia" else method
    return lambda: mining(data, min_delta=delta, min_support=support, limit=None, **options)


def counted(method: str, data: Any, delta: int, support: int, **options: Any) -> int:
    """Without storing the patterns, where the method can do that."""
    if method == "mic" and delta == 1:
        return baselines.count_frequent_closed(data, support, **options)
    if method == "peel":
        options["itemsets"] = isinstance(data, list)
        return sofia.count(data, min_delta=delta, min_support=support, **options)
    return len(given_thresholds(method, data, delta, support, **options)())


def miner(
    method: str, data: Any, delta: int, theta: int, **options: Any
) -> Callable[[], sofia.PatternSet]:
    """As in the paper's table: Sofia is told Δ, MinIntChange θ too, and peeling nothing."""
    if method == "peel":
        return lambda: mining(data, limit=None, **options)
    return given_thresholds(method, data, delta, theta if method == "mic" else 1, **options)
