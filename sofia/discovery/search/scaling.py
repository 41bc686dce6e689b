"""A target scaled to whole numbers, and the bound on what any refinement of a rule can score.

Sums of whole numbers are exact, so the answer does not depend on the order of the work.
"""

import math

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.histograms.target import ScaledTarget
from sofia.discovery.outcome import Outcome, SignedTarget
from sofia.discovery.request import Scoring

_EXACT_BITS = 52
_MOST_POWER = 8.0
# The prefilter is for short, wide tables. Beyond either limit, the time goes into counting rows.
_MOST_FILTERED_ROWS, _MOST_FILTERED_ROWS_PER_AXIS = 1 << 15, 200


def centred(values: Array, weights: Array | None = None) -> Array:
    """Twice, since the mean of 1e9 + noise is itself rounded."""
    for _ in range(2):
        values = values - (values.mean() if weights is None else np.average(values, None, weights))
    return values


def _whole_numbers(values: Array, sizes: Array | None) -> tuple[Array, float]:
    """In proportion to size × distance from the mean. Also gives the distance of a 1."""

    def sized(amounts: Array) -> Array:
        return amounts if sizes is None else amounts * sizes

    above_least = values - values.min()
    whole_sum, size = float(sized(above_least).sum()), _total(values, sizes)
    if whole_sum * size < 2.0 ** (_EXACT_BITS - 1) and (above_least == above_least.round()).all():
        return sized(above_least * size - whole_sum), 1 / size
    deviations = sized(centred(values, sizes))
    _, exponent = math.frexp(float(np.abs(deviations).sum()))
    # Rounding down keeps a rule whose mean is the overall one from scoring above 0.
    shift = _EXACT_BITS - 1 - exponent
    return np.floor(np.ldexp(deviations, shift)) - 1, math.ldexp(1, -shift)


def _total(rows: Array, sizes: Array | None) -> float:
    return rows.size if sizes is None else float(sizes.sum())


def _sizes(outcome: Outcome, rows: Array) -> tuple[Array | None, int]:
    """The weights as whole numbers, and their modulus. `ScaledTarget` explains both."""
    if outcome.weights is None:
        return None, 1
    weights = outcome.weights.take(rows)
    if outcome.counted:
        return weights, 1 << _EXACT_BITS
    modulus = 1 << rows.size.bit_length()
    _, exponent = math.frexp(float(weights.sum()))
    multiples = np.ceil(np.ldexp(weights, _EXACT_BITS - 2 - exponent) / modulus)
    return multiples * modulus + 1, modulus


def scaled_target(
    outcome: Outcome, target: SignedTarget, rows: Array, axes: int, scoring: Scoring
) -> tuple[ScaledTarget, float]:
    """For a search among `rows`. Also gives the unit of the values.

    With a = `size_weight`, a rule's score is S / n^(1 − a), a multiple of its quality. By Hölder's
    inequality that is at most the p-norm of its positive values, times n^(a − 1/p).
    """
    size_weight, min_support, min_delta = scoring
    table_rows, (sizes, modulus) = outcome.values.size, _sizes(outcome, rows)
    values, unit = _whole_numbers(target.sign * outcome.of(target.label, rows), sizes)
    power = min(max(1 / size_weight, 1.0), _MOST_POWER) if size_weight else _MOST_POWER
    excess = size_weight - 1 / power
    size_factor = (_total(rows, sizes) if excess > 0 else min_support) ** excess
    optimistic = np.maximum(values, 0)
    if sizes is not None:
        optimistic /= sizes
    largest = float(optimistic.max()) or 1.0
    full_scale = 2.0**_EXACT_BITS // _total(rows, sizes) // 2
    optimistic /= largest
    optimistic **= power
    optimistic *= full_scale if sizes is None else full_scale * sizes
    optimistic += 1  # Rounded up, even where the power has underflowed.
    np.floor(optimistic, out=optimistic)

    divisors = np.arange(rows.size + 1, dtype=np.float64)
    divisors[0] = 1
    divisors **= 1 - size_weight
    divisors[:min_support] = np.inf
    optimistic_unit = largest * size_factor / full_scale ** (1 / power)
    values, optimistic = (_spread(part, rows, table_rows) for part in (values, optimistic))
    coarse, coarse_unit = np.empty(0, np.float32), 1.0
    most_rows = min(_MOST_FILTERED_ROWS, _MOST_FILTERED_ROWS_PER_AXIS * axes)
    if size_weight in (0.5, 1) and table_rows <= most_rows and sizes is None:
        _, exponent = math.frexp(float(np.abs(values).sum()))
        coarse_unit = 2.0 ** (exponent - 23)
        coarse = np.ceil(values / coarse_unit).astype(np.float32)
    scaled = ScaledTarget(
        rows=rows,
        values=values,
        optimistic=optimistic,
        divisors=divisors,
        power=power,
        optimistic_unit=optimistic_unit,
        min_support=min_support,
        min_delta=min_delta,
        coarse=coarse,
        coarse_unit=coarse_unit,
        by_root=size_weight == 0.5,
        sizes=None if sizes is None else _spread(sizes, rows, table_rows),
        modulus=modulus,
        size_power=1.0 - size_weight,
    )
    return scaled, unit


def _spread(part: Array, rows: Array, table_rows: int) -> Array:
    if rows.size == table_rows:
        return part
    whole = np.zeros(table_rows)
    whole[rows] = part
    return whole
