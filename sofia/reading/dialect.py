"""How lines of text split into cells, and which lines are comments."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from sofia.errors import InputError
from sofia.reading import numbers, options
from sofia.reading.header import HEAD_ROWS, Row, is_value

SEPARATORS = ("\t", ";", ",", "|", " ")
_NAMED = {"tab": "\t", "\\t": "\t", "space": " "}
# Commas and spaces also occur inside cells; tabs and semicolons hardly do.
_BONUS = {"\t": 0.6, ";": 0.6, ",": 0.15, "|": 0.15, " ": 0.0}
_BRACKETS = r"\[ *[-−+\d][^\[\]\n\"]{0,60}\]"
_SAMPLE_CHARACTERS = 1 << 19
_FEWEST_LINES = 4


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
        raise InputError(f'sep= must be one character, "tab" or "space", not {sep!r}.')
    return sep


@dataclass(frozen=True)
class Dialect:
    sep: str
    quote: str = '"'
    width: int | None = None  # The usual number of cells; None if no line is a comment.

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

    def standard(self, line: str) -> str:
        """A line that starts a row, as the csv module understands it."""
        quote = self.quote
        if self.sep == " ":
            line = line.replace("\t", " ").strip() + "\n"
        if "\\" + quote in line and not self._is_well_quoted(line):
            doubled = re.sub(rf"\\([\\{quote}])", lambda at: at[1].replace(quote, 2 * quote), line)
            if self._is_well_quoted(doubled):
                line = doubled
        if "[" in line:  # An interval such as [1, 2] is one cell, quoted or not.
            edge = re.escape(self.sep)
            quoted = rf"{quote}(?:[^{quote}]|{quote}{quote})*+{quote}?"
            cell = rf"(?<![^{edge}]) *(?:{quoted}|({_BRACKETS})(?= *(?:{edge}|$)))"
            line = re.sub(cell, lambda at: f"{quote}{at[1]}{quote}" if at[1] else at[0], line)
        return line

    def split(self, line: str) -> list[str]:
        return next(self.reader([self.standard(line)]), [])

    def is_comment(self, line: str) -> bool:
        """A line that starts with #, unless it is a row whose first cell is like `#` or `#1`."""
        if self.width is None or not line.startswith("#"):
            return False
        cells = self.split(line)
        return (
            len(cells) != self.width
            or cells[0].strip().startswith("# ")
            or (self.sep == " " and cells[0] == "#")
        )


class Rows:
    """The rows of some lines, without comments. `line` is where the latest row began."""

    def __init__(self, lines: Iterable[str], dialect: Dialect, skipped: int = 0) -> None:
        self._lines, self._dialect, self._skipped = lines, dialect, skipped
        self._between_rows = True
        self.line = skipped
        self.comments: list[tuple[int, str]] = []
        self.ends_in_quotes = False

    def _fed(self) -> Iterator[str]:
        for number, line in enumerate(self._lines, start=self._skipped + 1):
            if not self._between_rows:
                yield line
            elif self._dialect.is_comment(line):
                self.comments.append((number, line.strip()))
            else:
                self.line, self._between_rows = number, False
                yield self._dialect.standard(line)
        self.ends_in_quotes = not self._between_rows

    def unsplit(self, why: object) -> InputError:
        return InputError(
            f"line {self.line} cannot be split ({why}). Check its quotation marks, or name the "
            "separator with sep=."
        )

    def __iter__(self) -> Iterator[Row]:
        try:
            for row in self._dialect.reader(self._fed()):
                self._between_rows = True
                if "".join(row).strip():
                    yield row
        except csv.Error as error:
            raise self.unsplit(error) from error


def _quote_of(sample: str, sep: str) -> str:
    edge = re.escape(sep)
    if "'" not in sample or re.search(rf'(?<![^{edge}\n]) *"', sample):
        return '"'
    quoted = re.findall(rf"(?<![^{edge}\n]) *'(?:[^'\n]|'')*+'(?= *(?:{edge}|\n))", sample)
    opened = re.findall(rf"(?<![^{edge}\n]) *'", sample)
    return "'" if len(quoted) > 1 and len(quoted) >= 0.9 * len(opened) else '"'


