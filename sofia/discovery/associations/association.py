"""One association."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.discovery.findings import ShortRule, sides_of
from sofia.encoding.schema import PRESENCE, Column, Schema
from sofia.patterns.covering import known_rows


@dataclass(frozen=True, eq=False)
class Association(ShortRule):
    """A box on two or three columns, which holds far more rows than chance would give.

    `expected_support` is its support if the columns were independent. `p_value` is corrected for
    the whole search, and is small only if every one of its columns is needed. `delta` is the
    fewest rows that it loses when one of its bounds moves in by a cut.
    """

    rule: str
    support: int
    expected_support: float
    p_value: float
    delta: int
    _schema: Schema = field(repr=False)
    _positions: Array = field(repr=False)
    _rows: Array | None = field(repr=False)
    _frame: pd.DataFrame | None = field(repr=False)

    @property
    def lift(self) -> float:
        """`support` divided by `expected_support`."""
        return self.support / self.expected_support

    def _by_column(self) -> dict[Column, Array]:
        """Its positions, with only one column's conditions at a time."""
        parts = {}
        for column in self._schema.columns:
            numbers = [side.number for side in column.sides]
            if self._positions[numbers].any():
                parts[column] = np.zeros_like(self._positions)
                parts[column][numbers] = self._positions[numbers]
        return parts

    def _known_in(self, frame: pd.DataFrame) -> list[Array]:
        """Return the known rows of each column whose condition asks for more than being known."""
        asking = {
            column
            for column, side, _ in sides_of(self)
            if side.end not in PRESENCE and column.levels > 1
        }
        return [known_rows(column, frame) for column in asking]

    def _identity(self) -> tuple[Any, ...]:
        return self.rule, self.support, self.delta

    def __repr__(self) -> str:
        return f"Association({self.rule}; support={self.support}, lift={self.lift:.3g})"
