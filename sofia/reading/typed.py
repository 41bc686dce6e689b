"""Formats that carry their own types: Parquet and SPSS."""

import io
import tempfile
from pathlib import Path

import pandas as pd

from sofia.reading.options import Options, check_shape


def read_parquet(content: bytes, options: Options) -> pd.DataFrame:
    import pyarrow as pa
    import pyarrow.parquet as pq

    file = pq.ParquetFile(io.BytesIO(content))
    check_shape(file.metadata.num_rows, file.metadata.num_columns)
    table = file.read()
    frame: pd.DataFrame = table.to_pandas()
    for name, column in zip(table.column_names, table.columns, strict=True):
        if pa.types.is_integer(column.type) and column.null_count and name in frame:
            # Left alone they would become floats, which hold only 53 bits.
            frame[name] = pd.array(
                column.to_pylist(), "UInt64" if column.type == "uint64" else "Int64"
            )
    return frame


def read_spss(content: bytes, options: Options) -> pd.DataFrame:
    """Raw codes: value labels are not applied, and user-missing codes stay values."""
    import pyreadstat

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.sav")
        path.write_bytes(content)
        shape = pyreadstat.read_sav(str(path), metadataonly=True, encoding=options.encoding)[1]
        check_shape(shape.number_rows or 0, shape.number_columns)
        frame, _ = pyreadstat.read_sav(str(path), user_missing=True, encoding=options.encoding)
    return frame
