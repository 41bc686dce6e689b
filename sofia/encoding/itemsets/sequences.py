"""Sequences in every shape that people have, as one array of events."""

import os
from collections.abc import Collection, Iterable, Mapping, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sofia.common import arguments
from sofia.common.arrays import Array
from sofia.encoding.cells import Unusable, read_cells
from sofia.encoding.frames import as_frame, in_pandas
from sofia.errors import InputError, argument, converting

_REMEDY = "Pass a list of strings or of lists of events, or a log with case= and event=."
ONE_AT_A_TIME = "A step with several events cannot be mined. Put them in an order, or join them."
_ZONE = r":\d\d(?:\.\d+)? ?(?:Z|[-+]\d\d(?::?\d\d)?)$"
DEFAULT_LONGEST = 5
BREAK, _NO_SUCH_EVENT = -1, -2


@dataclass(frozen=True, eq=False)
class Log:
    """All sequences end to end. A `BREAK` follows each, and stands for each missing event."""

    events: list[Any]
    codes: Array
    starts: Array  # Of each sequence, and then the end.
    notes: tuple[str, ...]
    cases: Array  # The name of each sequence.

    @property
    def count(self) -> int:
        return self.starts.size - 1

    @cached_property
    def _codes(self) -> tuple[dict[Any, int], dict[str, int]]:
        numbered = list(enumerate(self.events))
        return {event: code for code, event in numbered}, {str(e): code for code, e in numbered}

    def code_of(self, event: Any, lookalikes: Collection[str] = ()) -> int:
        """A file or a saved result may know an event by its text alone, so "1" meets 1.

        That is not so for `lookalikes`, the texts that stood for two events when they were mined.
        """
        by_event, by_text = self._codes
        by_its_text = _NO_SUCH_EVENT if str(event) in lookalikes else by_text.get(str(event))
        return by_event.get(event, _NO_SUCH_EVENT if by_its_text is None else by_its_text)


class Sequences(NamedTuple):
    """The user's data, and how it is to be read and cut into runs."""

    data: Any
    longest: int = DEFAULT_LONGEST
    case: Any = None
    event: Any = None
    order: Any = None
    max_gap: int | None = 0

    @property
    def log_columns(self) -> tuple[Any, ...]:
        return tuple(name for name in (self.case, self.event, self.order) if name is not None)

    def read(self) -> Log:
        if self.log_columns:
            return _from_table(as_frame(self.data), self.case, self.event, self.order)
        return _from_lists(self.data)


def _log(cells: Any, lengths: Array, notes: list[str], cases: Array) -> Log:
    try:
        codes, events = pd.factorize(cells)
    except TypeError as error:
        raise InputError(f"An event must be one value, such as a word. {ONE_AT_A_TIME}") from error
    if missing := np.count_nonzero(codes < 0):
        notes.append(f"{missing:,} event(s) are missing. Each counts as an event that no run has.")
    ends = np.cumsum(lengths)
    starts = np.concatenate([[0], ends + np.arange(1, ends.size + 1)])
    return Log(events.tolist(), np.insert(codes, ends, BREAK), starts, tuple(notes), cases)


def _from_lists(data: Any) -> Log:
    """Arrow's and polars's own lists keep their nulls, and their whole numbers beside those."""
    if hasattr(type(data), "__arrow_c_stream__") and hasattr(data, "schema"):
        import pyarrow as pa

        table = pa.table(data)
        data = table.column(0) if table.num_columns == 1 else table
    if hasattr(data, "to_pylist") and not hasattr(data, "schema"):
        data = data.to_pylist()
    elif not hasattr(data, "dtype"):
        data = in_pandas(data)
    if isinstance(data, pd.DataFrame):
        if data.shape[1] != 1:
            raise InputError(f"The table has {data.shape[1]} columns. {_REMEDY}")
        data = data.iloc[:, 0]
    if isinstance(data, str | bytes | os.PathLike | Mapping) or not isinstance(data, Iterable):
        raise InputError(f"Cannot mine sequences in a {type(data).__name__}. {_REMEDY}")
    cells: list[Any] = []
    ends, missing = [0], 0
    for sequence in data:
        if isinstance(sequence, Iterable) and not isinstance(sequence, Set | Mapping):
            cells.extend(sequence.tolist() if isinstance(sequence, np.ndarray) else sequence)
        elif pd.api.types.is_scalar(sequence) and pd.isna(sequence):
            missing += 1
        else:
            raise InputError(f"Sequence {len(ends)} is not events in an order. {_REMEDY}")
        ends.append(len(cells))
    if len(ends) == 1:
        raise InputError(f"There are no sequences. {_REMEDY}")
    notes = [f"{missing:,} sequence(s) are missing, and count as empty."] if missing else []
    cases = data.index.to_numpy() if isinstance(data, pd.Series) else np.arange(len(ends) - 1)
    return _log(np.fromiter(cells, object, len(cells)), np.diff(ends), notes, cases)


def _order_keys(column: pd.Series, notes: list[str]) -> Array:
    cells = read_cells(column)
    if not isinstance(cells, Unusable):
        return cells.low
    text = column.astype("string").str.strip()
    times = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce")
    if cells.like_numbers or times.count() < text.count():
        raise InputError(
            f"{argument('order')} needs numbers or times, but column {column.name!r} holds "
            f"{cells.reason}. Write times as in 2024-03-01T10:30, or convert them"
            f"{converting('pd.to_datetime')}."
        )
    if text.dropna().str.contains(_ZONE).nunique() > 1:
        notes.append(f"In column {column.name!r}, the times without a zone were taken as UTC.")
    return np.asarray(pd.DatetimeIndex(times).asi8)


def _from_table(frame: pd.DataFrame, case: Any, event: Any, order: Any) -> Log:
    """Cases are numbered in the order in which they first appear."""
    if case is None or event is None or case == event:
        raise InputError(
            f"{argument('case')} and {argument('event')} go together. Name one column with each."
        )
    placing = {"case": case} if order is None else {"case": case, "order": order}
    for role, name in {**placing, "event": event}.items():
        arguments.known_column(role, name, frame.columns.tolist())
    known, notes = np.ones(len(frame), np.bool_), []
    for name in placing.values():
        if lacking := int((gaps := frame[name].isna().to_numpy() & known).sum()):
            notes.append(f"Left out {lacking:,} line(s) that lack a value in column {name!r}.")
            known &= ~gaps
        if not known.any():
            raise InputError(f"No line has a value in column {name!r}. Name another.")
    rows = np.flatnonzero(known)
    try:
        numbers, cases = pd.factorize(frame[case])
    except TypeError as error:
        raise InputError(f"Column {case!r} needs one value in a cell.") from error
    has_lines = np.bincount(numbers[rows], minlength=len(cases)) > 0
    owners = (np.cumsum(has_lines) - 1)[numbers[rows]]
    keys = [owners] if order is None else [_order_keys(frame[order], notes)[rows], owners]
    in_order = np.lexsort(keys)
    if order is not None:
        alike = [key[in_order][1:] == key[in_order][:-1] for key in keys]
        if ties := np.count_nonzero(alike[0] & alike[1]):
            notes.append(
                f"{ties:,} event(s) have the same {order!r} as the one before them in their case. "
                "Those keep the order of the table."
            )
    events = frame[event].iloc[rows[in_order]]
    return _log(events, np.bincount(owners), notes, np.asarray(cases)[has_lines])
