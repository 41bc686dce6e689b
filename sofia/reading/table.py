"""`read_table`: tells a file's format by its content, and hands it to that format's reader."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import islice
from typing import Any, Literal, get_args

import pandas as pd

from sofia.common import arguments
from sofia.common.choices import Format
from sofia.common.files import PathLike
from sofia.encoding.itemsets.transactions import Transactions
from sofia.errors import InputError, SofiaWarning, argument
from sofia.reading.delimited.reader import read_delimited
from sofia.reading.formats import (
    arff,
    event_lines,
    itemsets,
    json_lines,
    other_books,
    spmf,
    typed,
    xlsx,
)
from sofia.reading.formats.sheets import Book, read_book
from sofia.reading.formats.signatures import binary_format, not_read
from sofia.reading.options import Options, too_large_for_memory, words
from sofia.reading.source import open_source
from sofia.reading.text import Text

_BOOKS: dict[str, Callable[[bytes], Book]] = {
    "xlsx": xlsx.open_xlsx,
    "xls": other_books.open_xls,
    "ods": other_books.open_ods,
}
_TYPED = {
    "parquet": typed.read_parquet,
    "feather": typed.read_feather,
    "spss": typed.read_spss,
    "stata": typed.read_stata,
}
# Lines of a label and of index:value, where some value is not the minutes of a time.
_LIBSVM = re.compile(
    r"(?=(.*\n){0,2}.*:(?![0-5]\d\s))([-+\d.,]+([ \t]+(qid|\d+):[-+\d.eE]+)+ *(#.*)?\n){3}"
)
_BY_SUFFIX = {f".{name}": name for name in ("arff", "cxt", "fimi", "jsonl")} | {".ndjson": "jsonl"}


@contextmanager
def _blaming_the_file(format: str) -> Iterator[None]:
    try:
        yield
    except (InputError, SofiaWarning, KeyboardInterrupt, MemoryError):
        raise
    except ImportError as error:
        raise InputError(
            f"a library that reads {format} files did not load ({error}). The file may be fine. "
            "Install that library again, or save the table as CSV."
        ) from error
    except BaseException as error:  # Each library has its own errors, and Rust's are no Exception.
        raise InputError(
            f"it is damaged, or is no {format} file ({error}). Save it again, or as CSV."
        ) from error


def _without_codes(frame: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Apply `na_values` to a table whose format has types of its own."""
    if options.written is not None:
        options.written.keep_values(frame)
    codes: list[object] = list(options.na_values)
    for word in options.na_values:
        with suppress(ValueError):
            codes.append(float(word))
    return frame.mask(frame.isin(codes)) if codes else frame


def _text_format(text: Text, options: Options, holds_itemsets: bool) -> str:
    start = text.start  # This refuses an empty file, whatever its suffix.
    if text.source.suffix in _BY_SUFFIX:
        return _BY_SUFFIX[text.source.suffix]
    if arff.looks_like_arff(text):
        return "arff"
    if itemsets.looks_like_context(text):
        return "cxt"
    if options.sep is None and json_lines.are_records("".join(islice(text.lines(), 9))):
        return "jsonl"
    if options.sep is None and re.match(r'\s*(\[\s*[{\[]|\{\s*"[^"]*"\s*:)', start):
        raise not_read("a JSON document", "Save it as JSON Lines, an object to a line, or as CSV.")
    if options.sep is None and spmf.are_sequences(start.splitlines(), strict=True):
        raise InputError(
            "it holds sequences in SPMF's format. Mine them with `sofia mine --sequences`. If it "
            f"is a table, use {argument('sep', 'space')}."
        )
    if options.sep is None and _LIBSVM.match(start):
        remedy = "Load it with sklearn.datasets.load_svmlight_file, and save it as CSV."
        raise not_read("a file in libsvm's format", remedy)
    if holds_itemsets and itemsets.has_crosses(text, options):
        return "crosses"
    if holds_itemsets and text.source.suffix == ".dat":
        return "fimi"
    if options.sep is None and options.header is None and itemsets.looks_like_fimi(text):
        return "fimi"
    return "fimi" if holds_itemsets and itemsets.could_be_baskets(text, options) else "text"


