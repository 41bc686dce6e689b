"""Parses and converts a block of delimited text with pyarrow, if the block is regular.

Regular means that pyarrow splits it just as `dialect.Rows` would, and that no row is odd.
"""

import re
from collections.abc import Collection, Sequence
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from sofia.reading.cells import numbers
from sofia.reading.delimited.dialect import Dialect, Rows
from sofia.reading.layout.agreement import Row
from sofia.reading.layout.footer import JUDGED_ROWS, may_be_footer
from sofia.reading.layout.grid import Layout
from sofia.reading.options import Options
from sofia.reading.source import count_of
from sofia.reading.text import lines_of

_NO_MARK = "\x01"
_ENDING_BYTES = 1 << 13
_MANY_COLUMNS = 100
_EXPECTED = {pa.float64().id, pa.int64().id, pa.string().id, pa.null().id}


def _spellings(words: Collection[str]) -> list[str]:
    """pyarrow tells capitals apart. A spelling that is not here costs only time."""
    styles = (str.lower, str.upper, str.title)
    return sorted({"NaN", "NaT", *(style(word) for word, style in product(words, styles))})


def _fractional(head: Sequence[Row], mark: str) -> set[int]:
    fraction = re.compile(rf" *-?\d*{re.escape(mark or _NO_MARK)}\d+(?:[eE][-+]?\d+)? *")
    found: set[int] = set()
    for row in head[:5]:
        found |= {at for at, cell in enumerate(row) if at not in found and fraction.fullmatch(cell)}
    return found


def _has_padded_numbers(content: bytes, sep: bytes) -> bool:
    """Tell whether a cell has only digits, of which the first is a needless 0."""
    codes = np.frombuffer(b"\n" + content + b"\n", np.uint8)
    is_digit = codes - np.uint8(ord("0")) < 10
    is_edge = np.zeros(256, np.bool_)
    is_edge[list(sep + b" \n\"'")] = True
    starts = np.flatnonzero((codes[1:-1] == ord("0")) & is_digit[2:] & ~is_digit[:-2]) + 1
    places = starts[is_edge[codes[starts - 1]]]
    while places.size:
        places += 1
        if is_edge[codes[places]].any():
            return True
        places = places[is_digit[places]]
    return False


