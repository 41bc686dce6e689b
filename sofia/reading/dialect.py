"""How lines of text split into cells, and which lines are comments."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from sofia.errors import DataWarning, InputError, warn
from sofia.reading import numbers, options
from sofia.reading.agreement import Columns, Row, is_value
from sofia.reading.grid import HEAD_ROWS

SEPARATORS = ("\t", ";", ",", "|", " ")
_NAMED = {"tab": "\t", "\\t": "\t", "space": " "}
# Commas and spaces also occur inside cells; tabs and semicolons hardly do.
_BONUS = {"\t": 0.6, ";": 0.6, ",": 0.15, "|": 0.15, " ": 0.0}
_BRACKETS = r"\[ *[-−+\d][^\[\]\n\"]{0,60}\]"
_VALUE = re.compile(r"(?i)\d|true|false")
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
    multiline: bool | None = None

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
        self, lines: Sequence[str], columns: Columns, usual: int, suspect: bool = False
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
            records = sum(bool(fit.values and not fit.clashes) for fit in fits)
            return records > max(len(lines) / 2, 1)
        # Words alone prove less, since prose has separators too.
        well_formed = not suspect and self._is_well_quoted(whole)
        return len(fits) >= max(0.9 * len(lines), 4 if well_formed else 2) and (
            usual > 1 or not well_formed
        )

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

    def check_quotes(self, columns: Columns, usual: int) -> None:
        for start, lines in self._spanning.items() if self._dialect.multiline is None else ():
            if self._dialect.are_records(lines, columns, usual):
                raise InputError(
                    f"line {start} opens a quotation mark that swallows {len(lines) - 1:,} "
                    "line(s) which look like rows. Use multiline=False to read each line as a "
                    "row, or multiline=True if they are one cell."
                )

    def unsplit(self, why: object) -> InputError:
        return InputError(
            f"line {self.line} cannot be split ({why}). Check its quotation marks, name the "
            "separator with sep=, or use multiline=False to read each line as a row."
        )

    def __iter__(self) -> Iterator[Row]:
        count = 0
        try:
            for row in self._dialect.reader(self._fed()):
                self._between_rows = True
                if "".join(row).strip():
                    count += 1
                    yield row
                elif count:
                    self.after_blank.add(count)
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
    torn = sum(cell.count(dialect.quote) > 0 for cell in cells)  # Split inside a quoted cell.
    return shape + (0.5 * values - unsplit - 2 * torn) / max(len(cells), 1), width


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


def _spaces_split_words(lines: list[str], suffix: str) -> bool:
    """Single spaces between words may as well lie inside the cells of one column."""
    sample = "".join(lines[:HEAD_ROWS])
    words = sample.split()
    named = " " in lines[0].strip() and any(map(is_value, words))
    if re.search(r'  |\t|"', sample) or named or 2 * sum(map(is_value, words)) > len(words):
        return True
    columns = zip(*(line.split() for line in lines), strict=False)
    steady = len({len(line.split()) for line in lines}) == 1
    repeats = steady and all(len(set(words)) < len(words) for words in columns)
    if repeats or suffix not in (".csv", ".tsv"):
        warn('Lines were split at spaces. If each is one cell, use sep=",".', DataWarning)
        return True
    warn('The file was read as one column. To split it at spaces, use sep="space".', DataWarning)
    return False


def detect(
    all_lines: Iterable[str], sep: str | None, given: options.Options, suffix: str
) -> Dialect:
    lines, has_comments = _sample(all_lines)
    sample, first = "".join(lines), lines[0] if lines else ""
    if sep is None:
        options.check_shape(1, max(first.count(each) for each in SEPARATORS[:4]) + 1)
    tried = [sep] if sep else [each for each in SEPARATORS if each in sample]
    dialects = {
        each: Dialect(each, _quote_of(sample, each), None, given.multiline) for each in tried
    }
    fits = {each: _fit(lines, dialect) for each, dialect in dialects.items()}
    if sep is None:
        splitting = [each for each in tried if fits[each][1] > 1]
        if {" ", "\t"} <= set(splitting) and fits[" "][1] == fits["\t"][1]:
            splitting.remove(" ")  # Spaces take in tabs, and here add nothing to them.
        if splitting:
            sep = max(splitting, key=lambda each: fits[each][0] + _BONUS[each])
            whole = _one_column(lines, sep, given.decimal)
            if whole or (sep == " " and not _spaces_split_words(lines, suffix)):
                sep = "\t"
        else:
            sep = next((each for each in SEPARATORS[:4] if each in first), ",")
    width = fits[sep][1] if sep in fits else 1
    dialect = dialects.get(sep, Dialect(sep, multiline=given.multiline))
    return replace(dialect, width=width if has_comments and not given.keep_comments else None)
