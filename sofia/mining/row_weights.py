"""Measures that are sums of weights over a pattern's rows: `row_sum`, and WRAcc."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from sofia.common.arrays import Array
from sofia.encoding.cells import Cells, read_cells
from sofia.engine.batch_steps import add_up
from sofia.engine.bits import pack
from sofia.engine.exact_sums import ExactSums, nearest_floats
from sofia.errors import InputError, argument
from sofia.patterns.store import MinedStore
from sofia.theory.measures import of_mined_rows

_WIDEST = 1e150  # Weights within this factor of 1 can be summed and multiplied.


@dataclass(frozen=True)
class RowWeights:
    """A pattern's value is (Σ numbers − its counted rows · centre) · factor."""

    numbers: Array
    counted: Array
    centre: Fraction = Fraction(0)
    factor: Fraction = Fraction(1)

    def __post_init__(self) -> None:
        largest = float(np.abs(self.numbers.astype(np.float64)).max())
        if largest and not 1 / _WIDEST < largest < _WIDEST:
            raise InputError("The values are too large or too small to sum. Rescale them.")

    @property
    def floats(self) -> Array:
        """The weight of each row, up to rounding."""
        centred = self.numbers.astype(np.float64) - self.counted * float(self.centre)
        return np.asarray(centred * float(self.factor))

    @property
    def magnitude(self) -> float:
        """What errors of rounding are a share of."""
        return 2 * float(np.abs(self.numbers.astype(np.float64)).sum() * self.factor)

    @property
    def grain(self) -> float:
        """Two values that differ do so by at least this much. It is 0 if that is not known."""
        if (self.numbers % 1).any():
            return 0.0
        return float(self.factor / self.centre.denominator)

    def exact_values(self, patterns: MinedStore) -> Array:
        """Return each pattern's value, to the nearest float."""
        extents = patterns.extent_bitsets()
        sums = ExactSums(self.numbers)
        totals = sums.in_units(extents, np.arange(len(extents)))
        counts = np.bitwise_count(extents & pack(self.counted)).sum(axis=1).astype(object)
        per_row = self.centre / sums.unit
        units = totals * per_row.denominator - counts * per_row.numerator
        return nearest_floats(units, sums.unit * self.factor / per_row.denominator)


def quick_sums(patterns: MinedStore, weights: Array) -> Array:
    sums = np.zeros(len(patterns))
    add_up(patterns.extent_bitsets(), np.arange(sums.size), weights, sums)
    return sums


def given_weights(values: Any, store: MinedStore) -> RowWeights:
    numbers = of_mined_rows(store, values, "row_sum")
    numbers = numbers.astype(np.int64) if numbers.dtype == np.bool_ else numbers
    return RowWeights(numbers, np.zeros(numbers.size, np.bool_))


def wracc_weights(store: MinedStore) -> RowWeights:
    """(n / N) · (the pattern's mean − the table's mean), over the rows that have a target."""
    target = store.encoded.target
    if target is None:
        raise InputError(
            f"{argument('measure', 'wracc')} needs {argument('target')}, a column of numbers or "
            "booleans."
        )
    cells = read_cells(target.iloc[store.encoded.user_rows(np.arange(store.schema.rows))])
    is_numeric = isinstance(cells, Cells) and cells.scale.kind in ("number", "integer", "boolean")
    if not (is_numeric and isinstance(cells, Cells) and cells.high is cells.low):
        raise InputError(
            f"WRAcc needs a target of numbers or booleans, which {target.name!r} is not. For one "
            "of its classes, add a column that is 1 for that class and else 0."
        )
    known = np.ones(cells.low.size, np.bool_) if cells.missing is None else ~cells.missing
    numbers = np.where(known, cells.low, 0)
    if numbers.dtype.itemsize < 8:
        numbers = numbers.astype(np.float64 if numbers.dtype.kind == "f" else np.int64)
    sums = ExactSums(numbers)
    total = sums.in_units(pack(known[None]), np.zeros(1, np.int64))[0] * sums.unit
    rows = int(known.sum())
    return RowWeights(numbers, known, total / rows, Fraction(1, rows))
