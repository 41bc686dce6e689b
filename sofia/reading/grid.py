"""Rows of text as a table, without its title, footer, index, and empty rows and columns."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sofia.errors import DataWarning, InputError, warn
from sofia.reading.columns import is_text, typed_frame
from sofia.reading.header import Row, Start, find_start, is_value, reach_of
from sofia.reading.numeric import narrowed
from sofia.reading.options import Options, check_shape

_UNNAMED = re.compile(r"(Unnamed: \d+)?")
_TOTALS = frozenset(["total", "totals", "total:", "grand total", "sum", "summe", "gesamt"])


def unique_names(names: Iterable[Any]) -> list[Any]:
    """Repeats are numbered as pandas does it: `x`, `x.1`."""
    given = list(names)
    taken, unique = set(given), {}
    for name in given:
        fresh, number = name, 0
        while fresh in unique or (number and fresh in taken):
            number += 1
            fresh = f"{name}.{number}"
        unique[fresh] = name
    if renamed := [f"{name!r} is now {fresh!r}" for fresh, name in unique.items() if fresh != name]:
        warn(f"Column names repeat: a later {', '.join(renamed[:5])}.", DataWarning)
    return list(unique)


class Layout(NamedTuple):
    names: list[str]  # None at all if there is no header.
    data: int  # The first row of data, among the first rows.
    width: int
    usual: int  # The number of cells in a row, which may end in empty ones.

    @property
    def reach(self) -> int:
        return reach_of(self.names) or self.width


def _has_row_labels(names: Row, body: Sequence[Row]) -> bool:
    """R leaves out the name of its row labels, so that its header is one short."""
    if {len(row) for row in body} | {max(map(reach_of, body))} != {len(names) + 1}:
        return False
    labels = [row[0].strip() for row in body]
    whole = all(label.isdigit() for label in labels)
    return len(set(labels)) == len(labels) and (whole or not all(map(is_value, labels)))


def find_layout(head: Sequence[Row], options: Options, given: Row | None = None) -> Layout:
    """`given` is a header that was found elsewhere."""
    header, data = find_start(head, options) if given is None else Start(None, 0)
    if above := data if header is None else header:
        title = " ".join(head[0]).strip()[:60]
        warn(f"Skipped {above} line(s) above the table, from {title!r}.", DataWarning)
    cells = (given or []) if header is None else head[header]
    names, body = [cell.replace("\n", " ").strip() for cell in cells], head[data:]
    if not body:
        raise _no_rows()
    if names and _has_row_labels(names, body):
        names.insert(0, "")
    usual = Counter(map(len, body)).most_common(1)[0][0]
    return Layout(names, data, len(names) or max(usual, *map(reach_of, body)), usual)


def _no_rows() -> InputError:
    return InputError("it has a header but no rows. If that line is data, use header=False.")


def is_footer(row: Row, width: int) -> bool:
    """A row of totals, or lone words such as a source, under a table are not rows of it."""
    lone = width > 2 and not "".join(row[1:]).strip() and not is_value(row[0])
    return lone or row[0].strip().lower() in _TOTALS


def note_footer(lines: int, first: str) -> None:
    warn(f"Skipped {lines} line(s) under the table, from {first[:60]!r}.", DataWarning)


class Body:
    """Turns the rows of data into columns of text, some at a time."""

    def __init__(self, layout: Layout) -> None:
        self._layout, self._done = layout, 0
        self._short: list[int] = []
        self._footer: list[Row] = []

    def count(self, rows: int) -> None:
        self._done += rows
        check_shape(self._done, self._layout.width)

    def columns(self, rows: list[Row], last: bool) -> list[Any]:
        """Rows may end in empty cells past the table's width. Short ones are pointed out."""
        width, reach = self._layout.width, self._layout.reach
        while last and rows and is_footer(rows[-1], reach):
            self._footer.append(rows.pop())
        before = self._done
        self.count(len(rows))
        for number, row in enumerate(rows if set(map(len, rows)) != {width} else ()):
            if reach_of(row) > width:
                raise InputError(
                    f"data row {before + number + 1} has {reach_of(row)} cells, but the table has "
                    f"{width} columns: {list(row[:8])}. Quote cells that hold the separator, or "
                    "say where the table is with sep= or skip_rows=."
                )
            if len(row) < min(self._layout.usual, reach):
                self._short.append(before + number + 1)
            rows[number] = [*row[:width], *[""] * (width - len(row))]
        columns = zip(*rows, strict=True) if rows else [()] * width
        return [pa.chunked_array([pa.array(cells, pa.string())]) for cells in columns]

    def conclude(self) -> None:
        if not self._done:
            raise _no_rows()
        if self._footer:
            note_footer(len(self._footer), self._footer[-1][0])
        if self._short:
            warn(
                f"{len(self._short):,} row(s) are short, first data row {self._short[0]}. The "
                "cells that they lack were read as missing.",
                DataWarning,
            )


def _ends_in_totals(frame: pd.DataFrame) -> bool:
    """Whether the last row holds the sums of the others. With a label, it takes more to show."""
    labels = frame.iloc[:, 0]
    unlabelled = pd.isna(labels.iloc[-1]) and labels.iloc[:-1].notna().all()
    if len(frame) < (3 if unlabelled else 5) or not (unlabelled or labels.dtype.kind == "O"):
        return False
    sums = 0
    for number in range(1, frame.shape[1]):
        cells = frame.iloc[:, number]
        if cells.dtype.kind in "iuf" and pd.notna(last := cells.iloc[-1]):
            if not np.isclose(float(last), float(cells.iloc[:-1].sum()), rtol=1e-4, atol=0):
                return False
            sums += int(np.count_nonzero(cells.iloc[:-1].fillna(0)) > 1)
    return sums >= (1 if unlabelled else 2)


def _is_blank(column: Any) -> bool:
    if not is_text(column):
        return False
    return not pc.any(pc.not_equal(pc.utf8_trim_whitespace(column), "")).as_py()


def table_of(
    layout: Layout, cells: list[Any], options: Options, sep: str | None, marks: set[str]
) -> pd.DataFrame:
    """`cells` has each column as Arrow text or as values, and is emptied to free their memory."""
    named = zip_longest(layout.names, cells, fillvalue="")
    kept = [number for number, (name, column) in enumerate(named) if name or not _is_blank(column)]
    names = [layout.names[number] if layout.names else "" for number in kept]
    cells[:] = [cells[number] for number in kept]
    given = [name or f"x{number}" for number, name in enumerate(names, start=1)]
    frame = typed_frame(unique_names(given), cells, options, sep, marks)
    if _ends_in_totals(frame):
        warn("Skipped the last row, which holds the totals of the others.", DataWarning)
        frame = frame.iloc[:-1].copy()
        if isinstance(frame.dtypes.iloc[0], pd.Int64Dtype):
            frame[frame.columns[0]] = narrowed(frame.iloc[:, 0].array)
    first = frame.iloc[:, 0]
    unnamed = layout.names and len(names) > 1 and _UNNAMED.fullmatch(names[0])
    if unnamed and first.dtype.kind != "f" and first.is_unique:
        warn("The unnamed first column was taken as row labels, not as values.", DataWarning)
        return frame.set_index(frame.columns[0]).rename_axis(None)
    return frame
