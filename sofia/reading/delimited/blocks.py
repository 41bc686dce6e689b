"""The rows of a delimited file, a block at a time.

pyarrow takes the regular blocks of a large file, on several threads. The csv module takes the rest.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from sofia.reading.cells import numbers
from sofia.reading.cells.columns import is_text, plain_numbers, proves_mark
from sofia.reading.delimited.arrow_parser import ArrowParser
from sofia.reading.delimited.dialect import Dialect, Rows, unsplit
from sofia.reading.layout.agreement import Row
from sofia.reading.layout.grid import HEAD_ROWS, Body, Layout
from sofia.reading.options import Options
from sofia.reading.source import count_of
from sofia.reading.text import Text, lines_of
from sofia.reading.threads import in_threads

_JUDGED_CELLS = 1000
LARGE_BYTES = 1 << 17
BLOCK_BYTES = 1 << 22
_BYTES_PER_COLUMN = 4096  # Of a block, so that wide tables are not cut into very short columns.


class _Block(NamedTuple):
    content: bytes
    last: bool
    as_text: set[int]  # The columns that were known to be text when it was cut.


def _cut_outside_quotes(block: bytes, quote: bytes) -> tuple[bytes, bytes]:
    """A guess that spares work: a block with an odd number of quotes ends inside a cell."""
    end, odd = len(block), quote in block and count_of(quote, block) % 2
    for _ in range(1000):
        start = block.rfind(b"\n", 0, end - 1) + 1
        if not odd or not start:
            break
        odd, end = (odd + block.count(quote, start, end)) % 2, start
    return (block, b"") if odd else (block[:end], block[end:])


def _proven_marks(rows: Sequence[Row]) -> set[str]:
    marked = (cell.strip() for row in rows for cell in row if "." in cell or "," in cell)
    shapes = map(numbers.shape_of, islice(marked, _JUDGED_CELLS))
    return set(filter(None, map(numbers.proven_mark, shapes)))


class BlockReader:
    def __init__(
        self, text: Text, skip: int, dialect: Dialect, layout: Layout, options: Options
    ) -> None:
        self._text, self._skip, self._dialect, self._layout = text, skip, dialect, layout
        self._large = text.source.size >= LARGE_BYTES
        proven = _proven_marks(layout.first_rows)
        self.marks = proven if self._large and len(proven) == 1 else set()
        usual = "." if dialect.sep == "," and not proven else ""
        self._mark = options.decimal or next(iter(self.marks), usual)
        self._arrow = ArrowParser(dialect, layout, options, self._mark)
        self._as_text = layout.places_as_written(options)
        if options.written is not None:
            self._as_text = set(range(layout.width))
        self._options = options
        self.comments: list[str] = []

    @cached_property
    def _quotes_every_cell(self) -> bool:
        """Then a quotation mark does not say that a cell is text."""
        if not self._layout.columns.of_values:
            return False
        start = "".join(islice(self._text.lines(self._skip), HEAD_ROWS))
        return not re.search(r"\d", re.sub(r'"[^"]*(?:"|$)', "", start))

    def _with_quoted_na_marked(self, lines: str) -> str:
        """R writes a missing cell as NA, and the text NA in quotes."""
        if '"' not in lines or '"NA"' not in lines or self._quotes_every_cell:
            return lines
        edge = f"[^{re.escape(self._dialect.sep)}\n]"
        return re.sub(f'(?<!{edge})"NA"(?!{edge})', f'"NA{numbers.QUOTED}"', lines)

    def _blocks(self) -> Iterator[_Block]:
        """The last one is never short, so that it holds all of a footer."""
        size = max(BLOCK_BYTES, _BYTES_PER_COLUMN * self._layout.width if self._large else 0)
        held: list[bytes] = []
        for lines in self._text.blocks(self._skip, BLOCK_BYTES // 8):
            held.append(self._with_quoted_na_marked(lines).encode())
            if sum(map(len, held[:-2])) >= size:
                block, rest = _cut_outside_quotes(b"".join(held[:-2]), self._dialect.quote.encode())
                held[:-2] = [rest]
                yield _Block(block, False, set(self._as_text))
        held = [b"".join(held)]
        yield _Block(held.pop(), True, set(self._as_text))

    def _tried(self, block: _Block) -> tuple[_Block, int, list[Any] | None]:
        cells = self._arrow.columns(*block) if self._large else None
        return block, count_of(b"\n", block.content), cells

    def _pieces(self, body: Body) -> Iterator[list[Any]]:
        """The columns of each block, as text or as numbers."""
        skipped, self.comments = self._skip, []
        unfinished: list[str] = []  # The text of a row whose quoted cell is still open.
        for block, lines, cells in in_threads(self._tried, self._blocks()):
            if cells and not unfinished:
                body.count(len(cells[0]))
                skipped += lines
                yield cells
                continue
            if unfinished and self._dialect.quote.encode() not in block.content:
                if block.last:
                    raise unsplit(skipped + 1, "a quotation mark is never closed")
                unfinished.append(block.content.decode())
                continue
            text = "".join([*unfinished, block.content.decode()])
            rows = Rows(lines_of(text), self._dialect, skipped)
            listed, unfinished = list(rows), []
            if rows.ends_in_quotes and not block.last:
                unfinished = [text.split("\n", rows.line - skipped - 1)[-1]]
                text = text[: -len(unfinished[0])]
                rows = Rows(lines_of(text), self._dialect, skipped)
                listed = list(rows)
            if rows.ends_in_quotes and listed and "\n" in listed[-1][-1].strip():
                raise unsplit(rows.line, "a quotation mark is never closed")
            rows.check_quotes(self._layout.columns, self._layout.usual)
            self.comments += [line for _, line in rows.comments]
            skipped += text.count("\n")
            if block.last:
                del listed[max(len(listed) - body.footer_length(listed, rows.after_blank), 0) :]
            yield body.columns(listed)

    def _converted(self, number: int, cells: Any) -> Any:
        if not self._large or number in self._as_text or not is_text(cells):
            return cells
        plain = plain_numbers(cells, self._options.missing_in_values, self._mark)
        if plain is None:
            self._as_text.add(number)
        return cells if plain is None else plain

    def _joined(self, number: int, parts: list[Any]) -> Any:
        """None unless the parts are all text, or all numbers that were read exactly."""
        kinds = {part.type.id for part in parts}
        if pa.string().id in kinds and len(kinds) > 1:
            return None
        if all(part.null_count == len(part) for part in parts):
            return pa.chunked_array([pa.repeat("", sum(map(len, parts)))])
        if len(kinds) > 1:
            wider = pa.float64() if pa.float64().id in kinds else pa.int64()
            parts = [part.cast(wider, safe=False) for part in parts]
        column = parts[0]
        if len(parts) > 1:
            column = pa.chunked_array([one for part in parts for one in part.chunks], column.type)
        if pa.float64().id in kinds and number not in self._arrow.fractional:
            greatest = pc.max(column).as_py() or 0
            if greatest >= 1 << 63:  # pyarrow takes such integers for floats.
                return None
        return column

    def columns(self) -> list[Any]:
        """Each column as Arrow numbers or text."""
        body = Body(self._layout, self._options.footer_rows)
        parts: list[list[Any]] = [[] for _ in range(self._layout.width)]
        for piece in self._pieces(body):
            for number, cells in enumerate(piece):
                parts[number].append(self._converted(number, cells))
        body.conclude()
        columns = [self._joined(number, each) for number, each in enumerate(parts)]
        # Where text follows numbers, their own text is needed after all.
        again = [number for number, column in enumerate(columns) if column is None]
        texts = [part for each in parts for part in each if is_text(part)]
        if self._large and self._mark and not self._options.decimal:
            other = "," if self._mark == "." else "."
            fractions = [n for n, c in enumerate(columns) if c is not None and c.type == "double"]
            if fractions and any(proves_mark(part, other) for part in texts):
                again, self.marks = again + fractions, set()  # The first rows did not tell all.
        if again:
            self._as_text.update(again)
            pieces = self._pieces(Body(self._layout, self._options.footer_rows))
            parts = [[piece[at] for at in again] for piece in pieces]
            for number, each in zip(again, zip(*parts, strict=True), strict=True):
                columns[number] = self._joined(number, list(each))
        return columns
