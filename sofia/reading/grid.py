"""Rows of text as a table, without its title, footer, index, and empty rows and columns."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sofia.errors import DataWarning, InputError, warn
from sofia.reading.columns import typed_frame
from sofia.reading.header import Row, find_start, is_value
from sofia.reading.options import Options, check_shape

HEAD_ROWS = 60
_CELLS_PER_CHUNK = 500_000
_UNNAMED = re.compile(r"(Unnamed: \d+)?")
_TOTALS = frozenset(["total", "totals", "total:", "grand total", "sum", "summe", "gesamt"])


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


def _reach(row: Row) -> int:
    return next((len(row) - back for back, cell in enumerate(row[::-1]) if cell.strip()), 0)


def _without_footer(rows: Iterator[Row], width: int) -> Iterator[Row]:
    """A row of totals, or lone words such as a source, under a table are not rows of it."""
    held: list[Row] = []
    for row in rows:
        lone = width > 2 and not "".join(row[1:]).strip() and not is_value(row[0])
        if lone or row[0].strip().lower() in _TOTALS:
            held.append(row)
        else:
            if held:
                yield from held
                held = []
            yield row
    if held:
        warn(f"Skipped {len(held)} line(s) under the table, from {held[0][0][:60]!r}.", DataWarning)


def _are_row_labels(cells: Sequence[str]) -> bool:
    numbered = list(cells) == [str(number + 1) for number in range(len(cells))]
    return numbered or (len(set(cells)) == len(cells) and not all(map(is_value, cells)))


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
            if len(row) < least:
                short.append(done + number + 1)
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
    header, data = find_start(head, options)
    if above := data if header is None else header:
        title = " ".join(head[0]).strip()[:60]
        warn(f"Skipped {above} line(s) above the table, from {title!r}.", DataWarning)
    names = [] if header is None else [cell.replace("\n", " ").strip() for cell in head[header]]
    body = head[data:]
    usual = Counter(map(len, body)).most_common(1)[0][0] if body else 0
    one_short = names and {_reach(row) for row in body} == {len(names) + 1}
    if one_short and _are_row_labels([row[0] for row in body]):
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
    unnamed = names and len(columns) > 1 and _UNNAMED.fullmatch(columns[0][0])
    if unnamed and first.dtype.kind != "f" and first.is_unique:
        warn("The unnamed first column was taken as row labels, not as values.", DataWarning)
        return frame.set_index(frame.columns[0]).rename_axis(None)
    return frame
