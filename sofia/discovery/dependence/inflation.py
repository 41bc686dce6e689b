"""By what factor alike rows raise the variance of the correlation of two columns.

The factor is 1 + 2 Σ ρₐ(k) ρᵦ(k) over the lags k (Bartlett), and N rows then count as N / factor.
Within subjects, the sum runs over a row's fellow rows instead (Kish's design effect).
"""

import math

import numpy as np

from sofia.common.arrays import Array

_MOST_BLOCKS = 1 << 15  # A longer series is averaged in blocks, which act as subjects.
_DISTANT = 10  # Rows that lie this share of the table apart count as unrelated.
_FEWEST_LAGS = 2
_STANDARD_ERRORS = 4


def _intraclass(values: Array, subjects: Array, pairs: float) -> float:
    centred = values - values.mean()
    sums, squares = np.bincount(subjects, centred), float(centred @ centred)
    return max(float(sums @ sums - squares) / pairs / (squares / values.size), 0) if squares else 0


def by_subject(first: Array, second: Array, subjects: Array) -> float:
    sizes = np.bincount(subjects).astype(np.float64)
    if not (pairs := float(sizes @ (sizes - 1))):
        return 1.0
    both = math.prod(min(_intraclass(each, subjects, pairs), 1) for each in (first, second))
    return 1 + both * pairs / subjects.size


def _half_squared_differences(series: Array, lags: int) -> Array:
    """Return half the mean squared difference at each lag from 1 on."""
    from scipy.fft import next_fast_len

    centred, lag = series - series.mean(), np.arange(1, lags + 1)
    length = next_fast_len(series.size + lags, real=True)
    spectrum = np.fft.rfft(centred, length)
    products = np.fft.irfft(spectrum.real**2 + spectrum.imag**2, length)[1 : lags + 1]
    squares = np.cumsum(centred**2)
    both_ends = squares[-1 - lag] + squares[-1] - squares[lag - 1]
    return np.asarray((both_ends / 2 - products) / (series.size - lag))


def _autocorrelations(values: Array, block: int) -> Array:
    """Return the correlation of two rows of one block, and then that at each lag in blocks.

    Likeness is measured against distant rows, so that a slow trend of a sorted table adds little.
    """
    blocks = values[: values.size // block * block].reshape(-1, block)
    means = blocks @ np.full(block, 1 / block)
    within = float(np.einsum("ij,ij", blocks, blocks) / blocks.size - means @ means / means.size)
    differences = _half_squared_differences(means, max(means.size // _DISTANT, 2 * _FEWEST_LAGS))
    near, distant = (
        differences[: differences.size // 2],
        differences[differences.size // 2 :].mean(),
    )
    if (variance := within + distant) <= 1e-12 * float(means @ means) / means.size:
        return np.zeros(near.size + 1)
    in_block = distant - within / (block - 1) if block > 1 else 0
    return np.append(in_block, distant - near) / variance


def _less_run_means(values: Array, starts: Array) -> Array:
    own = values.astype(np.float64)
    for run in np.split(own, starts[1:]):
        run -= run.mean()
    return own


def may_be_alike(meets: Array, order: Array | slice) -> bool:
    """Whether neighbours meet a condition together beyond chance. This spares a long table."""
    if meets.size <= _MOST_BLOCKS:
        return True
    places = np.linspace(0, meets.size - 2, _MOST_BLOCKS).astype(np.intp)
    one, next_one = (
        meets[each if isinstance(order, slice) else order[each]] for each in (places, places + 1)
    )
    expected = float(one.sum() * next_one.mean())
    return bool((one & next_one).sum() >= expected + 2 * math.sqrt(expected) * (1 - one.mean()))


def by_neighbours(first: Array, second: Array, starts: Array) -> float:
    """`starts` has the first row of each run that a sort key makes. A run's mean does not count."""
    if first.size <= 4 * _FEWEST_LAGS:
        return 1.0
    block = -(-first.size // _MOST_BLOCKS)
    one, other = (_autocorrelations(_less_run_means(it, starts), block) for it in (first, second))
    # Further lags add noise, or the cycles of a design that is repeated down the table.
    reach = 1 + int(np.append((one[1:] <= 0) | (other[1:] <= 0), True).argmax())
    one, other = one[:reach], other[:reach]
    rows_at_lag = np.append(block - 1, np.full(one.size - 1, 2 * block))
    excess = float(rows_at_lag @ (one * other))
    # If the less alike of the two were noise, the excess would have about this variance.
    variance = 4 * max(float(rows_at_lag @ each**2) for each in (one, other)) / first.size
    return 1 + excess if excess > _STANDARD_ERRORS * math.sqrt(variance) else 1.0
