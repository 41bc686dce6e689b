"""Files with a sequence to a line: separated events, letters, JSON lists, or SPMF's format."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

from sofia.encoding.itemsets.sequences import ONE_AT_A_TIME
from sofia.errors import InputError, argument, warn
from sofia.reading.cells.dates import is_date
from sofia.reading.delimited.detection import quote_of
from sofia.reading.delimited.dialect import long_cells
from sofia.reading.formats import spmf
from sofia.reading.formats.arff import looks_like_arff
from sofia.reading.formats.itemsets import line_dialect
from sofia.reading.formats.json_lines import with_whole_characters
from sofia.reading.layout.agreement import is_value
from sofia.reading.options import Options
from sofia.reading.text import Text

_SAMPLE_LINES = 500
_NAMES_A_CASE = re.compile(r"(?i)(case|trace|session|user|patient|customer)\b.*|(.*[ _:])?id")
_STARTS_A_LIST = re.compile(r'\[\s*(["\[{]|(-?[\d.]+|null)\s*(,|\]?,?$)|\]?$)')


def _parsed(document: str) -> Any:
    """Numbers stay as they are written."""
    return json.loads(with_whole_characters(document), parse_int=str, parse_float=str)


def _list_in(line: str) -> list[Any] | None:
    with suppress(ValueError, RecursionError):
        if isinstance(found := _parsed(line.removesuffix(",")), list):
            return found
    return None


def _json_lists(lines: dict[int, str]) -> list[Any]:
    """A list on each line, or one list of lists."""
    lists = {number: _list_in(line) for number, line in lines.items()}
    faulty = [number for number in lines if lists[number] is None and lines[number] != "null"]
    first = min(lines)
    if len(lines) > 1 and not faulty:
        _note_empty_lines(lines)
        return list(lists.values())
    if lines[first].startswith("[") and (lists[first] is None or len(lines) == 1):
        every_line = (lines.get(number, "") for number in range(1, max(lines) + 1))
        try:
            whole = _parsed("\n".join(every_line))
            return whole if all(isinstance(each, list | None) for each in whole) else [whole]
        except json.JSONDecodeError as error:
            if re.match(r"\[\s*(\[|$)", lines[first]) and error.lineno != first + 1:
                faulty = [error.lineno]
        except RecursionError:
            pass
    raise InputError(
        f"line {(faulty or [first])[0]} is not a whole JSON list. Complete or remove it. If the "
        f"file is no JSON, name the separator with {argument('sep')}."
    )


def _only_event(step: Any, number: int) -> Any:
    if isinstance(step, dict) or (isinstance(step, list) and len(step) != 1):
        raise InputError(f"sequence {number + 1} has the step {step}. {ONE_AT_A_TIME}")
    return step[0] if isinstance(step, list) else step


def _is_json(lines: list[str]) -> bool:
    starts = [bool(_STARTS_A_LIST.match(line)) for line in lines[:_SAMPLE_LINES]]
    return starts[0] or 2 * sum(starts) >= len(starts) or _list_in(lines[0]) is not None


def _note_empty_lines(lines: dict[int, str]) -> None:
    if empty := [number for number in range(min(lines), max(lines)) if number not in lines]:
        warn(
            f"Left out {len(empty):,} empty line(s), first line {empty[0]}. Sequences are "
            "numbered without them."
        )


def _looks_like_a_log(rows: list[list[str]]) -> bool:
    """Rows of one width, with a column of times, or under names that never come again."""
    first, *others = rows
    if len(others) < 2 or len(first) < 2 or len(set(map(len, rows))) > 1:
        return False
    columns = list(zip(*others, strict=True))
    if any(all(map(is_date, column)) for column in columns):
        return True
    if any(map(is_value, first)) or set(first) & {cell for row in others for cell in row}:
        return False
    has_numbers = any(all(map(is_value, column)) for column in columns)
    return has_numbers or any(map(_NAMES_A_CASE.fullmatch, first))


def _split(lines: list[str], sep: str | None) -> list[list[str]]:
    dialect = line_dialect(lines[:_SAMPLE_LINES], sep)
    dialect = replace(dialect, quote=quote_of("\n".join([*lines[:_SAMPLE_LINES], ""]), dialect.sep))
    with long_cells():
        return [[cell.strip() for cell in dialect.split(line)] for line in lines]


def read_event_lines(text: Text, options: Options) -> list[Any]:
    """If no line has a separator, each character is an event. A missing event is None."""
    skip = options.skip_rows + bool(options.header)
    every_line = enumerate(text.lines(skip), start=skip + 1)
    numbered = {number: line.strip(" \n") for number, line in every_line if line.strip()}
    if not (lines := list(numbered.values())):
        return []
    if looks_like_arff(text) or re.match(r'\{\s*"[^"]*"\s*:', lines[0]):
        raise InputError(
            f"it holds a table. If that is a log, give {argument('case')} and {argument('event')}."
        )
    if options.sep is None and _is_json(lines):
        lists = enumerate(_json_lists(numbered))
        return [each and [_only_event(step, number) for step in each] for number, each in lists]
    _note_empty_lines(numbered)
    if spmf.are_sequences(lines, strict=options.sep is not None):
        return spmf.read_sequences(numbered)
    rows = _split(lines, options.sep)
    if max(map(len, rows)) == 1:  # A path may be quoted as one cell.
        lines = [row[0] for row in rows]
        rows = _split(lines, options.sep)
        if options.sep is None and max(map(len, rows)) <= 1:
            return lines
    if options.header is None and _looks_like_a_log(rows[:_SAMPLE_LINES]):
        raise InputError(
            f"it looks like a log with a row per event, under {rows[0][:6]}. Name its columns with "
            f"{argument('case')}, {argument('event')} and {argument('order')}. If each line is a "
            f"sequence, say whether it has a header, with {argument('header', True)} or "
            f"{argument('header', False)}."
        )
    missing = options.missing_in_text
    for row in rows:
        while row and not row[-1]:  # Spreadsheets pad short lines.
            row.pop()
    if words := {cell for row in rows for cell in row if cell and cell.lower() in missing}:
        warn(
            f"{min(words)!r} was read as a missing event. To keep it, use "
            f"{argument('keep_na', True)}."
        )
    return [[None if cell.lower() in missing else cell for cell in row] for row in rows]
