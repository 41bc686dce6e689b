"""How the rows were collected: as subjects, as counts of cases, or with weights or exposure."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sofia.common.arguments import known_column
from sofia.common.arrays import Array
from sofia.discovery.outcome import Outcome, read_numbers
from sofia.encoding.cells import Cells, place, read_cells
from sofia.errors import InputError, argument
from sofia.output.text import counted

ROLES = {
    "group": "the subjects",
    "counts": "the counts",
    "weights": "the weights",
    "per": "what the target is counted per",
}
_MOST_CASES = 1e12  # Beyond this, the search's sums of whole numbers are too coarse.
_FEW_UNITS = 40
_WIDEST = 1e50  # Amounts and rates within this factor of 1 can be multiplied and squared.


class Design(NamedTuple):
    """Each is the name of a column, or None."""

    group: Any = None
    counts: Any = None
    weights: Any = None
    per: Any = None

    @classmethod
    def of(cls, settings: Mapping[str, Any]) -> "Design":
        return cls(*(settings.get(role) for role in cls._fields))

    @property
    def given(self) -> dict[str, Any]:
        return {role: name for role, name in self._asdict().items() if name is not None}

    def check(self, names: list[Any], target: Any) -> None:
        taken = {} if target is None else {target: "target"}
        for role, name in self.given.items():
            if pd.api.types.is_list_like(name) and not isinstance(name, tuple):
                raise InputError(f"{argument(role)} takes the name of one column of the table.")
            known_column(role, name, names)
            if taken.setdefault(name, role) != role:
                raise InputError(
                    f"Column {name!r} is given as both {argument(taken[name])} and "
                    f"{argument(role)}. Choose one."
                )
        for role in ("weights", "per"):
            if self.counts is not None and role in self.given:
                raise InputError(
                    f"{argument('counts')} does not go with {argument(role)}. Give only one of "
                    "them."
                )


def _amounts(role: str, column: pd.Series, needed: Array) -> Array:
    """The column as numbers. It is 0 in the rows that are not `needed`."""
    cells = read_cells(column)
    numeric = isinstance(cells, Cells) and cells.scale.kind in ("number", "integer")
    if not (numeric and isinstance(cells, Cells) and cells.high is cells.low):
        raise InputError(f"{argument(role)} needs numbers, which column {column.name!r} lacks.")
    amounts = np.where(needed, cells.low.astype(np.float64), 0.0)
    faults = [
        (needed & column.isna().to_numpy(), "a missing value", "Fill it in"),
        (amounts < 0, "a negative number", "Correct it"),
    ]
    if role == "counts":
        faults.append(
            (amounts != amounts.round(), "a fraction", (f"Use {argument('weights')} for fractions"))
        )
    for rows, fault, remedy in faults:
        if rows.any():
            raise InputError(
                f"{argument(role)} has {fault} in {place(column.name, rows.argmax())}. {remedy}, "
                "or leave that row out."
            )
    if needed.any() and not amounts.any():
        raise InputError(
            f"{argument(role)} is 0 in every row of column {column.name!r}. Choose another."
        )
    greatest = float(amounts.max())
    if role == "weights" and not 1 / _WIDEST < greatest < _WIDEST:  # Only their ratios matter.
        amounts = np.ldexp(amounts, -math.frexp(greatest)[1])
    if role == "per" and (greatest > _WIDEST or (amounts[amounts > 0] < 1 / _WIDEST).any()):
        raise InputError(
            f"{argument('per')} has amounts too large or too small to sum in column "
            f"{column.name!r}. Rescale it."
        )
    if role == "counts" and (greatest > _MOST_CASES or amounts.sum() > _MOST_CASES):
        raise InputError(
            f"{argument('counts')} adds up to over {_MOST_CASES:,.0f} cases. Use "
            f"{argument('weights')} instead."
        )
    return amounts


def subjects_in(column: pd.Series, needed: Array) -> Array:
    """Return the number of each row's subject."""
    if (lacking := needed & column.isna().to_numpy()).any():
        raise InputError(
            f"{argument('group')} has a missing value in {place(column.name, lacking.argmax())}. "
            "Give that row a subject, or leave it out."
        )
    try:
        return np.asarray(pd.factorize(column)[0])
    except TypeError as error:
        raise InputError(
            f"{argument('group')} needs names or numbers in column {column.name!r}."
        ) from error


def _rates(column: pd.Series, exposure: Array) -> Outcome:
    amounts = read_numbers(column.astype("Float64") if column.dtype.kind == "b" else column)
    if amounts is None:
        raise InputError(
            f"{argument('per')} needs a target of numbers, which {column.name!r} is not."
        )
    if amounts.any() and not 1 / _WIDEST < np.abs(amounts).max() < _WIDEST:
        raise InputError(
            f"The target {column.name!r} is too large or too small to sum. Rescale it."
        )
    return Outcome(column.name, amounts / exposure, None)


def designed_outcome(
    frame: pd.DataFrame, column: pd.Series, design: Design, read: Callable[[pd.Series], Outcome]
) -> Outcome:
    """The target with its weights and subjects. A row that weighs nothing has no target."""
    if not design.given:
        return read(column)
    known = column.notna().to_numpy()
    amounts = {
        role: _amounts(role, frame[name], known)
        for role, name in design.given.items()
        if role != "group"
    }
    weights = np.prod(list(amounts.values()), axis=0) if amounts else None
    used = known if weights is None else weights > 0
    if not known.any() and design.per is not None:
        raise InputError(f"The target {column.name!r} has no values. Choose another column.")
    if known.any() and not used.any():
        raise InputError(
            f"In every row, {design.weights!r} or {design.per!r} is 0. Choose other columns."
        )
    own = column[used]
    outcome = read(own) if design.per is None else _rates(own, amounts["per"][used])
    values = np.full(len(column), np.nan)
    values[used] = outcome.values
    return replace(
        outcome,
        values=values,
        weights=weights,
        counted=design.counts is not None,
        groups=None if design.group is None else subjects_in(frame[design.group], used),
        exposure=amounts.get("per"),
    )


def design_notes(design: Design, seen: Outcome, weightless: int) -> Iterator[str]:
    """`seen` has the searched rows. It raises if nothing can be learnt from them."""
    if seen.values.min() == seen.values.max() and design.per is not None:
        raise InputError(
            f"{seen.name!r} per {design.per!r} is the same in every row, so there is nothing to "
            "explain. Choose another column."
        )
    if weightless and design.counts is None:
        names = " or ".join(repr(name) for name in (design.weights, design.per) if name is not None)
        yield f"Left out {counted(weightless, 'row')} where {names} is 0."
    if seen.independent:
        return
    units, noun = seen.values.size, "row"
    if seen.groups is not None:
        units, noun = np.unique(seen.groups).size, "subject"
        if units < 2:
            raise InputError(
                f"{argument('group')} needs several subjects, but column {design.group!r} names "
                "only one."
            )
    if units < _FEW_UNITS:
        yield (
            f"The test has only {counted(units, noun)} to go by. With so few, even a strong rule "
            "is seldom significant."
        )
