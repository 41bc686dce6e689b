"""The lines under a table that are no data."""

import re
from collections.abc import Collection, Sequence

from sofia.errors import argument, warn
from sofia.reading.layout.agreement import ColumnSample, Fit, Row, is_value
from sofia.reading.layout.words import NOTE, TOTALS


def note_skipped(count: int, what: str) -> None:
    warn(f"Skipped {count:,} {what}. To keep every row, use {argument('footer_rows', 0)}.")


def _filled_places(row: Row) -> list[int]:
    return [place for place, cell in enumerate(row) if cell.strip()]


def _is_like_the_body(row: Row, columns: ColumnSample) -> bool:
    """Whether rows with just these cells are common between the others, as second lines are."""
    shapes, own = list(map(_filled_places, columns.sample)), _filled_places(row)
    while shapes and shapes[-1] == own:
        shapes.pop()
    return own != [0] and shapes.count(own) > 1


def _is_a_note(row: Row, fit: Fit, usual: int, set_apart: bool) -> bool:
    """Of a row with one cell."""
    words = "".join(row).strip()
    is_a_code = re.fullmatch(r"\w*\d\w*", words)
    if (fit.mismatches and not is_a_code) or NOTE.fullmatch(words):
        return True
    if set_apart:
        return not fit.labels or len(row) < usual
    is_prose = re.search(r"^\W|: |( \S+){3}", words)
    return not fit.labels and not is_a_code and bool(is_prose or len(row) < usual)


def may_be_footer(row: Row, columns: ColumnSample) -> bool:
    cells, fit = [cell.strip() for cell in row if cell.strip()], columns.fit(row)
    if len(cells) == 1:
        return not is_value(cells[0]) and not fit.gaps and not _is_like_the_body(row, columns)
    return bool(cells and fit.mismatches and (TOTALS.fullmatch(cells[0]) or not fit.values))


def _starts_a_footer(row: Row, columns: ColumnSample, usual: int, set_apart: bool) -> bool:
    cells, fit = [cell.strip() for cell in row if cell.strip()], columns.fit(row)
    if len(columns.cells) == 1:
        return set_apart and fit.mismatches > 0 and not cells[0].isalnum()
    if TOTALS.fullmatch(cells[0]) and (0 in columns.of_values or not fit.values):
        return True
    if len(cells) == 1:
        return _is_a_note(row, fit, usual, set_apart)
    return set_apart and (fit.filled < len(columns.cells) or bool(NOTE.fullmatch(cells[0])))


def footer_start(
    rows: Sequence[Row], after_blank: Collection[int], columns: ColumnSample, usual: int
) -> int:
    """The last rows that hold no data, from the first of them that shows itself to be none."""
    start, blanks = len(rows), after_blank if 2 * len(after_blank) <= len(rows) else ()
    last_blank = max((at for at in blanks if at < len(rows)), default=0)
    # Settings may have numbers, but they are set apart, and are narrower than the table.
    tail, narrowest = rows[last_blank:], min(map(len, rows[:last_blank]), default=0)
    if all(len(row) < narrowest and not is_value(row[0]) for row in tail):
        start = last_blank
    for at in reversed(range(start)):
        if not may_be_footer(rows[at], columns):
            break
        if _starts_a_footer(rows[at], columns, usual, at in blanks):
            start = at
    return start
