"""Columns of text as typed columns. The decimal mark is settled over the whole file."""

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sofia.common.progress import report
from sofia.errors import InputError, argument, warn
from sofia.reading.cells import numbers
from sofia.reading.cells.agreed_forms import read_amounts, read_times
from sofia.reading.cells.dates import is_date, read_dates
from sofia.reading.cells.number_columns import narrowed, read_numbers
from sofia.reading.cells.shapes import Shapes
from sofia.reading.options import Options
from sofia.reading.threads import in_threads

_SAMPLE, _ROWS_AT_AN_END, _MOST_HEADER_ROWS = 200, 10, 3
_NA = "na"  # Of the words for "missing", this one is also a region, a country and an element.
_SUFFIXES = ("K", "k", "M", "B")
_STRING = pa.string().id


def is_text(column: Any) -> bool:
    return isinstance(column, pa.ChunkedArray) and column.type.id == _STRING


def _trimmed_chunk(cells: Any) -> Any:
    """Most cells start and end with visible ASCII, which is quicker to see than to trim."""
    _, offsets, content = cells.buffers()
    if content and cells.type.id == _STRING:
        ends = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
        signed = np.frombuffer(content, np.int8)  # So that other than ASCII is below a space.
        if all(signed.take(at, mode="clip").min() > ord(" ") for at in (ends, ends - 1)):
            return cells
    return pc.utf8_trim_whitespace(cells)


def _trimmed(cells: Any) -> Any:
    if cells.num_chunks < 2:
        return pc.utf8_trim_whitespace(cells)
    return pa.chunked_array(in_threads(_trimmed_chunk, cells.chunks), cells.type)


def _without(cells: Any, words: Collection[str]) -> Any:
    """The cells, with these words in any case as missing."""
    shortest = pc.min(pc.binary_length(cells)).as_py() or 0
    if shortest > max((len(word.encode()) for word in words), default=0):
        return cells
    if isinstance(cells, pa.ChunkedArray) and cells.num_chunks > 1:
        distinct = pa.chunked_array(in_threads(pc.unique, cells.chunks), cells.type).unique()
    else:
        distinct = cells.unique()
    found = distinct.filter(pc.is_in(pc.utf8_lower(distinct), pa.array(list(words), pa.string())))
    return pc.if_else(pc.is_in(cells, found), None, cells) if len(found) else cells


def _with_quoted_na(text: Any, cells: Any) -> Any:
    return pc.if_else(pc.equal(cells, f"NA{numbers.QUOTED}"), "NA", text)


def plain_numbers(cells: Any, missing: Collection[str], mark: str) -> Any:
    """Text as Arrow numbers, if all of it is written plainly. With no decimal mark, integers."""
    if len(cells) > _SAMPLE and plain_numbers(cells[:_SAMPLE], missing, mark) is None:
        return None
    cells = _without(pc.utf8_trim_whitespace(cells), missing)
    if pc.any(pc.starts_with(cells, "+")).as_py():
        cells = pc.replace_substring_regex(cells, r"^\+(\d)", r"\1")
    if pc.any(pc.match_substring_regex(cells, "[xX.]" if mark == "," else "[xX]")).as_py():
        return None
    if pc.any(pc.match_substring_regex(cells, f"^{numbers.PADDED.pattern}$")).as_py():
        return None  # They may be codes.
    if mark == ",":
        cells = pc.replace_substring(cells, ",", ".")
    for kind in (pa.int64(), pa.float64()) if mark else (pa.int64(),):
        try:
            cells[:_SAMPLE].cast(kind)
            return cells.cast(kind)
        except pa.ArrowInvalid:
            continue
    return None


def proves_mark(cells: Any, mark: str) -> bool:
    """Whether a column of text has numbers, of which one must have this decimal mark."""
    if not pc.any(pc.match_substring(cells, mark)).as_py():
        return False
    number = rf"^\D{{0,4}}[\d.,' ]*\{mark}\d+\D{{0,4}}$"
    shapes = Shapes(cells.filter(pc.match_substring_regex(cells, number)))
    return any(numbers.proven_mark(shape.strip()) == mark for shape in shapes.texts)


