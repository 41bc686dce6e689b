"""A target as whole-number weights, and the bound on what any refinement of a rule can score.

Sums of whole numbers are exact, so the answer does not depend on the order of the work.
"""

import math

import numpy as np

from sofia.arrays import Array
from sofia.discovery.request import Scoring
from sofia.engine.cubes.weights import RowWeights

_EXACT_BITS = 52
_MOST_POWER = 8.0
# Beyond either, a search spends its time on counting rows.
_MOST_SCREENED_ROWS, _MOST_SCREENED_ROWS_PER_AXIS = 1 << 15, 200


def centred(values: Array) -> Array:
    """Twice, since the mean of 1e9 + noise is itself rounded."""
    deviations = values - values.mean()
    deviations -= deviations.mean()
    return deviations


def _weights(values: Array) -> tuple[Array, float]:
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


def row_weights(
    values: Array, rows: Array, table_rows: int, axes: int, scoring: Scoring
) -> tuple[RowWeights, float]:
    """Seek high `values`, which are those of `rows`. Also gives the unit of the weights.

    With a = `size_weight`, a rule's score is S / n^(1 − a), a multiple of its quality. By Hölder's
    inequality that is at most the p-norm of its positive weights, times n^(a − 1/p).
    """
    size_weight, min_support, min_delta = scoring
    weights, unit = _weights(values)
    power = min(max(1 / size_weight, 1.0), _MOST_POWER) if size_weight else _MOST_POWER
    excess = size_weight - 1 / power
    size_factor = (rows.size if excess > 0 else min_support) ** excess
    largest, full_gain = max(float(weights.max()), 1.0), 2.0**_EXACT_BITS // rows.size // 2
    gains = np.maximum(weights, 0)
    gains /= largest
    gains **= power
    gains *= full_gain
    gains += 1  # Rounded up, even where the power has underflowed.
    np.floor(gains, out=gains)

    divisors = np.arange(rows.size + 1, dtype=np.float64)
    divisors[0] = 1
    divisors **= 1 - size_weight
    divisors[:min_support] = np.inf
    gain_unit = largest * size_factor / full_gain ** (1 / power)
    weights, gains = (_spread(part, rows, table_rows) for part in (weights, gains))
    coarse, coarse_unit = np.empty(0, np.float32), 1.0
    most_rows = min(_MOST_SCREENED_ROWS, _MOST_SCREENED_ROWS_PER_AXIS * axes)
    if size_weight in (0.5, 1) and table_rows <= most_rows:
        _, exponent = math.frexp(float(np.abs(weights).sum()))
        coarse_unit = 2.0 ** (exponent - 23)
        coarse = np.ceil(weights / coarse_unit).astype(np.float32)
    weighted = RowWeights(
        rows=rows,
        weights=weights,
        gains=gains,
        divisors=divisors,
        power=power,
        gain_unit=gain_unit,
        min_support=min_support,
        min_delta=min_delta,
        coarse=coarse,
        coarse_unit=coarse_unit,
        by_root=size_weight == 0.5,
    )
    return weighted, unit


def _spread(part: Array, rows: Array, table_rows: int) -> Array:
    if rows.size == table_rows:
        return part
    whole = np.zeros(table_rows)
    whole[rows] = part
    return whole
