"""Whatever is a table, as a pandas DataFrame."""

import json
from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from sofia.errors import InputError

_REMEDY = "Pass a pandas, polars or pyarrow table, or a 2-D array; sofia.read_table opens a file."
NOTATION = "sofia_notation"  # The key in `attrs`.
_OWN = pd.DataFrame | pd.Series | np.ndarray


def _to_pandas(table: Any) -> pd.DataFrame:
    import pyarrow as pa

    try:
        return table.to_pandas()
    except pa.ArrowNotImplementedError:  # As for polars's lists of text, which Arrow can rebuild.
        for place, field in enumerate(table.schema):
            if pa.types.is_nested(field.type):
                table = table.set_column(place, field.name, pa.array(table[place].to_pylist()))
        return table.to_pandas()


def from_arrow(table: Any) -> pd.DataFrame:
    import pyarrow as pa

    frame = _to_pandas(table)
    for name, column in zip(table.column_names, table.columns, strict=True):
        if pa.types.is_integer(column.type) and column.null_count and name in frame:
            # Left alone they would become floats, which hold only 53 bits.
            exact = pd.UInt64Dtype() if column.type == "uint64" else pd.Int64Dtype()
            frame[name] = column.to_pandas(types_mapper={column.type: exact}.get).array
    return frame


def in_pandas(data: Any) -> Any:
    """Another library's table as a DataFrame. What is no such table comes back as it is."""
    if isinstance(data, _OWN):
        return data
    kind = f"{type(data).__module__.partition('.')[0]} {type(data).__name__}"
    if hasattr(type(data), "__arrow_c_stream__"):
        import pyarrow as pa

        try:
            return from_arrow(pa.table(data))
        except (pa.ArrowException, TypeError, ValueError) as error:
            raise InputError(f"Cannot use this {kind} as a table ({error}). {_REMEDY}") from error
    if any(hasattr(type(data), name) for name in ("columns", "schema", "__dataframe__")):
        raise InputError(
            f"Cannot use a {kind} as a table, since it does not offer its rows through Arrow. "
            "If it is lazy, collect() or compute() it first; otherwise convert it to pandas."
        )
    return data


def has_own_index(data: Any) -> bool:
    """Whether its rows have labels from the user, and not only those that `as_frame` gives them."""
    parts = data.values() if isinstance(data, dict) else [data]
    return any(isinstance(part, pd.DataFrame | pd.Series) for part in parts)


def matched_to(index: pd.Index | None, values: Any, what: str) -> Any:
    """Put a Series into the order of a table's own `index`. Anything else goes by position."""
    if index is None or not isinstance(values, pd.Series) or values.index.equals(index):
        return values
    is_shared = index.isin(values.index)
    if values.index.is_unique and is_shared.all():
        return values.reindex(index)
    has_no_labels = values.index.equals(pd.RangeIndex(len(values)))
    if len(values) != len(index) or (has_no_labels and not is_shared.any()):
        return values
    raise InputError(
        f"{what} cannot be matched to the table, since their indexes differ. Give it the table's "
        "index, or use its .to_numpy() to match the rows by position."
    )


def notation_of(frame: pd.DataFrame) -> dict[str, Any] | None:
    """Return how the frame's file wrote its values, if `read_table` has read it."""
    return json.loads(frame.attrs[NOTATION]) if NOTATION in frame.attrs else None


def is_numbered(frame: pd.DataFrame) -> bool:
    """Whether each column's label is its place, as when the table was an array."""
    return frame.columns.tolist() == list(range(frame.shape[1]))


def as_frame(data: Any) -> pd.DataFrame:
    """The data as a DataFrame that shares its memory."""
    data = in_pandas(data)
    if isinstance(data, pd.DataFrame):
        frame = data.copy(deep=False)
    else:
        if not isinstance(data, np.ndarray | pd.Series | list | tuple | dict):
            raise InputError(f"Cannot use a {type(data).__name__} as a table. {_REMEDY}")
        if isinstance(data, np.ndarray) and data.ndim != 2 and not data.dtype.names:
            raise InputError(f"The array has {data.ndim} dimension(s). {_REMEDY}")
        try:
            frame = pd.DataFrame(data, copy=False)
        except (TypeError, ValueError) as error:
            raise InputError(f"The data is not a table ({error}). {_REMEDY}") from error
    if frame.empty:
        rows, columns = frame.shape
        raise InputError(
            f"The table is empty: {rows} rows, {columns} columns. Give at least one of each."
        )
    name, times = Counter(map(str, frame.columns.tolist())).most_common(1)[0]
    if times > 1:
        raise InputError(f"{times} columns are named {name!r}. Give each its own name.")
    return frame


def without_columns(frame: pd.DataFrame, names: Collection[Any]) -> pd.DataFrame:
    """Return what a result may hold of a table, which is no cell that was left out."""
    if not names:
        return frame
    return frame.iloc[:, [place for place, name in enumerate(frame.columns) if name not in names]]
