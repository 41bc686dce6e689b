"""A signed target as the kernels see it."""

from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.jit import inlined


class ScaledTarget(NamedTuple):
    """A rule of n rows scores the sum of their `values`, divided by `divisors[n]`.

    If rows have `sizes`, histograms add those up in place of 1s, and the divisor is that sum to
    the `size_power`. The rule's support is then the sum modulo `modulus`. So a histogram can carry
    both the weight and the number of its rows, if each weight is rounded to 1 modulo `modulus`.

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
    sizes: Array | None  # (table rows,) Whole numbers.
    modulus: int  # A power of 2.
    size_power: float

    def support(self, rows: Array) -> int:
        return rows.size if self.sizes is None else int(self.sizes.take(rows).sum()) % self.modulus


# `sizes` is an argument of its own, since numba then compiles only the branch that is needed.
@inlined
def support_of(scaled: ScaledTarget, sizes: Array | None, size: float) -> float:
    if sizes is None:
        return size
    return float(np.int64(size) & (scaled.modulus - 1))


@inlined
def divisor_of(scaled: ScaledTarget, sizes: Array | None, size: float) -> float:
    if sizes is None:
        return float(scaled.divisors[np.uint32(np.int32(size))])
    if support_of(scaled, sizes, size) < scaled.min_support:
        return np.inf
    return float(np.sqrt(size) if scaled.by_root else size**scaled.size_power)
