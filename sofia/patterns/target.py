"""What a held-out column looks like inside a pattern."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.cells import MOST_CATEGORIES, Cells, read_cells
from sofia.engine.bits import count_common, pack
from sofia.engine.jit import kernel
from sofia.errors import InputError


@dataclass(frozen=True)
class TargetSummary:
    """A numeric target has `mean` and one `lift`; any other has `shares` and a `lift` per class.

    Lift is the value in the pattern over the value in all mined rows. Missing cells are ignored.
    """

    mean: float | None
    shares: dict[Any, float] | None
    lift: Any


def _ratio(part: float, whole: float) -> float:
    return float(part / whole) if whole else float("nan")


@kernel
def _gather(extent: Array, values: Array, gathered: Array) -> int:
    """Put the values of the extent's rows at the start of `gathered`, and return their number."""
    size = np.uint64(0)
    for place in range(extent.size):
        word, own = extent[place], values[64 * place : 64 * place + 64]
        if word:
            for place in range(64):  # Without a branch: the next value overwrites an unwanted one.
                gathered[size] = own[place]
                size += (word >> np.uint64(place)) & np.uint64(1)
    return int(size)


def _sums(extents: Array, values: Array) -> Array:
    """NumPy adds up, so that a mean is the one that it gives for those rows, to the last digit."""
    gathered = np.empty_like(values)
    sums = [gathered[: _gather(extent, values, gathered)].sum() for extent in extents]
    return np.array(sums).reshape(-1, 1)


@kernel
def _counts(extents: Array, class_rows: Array) -> Array:
    counts = np.empty((len(extents), len(class_rows)))
    for index in range(len(extents)):
        for code in range(len(class_rows)):
            counts[index, code] = count_common(extents[index], class_rows[code])
    return counts


class Target:
    def __init__(self, column: pd.Series) -> None:
        """`column` holds the mined rows only."""
        self.classes: list[Any] | None = None
        cells = read_cells(column)
        self._known = column.notna().to_numpy()
        if not self._known.any():
            raise InputError(f"The target {column.name!r} has no values. Choose another column.")
        if isinstance(cells, Cells) and cells.scale.kind in ("number", "integer", "boolean"):
            self._values = cells.low / 2 + cells.high / 2
        elif not isinstance(cells, Cells) and cells.suspicious:
            raise InputError(f"The target {column.name!r} holds {cells.reason}.")
        else:
            labels = pd.Categorical(column).remove_unused_categories()
            self._values, self.classes = labels.codes, labels.categories.tolist()
            if len(self.classes) > MOST_CATEGORIES:
                raise InputError(
                    f"The target {column.name!r} has more than {MOST_CATEGORIES:,} classes. "
                    "Choose a numeric column, or one with fewer values."
                )
        (self._overall,) = self._averages(pack(self._known[None]))

    @cached_property
    def _known_rows(self) -> Array:
        return pack(self._known)

    @cached_property
    def _class_rows(self) -> Array:
        return np.array([pack(self._values == code) for code in range(len(self.classes or ()))])

    @cached_property
    def _padded_values(self) -> Array:
        padding = 64 * self._known_rows.size - self._values.size
        return np.pad(self._values.astype(np.float64), (0, padding))

    def _averages(self, extents: Array) -> list[list[float]]:
        extents = extents & self._known_rows
        if self.classes is None:
            totals = _sums(extents, self._padded_values)
        else:
            totals = _counts(extents, self._class_rows)
        sizes = np.bitwise_count(extents).sum(axis=1, keepdims=True)
        with np.errstate(invalid="ignore"):
            return list((totals / sizes).tolist())

    def within(self, rows: Array) -> TargetSummary:
        member = np.zeros((1, self._known.size), np.bool_)
        member[0, rows] = True
        return next(self.within_each(pack(member)))

    def within_each(self, extents: Array) -> Iterator[TargetSummary]:
        """For a bitset of rows per pattern."""
        for averages in self._averages(extents):
            lifts = list(map(_ratio, averages, self._overall))
            if self.classes is None:
                yield TargetSummary(averages[0], None, lifts[0])
            else:
                shares = dict(zip(self.classes, averages, strict=True))
                yield TargetSummary(None, shares, dict(zip(self.classes, lifts, strict=True)))
