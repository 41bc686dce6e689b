"""The lines under a table that are no data."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from sofia.errors import argument, warn
from sofia.reading.layout.agreement import ColumnSample, Fit, Row, cell_at, is_value, reach_of
from sofia.reading.layout.words import NOTE, STAND_IN, TOTALS

_FEWEST_ROWS, _FEW_ROWS, JUDGED_ROWS = 3, 12, 60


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


def _is_foreign(row: Row, columns: ColumnSample, above: Sequence[Row]) -> bool:
    """Whether it has words in place of values, or a new label and other cells."""
    fit, reaches = columns.fit(row), list(map(reach_of, columns.sample))
    labels = {place: cell_at(row, place) for place in columns.cells.keys() - columns.of_values}
    has_a_known_label = cell_at(row, 0) in columns.cells.get(0, ()) or any(
        label and label == cell_at(other, place)
        for other in above
        for place, label in labels.items()
    )
    if has_a_known_label or any(map(STAND_IN.fullmatch, row)):
        return False
    is_new = not fit.labels and not is_value(row[0])
    is_other_width = is_new and not min(reaches) <= reach_of(row) <= max(reaches)
    return fit.mismatches > min(fit.labels, 1) or is_other_width


def _end_at_a_blank(rows: Sequence[Row], blanks: list[int], header: Row, missing: set[str]) -> int:
    """A blank line ends the table if what follows does not fit the columns above it."""
    for at, stop in pairwise([*(at for at in blanks if at + JUDGED_ROWS >= len(rows)), len(rows)]):
        above = rows[max(at - JUDGED_ROWS, 0) : at]
        columns = ColumnSample(above, missing)
        block = [row for row in rows[at:stop] if len(_filled_places(row)) > 1]
        if at < _FEWEST_ROWS or not columns.of_values or not block or block[0] == header:
            continue
        fit, foreign = columns.fit(block[0]), [_is_foreign(row, columns, above) for row in block]
        are_names = len(set(block[0]) - {""}) > 1 and fit.mismatches and not fit.values
        has_names = are_names and foreign[0] and len(block) > 1
        is_short = stop == len(rows) and len(block) < _FEW_ROWS
        if has_names or (is_short and all(foreign)):
            return at
        labels = {cell_at(row, 0) for row in rows[at:stop]}
        are_new = labels.isdisjoint(row[0].strip() for row in rows[:at])
        if is_short and len(blanks) == 1 and are_new and not any(map(is_value, labels)):
            warn(
                f"The rows after a blank line were kept, from {block[0][0][:60]!r}. If they are no "
                f"data, use {argument('footer_rows', stop - at)}."
            )
    return len(rows)


def footer_start(
    rows: Sequence[Row],
    after_blank: Collection[int],
    columns: ColumnSample,
    usual: int,
    header: Row,
) -> int:
    """The last rows that hold no data, from the first of them that shows itself to be none."""
    blanks = [at for at in sorted(after_blank) if 0 < at < len(rows) >= 2 * len(after_blank)]
    start = _end_at_a_blank(rows, blanks, header, columns.missing)
    for at in reversed(range(start)):
        if not may_be_footer(rows[at], columns):
            break
        if _starts_a_footer(rows[at], columns, usual, at in blanks):
            start = at
    return start
