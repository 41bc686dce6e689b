"""Divides a file's rows into preamble, names, further header rows and body.

Each row has a score for each part, and the division with the greatest sum wins. A row that agrees
with its columns scores best in the body, so in doubt it stays there.
"""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from sofia.reading.cells.dates import is_date
from sofia.reading.layout.agreement import (
    ColumnSample,
    Fit,
    Row,
    cell_at,
    is_value,
    numbers_in,
    reach_of,
)
from sofia.reading.layout.words import STAND_IN, UNIT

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
_DOUBTFUL_ROW = -0.05  # Words where values belong cost little, if the row could be data.
_FEWEST_FACTS, _MANY_WORDS = 3, 4


class Start(NamedTuple):
    header: int | None
    data: int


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
    series = numbers_in(tops)
    steps = {right - left for left, right in pairwise(series)}
    rising, falling = min(steps, default=0) > 0, max(steps, default=0) < 0
    if all(_are_years(tops)) and (steps in ({1}, {-1}) or len(tops) > 2) and (rising or falling):
        return 2 * sum(_are_years(cells)) < max(len(cells), 1)
    if len(series) < len(tops) or not rising:
        return False
    numbered = [cell.strip() for cell in row if is_value(cell)]
    if numbered == list(map(str, range(len(numbered)))):  # As pandas names its columns.
        return not row[0].strip() or 2 * sum("." in cell for cell in cells) > len(cells)
    if numbered == list(map(str, range(1, len(row)))) and len(row) > 3 and not row[0].strip():
        return True
    spans = [(min(rest, default=0), max(rest, default=0)) for rest in map(numbers_in, below)]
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


def _is_of_another_shape(row: Row, columns: ColumnSample) -> bool:
    """Longer than the table's rows and with values, as is a logger's line about itself."""
    return reach_of(row) > max(map(len, columns.sample)) + 1 and any(map(is_value, row))


def _could_be_names(row: Row, fit: Fit, columns: ColumnSample, below: Sequence[Row]) -> bool:
    if fit.mismatches:
        return not _is_of_another_shape(row, columns)
    if fit.values:
        return _is_an_axis(row, columns)
    if not columns.of_values:
        return not _recurs(row, columns, below)
    return fit.odd_labels > 0 or fit.filled == len(columns.cells)


def _as_names(row: Row, fit: Fit, columns: ColumnSample, below: Sequence[Row], sure: bool) -> float:
    width = len(columns.cells)
    unnamed_index = not cell_at(row, 0) and 0 in columns.cells
    is_full = 2 * (fit.filled + unnamed_index) > width
    if not is_full or not (sure or _could_be_names(row, fit, columns, below)):
        return -math.inf
    # A name that has the form of its column's cells counts a quarter less: it may be one of them.
    return _HAVING_NAMES + (fit.filled + unnamed_index - fit.labels / 4) / width


def _could_be_data(row: Row, fit: Fit, columns: ColumnSample) -> bool:
    """Of a row with words where values belong. They must show themselves to be something else."""
    words = [cell for place in columns.of_values if (cell := cell_at(row, place))]
    if 2 * sum(bool(STAND_IN.fullmatch(word)) for word in words) >= len(words):
        return True
    units = sum(bool(UNIT.fullmatch(word)) for word in words)
    is_labelled = fit.labels + fit.odd_labels > 0
    return is_labelled and 2 * units < len(words) and len(set(words)) < _MANY_WORDS


def _is_a_survey_header(row: Row, fit: Fit, columns: ColumnSample, below: Sequence[Row]) -> bool:
    """One word over several columns that never hold it, and nothing over one without gaps."""
    cells = {place: cell for place in columns.cells if (cell := cell_at(row, place))}
    if fit.values or fit.gaps or len(set(cells.values())) == len(cells) or len(below) < _MANY_WORDS:
        return False
    recurs = any(cell_at(other, place) == cells[place] for other in below for place in cells)
    lacks_one = any(all(columns.cells[place]) for place in columns.of_values - cells.keys())
    return lacks_one and not recurs and not any(map(STAND_IN.fullmatch, cells.values()))


def _has_only_units(row: Row, fit: Fit, columns: ColumnSample) -> bool:
    """Tell whether a row has units where values belong, and lacks a label that all others have."""
    cells = (cell_at(row, place) for place in columns.of_values)
    words = [cell for cell in cells if cell.lower() not in columns.missing]
    lacks_a_label = not cell_at(row, 0) and all(columns.cells.get(0, [""])[1:])
    are_units = all(UNIT.fullmatch(word) and not STAND_IN.fullmatch(word) for word in words)
    return lacks_a_label and are_units and fit.mismatches > 0 and not fit.values


def _as_further_header(row: Row, fit: Fit, columns: ColumnSample, below: Sequence[Row]) -> float:
    """Units or questions: words where values belong, and no label like those of the data."""
    if all(re.fullmatch(r"[-–—=_ ]*", cell) for cell in row) and columns.of_values:
        return _LINE_OF_DASHES
    if _is_a_survey_header(row, fit, columns, below) or _has_only_units(row, fit, columns):
        return 1
    # One word beside labels may well be a row whose value is unknown.
    mismatches = fit.mismatches > max(fit.gaps, min(fit.labels, 1))
    is_unlike = mismatches and not fit.values and fit.labels <= fit.odd_labels
    is_clear = is_unlike and len(columns.cells) > 1 and not _could_be_data(row, fit, columns)
    return _FURTHER_HEADER if is_clear else -math.inf


