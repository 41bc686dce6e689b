"""Weka's ARFF, dense or sparse, and KEEL's dialect of it."""

import re
from dataclasses import replace
from typing import Any

import pandas as pd
import pyarrow as pa

from sofia.errors import InputError, warn
from sofia.reading.cells.columns import typed_frame
from sofia.reading.layout.grid import unique_names
from sofia.reading.options import Options, check_shape
from sofia.reading.text import Text

_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.*)", re.IGNORECASE)
_CELL = re.compile(rf"(?:^|,)((?:{_QUOTED}|\[[^\]]*\]|[^,])*)")
_SPACED_CELL = re.compile(rf"(?:{_QUOTED}|\[[^\]]*\]|\S)+")
# A percent sign that ends a word, as in 5%, is taken to belong to it.
_COMMENT = re.compile(rf"({_QUOTED})|\s%.*")
_WEIGHT = re.compile(r"(?:,\s*|\s+)\{\s*[\d.eE+-]+\s*\}$")
_CELLS_PER_CHUNK = 500_000


def looks_like_arff(text: Text) -> bool:
    for line in map(str.strip, text.lines()):
        if line and not line.startswith("%"):
            return line.lower().startswith(("@relation", "@attribute"))
    return False


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    return re.sub(r"\\(.)", r"\1", cell[1:-1]) if re.fullmatch(_QUOTED, cell) else cell


def _split(line: str) -> list[str]:
    if not any(mark in line for mark in "'\"["):
        return line.split(",") if "," in line else line.split()
    cells = _CELL.findall(line)
    return [_unquoted(cell) for cell in (cells if len(cells) > 1 else _SPACED_CELL.findall(line))]


def _sparse_row(line: str, defaults: list[str]) -> list[str]:
    row = list(defaults)
    for entry in filter(str.strip, _CELL.findall(line.strip("{}"))):
        index, value = entry.split(None, 1)
        row[int(index)] = _unquoted(value)
    return row


def _row(number: int, line: str, defaults: list[str]) -> list[str]:
    try:
        row = _sparse_row(line, defaults) if line.startswith("{") else _split(line)
    except (ValueError, IndexError):
        row = []
    if len(row) < len(defaults) or "".join(row[len(defaults) :]).strip():
        raise InputError(
            f"line {number} does not have one value for each of the {len(defaults)} "
            "attributes. Correct that line."
        )
    return row[: len(defaults)]


def _columns(rows: list[list[str]]) -> list[Any]:
    return [pa.array(cells, pa.string()) for cells in zip(*rows, strict=True)]


def read_arff(text: Text, options: Options) -> pd.DataFrame:
    """Nominal values that are all numbers count as numbers."""
    names: list[str] = []
    nominal: list[list[str]] = []
    defaults: list[str] = []
    rows, chunks, in_data, weighted = [], [], False, False
    for number, line in enumerate(map(str.strip, text.lines()), start=1):
        if not line or line.startswith("%"):
            continue
        if "%" in line:
            line = _COMMENT.sub(lambda found: found[1] or "", line).strip()
        if in_data:
            if line.endswith("}") and (weight := _WEIGHT.search(line)):
                line, weighted = line[: weight.start()], True
            rows.append(_row(number, line, defaults))
            if len(rows) * len(names) >= _CELLS_PER_CHUNK:
                chunks.append(_columns(rows))
                rows = []
        elif attribute := _ATTRIBUTE.match(line):
            names.append(_unquoted(attribute[1]))
            nominal.append(_split(attribute[2].strip("{} ")) if attribute[2][:1] == "{" else [])
            defaults.append(nominal[-1][0] if nominal[-1] else "0")
        elif in_data := line.lower().startswith("@data"):
            check_shape(text.source.line_ends - number, len(names))
    if rows:
        chunks.append(_columns(rows))
    if not names or not chunks:
        raise InputError("it lacks @attribute lines, or rows after @data. Give the whole file.")
    if weighted:
        warn("The file gives rows weights. They were ignored: each row counts once.")
    names, given = unique_names(names), {"?", "", *options.own_missing}
    declared = {
        name: {value.strip().lower() for value in values} - given
        for name, values in zip(names, nominal, strict=True)
    }
    cells = [pa.chunked_array(parts) for parts in zip(*chunks, strict=True)]
    literal = set(names) & set(options.name_columns)
    return typed_frame(names, cells, replace(options, decimal="."), None, (), declared, literal)