def _holds_several_values(cell: str) -> bool:
    words = cell.split(maxsplit=20)[:20]
    return len(words) > 1 and not is_value(cell) and all(map(is_value, words))


def _fit(lines: list[str], dialect: Dialect) -> tuple[float, int]:
    """How much like a table the lines look in this dialect, and their usual width."""
    rows = list(Rows(lines, dialect))[:HEAD_ROWS]
    if not rows:
        return 0.0, 1
    later = rows[len(rows) // 3 :]
    width, times = Counter(map(len, later)).most_common(1)[0]
    misfits = sum(len(row) != width for row in rows)
    cells = [cell.strip() for row in rows[-10:] for cell in row[:20] if cell.strip()]
    values = sum(is_value(cell) or cell.lower() in numbers.MISSING for cell in cells)
    unsplit = sum(map(_holds_several_values, cells))
    # The first misfit counts most, since it is often the header.
    shape = times / len(later) + 0.5 * (1 - misfits / len(rows)) + 1.5 / (1 + misfits)
    return shape + (0.5 * values - unsplit) / max(len(cells), 1), width


def _sample(all_lines: Iterable[str]) -> tuple[list[str], bool]:
    """The first lines that are surely rows, and whether others may be comments."""
    sure: list[str] = []
    marked: list[str] = []
    characters = 0
    for line in all_lines:
        if line.startswith("#") and (not sure or line.startswith(("# ", "##", "#\n"))):
            if len(marked) < 2 * HEAD_ROWS:
                marked.append(line)
        elif not line.isspace():
            sure.append(line)
            characters += len(line)
        enough = characters > _SAMPLE_CHARACTERS and len(sure) >= _FEWEST_LINES
        if enough or len(sure) == 2 * HEAD_ROWS:
            break
    if len(sure) > 1 or not marked:
        return sure, True
    if sure and any(map(is_value, re.split(r"[\s,;|]", sure[0])[:50])):
        return sure, True  # One row of data, under comments.
    return sure + marked, False


def _one_column(lines: list[str], best: str, decimal: str | None) -> bool:
    """Whether the commas or spaces lie inside numbers or dates, such as 1,5 or 1 Feb 2024."""
    lines = [line.strip() for line in lines]
    if best not in ", " or len(lines) < 2 or not all(map(is_value, lines[1:])):
        return False
    if '"' in "".join(lines):
        return False
    if best == " " and not all(re.fullmatch(r"\d{1,3}( \d{3})+", line) for line in lines[1:]):
        return True
    if best != decimal and best not in lines[0]:
        raise InputError(
            f"a line such as {lines[1]!r} could be one number or several. Name the separator "
            f'with sep="{"space" if best == " " else best}", or use sep=";" for one column.'
        )
    return best == decimal


def detect(all_lines: Iterable[str], sep: str | None, decimal: str | None) -> Dialect:
    lines, has_comments = _sample(all_lines)
    sample, first = "".join(lines), lines[0] if lines else ""
    if sep is None:
        options.check_shape(1, max(first.count(each) for each in SEPARATORS[:4]) + 1)
    tried = [sep] if sep else [each for each in SEPARATORS if each in sample]
    dialects = {each: Dialect(each, _quote_of(sample, each)) for each in tried}
    fits = {each: _fit(lines, dialect) for each, dialect in dialects.items()}
    if sep is None:
        if splitting := [each for each in tried if fits[each][1] > 1]:
            sep = max(splitting, key=lambda each: fits[each][0] + _BONUS[each])
            if _one_column(lines, sep, decimal):
                sep = "\t"
        else:
            sep = next((each for each in SEPARATORS[:4] if each in first), ",")
    width = fits[sep][1] if sep in fits else 1
    return replace(dialects.get(sep, Dialect(sep)), width=width if has_comments else None)
