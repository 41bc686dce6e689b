"""Finds where a table starts among its first rows, and whether with a header."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from sofia.errors import DataWarning, warn
from sofia.reading import numbers
from sofia.reading.columns import missing_words
from sofia.reading.dates import is_date
from sofia.reading.options import Options

Row = Sequence[str]
_MOST_JUDGED = 40  # Columns that are looked at to tell a header from data.


class Start(NamedTuple):
    header: int | None
    data: int


def is_value(cell: str) -> bool:
    cell = cell.strip()
    return numbers.is_numeric(cell) or is_date(cell) or cell.lower() in ("true", "false")


def _filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _value_columns(columns: Sequence[Row], missing: set[str]) -> list[int]:
    judged: list[int] = []
    for number, cells in enumerate(columns):
        known = [cell for cell in cells if cell.strip().lower() not in missing]
        if len(judged) < _MOST_JUDGED and known and 2 * sum(map(is_value, known)) >= len(known):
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


def _header_among(above: Sequence[Row], width: int) -> int | None:
    """The first of the fullest rows above the data, unless it is too short to be a header."""
    if width == 1:
        return len(above) - 1
    filled = [_filled(row) for row in above]
    at = filled.index(width if width in filled else max(filled))
    unnamed_index = not above[at][0].strip()
    return at if 2 * (filled[at] + unnamed_index) > width else None


def find_start(head: Sequence[Row], options: Options) -> Start:
    missing = set(missing_words(options))
    columns = list(zip_longest(*head[len(head) // 3 :], fillvalue=""))
    judged = _value_columns(columns, missing)
    judged_cells = [[row[number] for number in judged if number < len(row)] for row in head]
    values = [sum(map(is_value, cells)) for cells in judged_cells]
    known = [sum(cell.strip().lower() not in missing for cell in cells) for cells in judged_cells]
    # In a table of text alone no row stands out as data, and the first full one is the header.
    data = next((at for at in range(len(head)) if 2 * values[at] > known[at]), None)
    width = sum(map(bool, map(_filled, columns)))
    above = head[:data] if data is not None or width > 1 else head[:1]
    if above and options.header is not False:
        header = _header_among(above, width)
        if header is not None and data == header + 2 and known[data - 1] > 1 > values[data - 1]:
            warn(f"Skipped the line under the header, as units: {head[data - 1][:5]}.", DataWarning)
            return Start(header, data)
        if header is not None:
            return Start(header, header + 1)

    first, named = data or 0, options.header
    if named is None:
        named = known[first] > values[first] or _is_series_of_names(head[first], head[first + 1 :])
        warn(
            "The first row, numbers and all, was taken as the header. If it is data, use "
            "header=False."
            if named
            else "The file has no header, so its columns are named x1, x2 and so on. If the "
            "first row holds names, use header=True.",
            DataWarning,
        )
    return Start(first, first + 1) if named else Start(None, first)
