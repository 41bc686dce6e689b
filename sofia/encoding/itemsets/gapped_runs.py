"""The runs with gaps that many sequences hold, grown from their prefixes.

A run is never more frequent than its prefix, so the rare ones are not even listed.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.encoding.itemsets.sequences import Log

MOST_OCCURRENCES = 30_000_000  # Of the runs of one length. Each takes about 40 bytes.
_OCCURRENCES_PER_PART = 300_000  # The clock is looked at after each part.


class TooManyRuns(Exception):
    pass


class OutOfTime(Exception):
    pass


class Level(NamedTuple):
    """The frequent runs of one length."""

    events: Array  # (runs, length) Their codes.
    supports: Array  # (runs,)
    holders: Array  # The sequences that hold each run, end to end.


class _Part(NamedTuple):
    """Some frequent runs of one length, while they are grown."""

    runs: Array  # The number of each one's prefix and the code of its last event, packed.
    supports: Array
    holders: Array
    occurrences: Array  # How many of `ends` belong to each run.
    ends: Array  # The places from which the runs can be extended.


def _ranges(starts: Array, sizes: Array) -> Array:
    """The numbers from each start on, end to end."""
    if sizes.sum() > MOST_OCCURRENCES:
        raise TooManyRuns
    return np.arange(sizes.sum()) + np.repeat(starts - np.cumsum(sizes) + sizes, sizes)


def _is_new(keys: Array) -> Array:
    return np.concatenate([[True], keys[1:] != keys[:-1]])[: keys.size]


@dataclass(frozen=True, eq=False)
class GappedLog:
    log: Log
    longest: int
    max_gap: int | None
    out_of_time: Callable[[], bool] = lambda: False

    @cached_property
    def _owners(self) -> Array:
        """The sequence of each place in the log."""
        return np.repeat(np.arange(self.log.count), np.diff(self.log.starts))

    @cached_property
    def _steps(self) -> tuple[Array, Array]:
        """The places that can follow each place in a run, end to end, and where those start."""
        codes, places = self.log.codes, np.flatnonzero(self.log.codes >= 0)
        earliest = self.log.starts[self._owners[places]]
        if self.max_gap is None:  # Only the next occurrence of each event is of use.
            by_event = np.argsort(codes[places], kind="stable")
            earlier = np.where(_is_new(codes[places[by_event]]), 0, np.roll(places[by_event], 1))
            earliest[by_event] = np.maximum(earliest[by_event], earlier)
        else:
            earliest = np.maximum(earliest, places - 1 - min(self.max_gap, codes.size))
        sources = _ranges(earliest, places - earliest)
        targets = np.repeat(places, places - earliest)[np.argsort(sources, kind="stable")]
        return targets, np.append(0, np.cumsum(np.bincount(sources, minlength=codes.size)))

    def _extended(self, prefixes: Array, ends: Array) -> Iterator[tuple[Array, Array]]:
        """The occurrences that are one event longer, in parts that each have whole prefixes."""
        targets, first = self._steps
        sizes = first[ends + 1] - first[ends]
        if sizes.sum() > MOST_OCCURRENCES:
            raise TooManyRuns
        starts = np.flatnonzero(_is_new(prefixes))
        before = (np.cumsum(sizes) - sizes)[starts]
        cuts = starts[_is_new(before // _OCCURRENCES_PER_PART)]
        for start, stop in pairwise([*cuts, prefixes.size]):
            if self.out_of_time():
                raise OutOfTime
            own = sizes[start:stop]
            yield (
                np.repeat(prefixes[start:stop], own),
                targets[_ranges(first[ends[start:stop]], own)],
            )

    def _frequent(self, prefixes: Array, ends: Array, least_support: int) -> _Part:
        codes, kinds = self.log.codes, max(len(self.log.events), 1)
        # Each occurrence is a run and the place where it ends, packed so that one sort will do.
        keys = np.sort((prefixes * kinds + codes[ends]) * codes.size + ends)
        runs, ends = np.divmod(keys[_is_new(keys)], codes.size)
        starts_run = _is_new(runs)
        starts_holder = starts_run | _is_new(self._owners[ends])
        numbers = np.cumsum(starts_run) - 1
        supports = np.bincount(numbers[starts_holder])
        frequent = supports >= least_support
        kept = frequent[numbers]
        holders = self._owners[ends[kept & starts_holder]]
        if self.max_gap is None:  # Whatever follows a later end follows the first too.
            kept &= starts_holder
        occurrences = np.bincount(numbers[kept], minlength=supports.size)[frequent]
        return _Part(
            runs[starts_run][frequent], supports[frequent], holders, occurrences, ends[kept]
        )

    def levels(self, least_support: int, among: Array | None = None) -> Iterator[Level]:
        """The runs that so many sequences hold, or so many of those in `among`."""
        codes, kinds = self.log.codes, max(len(self.log.events), 1)
        among = np.arange(self.log.count) if among is None else among
        ends = _ranges(self.log.starts[among], np.diff(self.log.starts)[among])
        ends = ends[codes[ends] >= 0]
        events = np.zeros((1, 0), np.intp)
        occurrences = iter([(np.zeros_like(ends), ends)])
        for _ in range(self.longest):
            if len(events) * kinds * codes.size >= 1 << 63:
                raise TooManyRuns
            parts = [self._frequent(*part, least_support) for part in occurrences]
            found = _Part(*map(np.concatenate, zip(*parts, strict=True)))
            if not found.runs.size:
                return
            shorter, last = np.divmod(found.runs, kinds)
            events = np.column_stack([events[shorter], last])
            yield Level(events, found.supports, found.holders)
            prefixes = np.repeat(np.arange(len(events)), found.occurrences)
            occurrences = self._extended(prefixes, found.ends)
