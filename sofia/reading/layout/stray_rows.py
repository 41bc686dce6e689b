"""Rows anywhere in a table that have only words: the header again, or that of a second table."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sofia.common.arrays import Array
from sofia.errors import argument, warn
from sofia.reading.cells.columns import is_text
from sofia.reading.layout.agreement import ColumnSample, Row, cell_at, is_value
from sofia.reading.layout.footer import note_skipped
from sofia.reading.layout.words import STAND_IN, UNIT

_MOST_JUDGED, _FEWEST_ROWS = 200, 3
_LIKE_A_VALUE = r"(?i)^[^a-z]*\d|true|false|[a-z]\W+\d.*\d{4}"


def _marked(matches: Any) -> Array:
    return np.asarray(matches.fill_null(False).to_numpy(zero_copy_only=False))


def _taken(column: Any, kept: Array) -> Any:
    return column.filter(kept) if isinstance(column, pa.ChunkedArray) else column[kept]


def _repeats(cells: Sequence[Any], header: Row) -> Array:
    """Which rows are this row of the header."""
    same = np.full(len(cells[0]), len(cells) > 1 or not is_value(header[0]))
    for place, column in enumerate(cells):
        if (name := cell_at(header, place)) and same.any():
            if not is_text(column):
                return np.zeros_like(same)
            same &= _marked(pc.ends_with(pc.utf8_rtrim_whitespace(column), name))
            ending_so = column.take(np.flatnonzero(same)).to_pylist()
            same[same] = [cell.strip().lstrip("\ufeff") == name for cell in ending_so]
    return same


def _without_values(column: Any) -> Array:
    if is_text(column):
        return ~_marked(pc.match_substring_regex(column, _LIKE_A_VALUE))
    return _marked(column.is_null()) if isinstance(column, pa.ChunkedArray) else pd.isna(column)


def _row_at(cells: Sequence[Any], at: int) -> Row:
    return [column[int(at)].as_py() or "" if is_text(column) else "" for column in cells]


def _starts_a_table(cells: Sequence[Any], at: int, names: Row, blank: dict[int, Array]) -> bool:
    """Its names share one with the header, or a column of values holds new words from here on."""
    row, rest = _row_at(cells, at), len(cells[0]) - at - 1
    if rest < _FEWEST_ROWS or np.all([each[at + 1] for each in blank.values()]):
        return False
    if any(cell_at(row, place) == cell_at(names, place) != "" for place in range(len(cells))):
        return True
    changed = [cells[place][at:] for place in blank if blank[place][at:].all()]
    return any(is_text(column) and 2 * len(column.unique()) > rest for column in changed)


def _unlike_data(cells: Sequence[Any], blank: dict[int, Array], columns: ColumnSample) -> list[int]:
    """Rows whose columns of values have only words that are rare there, and no stand-ins."""
    found = []
    wordy = np.flatnonzero(np.all(list(blank.values()), axis=0))[:_MOST_JUDGED]
    rows = [_row_at(cells, at) for at in wordy]
    for number, (at, row) in enumerate(zip(wordy.tolist(), rows, strict=True)):
        fit = columns.fit(row, [*rows[:number], *rows[number + 1 :]])
        is_full = fit.mismatches >= min(len(blank), 2) and fit.filled > 1
        units = sum(bool(UNIT.fullmatch(cell_at(row, place))) for place in blank)
        is_no_title = fit.mismatches > 0 and not cell_at(row, 0)
        has_only_units = is_no_title and units + fit.gaps >= fit.filled
        is_stand_in = any(STAND_IN.fullmatch(cell_at(row, place)) for place in blank)
        if (is_full or has_only_units) and not is_stand_in:
            found.append(at)
    return found


def without_stray_rows(
    cells: list[Any], header: Sequence[Row], columns: ColumnSample, guessed: bool
) -> Array:
    """Remove repeated headers and a second table. Return the positions of the rows that are left.

    `cells` has each column as Arrow text or as values, and is changed in place. `guessed` is False
    if the user has said where the data starts.
    """
    rows = np.arange(len(cells[0]))
    if header and (again := _repeats(cells, header[0])).any() and not again.all():
        for further in header[1:]:
            again |= _repeats(cells, further)
        first = again.argmax() + 1
        note_skipped(again.sum(), f"line(s) that repeat the header, first data row {first}")
        cells[:] = [_taken(column, ~again) for column in cells]
        rows = rows[~again]
    _cut_off_a_second_table(cells, header, columns, guessed)
    return rows[: len(cells[0])]


def _cut_off_a_second_table(
    cells: list[Any], header: Sequence[Row], columns: ColumnSample, guessed: bool
) -> None:
    places = sorted(place for place in columns.of_values if place < len(cells))
    if not any(is_text(cells[place]) for place in places):
        return
    blank: dict[int, Array] = {}
    for place in sorted(places, key=lambda place: is_text(cells[place])):  # The quick ones first.
        blank[place] = _without_values(cells[place])
        if not blank[place].any():
            return
    for at in _unlike_data(cells, blank, columns):
        if at == 0 and not guessed:
            continue
        shown = f"{[cell[:30] for cell in _row_at(cells, at)[:5]]}"
        if at >= _FEWEST_ROWS and _starts_a_table(cells, at, header[0] if header else [], blank):
            while np.all([each[at - 1] for each in blank.values()]) and at > _FEWEST_ROWS:
                at -= 1  # Its title.
            note_skipped(len(cells[0]) - at, f"line(s) of a second table, from {shown}")
            cells[:] = [column[:at] for column in cells]
            return
        remedy = f"{argument('footer_rows')}, or remove it"
        if at == 0:
            remedy = argument("header_rows", len(header) + 1)
        warn(
            f"Data row {at + 1} was kept, though it has words in place of values: {shown}. If it "
            f"holds units or starts another table, use {remedy}."
        )
        return
