"""Applies patterns to rows that were not mined."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.calendar import part_values, source_name
from sofia.encoding.cells import Unusable, read_cells
from sofia.encoding.frames import as_frame, in_pandas, is_numbered
from sofia.encoding.scale import LABELLED, TEMPORAL, Scale
from sofia.encoding.schema import PRESENCE, Column, End, Schema
from sofia.errors import InputError, warn

# Which rows satisfy one end of a column, given its key.
Test = Callable[[End, Any], Array]
_PLAIN_NUMBER = re.compile(r"[-+]?[0-9.,]+([eE][-+]?[0-9]+)?")


def names_by_place(schema: Schema, width: int) -> list[Any]:
    """What the columns of a matrix stand for, which has no names of its own."""
    names, left_out = schema.names, list(schema.dropped_columns)
    places, labels = list(range(width)), {*names, *left_out}
    numbered = schema.labels_are_places
    if numbered is None:
        numbered = labels == set(range(len(labels)))
    if numbered and not labels.isdisjoint(places):
        # If it lacks a column that was left out, the later ones have moved.
        if not left_out or width >= len(labels) or names == list(range(len(names))):
            return places
    elif width == len(names) and not left_out:
        return names
    raise InputError(
        f"The data has {width:,} columns without names, so which is which cannot be told. "
        "Pass a table with the names of the columns that were mined."
    )


def frame_for(schema: Schema, data: Any) -> pd.DataFrame:
    data = in_pandas(data)
    if isinstance(data, pd.DataFrame):
        return as_frame(data) if len(data) else data
    frame = as_frame(data)
    if not isinstance(data, dict) and is_numbered(frame):
        frame.columns = pd.Index(names_by_place(schema, frame.shape[1]), tupleize_cols=False)
    return frame


def lacks_column(name: Any, present: Iterable[str]) -> InputError:
    alike = [other for other in present if other.strip().casefold() == str(name).casefold()]
    remedy = "Pass a table with the columns that were mined."
    if alike:
        remedy = f"If {alike[0]!r} is that column, rename it."
    return InputError(f"The patterns bound column {name!r}, which the data lacks. {remedy}")


def _wrong_type(column: Column, values: pd.Series) -> InputError:
    for row, cell in enumerate(values if column.scale.kind in ("number", "integer") else (), 1):
        if isinstance(cell, str) and not _PLAIN_NUMBER.fullmatch(cell.strip()):
            return InputError(
                f"Column {column.name!r} was mined as numbers, but data row {row:,} holds "
                f"{cell!r}. Convert such cells to numbers, or leave them empty."
            )
    return InputError(
        f"Column {column.name!r} was mined as {column.scale.kind} values, but here its type is "
        f"{values.dtype}. Convert it to the type that was mined."
    )


def values_in(frame: pd.DataFrame, place: int, column: Column) -> pd.Series:
    """The frame's column at that place, converted as the mined one was."""
    values = frame.iloc[:, place]
    if column.scale.notation:
        from sofia.reading.cells.text_values import in_notation

        values = in_notation(values, column.scale.notation)
    return part_values(values, column.scale) if column.scale.part else values


def _ordered_test(low: Any, high: Any, known: Array, bound: Callable[[Any, bool], Any]) -> Test:
    def test(end: End, key: Any) -> Array:
        if end in ("equal", "unequal"):
            return np.asarray(low == key if end == "equal" else low != key) & known
        return (
            np.asarray(low >= bound(key, True) if end == "low" else high <= bound(key, False))
            & known
        )

    return test


def label_codes(scale: Scale, values: pd.Series) -> Array:
    codes, labels = pd.factorize(values)
    # A saved result knows unusual labels only by their text.
    places = {str(label): code for code, label in enumerate(scale.categories)}
    places |= {text: code for code, text in enumerate(scale.texts)}
    places |= {label: code for code, label in enumerate(scale.categories)}
    mined = [places.get(label, places.get(str(label), -1)) for label in labels]
    return np.array([*mined, -1])[codes]  # A missing cell has the code −1, and keeps it.


def _family(scale: Scale) -> str:
    """Values of one family can be compared."""
    if scale.kind in ("datetime", "date"):
        return "local time" if scale.zone is None else "zoned time"
    return "duration" if scale.kind == "duration" else "number"


