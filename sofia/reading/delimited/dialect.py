"""How lines of text split into cells, and which lines are comments."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from sofia.errors import InputError, argument
from sofia.reading import options
from sofia.reading.layout.agreement import ColumnSample, Row
from sofia.reading.layout.grid import HEAD_ROWS

SEPARATORS = ("\t", ";", ",", "|", " ")
_NAMED = {"tab": "\t", "\\t": "\t", "space": " "}
_BRACKETS = r"\[ *[-−+\d][^\[\]\n\"]{0,60}\]"
_VALUE = re.compile(r"(?i)\d|true|false")


@contextmanager
def long_cells() -> Iterator[None]:
    """The csv module's limit is global, so it is put back."""
    before = csv.field_size_limit(options.MOST_LINE_CHARACTERS)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def named_separator(given: str) -> str:
    sep = _NAMED.get(given, given)
    if len(sep) != 1 or sep in '"\r\n':
        raise InputError(f'{argument("sep")} must be one character, "tab" or "space", not {sep!r}.')
    return sep


@dataclass(frozen=True)
class Dialect:
    sep: str
    quote: str = '"'
    width: int | None = None  # The usual number of cells; None if no line is a comment.
    multiline: bool | None = None
    # Once the table has been found: what its columns hold, and the comments above it.
    columns: ColumnSample | None = None
    comments: Sequence[str] = ()

    def reader(self, lines: Iterable[str], strict: bool = False) -> Iterator[list[str]]:
        return csv.reader(
            lines, delimiter=self.sep, quotechar=self.quote, skipinitialspace=True, strict=strict
        )

    def _is_well_quoted(self, line: str) -> bool:
        try:
            next(self.reader([line], strict=True))
        except csv.Error:
            return False
        return True

    def _loosely_split(self, line: str) -> list[str]:
        """A quotation mark that does not enclose a whole cell is only a character."""
        quote, edge = self.quote, re.escape(self.sep)
        cell = rf"(?: *{quote}((?:[^{quote}]|{quote}{quote})*+){quote} *|([^{edge}]*)){edge}"
        cells = re.findall(cell, line.rstrip("\n") + self.sep)
        return [quoted.replace(2 * quote, quote) or plain for quoted, plain in cells]

    def are_records(
        self, lines: Sequence[str], columns: ColumnSample, usual: int, suspect: bool = False
    ) -> bool:
        """Whether the lines of what seems one row are each a row, joined by a stray quote.

        `suspect` is for lines that have lost their quotes, which may have been ill formed.
        """
        whole, lines = "".join(lines), [line for line in lines[:HEAD_ROWS] if line.strip()]
        wide = [line for line in lines if line.count(self.sep) >= usual - 1]
        if len(wide) < 2 or (columns.of_values and not _VALUE.search("".join(lines[1:]))):
            return False
        rows = map(self._loosely_split, wide)
        fits = [columns.fit(row) for row in rows if len(row) == usual]
        if columns.of_values:
            records = sum(bool(fit.values and not fit.mismatches) for fit in fits)
            return records > max(len(lines) / 2, 1)
        # Words alone prove less, since prose has separators too.
        well_formed = not suspect and self._is_well_quoted(whole)
        are_enough = len(fits) >= max(0.9 * len(lines), 4 if well_formed else 2)
        return are_enough and (usual > 1 or not well_formed)

    def standard(self, line: str) -> str:
        """A line that starts a row, as the csv module understands it."""
        quote = self.quote
        if self.sep == " ":
            line = line.replace("\t", " ").strip() + "\n"
        if "\\" + quote in line and not self._is_well_quoted(line):
            doubled = re.sub(rf"\\([\\{quote}])", lambda at: at[1].replace(quote, 2 * quote), line)
            if self._is_well_quoted(doubled):
                line = doubled
        if self.multiline is False and quote in line and not self._is_well_quoted(line):
            cells = (cell.replace(quote, 2 * quote) for cell in self._loosely_split(line))
            return self.sep.join(f"{quote}{cell}{quote}" for cell in cells) + "\n"
        if "[" in line:  # An interval such as [1, 2] is one cell, quoted or not.
            edge = re.escape(self.sep)
            quoted = rf"{quote}(?:[^{quote}]|{quote}{quote})*+{quote}?"
            cell = rf"(?<![^{edge}]) *(?:{quoted}|({_BRACKETS})(?= *(?:{edge}|$)))"
            line = re.sub(cell, lambda at: f"{quote}{at[1]}{quote}" if at[1] else at[0], line)
        return line

    def split(self, line: str) -> list[str]:
        return next(self.reader([self.standard(line)]), [])

    def is_comment(self, line: str) -> bool:
        """A line that starts with #, unless it could be a row whose first cell starts so."""
        if self.width is None or not line.startswith("#"):
            return False
        cells = self.split(line)
        if self.sep == " " and cells[0] == "#":
            return True
        goes_on = len(cells) > 1 and cells[-1].endswith("\n")  # A quoted cell has further lines.
        if len(cells) != self.width and not goes_on:
            return True
        if not cells[0].strip().startswith("# "):
            return False
        if self.columns is None or 0 in self.columns.of_values or self.width == 1:
            return True
        is_prose = f"{self.sep} " in line.partition(self.quote)[0]
        return line.strip() in self.comments or (is_prose and not self.columns.fit(cells).values)


def unsplit(line: int, why: object) -> InputError:
    return InputError(
        f"line {line} cannot be split ({why}). Check its quotation marks, name the separator with "
        f"{argument('sep')}, or use {argument('multiline', False)} to read each line as a row."
    )


class Rows:
    """The rows of some lines, without comments. `line` is where the latest row began."""

    def __init__(self, lines: Iterable[str], dialect: Dialect, skipped: int = 0) -> None:
        self._lines, self._dialect, self._skipped = lines, dialect, skipped
        self._between_rows = True
        self.line = skipped
        self.starts: list[int] = []  # The line where each row began.
        self.comments: list[tuple[int, str]] = []
        self.ends_in_quotes = False
        self.after_blank: set[int] = set()  # The rows that follow a blank line, from 0.
        self._spanning: dict[int, list[str]] = {}  # The lines of each row that has several.

    def _fed(self) -> Iterator[str]:
        first = ""
        for number, line in enumerate(self._lines, start=self._skipped + 1):
            if not self._between_rows:
                self._spanning.setdefault(self.line, [first]).append(line)
                yield line
            elif self._dialect.is_comment(line):
                self.comments.append((number, line.strip()))
            else:
                self.line, self._between_rows, first = number, False, line
                yield self._dialect.standard(line)
        self.ends_in_quotes = not self._between_rows

    def check_quotes(self, columns: ColumnSample, usual: int) -> None:
        for start, lines in self._spanning.items() if self._dialect.multiline is None else ():
            if self._dialect.are_records(lines, columns, usual):
                raise InputError(
                    f"line {start} opens a quotation mark that swallows {len(lines) - 1:,} line(s) "
                    f"which look like rows. Use {argument('multiline', False)} to read each line "
                    f"as a row, or {argument('multiline', True)} if they are one cell."
                )

    def __iter__(self) -> Iterator[Row]:
        try:
            for row in self._dialect.reader(self._fed()):
                self._between_rows = True
                if "".join(row).strip():
                    self.starts.append(self.line)
                    yield row
                elif self.starts:
                    self.after_blank.add(len(self.starts))
        except csv.Error as error:
            raise unsplit(self.line, error) from error
