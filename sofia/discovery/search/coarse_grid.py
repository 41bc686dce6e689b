"""Where columns have many thresholds, a coarse grid of them shows which are worth trying."""

from collections.abc import Iterator

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.histograms.space import (
    AT_LEAST,
    AT_MOST,
    AXIS,
    EQUAL,
    LEVEL,
    OPERATOR,
    START,
    STOP,
    UNEQUAL,
    Axis,
    Space,
    build_space,
)
from sofia.discovery.histograms.state import END, NEXT, SECOND_AXIS
from sofia.discovery.histograms.target import ScaledTarget

MANY_LEVELS = 40
_QUANTILES = 16
_FEW_BINS, _MANY_BINS = 32, 384  # For bounds: a quick grid, and one for the pairs that pass it.
_LEVELS_PER_BIN = 16  # A finer grid would take longer than trying each pair of levels.
_WORTH_BOUNDS = 3e5  # Searching this much work for a pair of axes is as quick as bounding it.


def has_many_levels(space: Space) -> bool:
    return bool((space.levels[space.ordered] > MANY_LEVELS).any())


def _bins_of_levels(space: Space, axis: int, parts: int) -> Array:
    """Each level's bin, from 0 and without gaps, so that bins have about as many rows."""
    levels = int(space.levels[axis])
    if levels <= parts or not space.ordered[axis]:
        return np.arange(levels)
    sizes = np.bincount(space.codes[axis], minlength=levels)[:levels]
    middles = (2 * np.cumsum(sizes) - sizes) * parts // (2 * sizes.sum() + 1)
    return np.append(0, np.cumsum(np.diff(middles) > 0))


def coarse_space(space: Space) -> tuple[Space, Array]:
    """The same axes at their quantiles, and each of its conditions as a row of `conditions`."""
    codes, axes, ends = np.zeros_like(space.codes), [], [np.zeros((2, 1), np.intp)]
    for axis in range(1, len(space.levels)):
        bins = _bins_of_levels(space, axis, _QUANTILES)
        count = int(bins[-1]) + 1
        codes[axis] = np.append(bins, count).take(space.codes[axis])
        operators = (AT_LEAST, AT_MOST) if space.ordered[axis] else (EQUAL, UNEQUAL)
        axes.append(Axis(count, operators, gaps=False))
        ends.append(
            np.array([bins.searchsorted(np.arange(count), way) for way in ("left", "right")])
        )
    coarse = build_space(codes, axes)
    conditions, before = coarse.conditions.copy(), np.cumsum(coarse.levels) - coarse.levels
    lowest, past_highest = np.hstack(ends)[:, before[conditions[:, AXIS]] + conditions[:, LEVEL]]
    conditions[:, LEVEL] = np.where(conditions[:, OPERATOR] == AT_MOST, past_highest - 1, lowest)
    return coarse, conditions


class _Grid:
    """Bounds on the rules of two conditions, by the bins in which their thresholds lie.

    Such a rule has all rows beyond both bins, and at best the positive rows in those bins too.
    """

    def __init__(self, space: Space, scaled: ScaledTarget, size: int) -> None:
        self._space, self._scaled, self._size = space, scaled, size
        values = scaled.values.take(scaled.rows)
        self._amounts = (np.maximum(values, 0), np.minimum(values, 0), None)
        self._known: dict[int, tuple[Array, Array]] = {}

    def _binned(self, axis: int) -> tuple[Array, Array]:
        """The bins of its levels and of the rows. A category has one, and a gap the one after."""
        if axis not in self._known:
            size = min(self._size, max(_FEW_BINS, self._space.levels[axis] // _LEVELS_PER_BIN))
            bins = _bins_of_levels(self._space, axis, size) * self._space.ordered[axis]
            codes = self._space.codes[axis].take(self._scaled.rows)
            self._known[axis] = bins, np.append(bins, bins[-1] + 1).take(codes)
        return self._known[axis]

    def by_level(self, axis: int, other: int) -> Array:
        """For a condition at each level of `axis`, with any on `other`."""
        (bins, codes), (other_bins, other_codes) = self._binned(axis), self._binned(other)
        shape, scaled = (3, bins[-1] + 2, other_bins[-1] + 2), self._scaled
        single, other_single = (np.bincount(each) == 1 for each in (bins, other_bins))
        cells = codes * shape[2] + other_codes
        sums = np.array([np.bincount(cells, each, shape[1] * shape[2]) for each in self._amounts])
        grid, totals, best = sums.reshape(shape)[:, :-1, :-1], np.zeros(shape), 0.0
        for down, across in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
            totals[:, 1:, 1:] = grid[:, ::down, ::across].cumsum(axis=1).cumsum(axis=2)
            sizes = np.clip(totals[2], scaled.min_support, scaled.rows.size).astype(np.intp)
            divisors = scaled.divisors.take(sizes)
            # A bin of one level is wholly inside the rule.
            sure = np.ix_(
                np.arange(shape[1] - 1) + single[::down],
                np.arange(shape[2] - 1) + other_single[::across],
            )
            bounds = (totals[0, 1:, 1:] + totals[1][sure]) / np.minimum(
                divisors[1:, 1:], divisors[sure]
            )
            best = np.maximum(best, bounds.max(axis=1)[::down])
        return np.asarray(best).take(bins) * (1 + 1e-9)


class WindowBounds:
    def __init__(self, space: Space, scaled: ScaledTarget) -> None:
        self._space, self._rows = space, scaled.rows.size
        self._coarse, self._fine = (_Grid(space, scaled, size) for size in (_FEW_BINS, _MANY_BINS))

    def worth_trying(self, axis: int, partners: Array, to_beat: float) -> Iterator[Array]:
        """Tables of the windows of `axis` that may reach `to_beat` with one of its `partners`.

        Empty tables come first, so that the clock is heard meanwhile.
        """
        space = self._space
        windows = space.windows[space.first_window[axis] : space.first_window[axis + 1]]
        work = len(windows) * self._rows + 8 * space.levels[axis] * space.levels[partners].mean()
        is_open = np.full(space.levels[axis], work < _WORTH_BOUNDS)
        for other in partners.tolist():
            if is_open.all():
                break
            reaching = self._coarse.by_level(axis, other) >= to_beat
            if np.count_nonzero(reaching & ~is_open) > _MANY_BINS / 4:
                reaching &= self._fine.by_level(axis, other) >= to_beat
            is_open |= reaching
            yield np.empty((0, 4), np.int64)
        first, last = space.conditions[[windows[:, START], windows[:, STOP] - 1], LEVEL]
        open_below = np.append(0, np.cumsum(is_open))
        edges = np.diff(open_below[last + 1] > open_below[first], prepend=False, append=False)
        stretches = np.flatnonzero(edges).reshape(-1, 2)
        table = np.zeros((len(stretches), 4), np.int64)
        table[:, SECOND_AXIS], table[:, [NEXT, END]] = axis, stretches
        yield table