class ArrowParser:
    def __init__(self, dialect: Dialect, layout: Layout, options: Options, mark: str) -> None:
        """`mark` is the decimal mark; if it is empty, only integers are converted."""
        self._dialect, self._layout, self._mark = dialect, layout, mark
        self._sep, self._quote = dialect.sep.encode(), dialect.quote.encode()
        self._nulls = _spellings(options.missing_in_values)
        self._has_codes = any(map(numbers.is_numeric, options.na_values))
        self._blank = re.compile(rb"\n[%b \t]+\n" % re.escape(self._sep + self._quote))
        self._footer_rows = options.footer_rows
        self.fractional = _fractional(layout.first_rows, mark)

    def _regular(self, block: bytes, last: bool) -> bytes | None:
        sep, quote = self._sep, self._quote
        if len(sep) > 1 or self._layout.usual < self._layout.width:
            return None
        if sep == b" " and re.search(rb"  |\t| \n|\n |^ ", block):
            if quote in block:
                return None
            block = b"\n".join(b" ".join(line.split()) for line in block.split(b"\n"))
        if quote in block:
            if self._dialect.multiline is False:
                return None
            odd = (sep + b" ", b"  ", b"\n ", b"\\")
            if block.startswith(b" " + quote) or any(start + quote in block for start in odd):
                return None
        if last and (self._footer_rows or self._may_end_in_a_footer(block)):
            return None
        return block

    def _may_end_in_a_footer(self, block: bytes) -> bool:
        end = block[-_ENDING_BYTES - 64 * self._layout.usual :].decode(errors="replace").rstrip()
        *before, ending = [*lines_of(end)] or [""]
        quote = self._dialect.quote
        if any(not line.strip(f" \n{quote}{self._dialect.sep}") for line in before[-JUDGED_ROWS:]):
            return True
        opening = [at for at, line in enumerate(before) if line.count(quote) % 2]
        start = opening[-1] if opening and ending.count(quote) % 2 else len(before)
        rows = list(Rows([*before[start:], ending], self._dialect))  # A row may span lines.
        return not rows or may_be_footer(rows[-1], self._layout.columns)

    def _table(self, content: bytes, as_text: Collection[int], floats: Collection[int]) -> Any:
        nulls, wide = self._nulls, self._layout.usual > _MANY_COLUMNS
        if wide:  # pyarrow compiles the list anew for each column.
            held = {letter for letter in set("".join(nulls)) if letter.encode() in content}
            nulls = [word for word in nulls if set(word) <= held]
        types = dict.fromkeys(map(str, floats), pa.float64())
        return pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(
                use_threads=False,
                block_size=len(content) + 1,
                column_names=list(map(str, range(self._layout.usual))),
            ),
            pyarrow.csv.ParseOptions(
                delimiter=self._dialect.sep, quote_char=self._dialect.quote, newlines_in_values=True
            ),
            pyarrow.csv.ConvertOptions(
                check_utf8=False,
                column_types=types | dict.fromkeys(map(str, as_text), pa.string()),
                null_values=nulls,
                true_values=[],
                false_values=[],
                decimal_point=self._mark or _NO_MARK,
            ),
            # pyarrow's own pool is faster, but wastes much on many short columns.
            memory_pool=pa.system_memory_pool() if wide else None,
        )

    def _converted(self, content: bytes, as_text: set[int]) -> Any:
        """Numbers and text, and no other type."""
        # pyarrow would read hexadecimal numbers, and miss a code for "missing" that is padded.
        hexadecimal = any(letter in content and b"0" + letter in content for letter in (b"x", b"X"))
        if hexadecimal or (self._has_codes and b" " in content):
            as_text = set(range(self._layout.usual))
        try:
            table = self._table(content, as_text, self.fractional)
        except pa.ArrowInvalid:
            table = self._table(content, as_text, ())
        kinds = dict(enumerate(table.schema.types))
        misread = {at for at, kind in kinds.items() if kind.id not in _EXPECTED}
        floats = {at for at, kind in kinds.items() if kind == pa.float64()} - self.fractional
        if floats and b"+" in content and re.search(rb"(?<![eE])\+", content):
            misread |= floats  # To pyarrow, +5 is no integer.
        whole = {at for at, kind in kinds.items() if kind == pa.int64()}
        if whole and _has_padded_numbers(content, self._sep):
            misread |= whole  # They may be codes.
        return self._table(content, as_text | misread, ()) if misread else table

    def _may_swallow_rows(self, table: Any) -> bool:
        """A cell that holds whole rows holds just their separators, so few need a look."""
        sep, usual = self._dialect.sep, self._layout.usual
        mark = rf"\x{{{ord(sep):x}}}"

        def line(separators: int) -> str:
            times = separators if separators < _MANY_COLUMNS else f"{_MANY_COLUMNS},"
            return rf"([^{mark}\n]*{mark}){{{times}}}[^{mark}\n]*"

        for place, cells in enumerate(table.columns):
            if cells.type == pa.string() and pc.any(pc.match_substring(cells, "\n")).as_py():
                whole, torn = line(usual - 1), rf"{line(usual - 1 - place)}\n+{line(place)}"
                swallowing = rf"(?s)\n{whole}\n|^{torn}$"
                for row in table.filter(pc.match_substring_regex(cells, swallowing)).to_pylist():
                    text = sep.join("" if cell is None else str(cell) for cell in row.values())
                    lines = text.splitlines(keepends=True)
                    if self._dialect.are_records(lines, self._layout.columns, usual, True):
                        return True
        return False

    def columns(self, block: bytes, last: bool, as_text: set[int]) -> list[Any] | None:
        """None if the block is not regular."""
        if (content := self._regular(block, last)) is None:
            return None
        width, usual = self._layout.width, self._layout.usual
        quoted = self._quote in content
        if quoted:  # A last, empty row comes out whole only if the block ends outside quotes.
            content += 2 * self._quote + self._sep * (usual - 1) + b"\n"
        try:
            table = self._converted(content, as_text | set(range(width, usual)))
        except pa.ArrowInvalid:
            return None
        if quoted and table.column(usual - 1)[-1].as_py():
            return None
        spanning = quoted and len(table) < count_of(b"\n", content)
        if spanning and self._dialect.multiline is None and self._may_swallow_rows(table):
            return None
        cells = (table[:-1] if quoted else table).columns
        # Any other line that starts with # is a row, or has a width that pyarrow has refused.
        marked = b"#" in content and cells[0].type == pa.string()
        if marked and pc.any(pc.match_substring_regex(cells[0], "^#( |$)")).as_py():
            return None
        if any(column.unique().to_pylist() != [""] for column in cells[width:]):
            return None
        full = any(not (column.null_count or column.type == pa.string()) for column in cells)
        if not full and self._blank.search(b"\n" + block):
            return None
        return cells[:width]
