"""Chooses the dialect under which a sample of lines is most like a table."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from sofia.errors import InputError, argument, warn
from sofia.reading.cells import numbers
from sofia.reading.delimited.dialect import SEPARATORS, Dialect, Rows
from sofia.reading.layout.agreement import is_value
from sofia.reading.layout.grid import HEAD_ROWS
from sofia.reading.options import Options, check_shape

# Commas and spaces also occur inside cells; tabs and semicolons hardly do.
_BONUS = {"\t": 0.6, ";": 0.6, ",": 0.15, "|": 0.15, " ": 0.0}
_SAMPLE_CHARACTERS = 1 << 19
_FEWEST_LINES = 4
_OPENS_A_CELL = re.compile(r'[\t;,|]"[^"]*$')


def quote_of(sample: str, sep: str) -> str:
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
        is_first = not sure and not _OPENS_A_CELL.search(line)
        if line.startswith("#") and (is_first or line.startswith(("# ", "##", "#\n"))):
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
            f"a line such as {lines[1]!r} could be one number or several. Name the separator with "
            f"{argument('sep', 'space' if best == ' ' else best)}, or use {argument('sep', ';')} "
            "for one column."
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
    shares = [len(set(words)) / len(words) for words in columns]
    is_long = len(lines) > _FEWEST_LINES
    regular = max(shares) < 1 or (is_long and (min(shares) <= 0.5 or len(shares) > 2))
    if (steady and regular) or suffix not in (".csv", ".tsv"):
        warn(f"Lines were split at spaces. If each is one cell, use {argument('sep', ',')}.")
        return True
    if "," not in sample:
        warn(
            "The file was read as one column. To split it at spaces, use "
            f"{argument('sep', 'space')}."
        )
    else:
        warn(f"The file was read as one column. To split it, name its {argument('sep')}.")
    return False


def detect(all_lines: Iterable[str], sep: str | None, given: Options, suffix: str) -> Dialect:
    lines, has_comments = _sample(all_lines)
    sample, first = "".join(lines), lines[0] if lines else ""
    if sep is None:
        check_shape(1, max(first.count(each) for each in SEPARATORS[:4]) + 1)
    tried = [sep] if sep else [each for each in SEPARATORS if each in sample]
    multiline = given.multiline
    dialects = {each: Dialect(each, quote_of(sample, each), None, multiline) for each in tried}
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
    dialect = dialects.get(sep, Dialect(sep, multiline=multiline))
    return replace(dialect, width=width if has_comments and not given.keep_comments else None)
