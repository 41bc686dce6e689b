"""The best box of each two or three columns, on the coarse cuts."""

import math
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import combinations, islice
from typing import Any

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.associations.grid import Box, Grid, Range
from sofia.discovery.associations.kernels import CONSTANT, ScanProblem, best_boxes, count_rows
from sofia.discovery.associations.model import Model
from sofia.execution.monitor import RunMonitor

Columns = tuple[int, ...]  # Always three.
# Work is counted in boxes that are scored, and rows that are counted.
_WORK_ON_TRIPLES, _PASSES_OVER_THE_TABLE, _WORK_PER_SET = 4e8, 40, 2e4
_WORK_PER_CALL = 1e7
_MOST_PAIRS = 30_000  # Of more, only the best are kept. A search needs a few hundred of them.
_FEWEST_ROWS_TO_KEEP = 50_000  # With fewer, counting again takes less time than scoring.


def _cube_ends(bins: Array, sets: Array) -> Array:
    return np.append(0, np.cumsum((bins[sets] + 1).prod(axis=1)))


def cube_of(grid: Grid, columns: Columns) -> Array:
    bins, sets = np.append(grid.bins, 1), np.array([columns])
    return count_rows(grid.codes, bins, sets, _cube_ends(bins, sets)).reshape(bins[sets[0]] + 1)


