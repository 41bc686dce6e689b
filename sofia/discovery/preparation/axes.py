"""Encodes a table for subgroups: an axis per column, on which a missing cell has no level."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.histograms.space import (
    AT_LEAST,
    AT_MOST,
    EQUAL,
    UNEQUAL,
    Axis,
    Space,
    build_space,
)
from sofia.discovery.preparation.columns import is_too_late
from sofia.encoding.cells import Cells
from sofia.encoding.joining import Joining, fit_doubles, known_keys
from sofia.encoding.rounding import roundest, upper_bound
from sofia.encoding.scale import Scale
from sofia.encoding.schema import Column, End
from sofia.execution.monitor import RunMonitor

_ENDS: dict[int, End] = {AT_LEAST: "low", AT_MOST: "high", EQUAL: "equal", UNEQUAL: "unequal"}


class Limit(NamedTuple):
    """A condition in the table's terms."""

    column: int
    end: End
    key: Any


@dataclass(frozen=True, eq=False)
class Axes:
    """`columns` have no sides yet. A column of intervals has an axis for each end."""

    space: Space
    axes: Sequence[Axis]
    value_axes: int  # Each of the later ones says that a column's cell is missing.
    column_of_axis: Sequence[int]
    columns: tuple[Column, ...]
    ranges: Sequence[tuple[Array, Array]]  # Per column: each level's least and greatest key.
    rounded: Sequence[bool]  # Per column: whether its levels start at round numbers.

    def limit(self, condition: int) -> Limit:
        """Its key is the one that the rule's text shows, so that both agree on new rows."""
        axis, operator, level = self.space.conditions[condition].tolist()
        number = self.column_of_axis[axis - 1]
        scale, (least, greatest) = self.columns[number].scale, self.ranges[number]
        if axis > self.value_axes:
            return Limit(number, "missing", 0)
        if operator in (EQUAL, UNEQUAL):
            return Limit(number, _ENDS[operator], least[level])
        lower = operator == AT_LEAST
        beyond = level - 1 if lower else level + 1
        if not 0 <= beyond < least.size:
            return Limit(number, "known", 0)
        if _is_flag(scale, least, greatest):
            return Limit(number, "equal", least[level])
        key, outside = (
            (least[level], greatest[beyond]) if lower else (greatest[level], least[beyond])
        )
        if self.rounded[number]:
            key = (roundest if lower else upper_bound)(scale, key, outside)
        elif scale.kind == "number":
            key = scale.shortened(scale.value(key), float(outside), lower)
        return Limit(number, _ENDS[operator], key)


def _is_flag(scale: Scale, least: Array, greatest: Array) -> bool:
    numeric = scale.kind in ("number", "integer") and scale.cells == "points"
    return numeric and least.size == 2 and least.tolist() == greatest.tolist() == [0, 1]


def _is_rounded(joining: Joining, name: Any, scale: Scale, least: Array, greatest: Array) -> bool:
    """Where each level is one value, that value is the plainest bound."""
    if joining.join_for(name, scale) != "round" or np.array_equal(least, greatest):
        return False
    return scale.kind != "integer" or fit_doubles(np.array([least[0], greatest[-1]]))


def encode_axes(
    usable: dict[Any, Cells],
    rows: int,
    joining: Joining,
    with_faces: bool,
    with_gaps: bool,
    cases: Array | None,
    monitor: RunMonitor,
) -> Axes:
    """`with_faces` if there is a least Δ, for which "is known" can be had from either end.

    `with_gaps` adds the condition "is missing". `cases` says how many each row stands for. If time
    runs out, the later columns get no axis.
    """
    count = sum(1 if cells.high is cells.low else 2 for cells in usable.values())
    gaps = {
        number: cells.missing
        for number, cells in enumerate(usable.values())
        if with_gaps and cells.missing is not None
    }
    codes = np.zeros((1 + count + len(gaps), rows), np.int32)
    axes: list[Axis] = []
    columns: list[Column] = []
    column_of_axis, ranges, rounded = [], [], []
    for name, cells in usable.items():
        if is_too_late(len(columns), monitor):
            gaps, count = {at: own for at, own in gaps.items() if at < len(columns)}, len(axes)
            break
        keys, own_cases = known_keys(cells), cases
        if cases is not None:
            own_cases = np.resize(
                cases if cells.missing is None else cases[~cells.missing], keys.size
            )
        known, counts, least, greatest = joining.filled_levels(name, cells.scale, keys, own_cases)
        operators: list[tuple[int, ...]] = [(AT_LEAST, AT_MOST)]
        if cells.scale.kind in ("category", "boolean"):
            operators = [(EQUAL, UNEQUAL)]
        elif cells.high is not cells.low:
            operators = [(AT_LEAST,), (AT_MOST,)]
        pooled = cells.scale.kind == "category" and least[-1] == len(cells.scale.categories)
        for allowed, part in zip(operators, known.reshape(len(operators), -1), strict=True):
            axes.append(
                Axis(counts.size, allowed, cells.missing is not None, with_faces, bool(pooled))
            )
            column_of_axis.append(len(columns))
            if cells.missing is None:
                codes[len(axes)] = part
            else:
                codes[len(axes)] = counts.size
                codes[len(axes)][~cells.missing] = part
        ranges.append((least, greatest))
        rounded.append(_is_rounded(joining, name, cells.scale, least, greatest))
        span = None  # Only among listed categories does a bound leave a single value for good.
        if cells.scale.kind == "ordered":
            span = (np.array([0]), np.array([len(cells.scale.categories) - 1]))
        columns.append(Column(name, cells.scale, counts.size, (), span))
    for number, missing in gaps.items():  # Its one level has the gaps, and the values have none.
        axes.append(Axis(1, (EQUAL,), gaps=True))
        column_of_axis.append(number)
        codes[len(axes)] = ~missing
    space = build_space(codes[: 1 + len(axes)], axes)
    return Axes(space, axes, count, column_of_axis, tuple(columns), ranges, rounded)
