"""Finds the table in rows of text: its title, header, index, and empty rows and columns."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sofia.errors import DataWarning, InputError, warn
from sofia.reading import numbers
from sofia.reading.columns import missing_words, typed_frame
from sofia.reading.dates import is_date
from sofia.reading.options import Options, check_shape

Row = Sequence[str]
HEAD_ROWS = 60
_CELLS_PER_CHUNK = 500_000
_MOST_JUDGED = 40  # Columns that are looked at to tell a header from data.
_UNNAMED = re.compile(r"(Unnamed: \d+)?")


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


def is_value(cell: str) -> bool:
    cell = cell.strip()
    return numbers.is_numeric(cell) or is_date(cell) or cell.lower() in ("true", "false")


def _filled(row: Row) -> int:
    return sum(bool(cell.strip()) for cell in row)


def _reach(row: Row) -> int:
    return next((len(row) - back for back, cell in enumerate(row[::-1]) if cell.strip()), 0)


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
    return 1800 < first < 2200 and not any(
        re.fullmatch(r"(18|19|20|21)\d\d", c) for c in others[:20]
    )


def _find_start(head: list[Row], options: Options) -> tuple[int, bool]:
    """The first row of the table, and whether it is a header."""
    missing, body = set(missing_words(options)), head[len(head) // 3 :]
    used = [cells for cells in zip_longest(*body, fillvalue="") if _filled(cells)]
    judged = []
    for number, cells in enumerate(zip_longest(*body, fillvalue="")):
        known = [cell for cell in cells if cell.strip().lower() not in missing]
        if len(judged) < _MOST_JUDGED and known and 2 * sum(map(is_value, known)) >= len(known):
            judged.append(number)

    def kinds(row: Row) -> tuple[int, int]:
        """The values and the words in the columns that hold values."""
        cells = [row[number] for number in judged if number < len(row)]
        values = sum(map(is_value, cells))
        return values, sum(cell.strip().lower() not in missing for cell in cells) - values

    def is_data(row: Row) -> bool:
        values, words = kinds(row)
        return values > words

    first_data = next((at for at, row in enumerate(head) if is_data(row)), len(head))
    above = [_filled(row) for row in head[:first_data]]
    # The header is the first of the fullest rows above the data; an index has no name.
    if above and options.header is not False:
        start = (
            above.index(min(max(above), len(used)))
            if len(used) in above
            else above.index(max(above))
        )
        if len(used) == 1 and judged:
            start = first_data - 1
        indexed = not head[start][0].strip()
        if 2 * (above[start] + indexed) > len(used) or options.header:
            return start, True
    start = first_data if judged and first_data < len(head) else 0
    if options.header is not None:
        return start, options.header
    if kinds(head[start])[1] or _is_series_of_names(head[start], head[start + 1 :]):
        warn(
            "The first row, numbers and all, was taken as the header. If it is data, use "
            "header=False.",
            DataWarning,
        )
        return start, True
    warn(
        "The file has no header, so its columns are named x1, x2 and so on. If the first row "
        "holds names, use header=True.",
        DataWarning,
    )
    return start, False


def _without_footer(rows: Iterator[Row], width: int) -> Iterator[Row]:
    """Lone words under a table, such as its source, are not rows of it."""
    held: list[Row] = []
    for row in rows:
        if width > 2 and not "".join(row[1:]).strip() and not is_value(row[0]):
            held.append(row)
        else:
            if held:
                yield from held
                held = []
            yield row
    if held:
        warn(f"Skipped {len(held)} line(s) under the table: {held[0][0][:60]!r}.", DataWarning)


def _text_columns(rows: Iterator[Row], width: int, least: int) -> list[Any]:
    """Rows may end in empty cells past `width`. One with fewer than `least` is pointed out."""
    chunks: list[list[Any]] = [[] for _ in range(width)]
    done, short = 0, []
    while chunk := list(islice(rows, _CELLS_PER_CHUNK // width + 1)):
        check_shape(done + len(chunk), width)
        for number, row in enumerate(chunk if set(map(len, chunk)) != {width} else ()):
            if _reach(row) > width:
                raise InputError(
                    f"data row {done + number + 1} has {_reach(row)} cells, but the table has "
                    f"{width} columns: {list(row[:8])}. Quote cells that hold the separator, or "
                    "say where the table is with sep= or skip_rows=."
                )
            short += [done + number + 1] * (len(row) < least)
            chunk[number] = [*row[:width], *[""] * (width - len(row))]
        for parts, cells in zip(chunks, zip(*chunk, strict=True), strict=True):
            parts.append(pa.array(cells, pa.string()))
        done += len(chunk)
    if not done:
        raise InputError("it has a header but no rows. If that line is data, use header=False.")
    if short:
        warn(
            f"{len(short):,} row(s) are short, first data row {short[0]}. The cells that they "
            "lack were read as missing.",
            DataWarning,
        )
    return [pa.chunked_array(parts) for parts in chunks]


def read_grid(all_rows: Iterable[Row], options: Options, sep: str | None) -> pd.DataFrame:
    rows = (row for row in all_rows if "".join(row).strip())
    head = list(islice(rows, 1))
    if not head:
        raise InputError("it is empty. Give a file with at least one row of values.")
    check_shape(1, _reach(head[0]))
    head += islice(rows, HEAD_ROWS)
    check_shape(1, max(map(_reach, head)))
    start, has_header = _find_start(head, options)
    if start:
        title = " ".join(head[0]).strip()[:60]
        warn(f"Skipped {start} line(s) above the table, from {title!r}.", DataWarning)
    names = [" ".join(cell.split("\n")).strip() for cell in head[start]] if has_header else []
    body = head[start + has_header :]
    usual = Counter(map(len, body)).most_common(1)[0][0] if body else 0
    if has_header and len(names) == usual - 1 and all(_reach(row) == usual for row in body):
        labels = [row[0] for row in body]
        if (
            len(set(labels)) == len(labels)
            and not all(map(is_value, labels))
            or labels == [str(number + 1) for number in range(len(labels))]
        ):
            names.insert(0, "")  # R leaves out the name of its row labels.
    width = len(names) or max(usual, *map(_reach, body))
    least = min(usual, _reach(names) or width)
    cells = _text_columns(_without_footer(chain(body, rows), _reach(names) or width), width, least)

    columns = [
        (name, column)
        for name, column in zip_longest(names, cells, fillvalue="")
        if name or pc.any(pc.not_equal(pc.utf8_trim_whitespace(column), "")).as_py()
    ]
    given = [name or f"x{number}" for number, (name, _) in enumerate(columns, start=1)]
    frame = typed_frame(unique_names(given), [column for _, column in columns], options, sep)
    first = frame.iloc[:, 0]
    if has_header and len(columns) > 1 and _UNNAMED.fullmatch(columns[0][0]):
        if first.dtype.kind != "f" and first.is_unique:
            warn("The unnamed first column was taken as row labels, not as values.", DataWarning)
            return frame.set_index(frame.columns[0]).rename_axis(None)
    return frame
