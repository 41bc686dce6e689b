"""Encodes a table for subgroups: an axis per column, on which a missing cell has no level."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sofia.encoding.cells import Cells
from sofia.encoding.joining import Joining, known_keys
from sofia.encoding.schema import Column, End
from sofia.engine.cubes.space import AT_LEAST, AT_MOST, EQUAL, UNEQUAL, Axis, Space, build_space
from sofia.engine.jit import Array

_ENDS: dict[int, End] = {AT_LEAST: "low", AT_MOST: "high", EQUAL: "equal", UNEQUAL: "unequal"}


class Limit(NamedTuple):
    """A condition in the table's terms."""

    column: int
    end: End
    key: Any
    far_key: Any = None  # The nearest key that it shuts out.


@dataclass(frozen=True, eq=False)
class Axes:
    """`columns` have no sides yet. A column of intervals has an axis for each end."""

    space: Space
    axes: Sequence[Axis]
    column_of_axis: Sequence[int]
    columns: tuple[Column, ...]
    ranges: Sequence[tuple[Array, Array]]  # Per column: each level's least and greatest key.

    def limit(self, condition: int) -> Limit:
        axis, operator, level = self.space.conditions[condition].tolist()
        column = self.column_of_axis[axis - 1]
        least, greatest = self.ranges[column]
        if operator == AT_LEAST:
            return Limit(column, "low", least[level], greatest[level - 1] if level else -np.inf)
        if operator == AT_MOST:
            above = least[level + 1] if level + 1 < least.size else np.inf
            return Limit(column, "high", greatest[level], above)
        return Limit(column, _ENDS[operator], least[level])


def encode_axes(usable: dict[Any, Cells], rows: int, joining: Joining) -> Axes:
    count = sum(1 if cells.high is cells.low else 2 for cells in usable.values())
    codes = np.zeros((count + 1, rows), np.int32)
    axes: list[Axis] = []
    columns: list[Column] = []
    column_of_axis, ranges = [], []
    for name, cells in usable.items():
        known, counts, least, greatest = joining.filled_levels(name, cells.scale, known_keys(cells))
        operators: list[tuple[int, ...]] = [(AT_LEAST, AT_MOST)]
        if cells.scale.kind in ("category", "boolean"):
            operators = [(EQUAL, UNEQUAL)]
        elif cells.high is not cells.low:
            operators = [(AT_LEAST,), (AT_MOST,)]
        for allowed, part in zip(operators, known.reshape(len(operators), -1), strict=True):
            axes.append(Axis(counts.size, allowed, cells.missing is not None))
            column_of_axis.append(len(columns))
            if cells.missing is None:
                codes[len(axes)] = part
            else:
                codes[len(axes)] = counts.size
                codes[len(axes)][~cells.missing] = part
        ranges.append((least, greatest))
        span = (least[:1].copy(), greatest[-1:].copy())
        columns.append(Column(name, cells.scale, counts.size, (), span))
    return Axes(build_space(codes, axes), axes, column_of_axis, tuple(columns), ranges)
