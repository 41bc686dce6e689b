"""By how much a test must be discounted. All searches for rules share this."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.discovery.dependence import inflation
from sofia.discovery.dependence.order import Order, is_sorted, time_orders
from sofia.discovery.dependence.subjects import Structure, Subjects, numbered_subjects
from sofia.errors import argument

_LEAST_FACTOR = 1.5  # Independent rows reach less by chance.
_NEIGHBOURS = "neighbouring rows are alike, as in a time series"


class Inflation(NamedTuple):
    factor: float  # N rows count as N / factor independent ones.
    cause: str


def assumption(what: str) -> str:
    return f"Assumed: {what}. If that is wrong, use {argument('assume_independent', True)}."


class Dependence:
    """`frame` has the searched rows, and all columns. Subjects would differ in the `targets`."""

    def __init__(self, frame: pd.DataFrame, structure: Structure, targets: Sequence[Array]) -> None:
        self._frame = frame
        self._structure = structure
        self._targets = targets
        self._largest = Inflation(1.0, "")

    @cached_property
    def _subjects(self) -> list[Subjects]:
        numbered = numbered_subjects(self._frame, self._structure.candidates, self._targets)
        found = [*self._structure.subjects, *numbered]
        return [each.in_rows_of(self._frame) for each in found]

    @cached_property
    def _time_orders(self) -> list[Order]:
        return time_orders(self._frame, self._structure)

    @cached_property
    def _is_sorted(self) -> bool:
        return is_sorted(self._frame, self._structure.target)

    def _inflations(self, meets: Array, target: Array, rows: Array | None) -> Iterator[Inflation]:
        for subjects in self._subjects:
            codes = subjects.codes if rows is None else subjects.codes[rows]
            by_subject = partial(inflation.by_subject, subjects=codes)
            factor = inflation.allowing_for_the_rule(by_subject, meets, target)
            yield Inflation(factor, subjects.description)
        for order in self._time_orders:
            yield Inflation(inflation.in_order(meets, target, order.among(rows)), _NEIGHBOURS)
        # Sorting makes neighbours alike, however the rows were drawn.
        factor = inflation.in_order(meets, target, Order())
        if factor >= _LEAST_FACTOR and not self._is_sorted:
            yield Inflation(factor, _NEIGHBOURS)

    def factor(self, meets: Array, target: Array, rows: Array | None = None) -> float:
        """Return what divides ln p, in a test of whether the rows that meet a rule differ.

        `meets` and `target` have a value for each of the `rows`, or else for all.
        """
        if meets.all() or not meets.any():
            return 1.0
        if rows is not None and rows.size == len(self._frame):
            rows = None
        found = max(self._inflations(meets, target, rows), default=Inflation(1.0, ""))
        if found.factor < _LEAST_FACTOR:
            return 1.0
        self._largest = max(self._largest, found)
        return found.factor

    def notes(self) -> list[str]:
        """Say what was assumed, if it has changed any test."""
        factor, cause = self._largest
        if not cause:
            return []
        rows = len(self._frame)
        worth = float(f"{max(rows / factor, 2):.2g}")
        counted = f"these {rows:,} rows may be worth only {worth:,.0f} independent ones"
        return [assumption(f"{cause}. The tests allow for that, since {counted}")]


def is_inside(size: int, places: Array) -> Array:
    inside = np.zeros(size, np.bool_)
    inside[places] = True
    return inside
