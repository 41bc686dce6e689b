"""Columns of text as typed columns. The decimal mark is settled over the whole file."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sofia.errors import DataWarning, InputError, warn
from sofia.reading import numbers
from sofia.reading.dates import is_date, read_dates
from sofia.reading.options import Options

_SAMPLE = 200
_LIKE_THOUSANDS = r"^[-+]?[1-9]\d{0,2}\.\d{3}$"
_FRACTION = r"^[^eE]*\.[^eE]*$"


def _cast(cells: Any) -> Any:
    """The fast way for plainly written numbers; None for any other column."""
    for kind in (pa.int64(), pa.uint64(), pa.float64()):
        try:
            pc.cast(cells[:_SAMPLE], kind)
            typed = pc.cast(cells, kind)
        except pa.ArrowInvalid:
            continue
        return None if pc.any(pc.starts_with(cells, "0x", ignore_case=True)).as_py() else typed
    return None


def _number_array(values: Sequence[Any]) -> Any:
    present = [value for value in values if value is not None]
    if all(isinstance(value, int) for value in present):
        for kind, low, high in (("Int64", -(1 << 63), 1 << 63), ("UInt64", 0, 1 << 64)):
            if all(low <= value < high for value in present):
                return pd.array(values, kind)
    return pd.array(np.array([np.nan if value is None else value for value in values], float))


def _narrowed(values: Any) -> Any:
    """A NumPy type, unless integers have gaps."""
    if values.dtype.kind == "f":
        return values.to_numpy(np.float64, na_value=np.nan)
    return values if values.isna().any() else values.to_numpy(values.dtype.numpy_dtype)


class TextColumn:
    """`marks` has the decimal marks that its cells prove; `doubt` a cell that either would fit."""

    def __init__(self, name: Any, cells: Any, missing: Sequence[str]) -> None:
        cells = pc.utf8_trim_whitespace(cells)
        absent = pc.is_in(pc.utf8_lower(cells), pa.array(missing, pa.string()))
        self.name, self._cells = name, pc.if_else(absent, None, cells)
        self.marks: set[str] = set()
        self.doubt: str | None = None
        self._plain = _cast(self._cells)
        present = self._cells.drop_null()
        if self._plain is None:
            self._sample = present.take(np.arange(0, len(present), len(present) // _SAMPLE + 1))
            self._numeric = self._mostly(numbers.is_numeric)
            for cell in present.unique().to_pylist() if self._numeric else ():
                self._weigh(cell)
        elif pa.types.is_floating(self._plain.type):
            fractions = present.filter(pc.match_substring_regex(present, _FRACTION))
            doubtful = pc.match_substring_regex(fractions, _LIKE_THOUSANDS)
            if len(fractions) and pc.all(doubtful).as_py():
                self.doubt = fractions[0].as_py()
            elif len(fractions):
                self.marks = {"."}

    def _mostly(self, test: Any) -> bool:
        return 2 * sum(map(test, self._sample.to_pylist())) >= len(self._sample)

    def _weigh(self, cell: str) -> None:
        if "." in cell or "," in cell:
            with_point, with_comma = numbers.readings(cell)
            if (with_point is None) != (with_comma is None):
                self.marks.add("," if with_point is None else ".")
            elif with_point != with_comma:
                self.doubt = self.doubt or cell

    def typed(self, decimal: str, dayfirst: bool | None) -> Any:
        if self._plain is not None and (decimal == "." or not (self.marks or self.doubt)):
            kinds = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
            return _narrowed(self._plain.to_pandas(types_mapper=kinds.get).array)
        encoded = self._cells.combine_chunks().dictionary_encode()
        texts, codes = encoded.dictionary.to_pylist(), encoded.indices.fill_null(-1).to_numpy()
        if self._plain is not None or self._numeric:
            return self._numbers(texts, codes, decimal)
        if all(text.lower() in ("true", "false") for text in texts):
            truths = pd.array([text.lower() == "true" for text in texts], "boolean")
            return _narrowed(truths.take(codes, allow_fill=True))
        if self._mostly(is_date):
            dates = read_dates(self.name, texts, dayfirst)
            if not dates.isna().any():
                return dates.take(codes, allow_fill=True)
            stray = int(dates.isna().argmax())
            warn(
                f"Column {self.name!r} is read as text: it holds dates, but {texts[stray]!r} in "
                f"data row {(codes == stray).argmax() + 1}. Correct that, or use na_values=.",
                DataWarning,
            )
        return np.array([*texts, None], object)[codes]

    def _numbers(self, texts: list[str], codes: Any, decimal: str) -> Any:
        values = [numbers.read_cell(text, decimal) for text in texts]
        if None in values:  # Stray words stay in place, for the miner to name.
            mixed = [text if v is None else v for text, v in zip(texts, values, strict=True)]
            return np.fromiter([*mixed, None], object)[codes]
        if not any(isinstance(value, tuple) for value in values):
            return _narrowed(_number_array(values).take(codes, allow_fill=True))
        pairs: list[Any] = [v if isinstance(v, tuple) else (v, v) for v in values]
        for code, (low, high) in enumerate(pairs):
            if low > high:
                raise InputError(
                    f"the interval {texts[code]!r} in column {self.name!r}, data row "
                    f"{(codes == code).argmax() + 1}, is reversed. Write its lower end first."
                )
        return pd.arrays.IntervalArray.from_tuples(pairs, "both").take(codes, allow_fill=True)


def _decimal_for(column: TextColumn, in_file: set[str], sep: str | None) -> str:
    if len(column.marks) == 2:
        raise InputError(
            f"column {column.name!r} mixes decimal points and decimal commas. Use one of them, or "
            "name the right one with decimal= to have the other cells pointed out."
        )
    if column.marks or not column.doubt:
        return next(iter(column.marks), ".")
    if len(in_file) == 1:
        return next(iter(in_file))
    if "," not in column.doubt and sep != ";" and (not in_file or sep == ","):
        return "."
    if sep == "," and not in_file:
        warn(
            f"In column {column.name!r}, the comma in {column.doubt!r} was taken to separate "
            'thousands. If it is a decimal comma, use decimal=",".',
            DataWarning,
        )
        return "."
    raise InputError(
        f"in column {column.name!r}, {column.doubt!r} could have a decimal mark or a thousands "
        'separator. Name the decimal mark with decimal="." or decimal=",".'
    )


def missing_words(options: Options) -> list[str]:
    return [*numbers.MISSING, *(word.strip().lower() for word in options.na_values)]


def typed_frame(
    names: Sequence[Any], cells: Sequence[Any], options: Options, sep: str | None
) -> pd.DataFrame:
    """`cells` holds an Arrow column of text for each name."""
    missing = missing_words(options)
    columns = [TextColumn(*pair, missing) for pair in zip(names, cells, strict=True)]
    in_file = {mark for column in columns for mark in column.marks}
    return pd.DataFrame(
        {
            column.name: column.typed(
                options.decimal or _decimal_for(column, in_file, sep), options.dayfirst
            )
            for column in columns
        }
    )
