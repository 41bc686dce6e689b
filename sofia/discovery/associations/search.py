"""Finds one box after another, each of which the earlier ones do not explain."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.associations.candidates import Gains, log_p_of, log_p_of_gain
from sofia.discovery.associations.columns import CutTable
from sofia.discovery.associations.grid import Box, Grid
from sofia.discovery.associations.model import Model
from sofia.discovery.associations.scan import Scan
from sofia.execution.monitor import RunMonitor

_TRIED_PER_SIZE = 5
_MOST_OVERLAP = 0.6  # The Jaccard index above which a box is a near-copy of an earlier one.
# On the columns of an earlier box, less than this share of its gain only mends its edges.
_LEAST_SHARE_OF_GAIN = 0.1
_MOST_TERMS = 1024


class TestedBox(NamedTuple):
    box: Box
    rows: Array  # Whether each row is in it.
    gain: float
    log_tried: float  # What corrects the logarithm of a p for the whole search.

    @property
    def log_p_new(self) -> float:
        return log_p_of_gain(self.gain) + self.log_tried

    @property
    def columns(self) -> set[int]:
        return {own.column for own in self.box}

    def is_near_copy_of(self, other: "TestedBox") -> bool:
        both, either = (
            np.count_nonzero(each) for each in (self.rows & other.rows, self.rows | other.rows)
        )
        return bool(both > _MOST_OVERLAP * either)


class BoxSearch:
    """`too_many_terms` tells whether it ended because the model could hold no further box."""

    def __init__(
        self,
        table: CutTable,
        min_support: int,
        level: float | None,
        threads: int,
        monitor: RunMonitor,
    ) -> None:
        grid = table.grid
        self._grid, self.min_support, self._monitor = grid, min_support, monitor
        self.log_level = math.inf if level is None else math.log(level)
        self.scan = Scan(grid, table.apart, min_support, threads, monitor)
        self._model = Model(grid.sizes)
        self._groups = table.groups
        self._dependence = table.dependence
        self._known: list[TestedBox] = []
        self.too_many_terms = False

    def _log_tried(self, size: int, cuts: Grid) -> float:
        """Pairs and triples, on coarse and on fine cuts, each get an equal part of the level."""
        sizes = 2 if self._grid.bins.size > 2 else 1
        families = sizes * (1 if np.array_equal(self.scan.grid.bins, self._grid.bins) else 2)
        return math.log(families * cuts.box_count(size))

    def _passing(self, box: Box, gain: float, cuts: Grid) -> TestedBox | None:
        log_tried, columns = self._log_tried(len(box), cuts), {own.column for own in box}
        earlier = (each.gain for each in self._known if columns <= each.columns)
        if gain <= _LEAST_SHARE_OF_GAIN * max(earlier, default=0):
            return None
        if log_p_of_gain(gain) + log_tried > self.log_level:
            return None
        meeting = [self._grid.meeting(own) for own in box]
        log_p = log_p_of(meeting, self._grid.testable(box), self._groups, self._dependence)
        if log_p + log_tried > self.log_level:
            return None
        return TestedBox(box, np.logical_and.reduce(meeting), gain, log_tried)

    def _first_passing(self, boxes: Iterator[Box]) -> TestedBox | None:
        for box in islice(boxes, _TRIED_PER_SIZE):
            gains = Gains(self._grid, self._model, box, self.min_support)
            refined = gains.refined(box)
            if refined != box and (found := self._passing(refined, gains.of(refined), self._grid)):
                return found
            # The box that gains most may hold too few subjects to pass the test by subject.
            for each in (box, *(() if self._groups is None else self.scan.widened(box))):
                if found := self._passing(each, gains.of(each), self.scan.grid):
                    return found
        return None

    def __iter__(self) -> Iterator[TestedBox]:
        while passed := list(filter(None, map(self._first_passing, self.scan.best(self._model)))):
            best = min(passed, key=lambda each: each.log_p_new)
            # The same rows in other words tell nothing new, but the model must learn them.
            if not any(map(best.is_near_copy_of, self._known)):
                yield best
            self.too_many_terms = 2 * self._model.term_rows.size > _MOST_TERMS
            if self.too_many_terms or self._monitor.stopped or self._monitor.out_of_time("Fitting"):
                return
            self._known.append(best)
            self._model.add(best.box, int(np.count_nonzero(best.rows)))
            self.scan.forget(set(self._model.columns))
