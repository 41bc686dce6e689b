"""The target of a subgroup search: its values, and the classes and signs that are tried."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sofia.common.arguments import known_column
from sofia.common.arrays import Array
from sofia.encoding.cells import MOST_CATEGORIES, Cells, read_cells, repeats_labels
from sofia.encoding.frames import matched_to
from sofia.errors import InputError, argument, named

_SIGNS = {"high": (1,), "low": (-1,), "both": (1, -1)}
_MOST_CODES = 50  # Text like numbers with more values than this is numbers with a stray word.
_LARGEST = 1e150  # Its square is still a float.


class SignedTarget(NamedTuple):
    label: int | None  # The number of the class whose share counts, or None for the mean.
    sign: int


@dataclass(frozen=True, eq=False)
class Outcome:
    """`values` has numbers, or else each row's place in `classes`. Where missing, it has NaN."""

    name: Any
    values: Array
    classes: tuple[Any, ...] | None
    weights: Array | None = None  # What each row counts for in a mean.
    counted: bool = False  # Whether the weights are numbers of cases.
    groups: Array | None = None  # The number of each row's subject.
    exposure: Array | None = None  # If the values are rates: what they were divided by.

    @property
    def counts(self) -> Array | None:
        return self.weights if self.counted else None

    @property
    def independent(self) -> bool:
        """Whether all cases are independent and weigh the same, as the usual tests assume."""
        return self.groups is None and (self.weights is None or self.counted)

    def take(self, rows: Array) -> "Outcome":
        arrays = {name: own for name, own in vars(self).items() if isinstance(own, np.ndarray)}
        taken: dict[str, Any] = {name: own[rows] for name, own in arrays.items()}
        return replace(self, **taken)

    def of(self, label: int | None, rows: Array) -> Array:
        """What is averaged over these rows."""
        values = self.values.take(rows)
        return values if label is None else (values == label).astype(np.float64)

    def support(self, rows: Array) -> int:
        """The number of cases in these rows."""
        return rows.size if self.counts is None else int(self.counts.take(rows).sum())

    def units(self, rows: Array) -> int:
        """The number of independent cases in these rows, which is that of any subjects."""
        return self.support(rows) if self.groups is None else np.unique(self.groups[rows]).size

    def weight(self, rows: Array) -> float:
        return rows.size if self.weights is None else float(self.weights.take(rows).sum())

    def average(self, values: Array, rows: Array) -> float:
        """Of `values`, which belong to `rows`. NaN without rows."""
        if self.weights is not None:
            values = values * self.weights.take(rows)
        return float(values.sum()) / self.weight(rows) if rows.size else math.nan

    def mean(self, label: int | None, rows: Array) -> float:
        return self.average(self.of(label, rows), rows)

    def known_rows(self) -> Array:
        return np.flatnonzero(~np.isnan(self.values))


def _same_values(first: pd.Series, second: pd.Series) -> bool:
    """Whatever their types, so that a column which was only converted is still that column."""
    if first.array.equals(second.array):
        return True
    known = first.notna().to_numpy()
    if not np.array_equal(known, second.notna().to_numpy()):
        return False
    return bool(first[known].tolist() == second[known].tolist())


def split_target(frame: pd.DataFrame, target: Any, by_index: bool) -> tuple[pd.Series, Any]:
    """The target's cells, and its label if it is a column of the table.

    A Series follows the frame's index if `by_index`, and else goes by position.
    """
    if target is None:
        raise InputError(
            f"{argument('target')} is needed: a column's name, or an array with a value per row."
        )
    names = frame.columns.tolist()
    if hasattr(target, "to_pandas"):  # A column of polars or pyarrow.
        target = target.to_pandas()
        if len(target) == len(frame):
            target = target.set_axis(frame.index)
    if not pd.api.types.is_list_like(target) or (isinstance(target, tuple) and target in names):
        known_column("target", target, names)
        return frame[target], target
    if isinstance(target, pd.DataFrame) and target.shape[1] == 1:
        target = target.iloc[:, 0]
    elif isinstance(target, np.ndarray) and target.shape[1:] == (1,):
        target = target[:, 0]
    try:
        column = target if isinstance(target, pd.Series) else pd.Series(target)
    except (TypeError, ValueError) as error:
        raise InputError(f"{named('target')} must be one column, with a value per row.") from error
    if len(column) != len(frame):
        raise InputError(
            f"The target has {len(column):,} values, and the table {len(frame):,} rows. "
            "Give a value per row, or the name of a column."
        )
    if by_index and column is target:
        column = matched_to(frame.index, column, "The target")
    if column.name is None:
        return column.rename("target"), None
    own = column.name in names and _same_values(column, frame[column.name])
    return column, column.name if own else None


