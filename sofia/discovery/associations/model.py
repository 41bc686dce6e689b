"""What to expect of a table, knowing its columns' histograms and the supports of some boxes.

This is the model of Mampaey, Tatti and Vreeken (2011), here for boxes. The chance of a row is the
product of a weight for its bin in each column, and of a factor t for each known box that holds it.
Write each factor as 1 + (t − 1) · [the row is in the box], and multiply out. That gives a term for
each set of boxes that intersect, and within a term the columns are independent.
"""

from collections.abc import Sequence

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.associations.grid import Box

_MOST_SWEEPS, _TOLERANCE = 150, 1e-9


class Model:
    """`sizes` has the rows in each bin of each column."""

    def __init__(self, sizes: Sequence[Array]) -> None:
        self._sizes, self._rows = sizes, int(sizes[0].sum())
        self._boxes: list[tuple[Box, int]] = []
        self._factors = np.empty(0)
        self._members = np.empty((1, 0), np.bool_)  # Terms × boxes.
        # For the columns that some box limits: each bin's weight, and terms × bins.
        self._weights: dict[int, Array] = {}
        self._inside: dict[int, Array] = {}
        self.term_rows = np.array([float(self._rows)])  # They add up to all rows.

    @property
    def columns(self) -> list[int]:
        """Those that the model ties to others."""
        return list(self._weights)

    def shares(self, column: int) -> Array:
        """Terms × bins: how each term's rows spread over the column."""
        if column not in self._weights:
            return np.tile(self._sizes[column] / self._rows, (self.term_rows.size, 1))
        weights = self._inside[column] * self._weights[column]
        return weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)

    def _within(self, box: Box) -> dict[int, Array]:
        """For each of its columns, terms × bins: those that lie in both the term and the box."""
        within = {}
        for column, start, stop in box:
            within[column] = np.zeros_like(self._inside[column])
            within[column][:, start:stop] = self._inside[column][:, start:stop]
        return within

    def add(self, box: Box, support: int) -> None:
        for column, _, _ in box:
            self._weights.setdefault(column, self._sizes[column] / self._rows)
            self._inside.setdefault(column, np.ones((len(self._members), self._sizes[column].size)))
        within = self._inside | self._within(box)
        meets = np.all([each.any(axis=1) for each in within.values()], axis=0)
        self._inside = {c: np.vstack([self._inside[c], within[c][meets]]) for c in within}
        is_new = np.arange(meets.size + meets.sum()) >= meets.size
        self._members = np.column_stack([np.vstack([self._members, self._members[meets]]), is_new])
        self._boxes.append((box, support))
        self._factors = np.append(self._factors, 1.0)
        self._fit()

    def _coefficients(self, without: int | None = None) -> Array:
        parts = np.where(self._members, self._factors - 1, 1.0)
        if without is not None:
            parts[:, without] = 1
        return np.asarray(parts.prod(axis=1))

    def _fit(self) -> None:
        """Iterative scaling: make each support and each histogram right in turn."""
        columns = self.columns
        sums = np.array([self._inside[column] @ self._weights[column] for column in columns])
        for _ in range(_MOST_SWEEPS):
            before = self._factors.copy()
            for number, (_, support) in enumerate(self._boxes):
                # Without its own factor, the terms with the box add up to the mass inside it.
                masses = self._coefficients(without=number) * sums.prod(axis=0)
                has_box = self._members[:, number]
                inside = masses[has_box].sum()
                odds = support / (self._rows - support)
                self._factors[number] = odds * (masses[~has_box].sum() - inside) / inside
            coefficients = self._coefficients()
            for place, column in enumerate(columns):
                sums[place] = 1
                per_weight = (coefficients * sums.prod(axis=0)) @ self._inside[column]
                self._weights[column] = self._sizes[column] / self._rows / per_weight
                sums[place] = self._inside[column] @ self._weights[column]
            if np.abs(self._factors / before - 1).max() < _TOLERANCE:
                break
        self.term_rows = self._rows * coefficients * sums.prod(axis=0)
