"""Weka's ARFF, dense or sparse, and KEEL's dialect of it."""

import re
from array import array
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sofia.errors import InputError, warn
from sofia.reading.cells import numbers
from sofia.reading.cells.columns import is_text, typed_frame
from sofia.reading.cells.java_dates import read_java_dates
from sofia.reading.layout.agreement import is_value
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
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}
_MISSING = ("?", "")
_LITERALLY = "\0"  # Stands before a quoted value that would else be missing. No text holds it.


class _Attribute(NamedTuple):
    name: str
    kind: str  # "nominal", or the first word of its declaration.
    values: list[str]  # Those of a nominal attribute, or the format of a date.

    @property
    def default(self) -> str:
        """For a cell that a sparse row leaves out."""
        if self.kind == "nominal" and self.values:
            return self.values[0]
        return "?" if self.kind in ("string", "date") else "0"

    @property
    def is_text(self) -> bool:
        """Nominal values count as numbers only if all are, and none would be merged."""
        if self.kind != "nominal":
            return self.kind == "string"
        values = set(self.values) - set(_MISSING)
        as_numbers = {numbers.read_cell(value, ".") for value in values}
        are_merged = None not in as_numbers and len(as_numbers) < len(values)
        return are_merged or not all(map(is_value, values))


def looks_like_arff(text: Text) -> bool:
    for line in map(str.strip, text.lines()):
        if line and not line.startswith("%"):
            return line.lower().startswith(("@relation", "@attribute"))
    return False


def _unescaped(escape: re.Match[str]) -> str:
    return chr(int(escape[2], 16)) if escape[2] else _ESCAPES.get(escape[1], escape[1])


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    if not re.fullmatch(_QUOTED, cell):
        return cell
    value = re.sub(r"\\(u(?![dD][89a-fA-F])([0-9a-fA-F]{4})|.)", _unescaped, cell[1:-1])
    return _LITERALLY + value if value in _MISSING else value


def _split(line: str) -> list[str]:
    if any(mark in line for mark in "'\"["):
        cells = _CELL.findall(line)
        return list(map(_unquoted, cells if len(cells) > 1 else _SPACED_CELL.findall(line)))
    return list(map(str.strip, line.split(","))) if "," in line else line.split()


def _attribute(number: int, name: str, declaration: str) -> _Attribute:
    name = _unquoted(name).removeprefix(_LITERALLY)
    if declaration.startswith("{"):
        return _Attribute(name, "nominal", _split(declaration.strip("{} ")))
    kind, *rest = declaration.split(None, 1) or [""]
    if kind.lower() == "relational":
        raise InputError(f"line {number} declares a table within a cell. Flatten it in Weka.")
    return _Attribute(name, kind.lower(), list(map(_unquoted, rest)))


def _sparse_row(line: str, defaults: list[str]) -> list[str]:
    row = list(defaults)
    for entry in filter(str.strip, _CELL.findall(line.strip("{}"))):
        index, value = entry.split(None, 1)
        row[int(index)] = _unquoted(value)
    return row


def _is_cut_off(line: str) -> bool:
    if line.startswith("{"):
        return not line.endswith("}")
    if "'" not in line and '"' not in line:
        return False
    last = _CELL.findall(line)[-1].strip()
    return last.startswith(("'", '"')) and last[0] not in last[1:]


def _row(number: int, line: str, defaults: list[str]) -> list[str]:
    if _is_cut_off(line):
        raise InputError(f"line {number} is cut off. Complete or remove it.")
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


def _as_declared(cells: Any, attribute: _Attribute, options: Options, lines: Any) -> Any:
    """Its values, or else Arrow text that is still to be typed. `lines` has each row's line."""
    missing = [*_MISSING, *options.own_missing]
    if attribute.kind != "string":
        quoted = (_LITERALLY + word for word in _MISSING)
        missing += [word for word in quoted if word not in attribute.values]
    is_missing = pc.is_in(pc.utf8_lower(cells), pa.array(missing))
    is_date = attribute.kind == "date" and attribute.values
    as_text = attribute.is_text or attribute.name in options.as_text
    if not (is_date or as_text):
        return pc.if_else(is_missing, "", cells)
    known = pc.utf8_ltrim(pc.if_else(is_missing, None, cells), _LITERALLY)
    column = known.cast(pa.large_string()).to_pandas().rename(attribute.name)
    return column if as_text else read_java_dates(column, attribute.values[0], lines)


def read_arff(text: Text, options: Options) -> pd.DataFrame:
    attributes: list[_Attribute] = []
    defaults: list[str] = []
    rows, chunks, lines, in_data, weighted = [], [], array("q"), False, False
    for number, line in enumerate(map(str.strip, text.lines()), start=1):
        if not line or line.startswith("%"):
            continue
        if "%" in line:
            line = _COMMENT.sub(lambda found: found[1] or "", line).strip()
        if in_data:
            if line.endswith("}") and (weight := _WEIGHT.search(line)):
                line, weighted = line[: weight.start()], True
            rows.append(_row(number, line, defaults))
            lines.append(number)
            if len(rows) * len(defaults) >= _CELLS_PER_CHUNK:
                chunks.append(_columns(rows))
                rows = []
        elif declared := _ATTRIBUTE.match(line):
            attributes.append(_attribute(number, *declared.groups()))
            defaults.append(attributes[-1].default)
        elif in_data := line.lower().startswith("@data"):
            check_shape(text.source.line_ends - number, len(attributes))
    if rows:
        chunks.append(_columns(rows))
    if not attributes or not chunks:
        raise InputError("it lacks @attribute lines, or rows after @data. Give the whole file.")
    if weighted:
        warn("The file gives rows weights. They were ignored: each row counts once.")
    names = unique_names(attribute.name for attribute in attributes)
    texts = [pa.chunked_array(parts) for parts in zip(*chunks, strict=True)]
    if options.written is not None:
        header = [attribute.name for attribute in attributes]
        options.written.keep_texts(
            names, header, [pc.utf8_ltrim(each, _LITERALLY) for each in texts]
        )
    cells = [_as_declared(*each, options, lines) for each in zip(texts, attributes, strict=True)]
    untyped = (name for name, column in zip(names, cells, strict=True) if is_text(column))
    literal = set(untyped) & set(options.name_columns)
    return typed_frame(names, cells, replace(options, decimal="."), None, as_text=literal)
