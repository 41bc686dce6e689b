"""Writes frames of rules part by part, so that the output may be larger than memory.

Each writer takes at least one part, which may be empty and then gives the header alone.
"""

from collections.abc import Iterable
from typing import Any, BinaryIO

import pandas as pd

from sofia.output.json_format import FORMAT, dumps


def inert(text: str) -> str:
    """Spreadsheets run a cell that starts like a formula, unless an apostrophe comes first."""
    return f"'{text}" if text.lstrip(" ").startswith(tuple("=+-@\t\r\n")) else text


def _inert_label(label: Any) -> Any:
    return inert(label) if isinstance(label, str) else label


def _item_names(items: frozenset[Any]) -> list[str]:
    return sorted(map(str, items))


def _csv_bytes(frame: pd.DataFrame, with_header: bool) -> bytes:
    """Return a frame of rules as CSV. The frame is changed."""
    if "items" in frame:
        frame["items"] = [dumps(_item_names(items)) for items in frame["items"]]
    for name in ("rule", "value", *frame.select_dtypes("category")):
        if name in frame:
            frame[name] = pd.Series(map(_inert_label, frame[name].tolist()), frame.index, object)
    if "extent" in frame:
        frame["extent"] = [" ".join(map(str, rows.tolist())) for rows in frame["extent"]]
    header = [inert(name) for name in frame.columns] if with_header else False
    # With this line end, cells that hold either of its characters are quoted.
    text = frame.to_csv(index=False, header=header, lineterminator="\r\n")
    return text.encode(errors="backslashreplace")


def write_csv(frames: Iterable[pd.DataFrame], out: BinaryIO) -> None:
    for number, frame in enumerate(frames):
        out.write(_csv_bytes(frame, with_header=number == 0))


def _arrow_table(frame: pd.DataFrame) -> Any:
    import pyarrow as pa

    def array(name: str, column: pd.Series) -> Any:
        if name == "items":
            return pa.array(list(map(_item_names, column)), pa.list_(pa.string()))
        if name == "extent":
            return pa.array(column.tolist(), pa.list_(pa.int64()))
        is_mixed = name == "value" and len(set(map(type, column))) > 1
        if is_mixed or isinstance(column.dtype, pd.CategoricalDtype):
            return pa.array(column.astype(object).map(str, "ignore"), pa.string(), from_pandas=True)
        return pa.array(column, from_pandas=True)

    arrays = {name: array(name, frame[name]) for name in frame.columns}
    return pa.table(arrays, metadata={"sofia.format": str(FORMAT)})


def write_parquet(frames: Iterable[pd.DataFrame], out: BinaryIO) -> None:
    import pyarrow.parquet as pq

    tables = map(_arrow_table, frames)
    first = next(tables)
    with pq.ParquetWriter(out, first.schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)
