"""Formats that carry their own types: Parquet, Feather, SPSS and Stata."""

import io
from functools import partial
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sofia.encoding.frames import from_arrow
from sofia.errors import argument, warn
from sofia.reading.cells import numbers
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


def _as_labels(codes: pd.Series, labels: dict[Any, str], is_nominal: bool) -> Any:
    """Return categories, or None for a quantity of which only some values have a label."""
    present = sorted(codes.dropna().unique().tolist())
    if not present or not (is_nominal or all(code in labels for code in present)):
        return None
    names = [labels.get(code, f"{code:g}") for code in present]
    if len(set(names)) < len(names):
        names = [f"{name} ({code:g})" for name, code in zip(names, present, strict=True)]
    return pd.Categorical(codes, present, ordered=not is_nominal).rename_categories(names)


def _with_labels(frame: pd.DataFrame, about: Any, options: Options) -> pd.DataFrame:
    """Codes such as 1 for "Left" and 2 for "Green" are no quantities."""
    known = options.notation.labelled
    missing = [numbers.read_number(word, ".") for word in options.na_values]
    for name, labels in about.variable_value_labels.items():
        # Saved rules need the form in which they were found.
        is_wanted = options.written is None or name in (*known, *options.name_columns)
        if is_wanted and not options.keep_codes and frame[name].dtype.kind in "iuf":
            codes = frame[name].mask(frame[name].isin(missing))
            is_nominal = about.variable_measure.get(name) == "nominal"
            if (categories := _as_labels(codes, labels, is_nominal)) is not None:
                frame[name] = categories
                known.append(name)
    return frame


def read_stata(content: bytes, options: Options) -> pd.DataFrame:
    """pandas reads the values several times as fast, but does not tell whose labels are whose."""
    import pyreadstat

    frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
    check_shape(*frame.shape)
    _, about = pyreadstat.read_dta(io.BytesIO(content), metadataonly=True)
    if options.written is not None:
        options.written.keep_values(frame)
    return _with_labels(frame, about, options)


def read_spss(content: bytes, options: Options) -> pd.DataFrame:
    import pyreadstat

    if content.startswith(b"$FL"):
        read = partial(pyreadstat.read_sav, encoding=options.encoding)
        _, shape = read(io.BytesIO(content), metadataonly=True)
        check_shape(shape.number_rows or 0, shape.number_columns)
        frame, about = read(io.BytesIO(content), user_missing=True)
    else:  # The portable format, which is text.
        frame, about = pyreadstat.read_por(io.BytesIO(content))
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
    return _with_labels(frame, about, options)
