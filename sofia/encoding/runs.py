"""Sequences as itemsets: the items of a sequence are its runs of consecutive events."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.itemsets.sequences import Log
from sofia.encoding.itemsets.transactions import Transactions
from sofia.encoding.quoting import IN_EVENTS, label_text


class EventRun(tuple[Any, ...]):
    """Consecutive events."""

    __slots__ = ()

    def __str__(self) -> str:
        return self.text()

    def text(self, taken: Collection[str] = ()) -> str:
        """`taken` has the texts that would be taken for other events."""
        return " → ".join(label_text(event, IN_EVENTS, taken) for event in self)


class GappedRun(EventRun):
    """Events in an order, with others allowed between them."""

    __slots__ = ()

    def text(self, taken: Collection[str] = ()) -> str:
        return " → … → ".join(label_text(event, IN_EVENTS, {*taken, "…"}) for event in self)


class RunNames(Sequence[EventRun]):
    """Each run is an earlier one and one more event. They are spelt out on demand."""

    def __init__(self, events: list[Any], shorter: Array, last: Array) -> None:
        self._events, self._shorter, self._last = events, shorter, last

    def __len__(self) -> int:
        return self._last.size

    def __getitem__(self, index: Any) -> Any:
        number, backwards = range(len(self))[index], []
        if isinstance(number, range):
            return [self[each] for each in number]
        while number >= 0:
            backwards.append(self._events[self._last[number]])
            number = self._shorter[number]
        return EventRun(reversed(backwards))


def runs_of(
    log: Log, longest: int, out_of_time: Callable[[], bool] = lambda: False
) -> Transactions:
    """One pass of hashing for each length, so time and memory are linear in events × `longest`."""
    from scipy.sparse import csr_array, hstack

    kinds, codes = max(len(log.events), 1), log.codes
    starts = np.flatnonzero(codes >= 0)  # Of the runs of this length.
    runs = np.full(starts.size, -1)  # The number of the run that each had, one event shorter.
    shorter, last, holders, numbered = [], [], [], 0
    for length in range(1, longest + 1):
        own, keys = pd.factorize((runs + 1) * kinds + codes[starts + length - 1])
        shorter.append((keys // kinds - 1).astype(np.int32))
        last.append((keys % kinds).astype(np.int32))
        ends = starts.searchsorted(log.starts).astype(np.int32)
        held = (np.ones(own.size, np.bool_), own.astype(np.int32), ends)
        holders.append(csr_array(held, (log.count, keys.size)).tocsc())
        holders[-1].sum_duplicates()
        goes_on = codes[starts + length] >= 0
        starts, runs, numbered = starts[goes_on], own[goes_on] + numbered, numbered + keys.size
        if not starts.size or out_of_time():
            break
    names: Any = RunNames(log.events, np.concatenate(shorter), np.concatenate(last))
    return Transactions(names, hstack(holders, format="csc"), log.notes)


def holders_of_run(
    log: Log, max_gap: int | None, lookalikes: Collection[str], run: Sequence[Any]
) -> Array:
    """The sequences that hold it."""
    ends = np.flatnonzero(log.codes == log.code_of(run[0], lookalikes))
    for event in run[1:] if ends.size else ():
        places = np.flatnonzero(log.codes == log.code_of(event, lookalikes))
        earliest = log.starts[log.starts.searchsorted(places, "right") - 1]
        if max_gap is not None:
            earliest = np.maximum(earliest, places - 1 - min(max_gap, log.codes.size))
        ends = places[ends.searchsorted(earliest) < ends.searchsorted(places)]
    return np.unique(log.starts.searchsorted(ends, "right") - 1)
