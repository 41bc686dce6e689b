"""CSV, TSV and space-separated text."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import pandas as pd

from sofia.errors import InputError
from sofia.reading import numbers
from sofia.reading.grid import HEAD_ROWS, read_grid
from sofia.reading.header import Row, is_value
from sofia.reading.options import Options, check_shape

SEPARATORS = ("\t", ";", ",", "|", " ")
_NAMED = {"tab": "\t", "\\t": "\t", "space": " "}
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_BRACKETS = r"\[ *[-−+\d][^\[\]\n\"]{0,60}\]"
_SAMPLE_CHARACTERS = 1 << 20


def lines_of(text: str) -> Iterator[str]:
    return (line[0] for line in _LINE.finditer(text))


def _rows(text: str, sep: str, strict: bool = True) -> Iterator[Row]:
    if "[" in text:  # An interval such as [1, 2] is one cell, quoted or not.
        edge = re.escape(sep)
        text = re.sub(rf"(?<![^{edge}\n]) *({_BRACKETS})(?= *(?:{edge}|\n|\Z))", r'"\1"', text)
    lines = lines_of(text)
    if sep == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=sep, skipinitialspace=True)
    begun = 1
    try:
        for row in reader:
            if strict and reader.line_num > begun and _swallows_rows(row, sep, text):
                raise csv.Error("a quotation mark is never closed")
            begun = reader.line_num + 1
            yield row
    except csv.Error as error:
        if strict:
            raise InputError(
                f"line {begun} cannot be split ({error}). Check its quotation marks, or name the "
                "separator with sep=."
            ) from error


def _swallows_rows(row: Row, sep: str, text: str) -> bool:
    """Whether the row's last cell runs on to the end of the file."""
    last = row[-1]
    return "\n" in last and sep in last and text.endswith(last[-200:])


def _fit(sample: str, sep: str) -> tuple[float, int]:
    """How much like a table the text looks under this separator, and its usual width."""
    rows = [row for row in islice(_rows(sample, sep, False), HEAD_ROWS) if "".join(row).strip()]
    if not rows:
        return 0.0, 1
    width, times = Counter(map(len, rows[len(rows) // 3 :])).most_common(1)[0]
    cells = [cell.strip() for row in rows[-10:] for cell in row[:50] if cell.strip()]
    values = sum(is_value(cell) or cell.lower() in numbers.MISSING for cell in cells)
    steady = times / len(rows[len(rows) // 3 :])
    whole = sum(len(row) == width for row in rows) / len(rows)
    return steady + 0.5 * whole + 0.5 * values / max(len(cells), 1), width


def _detect_separator(text: str, decimal: str | None) -> str:
    sample = "".join(islice(lines_of(text), 2 * HEAD_ROWS))
    first = sample[: sample.find("\n") + 1 or None]
    check_shape(1, max(first.count(sep) for sep in SEPARATORS[:4]) + 1)
    fits = {sep: _fit(sample[:_SAMPLE_CHARACTERS], sep) for sep in SEPARATORS}
    splitting = [sep for sep in SEPARATORS if fits[sep][1] > 1]
    if not splitting:
        return next((sep for sep in SEPARATORS[:4] if sep in first), ",")
    # Commas and spaces also occur inside cells; tabs and semicolons hardly do.
    bonus = {"\t": 0.6, ";": 0.6, ",": 0.15, "|": 0.15, " ": 0.0}
    best = max(splitting, key=lambda sep: fits[sep][0] + bonus[sep])
    lines = [line.strip() for line in sample.splitlines() if line.strip()]
    if best in ", " and len(lines) > 1 and all(map(is_value, lines[1:])) and '"' not in sample:
        if best == " " and not all(re.fullmatch(r"\d{1,3}( \d{3})+", line) for line in lines[1:]):
            return "\t"
        if best == decimal:
            return "\t"
        if best not in lines[0]:
            raise InputError(
                f"a line such as {lines[1]!r} could be one number or several. Name the separator "
                f'with sep="{"space" if best == " " else best}", or use sep=";" for one column.'
            )
    return best


def read_delimited(text: str, options: Options) -> pd.DataFrame:
    if options.skip_rows:
        text = "".join(islice(lines_of(text), options.skip_rows, None))
    sep = _NAMED.get(options.sep or "", options.sep)
    if hint := re.match(r'"?sep=(.)"?\n', text):  # Excel's way to name the separator.
        text, sep = text[hint.end() :], sep or hint[1]
    sep = _detect_separator(text, options.decimal) if sep is None else sep
    if len(sep) != 1 or sep in '"\r\n':
        raise InputError(f'sep= must be one character, "tab" or "space", not {sep!r}.')
    return read_grid(_rows(text, sep), options, sep)
