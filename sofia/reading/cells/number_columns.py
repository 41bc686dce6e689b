"""A column of text that holds numbers or intervals, as values."""

import math
import re
from collections.abc import Collection, Sequence
from decimal import Decimal
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sofia.encoding.cells import LIKE_A_CODE
from sofia.errors import InputError, warn
from sofia.reading.cells import numbers
from sofia.reading.cells.shapes import Shapes

_EXACT_DIGITS, _MOST_DIGITS = 18, 300


def narrowed(values: Any) -> Any:
    """A NumPy type, unless integers or booleans have gaps."""
    if values.dtype.kind == "f":
        return values.to_numpy(np.float64, na_value=np.nan)
    return values if values.isna().any() else values.to_numpy(values.dtype.numpy_dtype)


def _way_of(shape: str, value: Any, decimal: str) -> str | None:
    """How cells of this shape become their value in bulk, if they can."""
    mark = re.escape(decimal)
    if isinstance(value, tuple) or (isinstance(value, int) and shape.count("1") >= _EXACT_DIGITS):
        return None
    if re.fullmatch(rf"-?(?:[01]*{mark}?[01]*(?:[eE][-+]?[01]+)?|(?i:inf|infinity))", shape):
        return "as it is"
    bare = re.sub(rf"[^01{mark}]", "", shape).replace(decimal, ".")
    if "e" in shape.lower().replace("eur", "") or not re.fullmatch(r"[01]+\.?[01]*|\.[01]+", bare):
        return None
    if float(bare) != abs(value) or (isinstance(value, int) and "." in bare):
        return None
    return "negated" if value < 0 or math.copysign(1, value) < 0 else "undressed"


def _in_bulk(shapes: Shapes, decimal: str) -> Any:
    """None if some cells need reading one by one. Stray words stay, for the miner to name."""
    ways: dict[str, list[int]] = {}
    whole = True
    for code, shape in enumerate(shapes.texts):
        value = numbers.read_cell(shape, decimal)
        way = "stray" if value is None else _way_of(shape, value, decimal)
        if way is None:
            return None
        ways.setdefault(way, []).append(code)
        whole = whole and not isinstance(value, float)
    strays = shapes.rows(ways.pop("stray", []))
    values = np.zeros(shapes.codes.size, np.int64 if whole else np.float64)
    for way, codes in ways.items():
        rows = shapes.rows(codes)
        cells = shapes.cells.take(rows)
        if way != "as it is":
            cells = pc.replace_substring_regex(cells, f"[^0-9{decimal}]+", "")
        if decimal == ",":
            cells = pc.replace_substring(cells, ",", ".")
        read = cells.cast(pa.int64() if whole else pa.float64()).to_numpy()
        values[rows] = -read if way == "negated" else read
    absent = shapes.codes < 0
    if strays.size:
        mixed = values.astype(object)
        mixed[absent], mixed[strays] = None, shapes.cells.take(strays).to_pylist()
        return mixed
    if whole:
        return narrowed(pd.arrays.IntegerArray(values, absent))
    values[absent] = np.nan
    return values


def _number_array(values: Sequence[Any]) -> Any:
    if all(isinstance(value, int) for value in values):
        for kind, low, high in (("Int64", -(1 << 63), 1 << 63), ("UInt64", 0, 1 << 64)):
            if all(low <= value < high for value in values):
                return pd.array(values, kind)
    return pd.array(np.array(values, float))


def _intervals(name: Any, texts: list[str], values: list[Any], codes: np.ndarray) -> Any:
    """None if the pairs are points or lists, and not the ends of intervals."""
    pairs = [value if isinstance(value, tuple) else (value, value) for value in values]
    reversed_pairs = [code for code, (low, high) in enumerate(pairs) if low > high]
    if not reversed_pairs:
        return pd.arrays.IntervalArray.from_tuples(pairs, "both").take(codes, allow_fill=True)
    code = reversed_pairs[0]
    if texts[code].startswith("(") or (len(reversed_pairs) > 1 and texts[code].startswith("[")):
        warn(f"Column {name!r} is read as text: {texts[code]!r} is no interval.")
        return None
    raise InputError(
        f"the interval {texts[code]!r} in column {name!r}, data row "
        f"{(codes == code).argmax() + 1}, is reversed. Write its lower end first."
    )


