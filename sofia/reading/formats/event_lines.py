"""Files with a sequence to a line: separated events, letters, JSON lists, or SPMF's format."""

import json
import re
from dataclasses import replace
from typing import Any

from sofia.encoding.sequences import ONE_AT_A_TIME
from sofia.errors import InputError, warn
from sofia.reading.cells.dates import is_date
from sofia.reading.delimited.detection import quote_of
from sofia.reading.delimited.dialect import long_cells
from sofia.reading.formats.itemsets import line_dialect
from sofia.reading.layout.agreement import is_value
from sofia.reading.options import Options
from sofia.reading.text import Text

_SAMPLE_LINES = 500
_NAMES_A_CASE = re.compile(r"(?i)(case|trace|session|user|patient|customer)\b.*|(.*[ _:])?id")


def _from_json(lines: list[str]) -> list[Any] | None:
    """A list on each line, or one list of lists. Numbers stay as they are written."""
    for document in (f"[{','.join(lines)}]", "".join(lines)):
        try:
            found = json.loads(document, parse_int=str, parse_float=str)
        except (ValueError, RecursionError):
            continue
        if len(found) == 1 and all(isinstance(each, list) for each in found[0]):
            (found,) = found
        if all(isinstance(each, list | None) for each in found):
            return [
                each and [_only_event(step, n) for step in each] for n, each in enumerate(found)
            ]
    return None


def _only_event(step: Any, number: int) -> Any:
    if isinstance(step, dict) or (isinstance(step, list) and len(step) != 1):
        raise InputError(f"sequence {number + 1} has the step {step}. {ONE_AT_A_TIME}")
    return step[0] if isinstance(step, list) else step


def _from_spmf(lines: list[str]) -> list[Any] | None:
    """Here −1 ends a step and −2 a sequence, and @ITEM lines name the events."""
    rows = [line.split() for line in lines if line[0] not in "#%@"]
    if not rows or not all(row[-1] == "-2" and row[-2:-1] in ([], ["-1"]) for row in rows):
        return None
    names, sequences = dict(re.findall(r"(?m)^@ITEM=(\d+)=(.*)", "\n".join(lines))), []
    for number, row in enumerate(rows):
        steps = (step.split() for step in re.sub(r"<\d+>", "", " ".join(row[:-1])).split("-1"))
        events = (_only_event(step, number) for step in steps if step)
        sequences.append([names.get(event, event) for event in events])
    return sequences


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
    lines = [line.strip(" \n") for line in text.lines(options.skip_rows + bool(options.header))]
    lines = [line for line in lines if line.strip()]
    if not lines:
        return []
    is_json = options.sep is None and lines[0].startswith("[")
    if found := _from_json(lines) if is_json else _from_spmf(lines):
        return found
    rows = _split(lines, options.sep)
    if max(map(len, rows)) == 1:  # A path may be quoted as one cell.
        lines = [row[0] for row in rows]
        rows = _split(lines, options.sep)
        if options.sep is None and max(map(len, rows)) <= 1:
            return lines
    if options.header is None and _looks_like_a_log(rows[:_SAMPLE_LINES]):
        raise InputError(
            f"it looks like a log with a row per event, under {rows[0][:6]}. Name its columns with "
            "case=, event= and order=. If each line is a sequence, say whether it has a header, "
            "with header=True or header=False."
        )
    missing = options.missing_in_text
    for row in rows:
        while row and not row[-1]:  # Spreadsheets pad short lines.
            row.pop()
    if words := {cell for row in rows for cell in row if cell and cell.lower() in missing}:
        warn(f"{min(words)!r} was read as a missing event. To keep it, use keep_na=True.")
    return [[None if cell.lower() in missing else cell for cell in row] for row in rows]