def _read(
    path: str, format: str | None, options: Options, holds_itemsets: bool
) -> pd.DataFrame | Transactions:
    source = open_source(path)
    format = format or binary_format(source)
    if format in _BOOKS:
        with _blaming_the_file(format):
            return read_book(_BOOKS[format](source.whole()), options)
    if format in _TYPED:
        with _blaming_the_file(format):
            frame = _TYPED[format](source.whole(), options)
        return _without_codes(frame, options)
    text = Text.of(source, options.encoding)
    format = format or _text_format(text, options, holds_itemsets)
    if format == "jsonl":
        with _blaming_the_file("JSON Lines"):
            return _without_codes(json_lines.read_json_lines(text, options), options)
    if format == "crosses":
        exact = replace(
            options, header_rows=1, footer_rows=options.footer_rows or 0, row_labels=False
        )
        return read_delimited(text, exact)
    if format == "arff":
        return arff.read_arff(text, options)
    if format == "cxt":
        return itemsets.read_context(text)
    if format == "fimi":
        return itemsets.read_baskets(text, options)
    return read_delimited(text, options)


@contextmanager
def _naming(path: PathLike) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError) as error:
        name = "standard input" if path == "-" else repr(os.fspath(path))
        why = error if isinstance(error, InputError) else too_large_for_memory()
        raise InputError(f"Cannot read {name}: {why}") from error.__cause__


def read_file(
    path: PathLike, format: Format | None, options: Options, holds_itemsets: bool = False
) -> pd.DataFrame | Transactions:
    """As `read_table`, but a file of baskets is not made into a table."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read_table needs the path of a file, not a {type(path).__name__}.")
    if format is not None:
        arguments.choice("format", format, get_args(Format))
    with _naming(path):
        found = _read(os.fspath(path), format, options, holds_itemsets)
    if not isinstance(found, pd.DataFrame):
        return found
    if options.as_text:
        found.attrs["as_text"] = list(options.as_text)
    options.notation.attach_to(found)
    return itemsets.with_crosses_as_flags(found) if holds_itemsets else found


def read_sequences(path: str, options: Options | None = None) -> list[Any]:
    """A sequence from each line of a text file."""
    options = options or Options()
    with _naming(path):
        if format := binary_format(source := open_source(path)):
            raise InputError(
                f"it is no text, but {format}. For a log, give {argument('case')} and "
                f"{argument('event')}."
            )
        return event_lines.read_event_lines(Text.of(source, options.encoding), options)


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
    keep_user_missing: bool = False,
    keep_codes: bool = False,
    keep_na: bool = False,
    header_rows: int | None = None,
    footer_rows: int | None = None,
    row_labels: bool | None = None,
    multiline: bool | None = None,
    keep_comments: bool = False,
    as_text: Iterable[object] | str = (),
    local_time: bool = False,
) -> pd.DataFrame:
    """Read a file into a DataFrame. What is not given is detected.

    Args:
        path: The file, or "-" for standard input.
        format: Such as "text", "xlsx" or "parquet". Any may be packed with gzip, bz2, xz or zip.
        sep: The character between cells, or "tab" or "space".
        decimal: The decimal mark, "." or ",". The other one may separate thousands.
        encoding: The encoding of a text file.
        header: Whether the table starts with column names.
        skip_rows: Lines to skip before looking for the table.
        sheet: A workbook's sheet, by name or by number from 1.
        na_values: Further cells that mean "missing".
        dayfirst: Whether 01/02/2024 is in February.
        keep_user_missing: Whether the user-missing codes of an SPSS file stay values.
        keep_codes: Whether the labelled codes of an SPSS or Stata file stay numbers.
        keep_na: Whether words such as "NA" and "null" stay values in a column of text.
        header_rows: The table starts right after `skip_rows`, with this many rows of header.
        footer_rows: Exactly this many rows at the end are no data.
        row_labels: Whether the first column is the index.
        multiline: Whether a quoted cell may span lines.
        keep_comments: Whether lines that start with # are rows.
        as_text: Columns whose cells stay as they are written.
        local_time: Whether a time such as 09:00+02:00 is read as 09:00, and not as 07:00 UTC.

    A guess that could be wrong gives a `DataWarning`, and a true ambiguity an `InputError`.
    Itemset files give a boolean table with `attrs["itemsets"]` set.

    Examples:
        >>> sofia.read_table("data/auto_mpg.csv").shape
        (392, 9)
    """
    options = Options(
        sep=sep,
        decimal=decimal,
        encoding=encoding,
        header=header,
        skip_rows=skip_rows,
        sheet=sheet,
        na_values=words(na_values),
        dayfirst=dayfirst,
        keep_user_missing=keep_user_missing,
        keep_codes=keep_codes,
        keep_na=keep_na,
        header_rows=header_rows,
        footer_rows=footer_rows,
        row_labels=row_labels,
        multiline=multiline,
        keep_comments=keep_comments,
        as_text=words(as_text),
        local_time=local_time,
    )
    found = read_file(path, format, options)
    return itemsets.as_table(found) if isinstance(found, Transactions) else found
