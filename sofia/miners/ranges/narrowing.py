"""The bounds of a node. Each drops the positions at the ends of a range that miss the cutoff.

Each returns the node's bound, which is −∞ if a range is left empty. `docs/method.md` proves them.
"""

import math

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.jit import called, inlined
from sofia.miners.ranges.layout import CHARGE, GAIN, LOSS, Scratch

_TANGENTS = 4


@called
def by_loss(
    first: Array, low: Array, high: Array, sums: Array, best_case: float, cutoff: float
) -> None:
    """`best_case` holds if no positive row is lost. A position loses those that it shuts out."""
    for side in range(low.size):
        while high[side] > low[side] and best_case - sums[first[side] + high[side], LOSS] < cutoff:
            high[side] -= 1


@called
def side_by_side(
    first: Array,
    low: Array,
    high: Array,
    scratch: Scratch,
    base: float,
    column: int,
    factor: float,
    cutoff: float,
) -> tuple[float, float]:
    """base + Σ over the sides of max(factor · gain − charge). Also returns the sum of the gains."""
    sums, side_best = scratch.sums, scratch.side_best
    bound = base
    gains = 0.0
    for side in range(low.size):
        best = -math.inf
        best_gain = 0.0
        for slot in range(
            np.uint64(first[side] + low[side]), np.uint64(first[side] + high[side] + 1)
        ):
            value = factor * sums[slot, column] - sums[slot, CHARGE]
            if value > best:
                best, best_gain = value, sums[slot, column]
        side_best[side] = best
        bound += best
        gains += best_gain
    if bound < cutoff:
        return bound, gains
    for side in range(low.size):
        least = side_best[side] - (bound - cutoff)
        start = first[side]
        while low[side] < high[side] and _net(sums, start + low[side], column, factor) < least:
            low[side] += 1
        while low[side] < high[side] and _net(sums, start + high[side], column, factor) < least:
            high[side] -= 1
    return bound, gains


@inlined
def _net(sums: Array, slot: int, column: int, factor: float) -> float:
    return factor * sums[slot, column] - sums[slot, CHARGE]


@inlined
def _most_gain(first: Array, high: Array, sums: Array) -> float:
    total = 0.0
    for side in range(high.size):
        total += sums[first[side] + high[side], GAIN]
    return total


@called
def for_leverage(
    first: Array,
    low: Array,
    high: Array,
    scratch: Scratch,
    support: float,
    most_rows: float,
    log_outer: float,
    cutoff: float,
) -> float:
    """`support` and `log_outer` are of the outer box. No pattern has more than `most_rows`.

    For any t > 0, an expected support E is at least t · (1 + ln E − ln t), which is a sum over the
    sides. The bound is convex in t, so the best t is sought by bisection.
    """
    sums = scratch.sums
    log_least = log_outer - _most_gain(first, high, sums)
    bound = most_rows - math.exp(log_least)
    if bound < cutoff:
        return bound
    by_loss(first, low, high, sums, support - math.exp(log_least), cutoff)
    log_least = log_outer - _most_gain(first, high, sums)
    if most_rows > cutoff > -math.inf:
        spare = math.log(most_rows - cutoff) - log_least  # By which ln E may exceed its least.
        for side in range(low.size):
            needed = sums[first[side] + high[side], GAIN] - spare
            while low[side] < high[side] and sums[first[side] + low[side], GAIN] < needed:
                low[side] += 1
    under = math.exp(log_least)
    over = math.exp(log_outer)
    for _ in range(_TANGENTS):
        t = (under + over) / 2
        if not t > 0:
            break
        base = support - t * (1 + log_outer - math.log(t))
        own, gains = side_by_side(first, low, high, scratch, base, GAIN, t, cutoff)
        bound = min(bound, own)
        if bound < cutoff:
            break
        if log_outer - gains > math.log(t):
            under = t
        else:
            over = t
    return bound
