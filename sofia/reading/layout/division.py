"""Divides a file's rows into preamble, names, further header rows, body and footer.

Each row has a score for each part, and the division with the greatest sum wins. A row that agrees
with its columns scores best in the body, so in doubt it stays there.
"""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from sofia.reading.cells import numbers
from sofia.reading.cells.dates import is_date
from sofia.reading.layout.agreement import ColumnSample, Fit, Row, cell_at, is_value

# Scores are in units of one row that agrees with its columns in every cell.
_HAVING_NAMES = 0.5  # Most files have names, so a first row of words should win over being data.
_FURTHER_HEADER = -0.1  # Better than a row of mismatches in the body, and worse than any data.
_SKIPPING_NAMES = -0.8  # A full row of words above the table is most likely its header.
_SKIPPING_SET_APART = -0.2  # It is less so if a blank line follows.
_SKIPPING_ANY = -0.02  # This only breaks ties, in favour of keeping rows.
_LINE_OF_DASHES = 2  # A row of dashes is never data, so it outweighs any other reading.
_CLEAR_AGREEMENT = 0.75  # A row that agrees this well is data, though a cell or two may be odd.
_SURELY_DATA = 3  # A preamble may hold a row or two like the data, but not this many.
_FAR_APART = 5  # Numbers that are names lie this many ranges away from the values below them.
TOTALS = re.compile(r"(?i)(grand )?(totals?|totale|sum|summe|gesamt|insgesamt|mean|average):?")


class Start(NamedTuple):
    header: int | None
    data: int


def _numbers(cells: Sequence[str]) -> list[float]:
    return [value for value in map(numbers.read_either_way, cells) if value is not None]


def _are_years(cells: Sequence[str]) -> list[bool]:
    return [bool(re.fullmatch(r"(18|19|20|21)\d\d", cell)) for cell in cells]


def _is_an_axis(row: Row, columns: ColumnSample) -> bool:
    """Whether values are names: dates above numbers, or a rising series unlike what is below."""
    places = [place for place in sorted(columns.of_values) if is_value(cell_at(row, place))]
    tops = [cell_at(row, place) for place in places]
    others = [other for other in columns.sample if other is not row]
    below = [[cell_at(o, place) for o in others if is_value(cell_at(o, place))] for place in places]
    cells = [cell for column in below for cell in column]
    if all(map(is_date, tops)):
        return bool(cells) and not any(map(is_date, cells))
    series = _numbers(tops)
    steps = {right - left for left, right in pairwise(series)}
    if len(series) < len(tops) or min(steps, default=0) <= 0:
        return False
    if all(_are_years(tops)) and (steps == {1} or len(tops) > 2):
        return 2 * sum(_are_years(cells)) < max(len(cells), 1)
    numbered = [cell.strip() for cell in row if is_value(cell)]
    if numbered == list(map(str, range(len(numbered)))):  # As pandas names its columns.
        return not row[0].strip() or 2 * sum("." in cell for cell in cells) > len(cells)
    spans = [(min(rest, default=0), max(rest, default=0)) for rest in map(_numbers, below)]
    return all(
        0 < _FAR_APART * (high - low) < max(low - top, top - high)
        for top, (low, high) in zip(series, spans, strict=True)
    )


def _recurs(row: Row, columns: ColumnSample, below: Sequence[Row]) -> bool:
    """Names are not found again among their cells, except as the only word of a check box."""
    others = [other for other in below if other != row or len(row) == 1]
    again = 0
    for place in columns.cells:
        cell, cells = cell_at(row, place), {cell_at(other, place) for other in others}
        again += bool(cell) and cell in cells and cells != {cell, ""}
    return 2 * again > len(columns.cells)


def _as_names(row: Row, fit: Fit, columns: ColumnSample, below: Sequence[Row], sure: bool) -> float:
    width = len(columns.cells)
    unnamed_index = not cell_at(row, 0) and 0 in columns.cells
    if 2 * (fit.filled + unnamed_index) <= width:
        return -math.inf
    if not sure and not fit.mismatches:
        if fit.values and not _is_an_axis(row, columns):
            return -math.inf
        if not columns.of_values and _recurs(row, columns, below):
            return -math.inf
        if columns.of_values and not fit.values and not fit.odd_labels and fit.filled < width:
            return -math.inf
    # A name that has the form of its column's cells counts a quarter less: it may be one of them.
    return _HAVING_NAMES + (fit.filled + unnamed_index - fit.labels / 4) / width


def _as_further_header(row: Row, fit: Fit, columns: ColumnSample) -> float:
    """Units or questions: words where values belong, and no label like those of the data."""
    if all(re.fullmatch(r"[-–—=_ ]*", cell) for cell in row) and columns.of_values:
        return _LINE_OF_DASHES
    # One word beside labels may well be a row whose value is unknown.
    mismatches = fit.mismatches > max(fit.gaps, min(fit.labels + fit.odd_labels, 1))
    is_unlike = mismatches and not fit.values and fit.labels <= fit.odd_labels
    return _FURTHER_HEADER if is_unlike and len(columns.cells) > 1 else -math.inf


