"""A sheet of any workbook as a table."""

import datetime
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from sofia.errors import InputError, argument, warn
from sofia.reading.cells import numbers
from sofia.reading.cells.number_columns import narrowed
from sofia.reading.formats.shown import Percent, SheetRow, as_percents
from sofia.reading.layout.agreement import ColumnSample, Row
from sofia.reading.layout.division import holds_a_table
from sofia.reading.layout.grid import HEAD_ROWS, Body, find_layout, head_of, table_of
from sofia.reading.layout.settings import check_for_settings
from sofia.reading.options import Options


class Sheet(NamedTuple):
    rows: list[SheetRow]  # All of one length, except that an empty row may have no cells.
    notes: Sequence[str] = ()


class Book(NamedTuple):
    names: list[str]
    hidden: set[str]
    has_content: Callable[[str], bool]
    sheet: Callable[[str], Sheet]


def _text(value: Any) -> str:
    if isinstance(value, float) and value % 1 == 0:
        return str(int(value))
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return str(value)


def _exact_text(value: Any) -> str:
    text = _text(value)
    is_fraction = isinstance(value, float) and "." in text and "e" not in text
    return text + numbers.EXACT if is_fraction else text


def _text_rows(rows: Iterable[SheetRow]) -> Iterator[Row]:
    return ([_text(value) for value in row] for row in rows)


def _is_filled(row: SheetRow) -> bool:
    for value in row:  # noqa: SIM110 (a generator for each row would take four times as long)
        if type(value) is not str or value.strip():
            return True
    return False


def _holds_a_table(sheet: Sheet, options: Options) -> bool:
    if not any(map(_is_filled, sheet.rows)):
        return False
    head = head_of(_text_rows(filter(_is_filled, sheet.rows)))
    return holds_a_table(head, ColumnSample(head, options.missing_in_values))


def _filled(rows: Sequence[SheetRow]) -> tuple[list[SheetRow], set[int]]:
    """The rows that are not blank, and which of those follow a blank one."""
    filled: list[SheetRow] = []
    after_blank = set()
    for row in rows:
        if _is_filled(row):
            filled.append(row)
        elif filled:
            after_blank.add(len(filled))
    return filled, after_blank


def _chosen(book: Book, options: Options) -> Sheet:
    wanted = options.sheet
    if wanted in book.names:
        return book.sheet(str(wanted))
    if str(wanted) in map(str, range(1, len(book.names) + 1)):
        return book.sheet(book.names[int(str(wanted)) - 1])
    if wanted is not None:
        raise InputError(
            f"it has no sheet {wanted!r}. Give {argument('sheet')} one of {book.names}."
        )
    used = sorted(filter(book.has_content, book.names), key=lambda name: name in book.hidden)
    if len(used) < 2:
        return book.sheet(used[0]) if used else Sheet([])
    for name in [name for name in used if name not in book.hidden]:
        if _holds_a_table(sheet := book.sheet(name), options):
            break
    else:
        name, sheet = used[0], book.sheet(used[0])
    warn(f"Read sheet {name!r}. Choose another of {used} with {argument('sheet')}.")
    return sheet


def _column(cells: Sequence[Any], missing: set[str]) -> Any:
    """Its values, if they are of one type, and else Arrow text."""
    kinds = set(map(type, cells))
    if Percent in kinds:  # Cells without that format are on the same scale.
        shown = iter(as_percents([cell for cell in cells if type(cell) in (int, float)]))
        cells = [next(shown) if type(cell) in (int, float) else cell for cell in cells]
        kinds = (kinds - {Percent}) | {float}
    words = {cell for cell in cells if type(cell) is str} if str in kinds else set()
    kinds -= {str}
    if kinds and all(word.strip().lower() in missing for word in words):
        known = [None if type(cell) is str else cell for cell in cells] if words else cells
        if kinds == {datetime.timedelta}:
            return pd.array(pa.array(known, pa.duration("us")).to_numpy(zero_copy_only=False))
        if kinds <= {datetime.date, datetime.datetime}:
            return pd.to_datetime(list(known), cache=False).as_unit("us").array
        if kinds <= {float, int}:
            values = np.array(known, np.float64)
            gaps = np.isnan(values)
            coded = [float(word) for word in missing if re.fullmatch(r"-?\d+(\.\d+)?", word)]
            gaps |= np.isin(values, coded)
            if (np.abs(values[~gaps]) < 1 << 53).all():
                if (values[~gaps] % 1).any():
                    return np.where(gaps, np.nan, values)
                whole = np.where(gaps, 0, values).astype(np.int64)
                return narrowed(pd.arrays.IntegerArray(whole, gaps))
    return pa.chunked_array([list(map(_exact_text, cells)) if kinds else cells], pa.string())


def read_book(book: Book, options: Options) -> pd.DataFrame:
    sheet = _chosen(book, options)
    for note in sheet.notes:
        warn(note)
    rows, after_blank = _filled(sheet.rows[options.skip_rows :])
    head = head_of(_text_rows(rows))
    layout = find_layout(head, {at for at in after_blank if at < len(head)}, options)

    def rows_above(at: int) -> int:
        return next(number for number, row in enumerate(sheet.rows) if row is rows[at])

    check_for_settings(layout.first_rows, _text_rows(rows), options, rows_above)
    body, ending = Body(layout, options.footer_rows), max(len(rows) - HEAD_ROWS, layout.data)
    late_blanks = {at - ending for at in after_blank if ending < at < len(rows)}
    footer = body.footer_length(list(_text_rows(rows[ending:])), late_blanks)
    rows = rows[layout.data : max(len(rows) - footer, 0)]
    body.count(len(rows))
    body.conclude()
    missing, literal = options.missing_in_values, layout.places_as_written(options)
    cells, texts = [], []
    for place in range(layout.width):
        column = list(map(itemgetter(place), rows))
        cells.append(_column(list(map(_text, column)) if place in literal else column, missing))
        if options.written is not None:
            texts.append(pa.array(map(_text, column), pa.string()))
    return table_of(layout, cells, options, None, set(), texts)