def are_long_ids(cells: Collection[str]) -> bool:
    """Tell whether these distinct cells are ids that no number type holds, and not large amounts.

    Ids have one length and would lose digits, or else would be rounded into each other.
    """
    if not all(cell.isascii() and cell.isdigit() and len(cell) < _MOST_DIGITS for cell in cells):
        return False
    if max(map(int, cells), default=0) < 1 << 64:
        return False
    rounded = {float(cell) for cell in cells}
    loses_digits = any(
        Decimal(cell) not in (float(cell), Decimal(repr(float(cell)))) for cell in cells
    )
    return len(rounded) < len(cells) or (loses_digits and len(set(map(len, cells))) == 1)


def note_long_ids(name: Any) -> None:
    warn(f"Column {name!r} is read as text, since its whole numbers are too long to hold exactly.")


def _are_codes(shapes: Shapes, decimal: str) -> bool:
    """Tell whether a column with words among its numbers would lose by converting those."""
    is_word = [numbers.read_cell(text, decimal) is None for text in shapes.texts]
    words = list(compress(shapes.texts, is_word))
    others = [code for code, wordy in enumerate(is_word) if not wordy]
    if not words:
        return False
    if any(re.fullmatch(r"0\d+([.,]\d+)?", shapes.texts[code]) for code in others):
        return True
    if not all(map(LIKE_A_CODE.fullmatch, words)):
        return False
    texts = shapes.cells.take(shapes.rows(others)).unique().to_pylist()
    return any(
        str(numbers.read_cell(text, decimal)) != text.replace(decimal, ".") for text in texts
    )


def _merged_codes(shapes: Shapes) -> tuple[str, str] | None:
    """Return two cells, such as 0120 and 120, that would become one number."""
    if not any(numbers.PADDED.fullmatch(text) for text in shapes.texts):
        return None
    cells = shapes.cells.unique().drop_null()
    cells = cells.filter(pc.utf8_is_digit(cells))
    bare = pc.utf8_ltrim(cells, "0").to_pandas()
    if bare.is_unique:
        return None
    first, second, *_ = cells.filter((bare == bare[bare.duplicated().argmax()]).to_numpy())
    return first.as_py(), second.as_py()


def _mixed_units(shapes: Shapes) -> tuple[str, str] | None:
    """Return two cells that are not on one scale, such as $5 and €5, or 12% and 0.14."""
    examples: dict[str, int] = {}
    for code, text in enumerate(shapes.texts):
        if numbers.is_numeric(text) and "1" in text:  # Zero is the same on any scale.
            examples.setdefault(numbers.unit_of(text), code)
    if "%" not in examples:  # Only the first of many amounts may have the sign.
        examples.pop("", None)
    if len(examples) < 2:
        return None
    first, second, *_ = map(shapes.example, examples.values())
    return first, second


def read_numbers(name: Any, shapes: Shapes, decimal: str) -> Any:
    """None if the column is better read as text."""
    if len(shapes.texts) > 1 and _are_codes(shapes, decimal):
        return None
    if pair := _merged_codes(shapes):
        warn(f"Column {name!r} is read as text, to keep {pair[0]!r} and {pair[1]!r} apart.")
        return None
    if pair := _mixed_units(shapes):
        warn(
            f"Column {name!r} is read as text, since {pair[0]!r} and {pair[1]!r} are not on one "
            "scale. For numbers, write all of its cells in one unit."
        )
        return None
    if any(len(text) > _EXACT_DIGITS + 1 and text.isdigit() for text in shapes.texts):
        distinct = shapes.cells.unique().drop_null().to_pylist()
        if are_long_ids([cell for cell in distinct if numbers.is_numeric(cell)]):
            return note_long_ids(name)
    if (values := _in_bulk(shapes, decimal)) is not None:
        return values
    encoded = shapes.cells.dictionary_encode()
    texts, codes = encoded.dictionary.to_pylist(), encoded.indices.fill_null(-1).to_numpy()
    values = [numbers.read_cell(text, decimal) for text in texts]
    if None in values:
        mixed = [texts[code] if value is None else value for code, value in enumerate(values)]
        return np.fromiter([*mixed, None], object)[codes]
    if any(isinstance(value, tuple) for value in values):
        return _intervals(name, texts, values, codes)
    return narrowed(_number_array(values).take(codes, allow_fill=True))