def _as_preamble(row: Row, fit: Fit, columns: ColumnSample, set_apart: bool) -> float:
    """The more it looks like names itself, the more it costs to skip."""
    if _is_of_another_shape(row, columns):
        return _SKIPPING_ANY
    is_axis = fit.values and _is_an_axis(row, columns)
    like_names = max(2 * (fit.filled - (0 if is_axis else fit.values)) / len(columns.cells) - 1, 0)
    return _SKIPPING_ANY + like_names * (_SKIPPING_SET_APART if set_apart else _SKIPPING_NAMES)


def _goes_on(head: Sequence[Row], at: int, begun: int, columns: ColumnSample) -> bool:
    """Whether the rows from `begun` up to a blank line are the start of the table that follows."""
    (names, *rows), fit = head[begun:at], columns.fit(head[begun])
    if fit.filled < len(columns.cells) or fit.values or any(":" in cell for cell in names):
        return False
    if rows and columns.of_values:
        return 2 * sum(map(columns.is_typical, rows)) > len(rows)
    is_no_names = any(STAND_IN.fullmatch(cell.strip()) for cell in head[at])
    return not rows and (len(columns.cells) > 2 or is_no_names or not columns.of_values)


def _starts_anew(head: Sequence[Row], at: int, columns: ColumnSample) -> bool:
    """New names after a blank line, over the larger part, make a preamble of what is above."""
    fit = columns.fit(head[at], head[at + 1 :])
    are_words = fit.mismatches + fit.odd_labels == len(columns.cells) and fit.mismatches > 0
    differ = len(set(head[at])) >= len(columns.cells)
    return are_words and differ and head[at] not in head[:at]


def _past_facts(head: Sequence[Row], data: int, columns: ColumnSample) -> int:
    """Statistical offices put lines such as "Updated, 17 May" between the names and the periods."""
    end = next((at for at in range(data, len(head)) if cell_at(head[at], 0)[:1].isdigit()), data)
    facts, rows = head[data:end], head[end:]
    if len(facts) < _FEWEST_FACTS or not all(cell_at(row, 0) for row in facts):
        return data
    are_periods = all(
        re.match(r"\d{4}|\d\d?\D\d\d", cell_at(row, 0)) for row in rows[: len(facts) + 1]
    )
    return end if are_periods and 2 * sum(map(columns.is_typical, facts)) < len(facts) else data


def _last_names(head: Sequence[Row], header: int, data: int, columns: ColumnSample) -> int:
    """The last full line above the data that is neither units nor a comment on names above it."""
    for at in reversed(range(header + 1, data)):
        row, above, width = head[at], head[at - 1], len(columns.cells)
        is_full = len({cell.strip() for cell in row} - {""}) >= width
        follows_names = len(above) >= width and not any(map(is_value, above))
        if is_full and not follows_names and 2 * sum(map(bool, map(UNIT.fullmatch, row))) <= width:
            return at
    return header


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
    for begun, at in pairwise([0, *sorted(each for each in boundaries if each < len(head))]):
        if _goes_on(head, at, begun, columns):
            boundaries = {each for each in boundaries if each < at}
            break
    early = (at for at in boundaries if 2 * at <= len(head))
    restart = max((at for at in early if _starts_anew(head, at, columns)), default=0)
    fits = list(_fits_into_the_body(head, columns, restart))
    agreements = [columns.agreement(fit) if at >= restart else -1 for at, fit in enumerate(fits)]
    for at in range(max(restart, 1), len(fits)):
        follows_a_full_row = fits[at - 1].filled == len(columns.cells)
        if follows_a_full_row and _could_be_data(head[at], fits[at], columns):
            agreements[at] = max(agreements[at], _DOUBTFUL_ROW)
    body = [*accumulate(reversed(agreements), initial=0.0)][::-1]

    def preamble(end: int) -> float:
        marked = head[end][0].startswith("#")
        return sum(
            _as_preamble(row, fit, columns, end in boundaries)
            for row, fit in zip(head[:end], fits, strict=False)
            if marked or not row[0].startswith("#")  # A comment is free to skip.
        )

    def is_a_row(at: int) -> bool:
        is_stub = 2 * len(head[at]) <= min(map(len, columns.sample)) and fits[at].mismatches > 0
        return fits[at].values > fits[at].mismatches and not is_stub

    first = next(filter(is_a_row, range(len(fits))), 0)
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
                score += _as_further_header(head[data], fits[data], columns, head[data + 1 :])
    best = max(scores, key=scores.__getitem__)
    if best.header is None:
        return Start(first, first + 1) if header else best
    data = max(best.data, _past_facts(head, best.header + 1, columns))
    return Start(_last_names(head, best.header, best.data, columns), data)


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
