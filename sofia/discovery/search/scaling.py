"""A target scaled to whole numbers, and the bound on what any refinement of a rule can score.

Sums of whole numbers are exact, so the answer does not depend on the order of the work.
"""

import math

import numpy as np

from sofia.arrays import Array
from sofia.discovery.request import Scoring
from sofia.engine.histograms.target import ScaledTarget

_EXACT_BITS = 52
_MOST_POWER = 8.0
# The prefilter is for short, wide tables. Beyond either limit, the time goes into counting rows.
_MOST_FILTERED_ROWS, _MOST_FILTERED_ROWS_PER_AXIS = 1 << 15, 200


def centred(values: Array) -> Array:
    """Twice, since the mean of 1e9 + noise is itself rounded."""
    deviations = values - values.mean()
    deviations -= deviations.mean()
    return deviations


def _whole_numbers(values: Array) -> tuple[Array, float]:
    """In proportion to the values' distances from their mean. Also gives the distance of a 1."""
    above_least = values - values.min()
    whole_sum = float(above_least.sum())
    if (
        whole_sum * values.size < 2.0 ** (_EXACT_BITS - 1)
        and (above_least == above_least.round()).all()
    ):
        return above_least * values.size - whole_sum, 1 / values.size
    deviations = centred(values)
    _, exponent = math.frexp(float(np.abs(deviations).sum()))
    # Rounding down keeps a rule whose mean is the overall one from scoring above 0.
    shift = _EXACT_BITS - 1 - exponent
    return np.floor(np.ldexp(deviations, shift)) - 1, math.ldexp(1, -shift)


def scaled_target(
    values: Array, rows: Array, table_rows: int, axes: int, scoring: Scoring
) -> tuple[ScaledTarget, float]:
    """Seek high `values`, which are those of `rows`. Also gives the unit of the values.

    With a = `size_weight`, a rule's score is S / n^(1 − a), a multiple of its quality. By Hölder's
    inequality that is at most the p-norm of its positive values, times n^(a − 1/p).
    """
    size_weight, min_support, min_delta = scoring
    values, unit = _whole_numbers(values)
    power = min(max(1 / size_weight, 1.0), _MOST_POWER) if size_weight else _MOST_POWER
    excess = size_weight - 1 / power
    size_factor = (rows.size if excess > 0 else min_support) ** excess
    largest, full_scale = max(float(values.max()), 1.0), 2.0**_EXACT_BITS // rows.size // 2
    optimistic = np.maximum(values, 0)
    optimistic /= largest
    optimistic **= power
    optimistic *= full_scale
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
    if size_weight in (0.5, 1) and table_rows <= most_rows:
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
    )
    return scaled, unit


def _spread(part: Array, rows: Array, table_rows: int) -> Array:
    if rows.size == table_rows:
        return part
    whole = np.zeros(table_rows)
    whole[rows] = part
    return whole
