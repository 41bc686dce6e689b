"""A pandas column as ordered keys, or the reason why it has none."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arguments import is_number
from sofia.common.arrays import Array
from sofia.encoding.scale import Scale
from sofia.errors import InputError, argument, converting

MOST_CATEGORIES = 1_000
TOO_MANY_CATEGORIES = f"more than {MOST_CATEGORIES:,} categories"
_SAMPLE = 25

LIKE_A_CODE = re.compile(r"[A-Za-z]{1,4}[- ]?\d+(\.\d+)?[A-Za-z]{0,2}|\d+[A-Za-z]{1,2}\d*")
_MOST_DIGITS = 19  # Longer rows of digits are ids.


@dataclass(frozen=True)
class Cells:
    """For point values `high` is `low`. Keys at missing cells mean nothing."""

    scale: Scale
    low: Array
    high: Array
    missing: Array | None

    def take(self, rows: Array) -> "Cells":
        low = self.low[rows]
        missing = None if self.missing is None else self.missing[rows]
        return _cells(self.scale, low, missing, None if self.high is self.low else self.high[rows])


@dataclass(frozen=True)
class Unusable:
    reason: str
    suspicious: bool = False  # The user probably meant this column to be mined.
    like_numbers: bool = False  # It is text, much of which reads as numbers.
    without_cells: str = ""  # The reason for a result to keep, if the other one quotes a cell.


def place(name: Any, row: Any) -> str:
    return f"column {name!r}, data row {int(row) + 1}"


def _cells(scale: Scale, low: Array, missing: Array | None, high: Array | None = None) -> Cells:
    absent = missing if missing is not None and missing.any() else None
    return Cells(scale, low, low if high is None else high, absent)


def read_cells(column: pd.Series) -> Cells | Unusable:
    cells = _by_type(column)
    if isinstance(cells, Cells) and isinstance(column.dtype, pd.ArrowDtype):
        return replace(cells, scale=replace(cells.scale, arrow=True))
    return cells


def _by_type(column: pd.Series) -> Cells | Unusable:
    kind = column.dtype
    if isinstance(kind, pd.SparseDtype):
        return read_cells(column.sparse.to_dense())
    if isinstance(kind, pd.CategoricalDtype):
        return _labels(column.array, "ordered") if kind.ordered else Unusable("categories")
    if isinstance(kind, pd.IntervalDtype):
        return _intervals(
            column, pd.Series(column.array.left), pd.Series(column.array.right), "intervals"
        )
    if kind.kind == "f":
        return _floats(column)
    if kind.kind in "iub":
        scale = Scale("boolean" if kind.kind == "b" else "integer")
        if isinstance(kind, np.dtype):
            return _cells(scale, column.to_numpy(), None)
        keys = column.to_numpy(kind.numpy_dtype, na_value=kind.numpy_dtype.type(0))
        return _cells(scale, keys, column.isna().to_numpy())
    if kind.kind in "mM":
        return _temporal(column)
    if isinstance(kind, pd.StringDtype):
        return _text(column)
    return _casting(_objects(column.astype(object)))


def is_text_on_request(column: pd.Series) -> bool:
    """Whether the reader was told to keep it as text. No note should then advise converting it."""
    return str(column.name) in column.attrs.get("as_text", ())


def read_categories(column: pd.Series) -> Cells | Unusable:
    """An unordered column, to be mined as one item per value."""
    try:
        labels = pd.Categorical(column).remove_unused_categories()
    except TypeError:
        return Unusable("neither numbers nor categories")
    if len(labels.categories) > MOST_CATEGORIES:
        return Unusable(TOO_MANY_CATEGORIES, suspicious=True)
    return _labels(labels, "category")


def repeats_labels(column: pd.Series, most: int = MOST_CATEGORIES) -> bool:
    """Whether text that is like numbers has few values that recur, as codes and grades do."""
    labels = column.astype(str)[column.notna()].nunique()
    return bool(labels <= min(most, max(2, column.count() / 2)))


def _labels(labels: Any, kind: Any) -> Cells:
    return _cells(Scale(kind, tuple(labels.categories.tolist())), labels.codes, labels.codes < 0)


def _floats(column: pd.Series) -> Cells:
    native = isinstance(column.dtype, np.dtype)
    keys = column.to_numpy() if native else column.to_numpy(np.float64, na_value=np.nan)
    stored = np.dtype(getattr(column.dtype, "numpy_dtype", keys.dtype))
    scale = Scale("number", precision=stored.name if stored.itemsize < 8 else "float64")
    if np.isfinite(keys).all():
        return _cells(scale, keys, None)
    if (infinite := np.isinf(keys)).any():
        raise InputError(
            f"There is an infinite value in {place(column.name, infinite.argmax())}. Replace it "
            f"with a finite or a missing value, or leave the column out with {argument('drop')}."
        )
    return _cells(scale, keys, np.isnan(keys))


def _temporal(column: pd.Series) -> Any:
    duration = column.dtype.kind == "m"
    index = pd.TimedeltaIndex(column) if duration else pd.DatetimeIndex(column)
    scale = Scale(
        "duration" if duration else "datetime", (), index.unit, getattr(index, "tz", None)
    )
    cells = _cells(scale, index.asi8, index.isna())
    return _casting(cells) if isinstance(column.dtype, pd.ArrowDtype) else cells


def _casting(cells: Cells | Unusable) -> Cells | Unusable:
    """For a column of objects or Arrow times, which a query cannot compare as they are."""
    if isinstance(cells, Unusable) or cells.scale.cells != "points":
        return cells
    scale = cells.scale
    zoned = "" if scale.zone is None else ", UTC"
    cast = {
        "number": "float64",
        "integer": "UInt64" if cells.low.dtype.kind == "u" else "Int64",
        "datetime": f"datetime64[{scale.unit}{zoned}]",
        "duration": f"timedelta64[{scale.unit}]",
    }.get(scale.kind, "")
    return replace(cells, scale=replace(scale, cast=cast))


def _objects(column: pd.Series) -> Cells | Unusable:
    missing = column.isna()
    if missing.all():
        return Unusable("no values")
    content = pd.api.types.infer_dtype(column[~missing])
    try:
        if content == "integer":
            whole = "UInt64" if column[~missing].max() >= 1 << 63 else "Int64"
            return read_cells(column.where(~missing, None).astype(whole))
        if content in ("floating", "mixed-integer-float", "decimal"):
            return _floats(column.where(~missing, np.nan).astype(np.float64))
        if content == "boolean":
            return read_cells(column.astype("boolean"))
        if content in ("datetime", "datetime64"):
            return _temporal(pd.to_datetime(column))
        if content == "date":
            cells = _temporal(pd.to_datetime(column))
            return replace(cells, scale=replace(cells.scale, kind="date"))
        if content in ("timedelta", "timedelta64"):
            return _temporal(pd.to_timedelta(column))
    except (OverflowError, TypeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        return Unusable(f"values that fit no one 64-bit type ({error})", suspicious=True)
    return _text(column) if content == "string" else _mixed(column)


def _is_point(cell: Any) -> bool:
    return is_number(cell) or isinstance(cell, Decimal)


def _ends(cell: Any) -> tuple[Any, Any] | None:
    if isinstance(cell, pd.Interval):
        return cell.left, cell.right
    if isinstance(cell, tuple | list) or (isinstance(cell, np.ndarray) and cell.ndim == 1):
        pair = len(cell) == 2 and all(end is None or _is_point(end) for end in cell)
        return (cell[0], cell[1]) if pair else None
    return (cell, cell) if _is_point(cell) else None


def _mixed(column: pd.Series) -> Cells | Unusable:
    cells = column.tolist()
    ends = [
        (None, None) if absent else _ends(cell)
        for cell, absent in zip(cells, column.isna(), strict=True)
    ]
    pairs = [pair for pair in ends if pair is not None]
    if len(pairs) < len(ends):
        return _text(column)
    low, high = (pd.Series(end, dtype=object, name=column.name) for end in zip(*pairs, strict=True))
    if not all(map(_is_point, column.dropna())):
        only_pairs = all(isinstance(cell, tuple | list) for cell in column.dropna())
        return _intervals(column, low, high, cells="pairs" if only_pairs else "mixed")
    return _floats(low.astype(np.float64))


def _intervals(column: pd.Series, low: pd.Series, high: pd.Series, cells: Any) -> Cells | Unusable:
    ends = pd.concat([low, high], ignore_index=True)
    infinite = ends.isin([np.inf, -np.inf]).to_numpy()
    if infinite.any():
        raise InputError(
            f"There is an infinite interval in {place(column.name, infinite.argmax() % len(low))}. "
            f"Give it finite ends, or leave the column out with {argument('drop')}."
        )
    both = read_cells(ends)
    if isinstance(both, Unusable):
        return both
    lows, highs = both.low.reshape(2, -1)
    missing = ends.isna().to_numpy().reshape(2, -1).any(axis=0)
    if (backwards := (lows > highs) & ~missing).any():
        row = backwards.argmax()
        raise InputError(
            f"The interval {column.iloc[row]} in {place(column.name, row)} is reversed. "
            "Write its lower end first."
        )
    return _cells(replace(both.scale, cells=cells), lows, missing, highs)


def is_long_id(cell: str) -> bool:
    return len(cell) > _MOST_DIGITS and cell.isdigit()


def _reads_as_number(cell: Any) -> bool:
    if not isinstance(cell, str):
        return _ends(cell) is not None
    if is_long_id(cell):
        return False
    try:
        float(cell)
    except ValueError:
        return False
    return True


def _text(column: pd.Series) -> Unusable:
    """Tell text from numbers that a stray word, or their type, turned into text."""
    present = np.flatnonzero(~pd.isna(column.array))
    if not present.size:
        return Unusable("no values")
    sample = column.array[present[:: -(-present.size // _SAMPLE)]].tolist()
    if 5 * sum(map(_reads_as_number, sample)) < len(sample):
        return Unusable("text" if isinstance(sample[0], str) else "neither numbers nor dates")
    cells = column.array[present].tolist()
    strays = [index for index, cell in enumerate(cells) if not _reads_as_number(cell)]
    if not strays:
        reason = f"numbers stored as text; convert them{converting('pd.to_numeric')}"
        return Unusable(reason, suspicious=True, like_numbers=True)
    if 2 * len(strays) > len(cells) and len({str(cells[index]) for index in strays}) > 1:
        return Unusable("text")
    if len(strays) > 1 and all(LIKE_A_CODE.fullmatch(str(cells[index])) for index in strays):
        reason = f"codes of digits and letters, such as {cells[strays[0]]!r}"
        return Unusable(reason, True, True, without_cells="codes of digits and letters")
    others = f" and {len(strays) - 1} more such cell(s)" if len(strays) > 1 else ""
    return Unusable(
        f"numbers, but {cells[strays[0]]!r} in data row {present[strays[0]] + 1}{others}; correct "
        f"that, or have it read as missing with {argument('na_values')}",
        suspicious=True,
        like_numbers=True,
        without_cells=f"numbers, but a word in data row {present[strays[0]] + 1}{others}",
    )