def _as_preamble(row: Row, fit: Fit, columns: ColumnSample, set_apart: bool) -> float:
    """The more it looks like names itself, the more it costs to skip."""
    is_axis = fit.values and _is_an_axis(row, columns)
    like_names = max(2 * (fit.filled - (0 if is_axis else fit.values)) / len(columns.cells) - 1, 0)
    return _SKIPPING_ANY + like_names * (_SKIPPING_SET_APART if set_apart else _SKIPPING_NAMES)


def _starts_anew(head: Sequence[Row], at: int, columns: ColumnSample) -> bool:
    """New names after a blank line, over the larger part, make a preamble of what is above."""
    if 2 * at > len(head) or head[at] in head[:at]:
        return False
    fit = columns.fit(head[at], head[at + 1 :])
    return fit.mismatches + fit.odd_labels == len(columns.cells) and fit.mismatches > 0


def _fits_into_the_body(head: Sequence[Row], columns: ColumnSample, start: int) -> Iterator[Fit]:
    """No preamble holds three whole rows of data, so later rows score alike in every division."""
    whole = 0
    for at, row in enumerate(head):
        yield (fit := columns.fit(row, head[at + 1 :]))
        has_values = fit.values > 0 or not columns.of_values
        whole += at > start and has_values and columns.agreement(fit) > _CLEAR_AGREEMENT
        if whole == _SURELY_DATA:
            return


def find_start(
    head: Sequence[Row], after_blank: Collection[int], columns: ColumnSample, header: bool | None
) -> Start:
    """`after_blank` has the rows that follow a blank line. `header` is what the user says."""
    # In a file that is double-spaced, a blank line means nothing.
    boundaries = set(after_blank) if 2 * len(after_blank) <= len(head) else set()
    restart = max((at for at in boundaries if _starts_anew(head, at, columns)), default=0)
    fits = list(_fits_into_the_body(head, columns, restart))
    agreements = [columns.agreement(fit) if at >= restart else -1 for at, fit in enumerate(fits)]
    body = [*accumulate(reversed(agreements), initial=0.0)][::-1]

    def preamble(end: int) -> float:
        marked = head[end][0].startswith("#")
        return sum(
            _as_preamble(row, fit, columns, end in boundaries)
            for row, fit in zip(head[:end], fits, strict=False)
            if marked or not row[0].startswith("#")  # A comment is free to skip.
        )

    first = next((at for at, fit in enumerate(fits) if fit.values > fit.mismatches), 0)
    scores = {Start(None, first): -math.inf if header else preamble(first) + body[first]}
    for at, row in enumerate(head[: len(fits)] if header is not False else ()):
        score = _as_names(row, fits[at], columns, head[at + 1 :], bool(header))
        if score > -math.inf and row not in head[:at]:
            score += preamble(at)
            for data in range(at + 1, len(fits) + 1):
                if data < len(head) or data == 1:
                    scores[Start(at, data)] = score + body[data]
                if data == len(fits) or data in boundaries or score == -math.inf:
                    break
                score += _as_further_header(head[data], fits[data], columns)
    best = max(scores, key=scores.__getitem__)
    return Start(first, first + 1) if header and best.header is None else best


def _is_a_note(row: Row, fit: Fit, usual: int) -> bool:
    """Of a row with one cell."""
    words = "".join(row).strip()
    is_a_code = re.fullmatch(r"\w*\d\w*", words)
    if (fit.mismatches and not is_a_code) or re.match(r"(?i)(source|note|quelle)s?\b", words):
        return True
    is_prose = re.search(r"^\W|: |( \S+){3}", words)
    return not fit.labels and not is_a_code and bool(is_prose or len(row) < usual)


def may_be_footer(row: Row, columns: ColumnSample) -> bool:
    cells, fit = [cell.strip() for cell in row if cell.strip()], columns.fit(row)
    if len(cells) == 1:
        return not is_value(cells[0]) and not fit.gaps
    return bool(cells and fit.mismatches and (TOTALS.fullmatch(cells[0]) or not fit.values))


def footer_start(
    rows: Sequence[Row], after_blank: Collection[int], columns: ColumnSample, usual: int
) -> int:
    """The last rows that hold no data, from the first of them that shows itself to be none."""
    start = len(rows)
    for at in reversed(range(len(rows))):
        if not may_be_footer(row := rows[at], columns):
            break
        cells, fit = [cell.strip() for cell in row if cell.strip()], columns.fit(row)
        set_apart = at in after_blank and 2 * len(after_blank) <= len(rows)
        if len(columns.cells) == 1:
            start = at if set_apart and fit.mismatches else start
        elif (
            set_apart
            or TOTALS.fullmatch(cells[0])
            or (len(cells) == 1 and _is_a_note(row, fit, usual))
        ):
            start = at
    return start


def holds_a_table(head: Sequence[Row], columns: ColumnSample) -> bool:
    """A table has values, words that repeat, or rows that agree. A page of notes has none."""
    rows = columns.sample
    values = (sum(is_value(cell_at(row, at)) for row in head) for at in columns.of_values)
    if 3 * max(values, default=0) >= len(head) > 1:
        return True
    repeats = (
        2 * len(set(cells)) <= len(cells) > 3 for cells in columns.cells.values() if all(cells)
    )
    agreement = sum(columns.agreement(columns.fit(row)) for row in rows) / len(rows)
    return len(columns.cells) > 1 and (any(repeats) or agreement > _CLEAR_AGREEMENT)
