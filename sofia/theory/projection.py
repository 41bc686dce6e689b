"""The paper's projections ψ[L, R] of interval descriptions (Equation 2)."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import Any

import pandas as pd

from sofia.encoding.frames import as_frame
from sofia.errors import InputError
from sofia.patterns.rules import value_text

Ends = tuple[tuple[Any, ...], tuple[Any, ...]]


def _checked_ends(name: Any, given: Any) -> Ends:
    try:
        left, right = (tuple(sorted(set(values))) for values in given)
        if left[0] <= right[0] and left[-1] <= right[-1] and not any(map(pd.isna, left + right)):
            return left, right
    except (TypeError, ValueError, IndexError):
        pass
    raise InputError(
        f"The projection of column {name!r} needs a pair (L, R) of sets of values, with the least "
        f"of them all in L and the greatest in R, not {given!r}."
    )


class Projection:
    """ψ[L, R] for each column: a lower end moves down into L, and an upper end up into R.

    >>> psi = Projection({"m1": ([0, 1], [1])}) | Projection({"m2": ([0, 2], [0, 2])})
    >>> psi({"m1": 0, "m2": (1, 2)})
    {'m1': (0, 1), 'm2': (0, 2)}

    A column that is not named is left open. `a <= b` says that `a` is as simple as `b` or simpler.
    """

    def __init__(self, ends: Mapping[Any, tuple[Iterable[Any], Iterable[Any]]]) -> None:
        if not isinstance(ends, Mapping):
            raise InputError("A projection is a mapping from each column to its pair (L, R).")
        self._ends = {name: _checked_ends(name, given) for name, given in ends.items()}

    @property
    def ends(self) -> Mapping[Any, Ends]:
        """L and R of each column, ascending."""
        return MappingProxyType(self._ends)

    def __call__(self, description: Mapping[Any, Any]) -> dict[Any, tuple[Any, Any]]:
        """Project {column: value or (low, high)}. None is an open end, as in `Pattern.bounds`."""
        return {
            name: self._project(name, cell)
            for name, cell in description.items()
            if name in self._ends
        }

    def apply(self, data: Any) -> pd.DataFrame:
        """The projected table, with (low, high) pairs as its cells."""
        frame = as_frame(data)
        if lacking := [name for name in self._ends if name not in frame.columns]:
            raise InputError(f"The table has no column {lacking[0]!r}. Project only its columns.")
        projected = {
            name: [
                None if absent else self._project(name, cell)
                for cell, absent in zip(column, column.isna(), strict=True)
            ]
            for name, column in frame.items()
            if name in self._ends
        }
        return pd.DataFrame(projected, index=frame.index)

    def _project(self, name: Any, cell: Any) -> tuple[Any, Any]:
        left, right = self._ends[name]
        if isinstance(cell, pd.Interval):
            cell = cell.left, cell.right
        try:
            low, high = cell if isinstance(cell, tuple | list) else (cell, cell)
            ends = [end for end in (low, high) if end is not None]
            if all(left[0] <= end <= right[-1] for end in ends) and ends == sorted(ends):
                return (
                    None if low is None else left[bisect_right(left, low) - 1],
                    None if high is None else right[bisect_left(right, high)],
                )
        except (TypeError, ValueError):
            pass
        raise InputError(
            f"{cell!r} in column {name!r} is no interval within [{left[0]}, {right[-1]}]. "
            "L must hold the column's least value, and R its greatest."
        )

    def __or__(self, other: "Projection") -> "Projection":
        """The simplest projection that is as detailed as both."""
        if not isinstance(other, Projection):
            return NotImplemented
        ends = dict(self._ends)
        for name, (left, right) in other._ends.items():
            own_left, own_right = ends.get(name, ((), ()))
            ends[name] = own_left + left, own_right + right
        return Projection(ends)

    def __le__(self, other: "Projection") -> bool:
        if not isinstance(other, Projection):
            return NotImplemented
        return all(
            set(own) <= set(theirs)
            for name, ends in self._ends.items()
            for own, theirs in zip(ends, other._ends.get(name, ((), ())), strict=True)
        )

    # "Simpler than" is the paper's Definition 1.
    def __lt__(self, other: "Projection") -> bool:
        return self <= other and self != other

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Projection) and self._ends == other._ends

    def __hash__(self) -> int:
        return hash(frozenset(self._ends.items()))

    def __repr__(self) -> str:
        def shown(values: tuple[Any, ...]) -> str:
            return "{" + ", ".join(map(value_text, values)) + "}"

        parts = (
            f"{name}[{shown(left)}, {shown(right)}]" for name, (left, right) in self.ends.items()
        )
        return f"ψ {' '.join(parts)}"


def of_checked_ends(ends: dict[Any, Ends]) -> Projection:
    """It shares their tuples, so a chain is small, and its neighbours are quick to compare."""
    projection = Projection({})
    projection._ends = dict(ends)
    return projection