def _test_for(column: Column, values: pd.Series) -> Test:
    scale = column.scale
    if scale.kind in LABELLED:
        codes = label_codes(scale, values)
        # A label that was never mined has no place in an order, but differs from every other.
        known = codes >= 0 if scale.kind == "ordered" else values.notna().to_numpy()
        return _ordered_test(codes, codes, known, lambda key, lower: int(key))
    if values.isna().all():
        return lambda end, key: np.zeros(len(values), np.bool_)
    cells = read_cells(values)
    if (
        isinstance(cells, Unusable)
        or cells.scale.kind in LABELLED
        or _family(cells.scale) != _family(scale)
    ):
        raise _wrong_type(column, values)
    unknown = np.zeros(len(values), np.bool_) if cells.missing is None else cells.missing
    if scale.kind in TEMPORAL:
        low, high = (cells.scale.values(keys, unknown) for keys in (cells.low, cells.high))
        return _ordered_test(low, high, ~unknown, lambda key, lower: _moment(scale, key))
    exact = None if cells.scale.kind == "integer" else np.float64
    low, high = (np.asarray(keys, exact) for keys in (cells.low, cells.high))

    def bound(key: Any, lower: bool) -> Any:
        value = scale.outermost(scale.value(key), lower)
        return value if cells.scale.precision == "float64" else float(cells.scale.stored(value))

    return _ordered_test(low, high, ~unknown, bound)


def _is_known(column: Column, values: pd.Series) -> Array:
    if column.scale.cells != "points" and not isinstance(cells := read_cells(values), Unusable):
        return np.ones(len(values), np.bool_) if cells.missing is None else ~cells.missing
    return values.notna().to_numpy()


def known_rows(column: Column, frame: pd.DataFrame) -> Array:
    """Tell for each row of a frame that has this column whether its cell is known."""
    place = list(map(str, frame.columns)).index(source_name(column.name, column.scale))
    return _is_known(column, values_in(frame, place, column))


def _moment(scale: Scale, key: Any) -> Any:
    return pd.Timestamp(scale.value(key)) if scale.kind == "date" else scale.value(key)


def _folded(label: Any) -> str:
    """Return only the letters and digits, without capitals and accents."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", str(label))).casefold()


def _check_categories(column: Column, values: pd.Series, named: set[int]) -> None:
    """Warn if a category of the rules seems to be spelt differently here."""
    labels = column.scale.categories
    distinct = values.dropna().drop_duplicates()
    codes = label_codes(column.scale, distinct)
    for code in sorted(named - set(codes.tolist())):
        unseen = distinct[codes < 0].tolist()
        if len(labels) < column.levels:  # Saved rules know only their own labels.
            unseen = [each for each in unseen if _folded(each) == _folded(labels[code])]
        if unseen:
            warn(
                f"A rule names {labels[code]!r} in column {column.name!r}. This table lacks that "
                f"value, and has others that the rules do not know, such as {unseen[0]!r}. If they "
                "mean the same, spell them as in the table that was searched."
            )
            return


def covers(schema: Schema, positions: Array, data: Any) -> Array:
    """Rows × patterns. A missing cell fails every bound on its column."""
    frame = frame_for(schema, data)
    by_text = {str(name): number for number, name in enumerate(frame.columns)}
    covered = np.ones((len(positions), len(frame)), np.bool_)
    for column in schema.columns:
        sides = [side for side in column.sides if positions[:, side.number].any()]
        if not sides:
            continue
        source = source_name(column.name, column.scale)
        if source not in by_text:
            raise lacks_column(source if column.scale.part else column.name, by_text)
        values, test = values_in(frame, by_text[source], column), None
        if column.scale.kind in LABELLED and not column.scale.part:
            named = {
                int(side.keys[position])
                for side in sides
                for position in np.unique(positions[:, side.number])
                if position and side.end not in PRESENCE
            }
            _check_categories(column, values, named)
        for side in sides:
            used = positions[:, side.number]
            if side.end in PRESENCE:
                covered[used > 0] &= _is_known(column, values) == (side.end == "known")
                continue
            test = test or _test_for(column, values)
            for position in np.unique(used[used > 0]):
                covered[used == position] &= test(side.end, side.keys[position])
    return covered.T
