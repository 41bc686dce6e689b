"""One candidate: how much it adds to the model, its bounds on the fine cuts, and its tests."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.associations.grid import Box, Grid, Range
from sofia.discovery.associations.kernels import CONSTANT, gains
from sofia.discovery.associations.model import Model
from sofia.discovery.associations.scan import cube_of
from sofia.discovery.dependence.check import Dependence
from sofia.discovery.outcome import Outcome
from sofia.discovery.search.null_distribution import log_hypergeometric_tail
from sofia.discovery.search.robust_variance import RobustTest

_LEAST_RISE = 1e-6
_CORNER_SIGNS = np.array([-1.0, 1, 1, -1, 1, -1, -1, 1])  # Of inclusion and exclusion.
# A bound must add this much to the gain, and this share of it. Else it only trims a few stray rows.
_COST_OF_A_BOUND, _SHARE_FOR_A_BOUND = 4, 0.02


def _against_the_others(meeting: Sequence[Array]) -> Iterator[tuple[Array, Array]]:
    for place, own in enumerate(meeting):
        yield own, np.logical_and.reduce([*meeting[:place], *meeting[place + 1 :]])


def log_p_of(
    meeting: Sequence[Array],
    known: Sequence[Array],
    groups: Array | None = None,
    dependence: Dependence | None = None,
) -> float:
    """Test each condition of a box against all the others, given the rows that meet each.

    The largest p counts, so that every column is needed (Webb, 2010). The test is Fisher's. With
    `groups`, the test by subject must agree. No search is corrected for. Only the rows that are
    `known` throughout could have met the box, so cells that are missing together are no evidence.
    """
    possible = None
    if known:
        possible = np.flatnonzero(np.logical_and.reduce(known))
        if not possible.size:
            return 0.0
        meeting = [each[possible] for each in meeting]
        groups = None if groups is None else groups[possible]
    rows, support = meeting[0].size, int(np.count_nonzero(np.logical_and.reduce(meeting)))
    log_ps = []
    for own, others in _against_the_others(meeting):
        positives, drawn = int(np.count_nonzero(own)), int(np.count_nonzero(others))
        log_p = log_hypergeometric_tail(rows, positives, drawn, support)
        if groups is not None:
            outcome = Outcome(None, own.astype(np.float64), None, groups=groups)
            log_p = max(log_p, RobustTest(outcome.values, outcome).log_p(others))
        if dependence is not None:
            log_p /= dependence.factor(others, own, possible)
        log_ps.append(log_p)
    return max(log_ps)


def log_p_of_gain(gain: float) -> float:
    """Of the one-sided likelihood-ratio test."""
    from scipy.special import log_ndtr

    return float(log_ndtr(-math.sqrt(2 * max(gain, 0))))


class Gains:
    """The gain in likelihood of the boxes on the columns of `box`."""

    def __init__(self, grid: Grid, model: Model, box: Box, min_support: int) -> None:
        self._grid, self._term_rows, self._min_support = grid, model.term_rows, min_support
        self._padding = [(0, 1)] * (3 - len(box))
        columns = [own.column for own in box]
        self._cube = cube_of(grid, (CONSTANT, *columns)[-3:])
        constant = [np.tile([1.0, 0.0], (model.term_rows.size, 1))] * len(self._padding)
        shares = [*constant, *map(model.shares, columns)]
        sizes = [np.array([grid.rows, 0])] * len(self._padding) + [grid.sizes[c] for c in columns]
        self._shares_below = [np.cumsum(each, axis=1) - each for each in shares]
        self._rows_below = [np.cumsum(each) - each for each in sizes]

    def _of_many(self, ranges: Array) -> Array:
        """`ranges` is boxes × 3 × (start, stop)."""
        corners = self._cube[
            ranges[:, 0, :, None, None], ranges[:, 1, None, :, None], ranges[:, 2, None, None, :]
        ]
        supports = corners.reshape(-1, 8) @ _CORNER_SIGNS
        cells, margins = self._term_rows[:, None, None], []
        for place, (starts, stops) in enumerate(ranges.transpose(1, 2, 0)):
            inside = self._shares_below[place][:, stops] - self._shares_below[place][:, starts]
            either = np.stack([1 - inside, inside], axis=2)
            cells = (cells[..., None] * either[:, :, None]).reshape(*inside.shape, -1)
            margins.append(self._rows_below[place][stops] - self._rows_below[place][starts])
        supports[supports < self._min_support] = 0
        expected = np.ascontiguousarray(cells.sum(axis=0))
        return gains(expected, supports, np.column_stack(margins) * 1.0, float(self._grid.rows))

    def _as_ranges(self, box: Box) -> Array:
        return np.array([*self._padding, *(own[1:] for own in box)])

    def of(self, box: Box) -> float:
        return float(self._of_many(self._as_ranges(box)[None])[0])

    def _moves(self, ranges: Array, place: int, column: int) -> Array:
        """The box with one of this column's ends at any other cut."""
        (start, stop), bins = ranges[place], self._grid.bins[column]
        ends = np.tile([start, stop], (stop + bins - start, 1))
        ends[:stop, 0], ends[stop:, 1] = np.arange(stop), np.arange(start + 1, bins + 1)
        if not self._grid.has_gaps[column]:
            ends = ends[ends[:, 1] - ends[:, 0] < bins]
        moved = np.repeat(ranges[None], len(ends), axis=0)
        moved[:, place] = ends
        return moved

    def refined(self, box: Box) -> Box:
        """Moves one bound at a time, for as long as the gain rises."""
        ranges, best, before = self._as_ranges(box), -math.inf, None
        cost = max(_COST_OF_A_BOUND, _SHARE_FOR_A_BOUND * self.of(box))
        open_ends = self._as_ranges(tuple(Range(c, 0, self._grid.bins[c]) for c, _, _ in box))
        while best != before:
            before = best
            for place, own in enumerate(box, start=len(self._padding)):
                if self._grid.ordered[own.column]:
                    moved = self._moves(ranges, place, own.column)
                    found, bounds = self._of_many(moved), (moved != open_ends).sum(axis=(1, 2))
                    worth = np.where(found > 0, found - cost * bounds, -np.inf)
                    if worth.max() > best + _LEAST_RISE:
                        ranges, best = moved[worth.argmax()], float(worth.max())
        pairs = zip(box, ranges[len(self._padding) :].tolist(), strict=True)
        return tuple(Range(own.column, *ends) for own, ends in pairs)