def _is_flagged(cell: str) -> bool:
    return cell[-1:] in "bcdefnprsuz*" and numbers.is_numeric(re.sub(numbers.ANY_FLAG, "", cell))


class TextColumn:
    """`marks` has the decimal marks that its cells prove; `doubt` a cell that either would fit."""

    def __init__(
        self, name: Any, cells: Any, options: Options, official: Callable[[], bool]
    ) -> None:
        """`official` tells whether the file writes ":" for a gap, as statistical offices do."""
        self.name, self._options = name, options
        self._cells = cells
        self._text = _trimmed(cells)
        self._values = _without(self._text, options.missing_in_values)
        present = self._values.drop_null() if self._values.null_count else self._values
        spread = range(0, len(present), len(present) // _SAMPLE + 1)
        self._sample = [present[at].as_py() for at in spread]
        self.has_suffixes = any(cell.endswith(_SUFFIXES) for cell in self._sample)
        self.marks: set[str] = set()
        self.doubt: str | None = None
        self.lost_na = 0  # The cells of a text column that said NA.
        self._shapes = None
        if self._mostly(numbers.is_numeric):
            shapes = Shapes(self._values)
            self._shapes = self._unflagged(shapes, official) or shapes
        elif self._mostly(_is_flagged) and (
            official() or any(map(numbers.is_numeric, self._sample))
        ):
            self._shapes = self._unflagged(Shapes(self._values), official)
        if self._shapes is not None:
            self._weigh(self._shapes)

    def _mostly(self, test: Any) -> bool:
        return 2 * sum(map(test, self._sample)) >= len(self._sample)

    def _unflagged(self, shapes: Shapes, official: Callable[[], bool]) -> Shapes | None:
        """After a whole number, most letters may as well name a class or a unit, as in "5 b"."""
        strays = [code for code, text in enumerate(shapes.texts) if not numbers.is_numeric(text)]
        texts = [shapes.texts[code] for code in strays]
        if not strays or not all(text.startswith(": ") or _is_flagged(text) for text in texts):
            return None
        common = all(re.search(numbers.COMMON_FLAG, text) for text in texts)
        measured = self._mostly(numbers.is_numeric) and all(re.search("[.,]", t) for t in texts)
        if not (common or measured or official()):
            return None
        warn(
            f"In column {self.name!r}, flags after numbers were dropped, as in "
            f"{shapes.example(strays[0])!r}. To keep them, name the column in "
            f"{argument('as_text')}."
        )
        return Shapes(
            _without(pc.replace_substring_regex(self._values, numbers.ANY_FLAG, ""), [":"])
        )

    def _weigh(self, shapes: Shapes) -> None:
        for code, shape in enumerate(shapes.texts):
            if mark := numbers.proven_mark(shape):
                self.marks.add(mark)
            elif not self.doubt and numbers.is_numeric(shape):
                with_point, with_comma = numbers.readings(shape)
                alike = isinstance(with_point, tuple) == isinstance(with_comma, tuple)
                if alike and with_point != with_comma:
                    self.doubt = shapes.example(code)
        amounts = (shape[:-1] for shape in shapes.texts if shape.endswith(_SUFFIXES))
        if self.doubt and not self.marks:
            self.marks = set(islice(filter(None, map(numbers.proven_mark, amounts)), 1))

    def _as_text(self, from_sheet: bool) -> Any:
        missing = self._options.missing_in_text
        text = _without(self._text, missing) if self._values.null_count else self._text
        if text.null_count and _NA in missing - self._options.own_missing:
            text = _with_quoted_na(text, self._cells)
            said_na = pc.equal(pc.utf8_lower(self._text), _NA)
            self.lost_na = pc.sum(pc.and_(said_na, text.is_null())).as_py() or 0
        if from_sheet:
            text = pc.replace_substring(text, numbers.EXACT, "")
        return text.cast(pa.large_string()).to_pandas()

    def _in_agreed_form(self, decimal: str) -> Any:
        if self._shapes is not None and all(map(numbers.is_numeric, self._shapes.texts)):
            return None
        known = self._options.notation.amounts
        amounts = read_amounts(
            self.name, self._values, self._sample, decimal, str(self.name) in known
        )
        if amounts is None:
            months = self._options.notation.months
            return read_times(self.name, self._values, self._sample, months)
        known.append(str(self.name))
        return amounts

    def typed(self, decimal: str, from_sheet: bool) -> Any:
        if (values := self._in_agreed_form(decimal)) is not None:
            return values
        if self._shapes is not None:
            values = read_numbers(self.name, self._shapes, decimal)
        elif all(text.lower() in ("true", "false") for text in self._sample):
            lower = pc.utf8_lower(self._values)
            if set(lower.unique().to_pylist()) <= {"true", "false", None}:
                values = narrowed(pd.BooleanDtype().__from_arrow__(pc.equal(lower, "true")))
        elif self._mostly(is_date):
            values = read_dates(self.name, self._values, self._options)
        return self._as_text(from_sheet) if values is None else values


def decimal_for(column: TextColumn, in_file: set[str], sep: str | None) -> str:
    if len(column.marks) == 2:
        raise InputError(
            f"column {column.name!r} mixes decimal points and decimal commas. Use one of them, or "
            f"name the right one with {argument('decimal')} to have the other cells pointed out."
        )
    if column.marks:
        return next(iter(column.marks))
    if len(in_file) == 1 and (column.doubt or column.has_suffixes):
        return next(iter(in_file))
    if not column.doubt:
        return "."
    # A point is the usual mark, except between semicolons.
    has_comma = "," in column.doubt
    if not has_comma and (sep == "," or (sep is None and not in_file)):
        return "."
    if not in_file and (sep == "," if has_comma else sep != ";"):
        role = "a thousands separator" if has_comma else "a decimal point"
        warn(
            f"In column {column.name!r}, the mark in {column.doubt!r} was taken as {role}. If the "
            f"file has decimal commas, use {argument('decimal', ',')}."
        )
        return "."
    raise InputError(
        f"in column {column.name!r}, {column.doubt!r} could have a decimal mark or a thousands "
        f"separator. Name the decimal mark with {argument('decimal', '.')} or "
        f"{argument('decimal', ',')}."
    )


def _as_written(cells: Any, only_text: bool, options: Options) -> Any:
    """Ids and events become numbers if those are written just as the cells are. Text never does."""
    text = _without(_trimmed(cells), [""] if only_text else options.missing_in_text)
    cells = text if _NA in options.own_missing else _with_quoted_na(text, cells)
    for kind in () if only_text else (pa.int64(), pa.float64()):
        with suppress(pa.ArrowInvalid):
            if cells.cast(kind).cast(pa.string()).equals(cells):
                return cells.cast(kind)
    return cells.cast(pa.large_string()).to_pandas()


def _warn_of_na(lost: dict[Any, int]) -> None:
    counts = [f"{count:,} in column {name!r}" for name, count in lost.items() if count]
    if counts:
        more = " and more" if len(counts) > 5 else ""
        warn(
            f"Among text, cells that say NA were read as missing: {', '.join(counts[:5])}{more}. "
            f"If NA is a value there, use {argument('keep_na', True)}."
        )


def _note_words_at_an_end(name: Any, values: Any) -> None:
    """Of a column of numbers, which a few words have left a column of objects."""
    if not isinstance(values, np.ndarray) or values.dtype != object:
        return
    rows = [row for row, cell in enumerate(values.tolist()) if isinstance(cell, str)]
    near = min(_ROWS_AT_AN_END, len(values) // 3)
    if not rows or 5 * len(rows) > len(values):
        return
    at_the_top = rows[0] < _MOST_HEADER_ROWS and rows[-1] < near
    if at_the_top or rows[0] >= len(values) - near:
        remedy = argument("header_rows")
        if not at_the_top:
            remedy = argument("footer_rows", len(values) - rows[0])
        warn(
            f"Column {name!r} holds numbers, but {values[rows[0]][:30]!r} in data row "
            f"{rows[0] + 1}. If that row is no data, use {remedy}. If the word stands for a "
            f"missing value, use {argument('na_values')}."
        )


def _without_codes(frame: pd.DataFrame, options: Options, as_text: Collection[Any]) -> pd.DataFrame:
    """Make each number missing that `na_values` names, however the file writes it."""
    unpadded = (word for word in options.na_values if not re.match(r"\s*0\d", word))
    read = (numbers.read_number(word, options.decimal or ".") for word in unpadded)
    codes = [code for code in read if code is not None]
    for name, column in frame.items() if codes else ():
        holds_numbers = column.dtype.kind in "iuf" or column.dtype == object
        if holds_numbers and name not in as_text and (coded := column.isin(codes)).any():
            kind = {"i": "Int64", "u": "UInt64"}.get(column.dtype.kind, column.dtype)
            frame[name] = column.astype(kind).mask(coded)
    return frame


def _assembled(columns: dict[Any, Any]) -> pd.DataFrame:
    """Arrow numbers are converted all at once, which matters in a wide table."""
    names, bulk = list(columns), {}
    for name in names:
        if isinstance(column := columns[name], pa.ChunkedArray):
            if column.null_count and pa.types.is_integer(column.type):
                columns[name] = pd.Int64Dtype().__from_arrow__(column)
            else:
                bulk[name] = columns.pop(name)
    if not bulk:
        return pd.DataFrame(columns)
    frame = pa.table(bulk).to_pandas()
    bulk.clear()
    if columns:
        frame = pd.concat([frame, pd.DataFrame(columns)], axis=1)
    return frame if frame.columns.tolist() == names else frame[names]


def typed_frame(
    names: Sequence[Any],
    cells: list[Any],
    options: Options,
    sep: str | None,
    marks: Collection[str] = (),
    as_text: Collection[Any] = (),
) -> pd.DataFrame:
    """`cells` has each column as Arrow text or as values, and is emptied to free its memory.

    `marks` are the decimal marks of the columns that are values already.
    """
    columns, in_file = dict(zip(names, cells, strict=True)), set(marks)
    cells.clear()
    for name in as_text:
        only_text = name in options.as_text or name not in options.name_columns
        columns[name] = _as_written(columns[name], only_text, options)
    texts = [name for name in names if is_text(columns[name])]
    starts = [columns[name][: 50 * _SAMPLE] for name in texts]
    official = cache(
        lambda: any(pc.any(pc.match_substring_regex(s, r"^ *:( |$)")).as_py() for s in starts)
    )
    for name in texts:
        columns[name] = TextColumn(name, columns[name], options, official)
        in_file |= columns[name].marks
    starts.clear()
    lost_na, used, earlier = {}, set(marks), options.notation.decimal_marks
    if not in_file or len(earlier) > 1:
        in_file |= set(earlier)
    for done, name in enumerate(texts):
        report("Converting", done / len(texts))
        decimal = options.decimal or decimal_for(columns[name], in_file, sep)
        column = columns[name]
        if column.marks or column.doubt:
            used.add(decimal)
        columns[name], lost_na[name] = column.typed(decimal, sep is None), column.lost_na
        _note_words_at_an_end(name, columns[name])
    _warn_of_na(lost_na)
    options.notation.decimal_marks = [options.decimal] if options.decimal else sorted(used)
    return _without_codes(_assembled(columns), options, as_text)
