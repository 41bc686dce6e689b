"""Rows of text as a table, without its title, footer, index, and empty rows and columns."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sofia.errors import InputError, argument, warn
from sofia.reading.cells.columns import is_text, typed_frame
from sofia.reading.layout.agreement import ColumnSample, Row, is_value, reach_of
from sofia.reading.layout.division import Start, find_start
from sofia.reading.layout.footer import footer_start, note_skipped
from sofia.reading.layout.stray_rows import without_stray_rows
from sofia.reading.layout.totals import rows_of_totals, without_totals
from sofia.reading.options import Options, check_shape

HEAD_ROWS = 60
_HEAD_CELLS, _FEWEST_HEAD_ROWS = 50_000, 12
_UNNAMED = re.compile(r"(Unnamed: \d+)?")


def head_of(rows: Iterable[Row]) -> list[Row]:
    """The rows that the table's start is sought in: fewer if they are wide."""
    head: list[Row] = []
    cells = 0
    for row in rows:
        check_shape(1, reach_of(row))
        head.append(row)
        cells += reach_of(row)
        if len(head) > HEAD_ROWS or (cells > _HEAD_CELLS and len(head) >= _FEWEST_HEAD_ROWS):
            break
    if not head:
        raise InputError("it is empty. Give a file with at least one row of values.")
    return head


def unique_names(names: Iterable[Any], noun: str = "Column") -> list[Any]:
    """Number the names that repeat as pandas does, `x` and `x.1`, and warn of it."""
    given = list(names)
    taken, unique, numbers = set(given), {}, Counter[Any]()
    for name in given:
        fresh = name
        while fresh in unique or (numbers[name] and fresh in taken):
            numbers[name] += 1
            fresh = f"{name}.{numbers[name]}"
        unique[fresh] = name
    if renamed := [f"{name!r} is now {fresh!r}" for fresh, name in unique.items() if fresh != name]:
        warn(f"{noun} names repeat: a later {', '.join(renamed[:5])}.")
    return list(unique)


def _closed_up(row: Row, usual: int) -> Row:
    """Drop the empty cells of a row that is too long by just those."""
    filled = [cell for cell in row if cell.strip()]
    return filled if len(filled) == usual < reach_of(row) else row


class Layout(NamedTuple):
    names: list[str]  # None at all if there is no header.
    data: int  # The first row of data, among the first rows.
    width: int
    usual: int  # The number of cells in a row, which may end in empty ones.
    columns: ColumnSample
    one_short: bool  # Whether the header lacked a name for the row labels.
    header: Sequence[Row]  # Its rows as they are written.
    first_rows: Sequence[Row]  # Of data.
    doubled_tabs: bool = False  # Whether a row that is too long may have them.

    def allowing_doubled_tabs(self) -> "Layout":
        rows = (_closed_up(row, self.usual) for row in self.first_rows)
        width = len(self.names) or max(self.usual, *map(reach_of, rows))
        return self._replace(width=width, doubled_tabs=width == self.usual)

    def places_as_written(self, options: Options) -> set[int]:
        own = [name or f"x{at + 1}" for at, name in enumerate(self.names or [""] * self.width)]
        if unknown := [name for name in options.as_text if name not in own]:
            raise InputError(
                f"it has no column {unknown[0]!r}. Give {argument('as_text')} some of {own[:20]}."
            )
        return {at for at, name in enumerate(own) if name in options.as_text + options.name_columns}


def _lacks_first_name(names: Row, body: Sequence[Row], row_labels: bool | None) -> bool:
    """A header may leave out the name of the row labels, as R's does, or of the classes."""
    if {len(row) for row in body} | {max(map(reach_of, body))} != {len(names) + 1}:
        return False
    labels = [row[0].strip() for row in body]
    whole = all(label.isdigit() for label in labels)
    if row_labels or len(set(labels)) == len(labels):
        return bool(row_labels) or whole or not all(map(is_value, labels))
    are_measured = all(is_value(row[1]) for row in body)
    return are_measured and not any(map(is_value, labels))


