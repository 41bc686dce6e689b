"""CSV, TSV and space-separated text: finds the table, and leaves its rows to `blocks`."""

import re
from collections.abc import Sequence
from itertools import islice

import pandas as pd

from sofia.errors import DataWarning, warn
from sofia.reading import numbers
from sofia.reading.blocks import BlockReader
from sofia.reading.dialect import Dialect, Rows, detect, long_cells, named_separator
from sofia.reading.grid import find_layout, table_of
from sofia.reading.header import Row, head_of, is_value
from sofia.reading.options import Options, check_shape
from sofia.reading.text import Text

_JUDGED_CELLS = 1000


def _commented_header(comments: Sequence[str], dialect: Dialect, head: Sequence[Row]) -> Row | None:
    """The last comment above the table, if it names the columns, as numpy.savetxt's does."""
    worded = [line for line in comments if re.search(r"\w", line)]
    if not worded or not head:
        return None
    line, first = worded[-1], head[0][:_JUDGED_CELLS]
    known = [cell for cell in first if cell.strip().lower() not in numbers.MISSING]
    if 2 * sum(map(is_value, known)) < len(known):  # The first row is a header, or else all text.
        all_text = not any(is_value(cell) for row in head for cell in row[:_JUDGED_CELLS])
        like_prose = dialect.sep == " " or f"{dialect.sep} " in line or dialect.width == 1
        if like_prose or not all_text:
            return None
    bare = dialect.split(line.lstrip("#").lstrip(" "))
    whole = dialect.split(line)
    counts = [row[0].strip() for row in head[:2]] in (["0", "1"], ["1", "2"])
    candidates = (
        [whole, bare] if line.startswith("# of ") or (counts and whole[0] == "#") else [bare]
    )
    for names in candidates:
        if len(names) == dialect.width and not all(map(is_value, names)):
            return names
    return None


def _proven_marks(body: Sequence[Row]) -> set[str]:
    cells = (cell.strip() for row in body for cell in row)
    marked = islice((cell for cell in cells if "." in cell or "," in cell), _JUDGED_CELLS)
    proofs = (numbers.proven_mark(numbers.shape_of(cell)) for cell in marked)
    return {mark for mark in proofs if mark}


def read_delimited(text: Text, options: Options) -> pd.DataFrame:
    skip, sep = options.skip_rows, None if options.sep is None else named_separator(options.sep)
    if hint := re.fullmatch(r'"?sep=(.)"?\n', next(text.lines(skip), "")):  # As Excel writes it.
        skip, sep = skip + 1, sep or named_separator(hint[1])
    with long_cells():
        dialect = detect(text.lines(skip), sep, options.decimal)
        rows = Rows(text.lines(skip), dialect, skip)
        begun: list[int] = []
        head = head_of(rows, lambda: begun.append(rows.line))
        above = [line for number, line in rows.comments if begun and number < begun[0]]
        names = None if options.header is False else _commented_header(above, dialect, head)
        if names is not None:
            warn(
                f"The column names were taken from the comment above the table: {names[:5]}. "
                "If that is wrong, use header=False.",
                DataWarning,
            )
        layout = find_layout(head, options, names)
        # A cell takes at least the byte that ends it.
        check_shape(min(text.source.line_ends - 1, text.source.size // layout.width), layout.width)
        skip = begun[layout.data] - 1
        del head[: layout.data]
        reader = BlockReader(text, skip, dialect, layout, options, head, _proven_marks(head))
        columns = reader.columns()
    comments = [line for number, line in rows.comments if number <= skip] + reader.comments
    if len(comments) > (names is not None):
        warn(
            f"Skipped {len(comments) - (names is not None):,} comment line(s), from "
            f"{comments[0][:60]!r}.",
            DataWarning,
        )
    return table_of(layout, columns, options, dialect.sep, reader.marks)