class Scan:
    """It keeps each set's best box, until the model changes what it expects there."""

    def __init__(
        self, fine: Grid, apart: set[Columns], min_support: int, threads: int, monitor: RunMonitor
    ) -> None:
        """No box has both columns of a pair in `apart`."""
        (self.grid, self._starts), self._apart = fine.coarse(), apart
        self._min_support, self._threads, self._monitor = min_support, threads, monitor
        self._bins = np.append(self.grid.bins, 1)
        self._ranges = np.append(self.grid.range_counts, 1).astype(np.float64)
        self._best: dict[Columns, tuple[float, Array]] = {}
        self._cubes: dict[Columns, Array] = {}
        self._kept_pairs: list[Columns] | None = None
        self.is_whole = True  # Whether every box has been tried.

    def forget(self, changed: set[int]) -> None:
        """A column outside the model is independent of all others, so it takes two to matter."""
        for columns in [each for each in self._best if len(changed.intersection(each)) > 1]:
            del self._best[columns]

    def _problem(self, model: Model) -> ScanProblem:
        below = []
        for column, starts in enumerate(self._starts):
            shares = model.shares(column)
            below.append((np.cumsum(shares, axis=1) - shares)[:, starts])
        below.append(np.tile([0.0, 1.0], (model.term_rows.size, 1)))
        return ScanProblem(
            bins=self._bins,
            ordered=np.append(self.grid.ordered, True),
            may_be_whole=np.append(self.grid.has_gaps, True),
            lacks_cells=np.isin(range(self._bins.size), list(self.grid.known)),
            first=np.cumsum(self._bins + 1) - self._bins - 1,
            below=np.ascontiguousarray(np.hstack(below)),
            term_rows=model.term_rows,
            rows=float(self.grid.rows),
            min_support=float(self._min_support),
        )

    def _work(self, sets: Array) -> Array:
        return np.asarray(self._ranges[sets].prod(axis=-1) + self.grid.rows)

    def _scored(self, problem: ScanProblem, sets: Array) -> tuple[Array, Array, Array]:
        ends = _cube_ends(self._bins, sets)
        if self.grid.rows < _FEWEST_ROWS_TO_KEEP:
            cubes = count_rows(self.grid.codes, self._bins, sets, ends)
        else:
            cubes = np.concatenate([self._kept_cube(tuple(each)) for each in sets.tolist()])
        return sets, *best_boxes(problem, sets, cubes, ends)

    def _kept_cube(self, columns: Columns) -> Array:
        if columns not in self._cubes:
            self._cubes[columns] = cube_of(self.grid, columns).ravel()
        return self._cubes[columns]

    def _ranked(self, problem: ScanProblem, wanted: list[Columns]) -> list[Columns]:
        """Those that have a box and that there was time for, the best first."""
        if self._apart:
            wanted = [each for each in wanted if self._apart.isdisjoint(combinations(each, 2))]
        sets = np.array([each for each in wanted if each not in self._best], np.int64).reshape(
            -1, 3
        )
        cuts = np.flatnonzero(np.diff(np.cumsum(self._work(sets)) // _WORK_PER_CALL)) + 1
        parts = np.split(sets, cuts) if len(sets) else []
        results = _mapped(lambda part: self._scored(problem, part), parts, self._threads)
        with closing(results):
            for done, (part, scores, ranges) in enumerate(results, start=1):
                found = zip(scores.tolist(), ranges, strict=True)
                self._best.update(zip(map(tuple, part.tolist()), found, strict=True))
                self._monitor.visited += int(self._ranges[part].prod(axis=1).sum())
                if done < len(parts) and self._monitor.out_of_time("Scanning", done / len(parts)):
                    break
        with_box = (each for each in wanted if each in self._best and self._best[each][0] > 0)
        return sorted(with_box, key=lambda each: -self._best[each][0])

    def _pairs(self, problem: ScanProblem, model: Model) -> list[Columns]:
        """Rank the pairs. All are scored once, and later only the best and those in the model."""
        if self._kept_pairs is not None:
            in_model = ((CONSTANT, *each) for each in combinations(sorted(model.columns), 2))
            return self._ranked(problem, sorted({*self._kept_pairs, *in_model}))
        count, best = self.grid.bins.size, list[Columns]()
        unscored, done = ((CONSTANT, *each) for each in combinations(range(count), 2)), 0
        while part := list(islice(unscored, _MOST_PAIRS)):
            if done and self._monitor.out_of_time("Scanning", done / math.comb(count, 2)):
                break
            best, done = self._ranked(problem, best + part)[:_MOST_PAIRS], done + len(part)
            self._best = {each: self._best[each] for each in best}
            if done >= _MOST_PAIRS:
                self._cubes.clear()
        self._kept_pairs = best
        return best

    def _triples(self, pairs: list[Columns]) -> list[Columns]:
        """All of them, if that is affordable. Else those that hold one of the best pairs."""
        count = self.grid.bins.size
        budget = max(_WORK_ON_TRIPLES, _PASSES_OVER_THE_TABLE * self.grid.codes.size)
        triples = count * (count - 1) * (count - 2) / 6
        if self.grid.box_count(3) + triples * (self.grid.rows + _WORK_PER_SET) <= budget:
            return list(combinations(range(count), 3))
        self.is_whole = False
        chosen: dict[Columns, None] = {}
        for _, one, other in pairs:
            thirds = (third for third in range(count) if third not in (one, other))
            sets = np.sort([(one, other, third) for third in thirds], axis=1)
            chosen |= dict.fromkeys(map(tuple, sets.tolist()))
            if (budget := budget - (self._work(sets) + _WORK_PER_SET).sum()) < 0:
                break
        return list(chosen)

    def _box(self, columns: Columns) -> Box:
        ranges = zip(columns, self._best[columns][1], strict=True)
        return tuple(
            Range(c, *self._starts[c][ends].tolist()) for c, ends in ranges if c != CONSTANT
        )

    def widened(self, box: Box) -> Iterator[Box]:
        """Yield ever wider boxes. Each range grows by a coarse cut, until it has half the bins."""

        def wider(own: Range) -> Range:
            starts, bins = self._starts[own.column], self.grid.bins[own.column]
            start, stop = np.searchsorted(starts, [own.start, own.stop])
            if not self.grid.ordered[own.column] or 2 * (stop - start + 1) > bins:
                return own
            start, stop = (start - 1, stop) if start > bins - stop else (start, stop + 1)
            return Range(own.column, int(starts[start]), int(starts[stop]))

        while (grown := tuple(map(wider, box))) != box:
            yield (box := grown)

    def best(self, model: Model) -> tuple[Iterator[Box], Iterator[Box]]:
        """Each set's best box in the bins of the fine grid, the best first: pairs, and triples."""
        pairs = self._pairs(problem := self._problem(model), model)
        triples = [] if self._monitor.stopped else self._ranked(problem, self._triples(pairs))
        return map(self._box, pairs), map(self._box, triples)


def _mapped(
    work: Callable[[Array], Any], parts: list[Array], threads: int
) -> Generator[Any, None, None]:
    """As `map`. Once it is closed, no further part is begun."""
    if threads == 1 or len(parts) < 2:
        yield from map(work, parts)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(work, parts)
    finally:
        pool.shutdown(cancel_futures=True)
