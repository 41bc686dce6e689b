"""A signed target as the kernels see it."""

from typing import NamedTuple

from sofia.arrays import Array


class RowWeights(NamedTuple):
    """A rule of n rows scores its summed weight over `divisors[n]`.

    No rule scores more than (Σ gains)^(1 / power) · gain_unit, over any rows that include its own.
    """

    rows: Array  # Those searched.
    weights: Array
    gains: Array
    divisors: Array  # Infinite under the least support.
    power: float
    gain_unit: float
    min_support: int
    min_delta: int
    # For the screen: weights in `coarse_unit`, rounded up to whole float32s. Empty if it is off.
    coarse: Array
    coarse_unit: float
    by_root: bool  # Whether the divisor is √n. If the screen is on, it is otherwise 1.