def source_of(frame: pd.DataFrame, column: pd.Series, label: Any) -> str:
    """As `Findings.target_source`."""
    namesakes = [name for name in frame.columns if str(name) == str(column.name)]
    if label is not None or (namesakes and _same_values(column, frame[namesakes[0]])):
        return "column"
    return "derived" if namesakes else "beside"


def read_numbers(column: pd.Series, as_classes: bool = False) -> Array | None:
    """The column as floats, or None if it holds classes."""
    cells = read_cells(column)
    if not isinstance(cells, Cells):
        coded = cells.like_numbers and (as_classes or repeats_labels(column, _MOST_CODES))
        if cells.suspicious and not coded:
            raise InputError(f"The target {column.name!r} holds {cells.reason}.")
        return None
    if cells.scale.kind in ("boolean", "ordered"):
        return None
    if cells.scale.kind not in ("number", "integer") or cells.scale.cells != "points":
        raise InputError(
            f"The target {column.name!r} holds times or intervals. "
            "Turn it into numbers, such as days, or into classes."
        )
    values = cells.low.astype(np.float64)
    if cells.missing is not None:
        values[cells.missing] = np.nan
    return values


def value_range(values: Array) -> tuple[float, float]:
    """The least and the greatest, apart from NaN."""
    return float(np.fmin.reduce(values)), float(np.fmax.reduce(values))


def read_outcome(column: pd.Series, as_classes: bool) -> Outcome:
    """Numbers are classes if they are only two, or if `as_classes`."""
    name, is_empty = column.name, pd.isna(column.array).all()
    numbers = None if is_empty else read_numbers(column, as_classes)
    if numbers is not None and not as_classes:
        low, high = value_range(numbers)
        magnitude = max(abs(low), abs(high))
        too_small = low < high and magnitude <= 1 / _LARGEST  # A constant is refused below.
        if too_small or magnitude >= _LARGEST:
            raise InputError(f"The target {name!r} is too large or too small to sum. Rescale it.")
        if ((numbers > low) & (numbers < high)).any():
            return Outcome(name, numbers, None)
    try:
        labels = pd.Categorical(column).remove_unused_categories()
    except TypeError as error:
        raise InputError(f"The target {name!r} holds neither numbers nor classes.") from error
    classes = tuple(labels.categories.tolist())
    if not classes:
        raise InputError(f"The target {name!r} has no values. Choose another column.")
    if len(classes) == 1:
        raise InputError(
            f"The target {name!r} is {classes[0]!r} in every row that has it, so there is "
            "nothing to explain. Choose a column that varies."
        )
    return Outcome(name, np.where(labels.codes < 0, np.nan, labels.codes), classes)


def _reads_as(text: str, label: Any) -> bool:
    """Whether a file could spell the label so: TRUE for True, or 2.50 for 2.5."""
    if isinstance(label, bool):
        return text.strip().lower() == str(label).lower()
    with suppress(ValueError):
        return isinstance(label, int | float) and (float(text) == label or f"{label:g}" == text)
    return False


def _number_of(outcome: Outcome, classes: tuple[Any, ...], value: Any) -> int:
    """A value may be given by its text, as it is on the command line."""
    for number, label in enumerate(classes):
        if pd.api.types.is_scalar(value) and value is not pd.NA and label == value:
            return number
    for number, label in enumerate(classes):
        if str(value) == str(label) or _reads_as(str(value), label):
            return number
    shown = ", ".join(map(repr, classes[:12])) + (", …" if len(classes) > 12 else "")
    raise InputError(
        f"{named('value')}: the target {outcome.name!r} is never {value!r}. Choose from {shown}."
    )


def signed_targets(outcome: Outcome, value: Any, direction: str) -> list[SignedTarget]:
    classes = outcome.classes
    labels: list[int | None]
    if classes is None:
        labels = [None]
    elif value is not None:
        labels = [_number_of(outcome, classes, value)]
    elif len(classes) == 2:
        counts = [outcome.weight(np.flatnonzero(outcome.values == number)) for number in (0, 1)]
        rarer = 0 if counts[0] < counts[1] else 1
        one = "1" if set(classes) == {"0", "1"} else 1
        labels = [classes.index(one) if one in classes else rarer]
    elif len(classes) > MOST_CATEGORIES:
        raise InputError(
            f"The target {outcome.name!r} has more than {MOST_CATEGORIES:,} classes. Name one with "
            f"{argument('value')}, or choose another column."
        )
    else:
        labels = list(range(len(classes)))
    return [SignedTarget(label, sign) for label in labels for sign in _SIGNS[direction]]
