"""The runs with gaps that many sequences hold, grown from their prefixes.

A run is never more frequent than its prefix, so the rare ones are not even listed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sofia.arrays import Array
from sofia.encoding.sequences import Log

MOST_OCCURRENCES = 30_000_000  # Of the runs of one length. Each takes about 40 bytes.


class TooManyRuns(Exception):
    pass


class Level(NamedTuple):
    """The frequent runs of one length."""

    events: Array  # (runs, length) Their codes.
    supports: Array  # (runs,)
    holders: Array  # The sequences that hold each run, end to end.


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

    def levels(self, least_support: int, among: Array | None = None) -> Iterator[Level]:
        """The runs that so many sequences hold, or so many of those in `among`."""
        codes, kinds, owners = self.log.codes, max(len(self.log.events), 1), self._owners
        among = np.arange(self.log.count) if among is None else among
        ends = _ranges(self.log.starts[among], np.diff(self.log.starts)[among])
        ends = ends[codes[ends] >= 0]
        prefixes, events = np.zeros_like(ends), np.zeros((1, 0), np.intp)
        for length in range(1, self.longest + 1):
            if len(events) * kinds * codes.size >= 1 << 63:
                raise TooManyRuns
            # Each occurrence is a run and the place where it ends, packed so that one sort will do.
            keys = np.sort((prefixes * kinds + codes[ends]) * codes.size + ends)
            runs, ends = np.divmod(keys[_is_new(keys)], codes.size)
            starts_run = _is_new(runs)
            starts_holder, numbers = starts_run | _is_new(owners[ends]), np.cumsum(starts_run) - 1
            supports = np.bincount(numbers[starts_holder])
            if not (frequent := supports >= least_support).any():
                return
            shorter, last = np.divmod(runs[starts_run][frequent], kinds)
            events, kept = np.column_stack([events[shorter], last]), frequent[numbers]
            yield Level(events, supports[frequent], owners[ends[kept & starts_holder]])
            if length < self.longest:
                if self.max_gap is None:  # Whatever follows a later end follows the first too.
                    kept &= starts_holder
                (targets, first), ends = self._steps, ends[kept]
                sizes = first[ends + 1] - first[ends]
                ends = targets[_ranges(first[ends], sizes)]
                prefixes = np.repeat((np.cumsum(frequent) - 1)[numbers[kept]], sizes)
