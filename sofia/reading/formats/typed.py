"""Formats that carry their own types: Parquet, Feather, SPSS and Stata."""

import io
import tempfile
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sofia.encoding.frames import from_arrow
from sofia.errors import argument, warn
from sofia.reading.options import Options, check_shape


def read_parquet(content: bytes, options: Options) -> pd.DataFrame:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(io.BytesIO(content))
    check_shape(file.metadata.num_rows, file.metadata.num_columns)
    if any(column.physical_type == "INT96" for column in file.schema):
        # These times wrap around if nanoseconds cannot hold them, as for the year 9999.
        coarse = pq.read_table(io.BytesIO(content), coerce_int96_timestamp_unit="us")
        times = (each for each in coarse.columns if pa.types.is_timestamp(each.type))
        years = [pc.min_max(pc.year(each)).as_py().values() for each in times]
        if any(not 1677 < (year or 2000) < 2262 for ends in years for year in ends):
            return from_arrow(coarse)
    return from_arrow(file.read())


def read_feather(content: bytes, options: Options) -> pd.DataFrame:
    if content.startswith(b"FEA1"):  # The first version, which is never compressed.
        return pd.read_feather(io.BytesIO(content))
    if content.startswith(b"ARROW1"):
        file = pa.ipc.open_file(content)
        stored = map(file.get_batch, range(file.num_record_batches))
    else:
        stored = file = pa.ipc.open_stream(content)
    batches, rows = [], 0
    for batch in stored:
        batches.append(batch)
        rows += batch.num_rows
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
    if options.written is not None:
        options.written.keep_values(frame)
    blanked = []
    for name, ranges in ({} if options.keep_user_missing else about.missing_ranges).items():
        coded = pd.Series(False, frame.index)
        for each in ranges:
            coded |= frame[name] == each["lo"]
            if each["lo"] != each["hi"]:
                coded |= frame[name].between(each["lo"], each["hi"])
        if coded.any():
            code = frame[name][coded].tolist()[0]
            shown = f"{code:g}" if type(code) is float else repr(code)
            blanked.append(f"{shown} in {name!r}")
            frame[name] = frame[name].mask(coded)
    if blanked:
        warn(
            f"User-missing codes were read as missing in {len(blanked)} column(s), such as "
            f"{', '.join(blanked[:3])}. To have them as values, use "
            f"{argument('keep_user_missing', True)}."
        )
    return frame
