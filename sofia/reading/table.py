"""`read_table`: tells a file's format by its content, and hands it to that format's reader."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Literal, get_args

import pandas as pd

from sofia import arguments
from sofia.errors import InputError, SofiaWarning
from sofia.files import PathLike
from sofia.reading import arff, delimited, itemsets, source, typed, xlsx
from sofia.reading.options import Options

Format = Literal["text", "arff", "xlsx", "parquet", "spss", "fimi", "cxt"]
FORMATS = get_args(Format)
_BINARY = {"xlsx": xlsx.read_xlsx, "parquet": typed.read_parquet, "spss": typed.read_spss}
_MAGIC = {b"PK\x03\x04": "xlsx", b"PAR1": "parquet", b"$FL2": "spss", b"$FL3": "spss"}
_BY_SUFFIX = {".arff": "arff", ".cxt": "cxt", ".fimi": "fimi"}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def _read_binary(format: str, content: bytes, options: Options) -> pd.DataFrame:
    try:
        frame = _BINARY[format](content, options)
    except (InputError, SofiaWarning):
        raise
    except Exception as error:  # Each library has errors of its own for a damaged file.
        raise InputError(
            f"it is damaged, or is no {format} file ({error}). Save it again, or as CSV."
        ) from error
    if options.na_values and format != "xlsx":
        codes: list[object] = list(options.na_values)
        for word in options.na_values:
            with suppress(ValueError):
                codes.append(float(word))
        frame = frame.mask(frame.isin(codes))
    return frame


def _read(path: str, format: str | None, options: Options) -> pd.DataFrame:
    content = source.read_bytes(path)
    if content.startswith(_OLD_EXCEL):
        raise InputError("it is an old or a locked Excel file. Save it as plain xlsx or as CSV.")
    format = format or _MAGIC.get(content[:4])
    if format is not None and format in _BINARY:
        return _read_binary(format, content, options)
    text, suffix = source.decode(content, options.encoding), Path(path.removesuffix(".gz")).suffix
    del content
    format = format or _BY_SUFFIX.get(suffix.lower())
    if format == "arff" or (not format and arff.looks_like_arff(text)):
        return arff.read_arff(text, options)
    if format == "cxt" or (not format and itemsets.looks_like_context(text)):
        return itemsets.read_context(text)
    undescribed = not format and options.sep is None and options.header is None
    if format == "fimi" or (undescribed and itemsets.looks_like_fimi(text, suffix.lower())):
        return itemsets.read_fimi(text)
    return delimited.read_delimited(text, options)


def read_table(
    path: PathLike,
    *,
    format: Format | None = None,
    sep: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    skip_rows: int = 0,
    sheet: str | int | None = None,
    na_values: Iterable[object] | str = (),
    dayfirst: bool | None = None,
) -> pd.DataFrame:
    """Read a file, or standard input for "-". What is not given is detected.

    Args:
        format: "text", "arff", "xlsx", "parquet", "spss", "fimi" or "cxt". Any may be gzipped.
        sep: The character between cells, or "tab" or "space".
        decimal: The decimal mark, "." or ",". The other one may separate thousands.
        encoding: The encoding of a text file.
        header: Whether the table starts with column names.
        skip_rows: Lines to skip before looking for the table.
        sheet: A workbook's sheet, by name or by number from 1.
        na_values: Further cells that mean "missing".
        dayfirst: Whether 01/02/2024 is in February.

    A guess that could be wrong gives a `DataWarning`, and a true ambiguity an `InputError`.
    Itemset files give a boolean table with `attrs["itemsets"]` set.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read_table needs the path of a file, not a {type(path).__name__}.")
    if format is not None:
        arguments.choice("format", format, FORMATS)
    if decimal is not None:
        arguments.choice("decimal", decimal, (".", ","))
    if header is not None and not isinstance(header, bool):
        raise InputError(f"header must be True, False or None, not {header!r}.")
    several = isinstance(na_values, Iterable) and not isinstance(na_values, str)
    words = tuple(map(str, na_values if several else [na_values]))
    skipped = arguments.whole_number("skip_rows", skip_rows, least=0)
    options = Options(sep, decimal, encoding, header, skipped, sheet, words, dayfirst)
    try:
        return _read(os.fspath(path), format, options)
    except InputError as error:
        name = "standard input" if path == "-" else repr(os.fspath(path))
        raise InputError(f"Cannot read {name}: {error}") from error.__cause__
