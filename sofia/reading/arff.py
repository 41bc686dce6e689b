"""Weka's ARFF, dense or sparse, and KEEL's dialect of it."""

import re
from dataclasses import replace

import pandas as pd
import pyarrow as pa

from sofia.errors import InputError
from sofia.reading.columns import typed_frame
from sofia.reading.delimited import lines_of
from sofia.reading.grid import unique_names
from sofia.reading.options import Options, check_shape

_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.*)", re.IGNORECASE)
_CELL = re.compile(rf"(?:^|,)((?:{_QUOTED}|\[[^\]]*\]|[^,])*)")


def looks_like_arff(text: str) -> bool:
    for line in map(str.strip, lines_of(text)):
        if line and not line.startswith("%"):
            return line.lower().startswith(("@relation", "@attribute"))
    return False


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    return re.sub(r"\\(.)", r"\1", cell[1:-1]) if re.fullmatch(_QUOTED, cell) else cell


def _split(line: str) -> list[str]:
    if not any(mark in line for mark in "'\"["):
        return line.split(",") if "," in line else line.split()
    return [_unquoted(cell) for cell in _CELL.findall(line)]


def _sparse_row(line: str, defaults: list[str]) -> list[str]:
    row = list(defaults)
    for entry in filter(str.strip, _CELL.findall(line.strip("{}"))):
        index, value = entry.split(None, 1)
        row[int(index)] = _unquoted(value)
    return row


def read_arff(text: str, options: Options) -> pd.DataFrame:
    """Nominal values that are all numbers count as numbers."""
    names: list[str] = []
    defaults: list[str] = []
    rows, in_data = [], False
    for number, line in enumerate(map(str.strip, lines_of(text)), start=1):
        if not line or line.startswith("%"):
            continue
        if in_data:
            try:
                row = _sparse_row(line, defaults) if line.startswith("{") else _split(line)
            except (ValueError, IndexError):
                row = []
            if len(row) < len(names) or "".join(row[len(names) :]).strip():
                raise InputError(
                    f"line {number} does not have one value for each of the {len(names)} "
                    "attributes. Correct that line."
                )
            rows.append(row[: len(names)])
            check_shape(len(rows), len(names))
        elif attribute := _ATTRIBUTE.match(line):
            names.append(_unquoted(attribute[1]))
            nominal = _split(attribute[2].strip("{} ")) if attribute[2].startswith("{") else []
            defaults.append(nominal[0] if nominal else "0")
        else:
            in_data = line.lower().startswith("@data")
    if not names or not rows:
        raise InputError("it lacks @attribute lines, or rows after @data. Give the whole file.")
    cells = [pa.chunked_array([column], pa.string()) for column in zip(*rows, strict=True)]
    return typed_frame(unique_names(names), cells, replace(options, decimal="."), None)
