"""A signed target as the kernels see it."""

from typing import NamedTuple

from sofia.arrays import Array


class ScaledTarget(NamedTuple):
    """A rule of n rows scores the sum of their `values`, divided by `divisors[n]`.

    The optimistic estimate of some rows is (Σ optimistic)^(1 / power) · optimistic_unit. No rule
    among those rows scores more. Kernels only read these arrays.
    """

    rows: Array  # (searched rows,) Their numbers, in rising order.
    values: Array  # (table rows,) Distances from the mean, as whole numbers.
    optimistic: Array  # (table rows,) The positive values, raised to `power` and rescaled.
    divisors: Array  # (searched rows + 1,) Infinite under the least support.
    power: float
    optimistic_unit: float
    min_support: int
    min_delta: int
    # (table rows,) For the prefilter: `values` in `coarse_unit`, rounded up. Empty if it is off.
    coarse: Array
    coarse_unit: float
    by_root: bool  # Whether the divisor is √n. If the prefilter is on, it is otherwise 1.
