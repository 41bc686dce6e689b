"""JSON Lines: an object to a line."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pandas as pd
import pyarrow as pa

from sofia.encoding.frames import from_arrow
from sofia.errors import InputError, warn
from sofia.reading.cells.agreed_forms import read_times
from sofia.reading.cells.dates import is_date, read_dates
from sofia.reading.cells.number_columns import are_long_ids, note_long_ids
from sofia.reading.options import Options, check_shape
from sofia.reading.text import Text

# An escaped backslash, a character that is written as two halves, or one half alone.
_HALVES = re.compile(r"(?i)\\\\|\\ud[89ab]\w\w\\ud[c-f]\w\w|(\\ud[89a-f]\w\w)")


def with_whole_characters(document: str) -> str:
    """A text that was cut inside an emoji keeps half of it, which no other format can hold."""
    return _HALVES.sub(lambda found: "\ufffd" if found[1] else found[0], document)


def _record(line: str, parse_float: Any = None) -> dict[str, Any] | None:
    with suppress(ValueError, RecursionError):
        found = json.loads(with_whole_characters(line), parse_float=parse_float)
        if isinstance(found, dict):
            return found
    return None


def are_records(start: str) -> bool:
    """Not if the only line is an object that holds a whole table, as pandas writes one."""
    first, _, rest = start.strip().partition("\n")
    if (record := _record(first)) is None or rest:
        return record is not None
    keys = [tuple(part) for part in record.values() if isinstance(part, dict) and len(part) > 1]
    lists = any(isinstance(part, list) and len(part) > 1 for part in record.values())
    return not (lists or len(set(keys)) < len(keys) or len(keys) == len(record) == 1)


def _records(text: Text, skip: int, parse_float: Any = None) -> Iterator[dict[str, Any]]:
    for number, line in enumerate(text.lines(skip), start=skip + 1):
        if (record := _record(line, parse_float)) is None:
            if line.strip():
                raise InputError(f"line {number} is not a JSON object. Give one object to a line.")
            continue
        names = set()
        for name, _ in _fields(record):
            if name in names:
                raise InputError(
                    f"line {number} has {name!r} both as a name and as a nested field. "
                    "Rename one of them."
                )
            names.add(name)
        yield record


def _fields(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def _narrow_blocks(text: Text, skip: int) -> Iterator[str]:
    """Counts the fields before anything is loaded, wherever a block ends with a new one."""
    fields: set[str] = set()

    def has_news(line: str) -> bool:
        known = len(fields)
        with suppress(RecursionError):
            fields.update(dict(_fields(_record(line) or {})))  # A bad line is named later.
        check_shape(text.source.line_ends, len(fields))
        return len(fields) > known

    for block in text.blocks(skip, 1 << 16):
        had_fields = bool(fields)
        if has_news(block[block.rfind("\n", 0, -1) + 1 :]) and had_fields:
            for line in block.split("\n"):
                has_news(line)
        yield block


def _with_text_for_times(field: Any) -> Any:
    if pa.types.is_struct(field.type):
        return field.with_type(pa.struct(map(_with_text_for_times, field.type)))
    return field.with_type(pa.string()) if pa.types.is_timestamp(field.type) else field


def _by_arrow(content: bytes) -> pd.DataFrame:
    import pyarrow.json

    table = pyarrow.json.read_json(pa.BufferReader(content))
    schema = pa.schema(map(_with_text_for_times, table.schema))
    if schema != table.schema:  # pyarrow knows only some forms of a date, and forgets the zone.
        as_text = pyarrow.json.ParseOptions(explicit_schema=schema)
        table = pyarrow.json.read_json(pa.BufferReader(content), parse_options=as_text)
    while any(pa.types.is_struct(kind) for kind in table.schema.types):
        table = table.flatten()
    if len(set(table.column_names)) < table.num_columns:
        raise pa.ArrowInvalid("A nested field has the name of another.")
    table.validate(full=True)
    return from_arrow(table)


def _are_whole(cells: pd.Series) -> bool:
    return bool(pd.api.types.infer_dtype(cells) in ("integer", "integer-na"))


def _mend_floats(frame: pd.DataFrame, text: Text, options: Options) -> None:
    """Floats hold only 53 bits of an integer, so long ones, and ids, are parsed again."""
    floats, ids = frame.select_dtypes("float"), options.name_columns
    names = [name for name in floats if name in ids or floats[name].abs().max() >= 2**53]
    names += [name for name, cells in frame.items() if cells.dtype == object and _are_whole(cells)]
    parsed = _records(text, options.skip_rows, parse_float=str) if names else ()
    records = [dict(_fields(record)) for record in parsed]
    for name in names:
        cells = [record.get(name) for record in records]
        if name in ids:
            as_read = [float(cell) if isinstance(cell, str) else cell for cell in cells]
            are_merged = len(set(as_read)) < len(set(cells))  # As 1.1 and 1.10 would be.
            frame[name] = pd.Series(cells if are_merged else as_read, dtype=object)
        if all(isinstance(cell, int | None) for cell in cells):
            if are_long_ids({str(cell) for cell in cells if cell is not None}):
                note_long_ids(name)
                frame[name] = [None if cell is None else str(cell) for cell in cells]
            with suppress(OverflowError, TypeError):
                frame[name] = pd.array(
                    cells, "UInt64" if max(filter(None, cells), default=0) >= 2**63 else "Int64"
                )


def _as_times(name: Any, column: pd.Series, options: Options) -> Any:
    """Return a column of text as dates or durations, or None if it holds neither."""
    first = column.dropna().iloc[:20].tolist()
    sample = [cell for cell in first if isinstance(cell, str) and cell]
    if not any(character.isdigit() for cell in sample for character in cell[:40]):
        return None
    try:
        texts = pa.array(column.mask(column == ""), pa.string(), from_pandas=True)
        cells = pa.table([texts], ["cells"])[0]
        if 2 * sum(map(is_date, sample)) > len(first):
            return read_dates(name, cells, options)
        return read_times(name, cells, sample)
    except InputError as error:
        warn(f"Dates were left as text: {error}")
    except pa.ArrowException:  # Some cells are not text.
        pass
    return None


def read_json_lines(text: Text, options: Options) -> pd.DataFrame:
    """The fields of a nested object become columns such as `size.width`."""
    content = b"".join(block.encode() for block in _narrow_blocks(text, options.skip_rows))
    try:
        frame = _by_arrow(content)
    except pa.ArrowException:  # A field that changes its type, or a bad line, which is then named.
        frame = pd.json_normalize(list(_records(text, options.skip_rows)))
    check_shape(*frame.shape)
    _mend_floats(frame, text, options)
    if options.written is not None:
        options.written.keep_values(frame)
    for name, column in frame.items():
        if column.dtype.kind == "O" and name not in options.as_text + options.name_columns:
            times = _as_times(name, column, options)
            frame[name] = column if times is None else times
    return frame
