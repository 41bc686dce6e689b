"""What a held-out column looks like inside a pattern."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sofia.encoding.cells import MOST_CATEGORIES, Cells, read_cells
from sofia.engine.jit import Array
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
        self._overall = self._averages(np.arange(len(column)))

    def _averages(self, rows: Array) -> list[float]:
        values = self._values[rows[self._known[rows]]]
        if self.classes is None:
            return [_ratio(values.sum(dtype=np.float64), values.size)]
        counts = np.bincount(values, minlength=len(self.classes))
        return [_ratio(count, values.size) for count in counts]

    def within(self, rows: Array) -> TargetSummary:
        averages = self._averages(rows)
        lifts = list(map(_ratio, averages, self._overall))
        if self.classes is None:
            return TargetSummary(averages[0], None, lifts[0])
        shares, lift = (dict(zip(self.classes, each, strict=True)) for each in (averages, lifts))
        return TargetSummary(None, shares, lift)