def _names_on_two_rows(head: Sequence[Row], start: Start) -> tuple[int, Row] | None:
    """If each of two rows names columns that the other leaves blank: the upper's place, and all."""
    header = -1 if start.header is None else start.header
    for at in (header - 1, header):
        if at >= 0 and at + 1 < start.data:
            pairs = [
                (a.strip(), b.strip()) for a, b in zip_longest(*head[at : at + 2], fillvalue="")
            ]
            is_no_title = sum(bool(upper) for upper, _ in pairs) > 1
            only_upper = any(upper and not lower for upper, lower in pairs)
            if is_no_title and only_upper and any(b and not a for a, b in pairs[1:]):
                return at, [lower or upper for upper, lower in pairs]
    return None


def _note_start(head: Sequence[Row], start: Start, columns: ColumnSample, guessed: bool) -> None:
    """`guessed` is False if the user has said whether there is a header."""
    header, data = start
    if above := data if header is None else header:
        warn(
            f"Skipped {above} line(s) above the table, from {' '.join(head[0]).strip()[:60]!r}. "
            f"{argument('skip_rows')} and {argument('header_rows')} say exactly where it starts."
        )
    if header is not None and data > header + 1:
        warn(
            f"Skipped {data - header - 1} line(s) under the header, as units or descriptions: "
            f"{[cell[:30] for cell in head[header + 1][:5]]}. If they are data, use "
            f"{argument('header_rows', 1)}."
        )
    if guessed and header is None:
        warn(
            "The file has no header, so its columns are named x1, x2 and so on. If the first row "
            f"holds names, use {argument('header', True)}."
        )
    elif guessed and (fit := columns.fit(head[header or 0])).values > fit.mismatches:
        warn(
            "The first row, numbers and all, was taken as the header. If it is data, use "
            f"{argument('header', False)}."
        )


def find_layout(
    head: Sequence[Row],
    after_blank: Collection[int],
    options: Options,
    commented: Callable[[bool], Row | None] = lambda all_text: None,
) -> Layout:
    """`commented` may know a header that stands outside the rows."""
    columns, cells = ColumnSample(head, options.missing_in_values), None
    start, first = find_start(head, after_blank, columns, options.header), columns.fit(head[0])
    is_data = not columns.of_values or first.values > first.mismatches or start == (None, 0)
    if options.header_rows is not None:
        start = Start(0 if options.header_rows else None, options.header_rows)
    elif is_data and options.header is not False and (cells := commented(not columns.of_values)):
        start = Start(None, 0)
        warn(
            f"The column names were taken from the comment above the table: {cells[:5]}. If that "
            f"is wrong, use {argument('header', False)}."
        )
    elif merged := _names_on_two_rows(head, start):
        upper, cells = merged
        others = [*head[:upper], *head[upper + 1 :]]
        _note_start(others, Start(upper, start.data - 1), columns, options.header is None)
        warn(
            f"The names stand on two lines. For the upper alone, use {argument('header_rows', 2)}."
        )
        start = Start(upper, start.data)
    else:
        _note_start(head, start, columns, options.header is None)
    header = [] if start.header is None else head[start.header : start.data]
    if not (body := head[start.data :]):
        raise _no_rows()
    names = [cell.replace("\n", " ").strip() for cell in cells or (header[0] if header else [])]
    one_short = (
        bool(names)
        and options.row_labels is not False
        and _lacks_first_name(names, body, options.row_labels)
    )
    if one_short:
        names.insert(0, "")
    usual = Counter(map(len, body)).most_common(1)[0][0]
    width = len(names) or max(usual, *map(reach_of, body))
    return Layout(names, start.data, width, usual, columns, one_short, header, body)


def _no_rows() -> InputError:
    return InputError(
        f"it has a header but no rows. If that line is data, use {argument('header', False)}."
    )


