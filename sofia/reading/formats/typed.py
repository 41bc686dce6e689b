"""Formats that carry their own types: Parquet, Feather, SPSS, Stata and JSON Lines."""

import io
import json
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from sofia.encoding.frames import from_arrow
from sofia.errors import DataWarning, InputError, warn
from sofia.reading.options import Options, check_shape
from sofia.reading.text import Text


def read_parquet(content: bytes, options: Options) -> pd.DataFrame:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(io.BytesIO(content))
    check_shape(file.metadata.num_rows, file.metadata.num_columns)
    return from_arrow(file.read())


def read_feather(content: bytes, options: Options) -> pd.DataFrame:
    if content.startswith(b"FEA1"):  # The first version, which is never compressed.
        return pd.read_feather(io.BytesIO(content))
    file = pa.ipc.open_file(content)
    batches, rows = [], 0
    for number in range(file.num_record_batches):
        batches.append(file.get_batch(number))
        rows += batches[-1].num_rows
        check_shape(rows, len(file.schema))
    return from_arrow(pa.Table.from_batches(batches, file.schema))


def read_stata(content: bytes, options: Options) -> pd.DataFrame:
    """Raw codes: value labels are not applied."""
    frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
    check_shape(*frame.shape)
    return frame


def read_spss(content: bytes, options: Options) -> pd.DataFrame:
    """Raw codes: value labels are not applied."""
    import pyreadstat

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.sav")
        path.write_bytes(content)
        if not content.startswith(b"$FL"):  # The portable format, which is text.
            return pyreadstat.read_por(str(path))[0]
        shape = pyreadstat.read_sav(str(path), metadataonly=True, encoding=options.encoding)[1]
        check_shape(shape.number_rows or 0, shape.number_columns)
        frame, about = pyreadstat.read_sav(str(path), user_missing=True, encoding=options.encoding)
    blanked = []
    for name, ranges in ({} if options.keep_user_missing else about.missing_ranges).items():
        coded = pd.Series(False, frame.index)
        for each in ranges:
            coded |= frame[name] == each["lo"]
            if each["lo"] != each["hi"]:
                coded |= frame[name].between(each["lo"], each["hi"])
        if coded.any():
            code = frame[name][coded].tolist()[0]
            blanked.append(
                f"{code:g} in {name!r}" if type(code) is float else f"{code!r} in {name!r}"
            )
            frame[name] = frame[name].mask(coded)
    if blanked:
        warn(
            f"User-missing codes were read as missing in {len(blanked)} column(s), such as "
            f"{', '.join(blanked[:3])}. To have them as values, use keep_user_missing=True.",
            DataWarning,
        )
    return frame


def looks_like_json_lines(start: str) -> bool:
    with suppress(ValueError, RecursionError):
        return isinstance(json.loads(start.lstrip().partition("\n")[0]), dict)
    return False


def _records(text: Text, skip: int) -> Iterator[dict[str, Any]]:
    for number, line in enumerate(text.lines(skip), start=skip + 1):
        if looks_like_json_lines(line):
            yield json.loads(line)
        elif line.strip():
            raise InputError(f"line {number} is not a JSON object. Give one object to a line.")


def _fields(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, ...]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _fields(inner, (*path, name))
    else:
        yield path


def _narrow_blocks(text: Text, skip: int) -> Iterator[str]:
    """Counts the fields before anything is loaded, wherever a block ends with a new one."""
    fields: set[tuple[str, ...]] = set()

    def has_news(line: str) -> bool:
        known = len(fields)
        with suppress(ValueError, RecursionError):  # A bad line is named later.
            fields.update(_fields(json.loads(line)))
        check_shape(text.source.line_ends, len(fields))
        return len(fields) > known

    for block in text.blocks(skip, 1 << 16):
        had_fields = bool(fields)
        if has_news(block[block.rfind("\n", 0, -1) + 1 :]) and had_fields:
            for line in block.split("\n"):
                has_news(line)
        yield block


def read_json_lines(text: Text, options: Options) -> pd.DataFrame:
    """The fields of a nested object become columns such as `size.width`."""
    import pyarrow.json

    content = b"".join(block.encode() for block in _narrow_blocks(text, options.skip_rows))
    try:
        table = pyarrow.json.read_json(pa.BufferReader(content))
    except pa.ArrowException:  # A field that changes its type, or a bad line, which is then named.
        frame = pd.json_normalize(list(_records(text, options.skip_rows)))
        for name in frame:  # As pyarrow would have read them.
            with suppress(pa.ArrowException, OverflowError):
                if (cells := pa.array(frame[name])).type in (pa.string(), pa.large_string()):
                    frame[name] = cells.cast(pa.timestamp("s")).to_pandas()
    else:
        while any(pa.types.is_struct(kind) for kind in table.schema.types):
            table = table.flatten()
        frame = from_arrow(table)
    check_shape(*frame.shape)
    return frame
