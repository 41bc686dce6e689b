"""Good boxes from hill climbing, with their nearest neighbours."""

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.search import Thresholds
from sofia.miners.batch import Batch
from sofia.miners.forms import form_of
from sofia.miners.ranges.climbing import sweep
from sofia.miners.ranges.problem import Problem

_MOST_SWEEPS = 12
_MOST_NEIGHBOURS = 300


class Climber:
    """Its starts are random, but the same in every run. `work` counts as the search's does."""

    def __init__(self, problem: Problem, least: Thresholds) -> None:
        self._problem = problem
        self._least = least
        self._random = np.random.default_rng(0)
        self._penalty = 4 * float(np.abs(problem.rows.weights / problem.rows.counts).max()) or 1.0
        self._values = np.empty(problem.table.slots.size)
        self._positions = np.zeros(problem.table.sides, np.int32)
        self._best = self._positions
        self._best_value = -np.inf
        self.climbs = 0
        self.work = 0

    def _start(self) -> Array:
        """Bound a few sides by the levels of one row. A sum's first climb starts with none.

        Every other climb starts from the best box so far, with some of its sides opened.
        """
        problem = self._problem
        if self.climbs > 2 and self.climbs % 2:
            is_kept = self._random.random(self._best.size) > self._random.uniform(0.1, 0.7)
            return np.asarray(self._best * is_kept)
        positions = np.zeros(problem.table.sides, np.int32)
        if self.climbs or problem.expectation.partners.size:
            sides = self._random.integers(positions.size, size=1 + self.climbs % 3)
            positions[sides] = problem.rows.levels[
                sides, self._random.integers(problem.examples.size)
            ]
        return positions

    def climb(self) -> float:
        """Climb from a new start. Returns the value of the box at the top."""
        table, rows, expectation, apart, _ = self._problem
        positions = self._positions = self._start()
        bounded = np.flatnonzero(positions)
        misses = (rows.levels[bounded] < positions[bounded, None]).sum(axis=0, dtype=np.int32)
        min_support = max(self._least.min_support, self._least.floor)
        sides = self._random.permutation(table.sides)
        sides = sides[np.argsort(positions[sides] > 0, kind="stable")]  # Or the start is undone.
        self.climbs += 1
        for _ in range(_MOST_SWEEPS):
            arrays = sides, positions, misses, self._values
            moves, value = sweep(
                table, rows, expectation, apart, min_support, self._penalty, *arrays
            )
            self.work += rows.levels.size // 2 + 2 * table.slots.size + 10_000
            if not moves:
                break
        if value > self._best_value:
            self._best = positions
            self._best_value = value
        return value

    def around_the_top(self, count: int) -> Batch:
        """Return the patterns of the last climb's box, and of the best that differ on one side."""
        table = self._problem.table
        values = self._values
        slots = np.flatnonzero(values > -np.inf)
        # On each side, the first slot with rows at the top's position or past it is the top itself.
        own = np.searchsorted(slots, table.first[:-1] + self._positions)
        slots = np.delete(slots, own[own < slots.size])
        slots = slots[np.argsort(-values[slots], kind="stable")[: min(count, _MOST_NEIGHBOURS)]]
        sides = np.searchsorted(table.first, slots, "right") - 1
        boxes = np.tile(self._positions, (slots.size + 1, 1))
        boxes[np.arange(slots.size), sides] = slots - table.first[sides]
        form = form_of(table)
        return form.joined(
            [form.core(self._least.floor, self._least.min_support, box) for box in boxes]
        )
