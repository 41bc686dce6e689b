"""Interval patterns: a range in each column."""

from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.schema import Column, Encoded
from sofia.engine.face_sets import Faces
from sofia.engine.faces import extent_of, sizes_by_level
from sofia.engine.row_levels import are_mirrored
from sofia.engine.table import EVERY_ROW, Table
from sofia.errors import InputError
from sofia.miners.forms import Form
from sofia.patterns import covering
from sofia.patterns.kinds.interface import NO_TABLE, PatternKind, Ratio
from sofia.patterns.rules import Bounds, bounds_of, rule_of, rules_of


def _bound(column: Column, end: str, positions: Array) -> Any:
    sides = [side for side in column.sides if side.end in (end, "equal")]
    keys = np.zeros(len(positions), sides[0].keys.dtype if sides else np.int64)
    absent = np.ones(len(positions), np.bool_)
    for side in sides:
        at = positions[:, side.number]
        keys, absent = np.where(at > 0, side.keys[at], keys), absent & (at == 0)
    return column.scale.values(keys, absent)


def _rows_within_both(table: Table, sides: list[int], pairs: Array) -> Array:
    """Count the rows within each pair of positions on two sides. Each pair is counted once."""
    width = int(table.levels[sides[1]])
    distinct, places = np.unique(pairs @ np.array([width, 1]), return_inverse=True)
    alone = np.zeros((len(distinct), table.sides), np.int32)
    alone[:, sides] = np.transpose(np.divmod(distinct, width))
    sizes = [np.bitwise_count(extent_of(table, each)).sum() for each in alone]
    return np.array(sizes, np.int64)[places]


class IntervalPatterns(PatternKind):
    noun, has_levels = "column", True

    def bounds(self, positions: Array, index: int) -> Bounds:
        return bounds_of(self.schema, positions[index])

    def items(self, positions: Array, index: int) -> None:
        return None

    def rule(self, positions: Array, index: int) -> str:
        return rule_of(self.schema, positions[index])

    def rules(self, positions: Array) -> list[str]:
        return rules_of(self.schema, positions)

    def described(self, positions: Array) -> Iterator[tuple[str, Any]]:
        for column in self.schema.columns:
            for end in ("low", "high"):
                yield f"{column.name}_{end}", _bound(column, end, positions)

    def covers(self, positions: Array, data: Any) -> Array:
        return covering.covers(self.schema, positions, data)

    def item_supports(self, form: Form) -> None:
        return None

    def expected_supports(self, form: Form, positions: Array) -> Array:
        """n · ∏ (rows within column j's range / n)"""
        expected = np.full(len(positions), float(form.rows))
        for rows_within in self._rows_within_each_range(form.table, positions):
            expected = expected * rows_within / form.rows
        return expected

    def exact_expected_supports(self, form: Form, positions: Array) -> Iterator[Ratio]:
        products = np.full(len(positions), form.rows, object)
        for rows_within in self._rows_within_each_range(form.table, positions):
            products *= rows_within.astype(object)
        return zip(products.tolist(), repeat(form.rows ** len(self.schema.columns)))

    def _rows_within_each_range(self, table: Table, positions: Array) -> Iterator[Array]:
        """Yield for each column how many rows meet each pattern's bounds on that column alone."""
        sizes = sizes_by_level(table, table.bitsets[EVERY_ROW])
        rows_before = np.append(0, np.cumsum(sizes))
        for column in self.schema.columns:
            sides = [side.number for side in column.sides]
            if len(sides) == 2 and not are_mirrored(table, *sides):  # A row may fail on both.
                yield _rows_within_both(table, sides, positions[:, sides])
                continue
            rows_within = np.full(len(positions), table.rows)
            for side in sides:
                first = table.first[side]
                rows_within -= rows_before[first + positions[:, side]] - rows_before[first]
            yield rows_within

    def faces_to_compare(self, faces: Faces, support: int) -> Faces:
        return faces

    def chain_order(self, form: Form) -> list[Column]:
        return sorted(self.schema.columns, key=lambda column: -column.levels)

    def tightness(self, positions: Array) -> Array:
        shut_out = positions.sum(axis=0, dtype=np.int64)
        return np.array(
            [
                sum(shut_out[side.number] for side in column.sides) / max(column.levels, 1)
                for column in self.schema.columns
            ]
        )

    def rows_to_draw(
        self, mined: Encoded | None, data: Any, columns: Sequence[Column]
    ) -> pd.DataFrame:
        if data is not None:
            return covering.frame_for(self.schema, data)
        if mined is None or mined.frame is None:
            raise InputError(NO_TABLE)
        return mined.frame if mined.kept_rows is None else mined.frame.iloc[mined.kept_rows]
