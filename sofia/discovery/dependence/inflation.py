"""By what factor alike rows raise the variance of the correlation of two columns.

The factor is 1 + 2 Σ ρₐ(k) ρᵦ(k) over the lags k (Bartlett), and N rows then count as N / factor.
Within subjects, the sum runs over a row's fellow rows instead (Kish's design effect).
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.dependence.order import Order

_MOST_BLOCKS = 1 << 15  # A longer series is averaged in blocks, which act as subjects.
_FEWEST_ROWS = 8
_STANDARD_ERRORS = 3
_LEAST_LEFT = 0.5  # Of the variance.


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


def _autocorrelations(values: Array, block: int) -> Array:
    """Return the correlation of two rows of one block, and then that at each lag in blocks."""
    from scipy.fft import next_fast_len

    blocks = values[: values.size // block * block].reshape(-1, block)
    means = blocks.mean(axis=1) - blocks.mean()
    lags = means.size // 2
    variance = float(blocks.var())
    if variance <= 1e-24 * float(np.mean(blocks**2)):
        return np.zeros(lags + 1)
    length = next_fast_len(means.size + lags, real=True)
    spectrum = np.fft.rfft(means, length)
    products = np.fft.irfft(spectrum.real**2 + spectrum.imag**2, length)[: lags + 1]
    correlations = products / (means.size - np.arange(lags + 1)) / variance
    correlations[0] = (block * correlations[0] - 1) / max(block - 1, 1)
    return np.asarray(correlations)


def _less_means(values: Array, groups: Array) -> Array:
    means = np.bincount(groups, values) / np.maximum(np.bincount(groups), 1)
    return np.asarray(values - means[groups])


def allowing_for_the_rule(
    factor_of: Callable[[Array, Array], float], meets: Array, target: Array
) -> float:
    """Return the factor for a rule and its target.

    A true effect of the rule makes the target of its rows alike. So the factor is low if what the
    rule leaves unexplained has a low one. That one alone would be too low, since the search has
    fitted the rule to the target, so its square counts.
    """
    factor = factor_of(meets, target)
    if factor == 1:
        return factor
    unexplained = _less_means(target, meets.astype(np.intp))
    left = factor_of(meets, unexplained)
    is_two_valued = np.isin(target, (target.min(), target.max())).all()
    # Few exceptions cannot show how long their runs are. None at all is a sign only if the
    # target is given, since a search among pairs of conditions can always fit one to the other.
    may_be_runs = left > 1 or target.dtype == np.bool_
    if may_be_runs and is_two_valued and unexplained.var() < _LEAST_LEFT * target.var():
        return factor
    return min(factor, left**2)


def _are_neighbours_alike(values: Array, order: Array | None) -> bool:
    """Test the first lag, so that noise does not count. That spares most tables the rest."""
    places = np.arange(0, values.size - 1, 1 + values.size // _MOST_BLOCKS)
    one, next_one = (values[at if order is None else order[at]] for at in (places, places + 1))
    one = one - one.mean()
    return bool(
        one @ (next_one - next_one.mean()) * math.sqrt(one.size) > _STANDARD_ERRORS * (one @ one)
    )


def _is_a_trend_with_noise(series: Array) -> bool:
    """Tell whether a line or one step leaves only independent noise."""
    places = np.linspace(-1, 1, series.size)
    less_a_line = series - places * (places @ series) / (places @ places)
    if not _are_neighbours_alike(less_a_line, None):
        return True
    if np.isin(series, (series.min(), series.max())).all():  # A random walk gives such steps too.
        return False
    before = np.arange(1, series.size)
    totals = np.cumsum(series - series.mean())[:-1]
    step = np.argmax(totals**2 / before / (series.size - before))
    less_a_step = _less_means(series, (np.arange(series.size) > step).astype(np.intp))
    return not _are_neighbours_alike(less_a_step, None)


def by_neighbours(meets: Array, target: Array, order: Order) -> float:
    if meets.size <= _FEWEST_ROWS:
        return 1.0
    if not all(_are_neighbours_alike(each, order.rows) for each in (meets, target)):
        return 1.0
    first, second = meets.astype(np.float64), target.astype(np.float64)
    if order.flag is not None:
        first, second = (_less_means(each, order.flag) for each in (first, second))
    if order.rows is not None:
        first, second = first[order.rows], second[order.rows]
    if np.count_nonzero(np.diff(first)) == 1 and _is_a_trend_with_noise(second):
        return 1.0  # The rule is "before" or "after", and the trend is beyond doubt.
    block = -(-first.size // _MOST_BLOCKS)
    one, other = (_autocorrelations(each, block) for each in (first, second))
    # Further lags add noise, or the cycles of a design that is repeated down the table.
    reach = 1 + int(np.append((one[1:] <= 0) | (other[1:] <= 0), True).argmax())
    one, other = one[:reach], other[:reach]
    rows_at_lag = np.append(block - 1, np.full(one.size - 1, 2 * block))
    excess = float(rows_at_lag @ (one * other))
    return 1 + max(excess, 0)


def in_order(meets: Array, target: Array, order: Order) -> float:
    """Return the factor for neighbouring rows. The `target` may be a second condition."""
    if target.dtype == np.bool_ and order.rows is not None:
        is_a_period = np.count_nonzero(np.diff(target[order.rows])) <= 2
        if is_a_period:  # It is no random series, so it takes the part of the rule.
            meets, target = target, meets
    return allowing_for_the_rule(partial(by_neighbours, order=order), meets, target)
