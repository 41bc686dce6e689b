"""Writes patterns part by part, so that the output may be larger than memory.

Each writer takes at least one part, which may be empty and then gives the header alone.
"""

from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

import pandas as pd

from sofia.output.frame import to_frame
from sofia.output.json_format import FORMAT, dumps, pattern_records
from sofia.patterns.store import Store

PATTERNS_PER_PART = 20_000
_CELLS_PER_PART = 4_000_000


def _parts(stores: Iterable[Store], extents: bool) -> Iterator[Store]:
    for store in stores:
        cells = store.batch.positions.size // max(len(store), 1)
        cells += store.schema.rows if extents else 0
        stride = max(1, min(PATTERNS_PER_PART, _CELLS_PER_PART // max(cells, 1)))
        for start in range(0, max(len(store), 1), stride):
            yield store.take(slice(start, start + stride))


def inert(text: str) -> str:
    """Spreadsheets run a cell that starts like a formula, unless an apostrophe comes first."""
    return f"'{text}" if text.lstrip(" ").startswith(tuple("=+-@\t\r\n")) else text


def _inert_label(label: Any) -> Any:
    return inert(label) if isinstance(label, str) else label


def _item_names(items: frozenset[Any]) -> list[str]:
    return sorted(map(str, items))


def csv_bytes(frame: pd.DataFrame, with_header: bool = True) -> bytes:
    """Of a frame of rules, which is changed."""
    for name in ("rule", "value", *frame.select_dtypes("category")):
        if name in frame:
            frame[name] = pd.Series(map(_inert_label, frame[name].tolist()), frame.index, object)
    if "extent" in frame:
        frame["extent"] = [" ".join(map(str, rows.tolist())) for rows in frame["extent"]]
    header = [inert(name) for name in frame.columns] if with_header else False
    # With this line end, cells that hold either of its characters are quoted.
    text = frame.to_csv(index=False, header=header, lineterminator="\r\n")
    return text.encode(errors="backslashreplace")


def write_csv(stores: Iterable[Store], out: BinaryIO, stability: bool, extents: bool) -> None:
    for number, store in enumerate(_parts(stores, extents)):
        frame = to_frame(store, stability, extents)
        if "items" in frame:
            frame["items"] = [dumps(_item_names(items)) for items in frame["items"]]
        out.write(csv_bytes(frame, with_header=number == 0))


def write_jsonl(stores: Iterable[Store], out: BinaryIO, stability: bool, extents: bool) -> None:
    for store in _parts(stores, extents):
        records = pattern_records(store, stability, extents)
        out.write("".join(f"{dumps(record)}\n" for record in records).encode())


def _arrow_table(frame: pd.DataFrame) -> Any:
    import pyarrow as pa

    def array(name: str, column: pd.Series) -> Any:
        if name == "items":
            return pa.array(list(map(_item_names, column)), pa.list_(pa.string()))
        if name == "extent":
            return pa.array(column.tolist(), pa.list_(pa.int64()))
        if isinstance(column.dtype, pd.CategoricalDtype):
            return pa.array(column.astype(object).map(str, "ignore"), pa.string(), from_pandas=True)
        return pa.array(column, from_pandas=True)

    arrays = {name: array(name, frame[name]) for name in frame.columns}
    return pa.table(arrays, metadata={"sofia.format": str(FORMAT)})


def write_parquet(stores: Iterable[Store], out: BinaryIO, stability: bool, extents: bool) -> None:
    import pyarrow.parquet as pq

    tables = (_arrow_table(to_frame(part, stability, extents)) for part in _parts(stores, extents))
    first = next(tables)
    with pq.ParquetWriter(out, first.schema) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)


WRITERS = {"csv": write_csv, "jsonl": write_jsonl, "parquet": write_parquet}