class Body:
    """Turns the rows of data into columns of text, some at a time."""

    def __init__(self, layout: Layout, footer_rows: int | None) -> None:
        self._layout, self._footer_rows, self._done = layout, footer_rows, 0
        self._short: list[int] = []
        self._doubled: list[int] = []
        self._footer: Sequence[Row] = []

    def footer_length(self, last_rows: Sequence[Row], after_blank: Collection[int]) -> int:
        if self._footer_rows is not None:
            return self._footer_rows
        layout, header = self._layout, next(iter(self._layout.header), [])
        start = footer_start(last_rows, after_blank, layout.columns, layout.usual, header)
        self._footer = last_rows[start:]
        return len(self._footer)

    def count(self, rows: int) -> None:
        self._done += rows
        check_shape(self._done, self._layout.width)

    def columns(self, rows: list[Row]) -> list[Any]:
        """Rows may end in empty cells past the table's width. Short ones are pointed out."""
        width, reach = self._layout.width, reach_of(self._layout.names) or self._layout.width
        before = self._done
        self.count(len(rows))
        for number, row in enumerate(rows if set(map(len, rows)) != {width} else ()):
            if self._layout.doubled_tabs and (closed := _closed_up(row, width)) is not row:
                self._doubled.append(before + number + 1)
                row = closed
            if reach_of(row) > width:
                raise InputError(
                    f"data row {before + number + 1} has {reach_of(row)} cells, but the table has "
                    f"{width} columns: {list(row[:8])}. Quote cells that hold the separator, or "
                    f"say where the table is with {argument('sep')}, {argument('skip_rows')} or "
                    f"{argument('footer_rows')}. Its start is sought in the first {HEAD_ROWS} rows "
                    "only."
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
            first = next(cell.strip() for cell in self._footer[0] if cell.strip())
            note_skipped(len(self._footer), f"line(s) under the table, from {first[:60]!r}")
        if self._doubled:
            warn(
                f"In {len(self._doubled):,} row(s), first data row {self._doubled[0]}, repeated "
                "tabs were read as one, since the row would else have too many cells."
            )
        if self._short:
            warn(
                f"{len(self._short):,} row(s) are short, first data row {self._short[0]}. The "
                "cells that they lack were read as missing."
            )


def _is_blank(column: Any) -> bool:
    return is_text(column) and not pc.any(pc.not_equal(pc.utf8_trim_whitespace(column), "")).as_py()


def table_of(
    layout: Layout,
    cells: list[Any],
    options: Options,
    sep: str | None,
    marks: set[str],
    texts: Sequence[Any],
) -> pd.DataFrame:
    """`cells` has each column as Arrow text or as values, and is emptied to free their memory.

    `texts` has each column as it is written, if the options ask for that.
    """
    rows = None
    if options.footer_rows is None:
        rows = without_stray_rows(cells, layout.header, layout.columns, options.header_rows is None)
    named = zip_longest(layout.names, cells, fillvalue="")
    kept = [number for number, (name, column) in enumerate(named) if name or not _is_blank(column)]
    names = [layout.names[number] if layout.names else "" for number in kept]
    cells[:] = [cells[number] for number in kept]
    given = [name or f"x{number}" for number, name in enumerate(names, start=1)]
    unique, literal = unique_names(given), layout.places_as_written(options)
    as_text = {name for name, number in zip(unique, kept, strict=True) if number in literal}
    frame = typed_frame(unique, cells, options, sep, marks, as_text=as_text)
    if rows is not None and (totals := rows_of_totals(frame)):
        frame, rows = without_totals(frame, totals), np.delete(rows, totals)
    if options.written is not None:
        header = names if layout.names else given
        options.written.keep_texts(unique, header, [texts[number] for number in kept], rows)
    first = frame.iloc[:, 0]
    unnamed = layout.names and len(names) > 1 and _UNNAMED.fullmatch(names[0])
    if options.row_labels is None and unnamed and first.dtype.kind != "f" and first.is_unique:
        short = f"The rows have {layout.width} cells, and the header one fewer. "
        warn(
            f"{short if layout.one_short else ''}The unnamed first column was taken as row labels. "
            f"If it holds values, use {argument('row_labels', False)}."
        )
    elif not options.row_labels:
        if layout.one_short:
            warn(f"The header has one name too few, so the first column is named {unique[0]!r}.")
        return frame
    return frame.set_index(frame.columns[0]).rename_axis(None)
