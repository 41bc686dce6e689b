"""Parses and converts a block of delimited text with pyarrow, if the block is regular.

Regular means that pyarrow splits it just as `dialect.Rows` would, and that no row is odd.
"""

import re
from collections.abc import Collection, Sequence
from itertools import product
from typing import Any

import pyarrow as pa
import pyarrow.csv

from sofia.reading import numbers
from sofia.reading.columns import missing_words
from sofia.reading.dialect import Dialect
from sofia.reading.grid import Layout, is_footer
from sofia.reading.header import Row
from sofia.reading.options import Options

_NO_MARK = "\x01"
_MANY_COLUMNS = 100
_EXPECTED = {pa.float64().id, pa.int64().id, pa.string().id, pa.null().id}


def _spellings(words: Sequence[str]) -> list[str]:
    """pyarrow tells capitals apart. A spelling that is not here costs only time."""
    styles = (str.lower, str.upper, str.title)
    return sorted({"NaN", "NaT", *(style(word) for word, style in product(words, styles))})


def _fractional(head: Sequence[Row], mark: str | None) -> set[int]:
    fraction = re.compile(rf" *-?\d*{re.escape(mark or _NO_MARK)}\d+(?:[eE][-+]?\d+)? *")
    found: set[int] = set()
    for row in head[:5]:
        found |= {at for at, cell in enumerate(row) if at not in found and fraction.fullmatch(cell)}
    return found


class ArrowParser:
    def __init__(
        self, dialect: Dialect, layout: Layout, options: Options, mark: str | None, head: list[Row]
    ) -> None:
        """`mark` is the decimal mark; without one, only integers are converted."""
        self._dialect, self._layout, self._mark = dialect, layout, mark
        self._sep, self._quote = dialect.sep.encode(), dialect.quote.encode()
        self._nulls = _spellings([*missing_words(options), *numbers.PLACEHOLDERS])
        self._has_codes = any(map(numbers.is_numeric, options.na_values))
        self._blank = re.compile(rb"\n[%b \t]+\n" % re.escape(self._sep + self._quote))
        self.fractional = _fractional(head, mark)

    def _regular(self, block: bytes, last: bool) -> bytes | None:
        sep, quote = self._sep, self._quote
        if len(sep) > 1 or self._layout.usual < self._layout.width:
            return None
        if sep == b" " and re.search(rb"  |\t| \n|\n |^ ", block):
            if quote in block:
                return None
            block = b"\n".join(b" ".join(line.split()) for line in block.split(b"\n"))
        if quote in block:
            odd = (sep + b" ", b"  ", b"\n ", b"\\")
            if block.startswith(b" " + quote) or any(start + quote in block for start in odd):
                return None
        if b"#" in block and (block.startswith(b"#") or b"\n#" in block):
            return None
        if last:
            ending = block[-(1 << 16) :].rstrip().rpartition(b"\n")[2].decode(errors="replace")
            if ending and is_footer(self._dialect.split(ending), self._layout.reach):
                return None
        return block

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
        if dated := {at for at, kind in enumerate(table.schema.types) if kind.id not in _EXPECTED}:
            table = self._table(content, as_text | dated, ())
        return table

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
        cells = (table[:-1] if quoted else table).columns
        if any(column.unique().to_pylist() != [""] for column in cells[width:]):
            return None
        full = any(not (column.null_count or column.type == pa.string()) for column in cells)
        if not full and self._blank.search(b"\n" + block):
            return None
        return cells[:width]
