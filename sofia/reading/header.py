"""Finds where a table starts among its first rows, and whether with a header."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from sofia.errors import DataWarning, InputError, warn
from sofia.reading import numbers
from sofia.reading.columns import missing_words
from sofia.reading.dates import is_date
from sofia.reading.options import Options, check_shape

Row = Sequence[str]
HEAD_ROWS = 60
_HEAD_CELLS, _FEWEST_HEAD_ROWS = 50_000, 12
_MOST_JUDGED = 40  # Columns that are looked at to tell a header from data.


class Start(NamedTuple):
    header: int | None
    data: int


def is_value(cell: str) -> bool:
    cell = cell.strip()
    return numbers.is_numeric(cell) or is_date(cell) or cell.lower() in ("true", "false")


def reach_of(row: Row) -> int:
    """The number of cells up to the last one that is filled."""
    return next((len(row) - back for back, cell in enumerate(reversed(row)) if cell.strip()), 0)


def head_of(rows: Iterable[Row], on_row: Callable[[], None] = lambda: None) -> list[Row]:
    """The rows that the table's start is sought in: fewer if they are wide."""
    head: list[Row] = []
    cells = 0
    for row in rows:
        check_shape(1, reach_of(row))
        on_row()
        head.append(row)
        cells += reach_of(row)
        if len(head) > HEAD_ROWS or (cells > _HEAD_CELLS and len(head) >= _FEWEST_HEAD_ROWS):
            break
    if not head:
        raise InputError("it is empty. Give a file with at least one row of values.")
    return head


def _filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _value_columns(columns: Sequence[Row], missing: set[str]) -> list[int]:
    judged: list[int] = []
    for number, cells in enumerate(columns):
        if len(judged) == _MOST_JUDGED:
            break
        known = [cell for cell in cells if cell.strip().lower() not in missing]
        if known and 2 * sum(map(is_value, known)) >= len(known):
            judged.append(number)
    return judged


def _is_series_of_names(row: Row, below: Sequence[Row]) -> bool:
    """Years, or the 0, 1, 2 that pandas writes, above cells that are nothing like them."""
    cells = [cell.strip() for cell in row if numbers.is_numeric(cell.strip())]
    if len(cells) < 2 or not all(cell.isascii() and cell.isdigit() for cell in cells):
        return False
    first = int(cells[0])
    if list(map(int, cells)) != list(range(first, first + len(cells))):
        return False
    others = [cell.strip() for other in below for cell in other]
    if first == 0:
        return not row[0].strip() or 2 * sum("." in cell for cell in others) > len(others)
    years_below = any(re.fullmatch(r"(18|19|20|21)\d\d", cell) for cell in others[:20])
    return 1800 < first < 2200 and not years_below


def _is_an_axis(row: Row, below: Sequence[Row]) -> bool:
    """Dates above numbers, or rising numbers such as wavelengths, each far from its column."""
    columns = [[cell for cell in cells if is_value(cell)] for cells in zip(*below, strict=False)]
    pairs = [pair for pair in zip(row, columns, strict=False) if is_value(pair[0]) and pair[1]]
    if pairs and all(is_date(top.strip()) and not is_date(rest[0].strip()) for top, rest in pairs):
        return True
    tops = []
    for top, rest in pairs:
        read = [numbers.read_either_way(cell) for cell in (top, *rest)]
        name, *values = known = [value for value in read if value is not None] or [0]
        if len(known) < len(read) or len(values) < 2:
            return False
        margin = 5 * (max(values) - min(values))
        if not margin or min(values) - margin <= name <= max(values) + margin:
            return False
        tops.append(name)
    return len(tops) > 1 and all(left < right for left, right in pairwise(tops))


def _recurs(row: Row, below: Sequence[Row]) -> bool:
    """Whether the row's words are found again in their own columns, as names are not."""
    others = [other for other in below if other != row or len(row) == 1]
    columns = zip_longest(*others, fillvalue="")
    again = sum(
        bool(cell.strip()) and cell in rest for cell, rest in zip(row, columns, strict=False)
    )
    return 2 * again > len(row)


def _form(cell: str) -> str:
    return re.sub(r"[a-z]+", "a", re.sub(r"[A-Z]+", "A", re.sub(r"\d+", "1", cell.strip())))


def _holds_units(row: Row, below: Sequence[Row], judged: list[int], known: int) -> bool:
    """Of a row without values, between the header and the data."""
    if all(re.fullmatch(r"[-–— ]*", cell) for cell in row):
        return True
    # A row of data that lacks its values still has a label like the others.
    for number, cell in enumerate(row[:_MOST_JUDGED]):
        forms = {_form(other[number]) for other in below if number < len(other)}
        if number not in judged and cell.strip() and _form(cell) in forms:
            return False
    return known > 1


def _header_among(above: Sequence[Row], width: int, before_data: bool) -> int | None:
    """The first of the fullest rows above the data, unless it is too short to be a header."""
    if width == 1:
        return len(above) - 1
    filled = [_filled(row) for row in above]
    at = filled.index(width if width in filled else max(filled))
    if re.match(r"#\w", above[at][0]) and filled[at] in filled[at + 1 :] and before_data:
        at = filled.index(filled[at], at + 1)  # That was a comment with as many separators.
    unnamed_index = not above[at][0].strip()
    return at if 2 * (filled[at] + unnamed_index) > width else None


def find_start(head: Sequence[Row], options: Options) -> Start:
    missing = {*missing_words(options), *numbers.PLACEHOLDERS}
    columns = list(zip_longest(*head[len(head) // 3 :], fillvalue=""))
    judged = _value_columns(columns, missing)
    judged_cells = [[row[number] for number in judged if number < len(row)] for row in head]
    values = [sum(map(is_value, cells)) for cells in judged_cells]
    known = [sum(cell.strip().lower() not in missing for cell in cells) for cells in judged_cells]
    # In a table of text alone no row stands out as data, and the first full one is the header.
    data = next((at for at in range(len(head)) if 2 * values[at] > known[at]), None)
    width = sum(map(bool, map(_filled, columns)))
    above = head[:data] if data is not None or width > 1 else head[:1]
    unnamed = not judged and options.header is None and _recurs(head[0], head[1:])
    if above and options.header is not False and not unnamed:
        header = _header_among(above, width, data is not None)
        between = header is not None and data == header + 2 and not values[header + 1]
        if data and between and _holds_units(head[data - 1], head[data:], judged, known[data - 1]):
            warn(f"Skipped the line under the header, as units: {head[data - 1][:5]}.", DataWarning)
            return Start(header, data)
        if header is not None:
            return Start(header, header + 1)

    first, named = data or 0, options.header
    if named is None:
        top, *below = (row[:_MOST_JUDGED] for row in head[first:])
        named = known[first] > values[first] or _is_series_of_names(top, below)
        named = named or _is_an_axis(top, below)
        warn(
            "The first row, numbers and all, was taken as the header. If it is data, use "
            "header=False."
            if named
            else "The file has no header, so its columns are named x1, x2 and so on. If the "
            "first row holds names, use header=True.",
            DataWarning,
        )
    return Start(first, first + 1) if named else Start(None, first)
