"""Subgroups as they are kept: their conditions as sides, and their figures."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.discovery.estimates import Estimate
from sofia.discovery.outcome import Outcome
from sofia.discovery.preparation.axes import Limit
from sofia.encoding.scale import Scale
from sofia.encoding.schema import Column, Schema, Side
from sofia.errors import InputError
from sofia.patterns.bare import bare
from sofia.patterns.covering import covers
from sofia.patterns.query import query_of
from sofia.patterns.rules import set_sides
from sofia.patterns.sql import sql_of

OPERATORS = {"low": ">=", "high": "<=", "equal": "==", "unequal": "!="}
OPERATORS |= {"known": ">=", "missing": "is missing"}


class Condition(NamedTuple):
    """`operator` is ">=", "<=", "==" or "!=". A missing cell fails each of those.

    That a cell is known is ">=" the least value of its type, such as −inf. Only on request
    is there also the operator "is missing", whose value is None.
    """

    column: Any
    operator: str
    value: Any


def _value_of(scale: Scale, side: Side, position: int) -> Any:
    if side.end == "missing":
        return None
    return scale.least if side.end == "known" else scale.value(side.keys[position])


class ShortRule(ABC):
    """What subgroups and associations share: a few conditions, and the rows that meet them."""

    rule: str
    _schema: Schema
    _positions: Array
    _rows: Array | None
    _frame: pd.DataFrame | None
    _outer: Array | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A pickled rule holds no other label, and no table. Its result gives those back."""
        schema, _ = bare(self._schema, self._with_outer())
        return vars(self) | {"_schema": schema, "_frame": None}

    def _attach(self, schema: Schema, frame: pd.DataFrame | None) -> None:
        vars(self).update(_schema=schema, _frame=frame)

    @property
    def conditions(self) -> tuple[Condition, ...]:
        return tuple(
            Condition(column.name, OPERATORS[side.end], _value_of(column.scale, side, position))
            for column, side, position in sides_of(self)
        )

    @property
    def extent(self) -> Array:
        """The sorted 0-based positions of the rows taken, in the data as it was passed."""
        if self._rows is None:
            raise InputError("This result was saved without its rows. Save it with extents=True.")
        return self._rows.astype(np.int64)

    def query(self) -> str:
        """The conditions as an expression for `DataFrame.query`, whatever earlier rules take.

        That of a rule within another has the conditions of both.
        """
        return query_of(self._schema, self._with_outer(), self._frame, self._covered)

    def sql(self, dialect: str | None = None) -> str:
        """Return the same conditions as `query`, for a WHERE clause.

        Args:
            dialect: The database, such as "postgres", "mysql" or "sqlite". It must be given.
        """
        return sql_of(self._schema, self._with_outer(), dialect)

    def _with_outer(self) -> Array:
        return np.array([each for each in (self._outer, self._positions) if each is not None])

    def _covered(self) -> Array:
        return np.flatnonzero(covers(self._schema, self._with_outer(), self._frame).all(axis=1))

    @abstractmethod
    def _identity(self) -> tuple[Any, ...]: ...

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __str__(self) -> str:
        return self.rule


@dataclass(frozen=True, eq=False)
class Subgroup(ShortRule):
    """A rule, and the target on the rows that it takes.

    `mean` is the share of the class `value`, or the mean of a numeric target. `lift` is that over
    the whole table's. `baseline` is the mean of the rows searched: in a list, those that earlier
    rules left. `quality` is (support / rows searched)^size_weight · (mean − baseline).
    `p_value` is adjusted for the whole search, and `holdout` is the mean on held-out rows.
    `test` says how: by "bonferroni", by "shuffles" of the target, or by the "robust" test for
    subjects and weights. With `counts=`, supports are numbers of cases.

    `rank` counts from 1. A later rule of a list takes only the rows that earlier ones left, so to
    quote it alone, use `total_support`, `total_mean` and `total_lift`: those of all its rows.

    From `sofia.explain`, all figures are over all its rows, and it has these too: `added`, the rows
    that no rule above it in its list has; `case_share`, its share of the class or of the target's
    sum; `proved`, False if it is only the best found; and `holdout_baseline` and a `verdict`.
    `minor` has the places in `conditions` of those that hardly matter. The first rule of a list
    may have `within`: the best rule among its rows, with its figures on those rows alone.
    """

    rule: str
    support: int
    delta: int
    value: Any
    mean: float
    baseline: float
    lift: float
    quality: float
    p_value: float
    holdout: Estimate | None
    _schema: Schema = field(repr=False)
    _positions: Array = field(repr=False)
    _rows: Array | None = field(repr=False)
    _frame: pd.DataFrame | None = field(default=None, repr=False)
    test: str = "bonferroni"
    rank: int = 0
    total_support: int | None = None
    total_mean: float = math.nan
    total_lift: float = math.nan
    added: int | None = None
    case_share: float = math.nan
    proved: bool | None = None
    holdout_baseline: float = math.nan
    verdict: str | None = None
    minor: tuple[int, ...] = ()
    within: "Subgroup | None" = None
    _outer: Array | None = field(default=None, repr=False)  # The rule that this one is within.

    @property
    def direction(self) -> str:
        """Whether the target is "high" or "low" here."""
        return "high" if self.quality > 0 else "low"

    def _identity(self) -> tuple[Any, ...]:
        return self.rule, self.support, self.delta, self.mean

    def __repr__(self) -> str:
        return f"Subgroup({self.rule}; support={self.support}, mean={self.mean:.4g})"


def sides_of(subgroup: ShortRule) -> list[tuple[Column, Side, int]]:
    positions = subgroup._positions.tolist()
    return [
        (column, side, position)
        for column in subgroup._schema.columns
        for side, position in set_sides(column, positions)
    ]


def positions_of(schema: Schema, rules: Sequence[ShortRule]) -> Array:
    if rules:
        return np.array([rule._positions for rule in rules], np.uint8)
    return np.zeros((0, sum(len(column.sides) for column in schema.columns)), np.uint8)


class Tally(NamedTuple):
    """Some rows, and their mean: one number, or the share of each class sought."""

    support: int
    means: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Findings:
    schema: Schema
    subgroups: tuple[Subgroup, ...]
    target: Any
    sought: tuple[Any, ...] | None  # The classes, or None for a numeric target.
    signed: bool  # Whether the target has negative values.
    cover: bool
    overall: Tally
    rest: Tally | None  # The rows that no rule takes. None for a part of a result.
    held_out: int
    settings: dict[str, Any]  # What a reader needs to interpret the figures.
    # A loaded result has none of these.
    frame: pd.DataFrame | None = None
    outcome: Outcome | None = None
    searched: Array | None = None

    preceding: tuple[Subgroup, ...] = ()  # In a part of a list: the earlier rules that it lacks.
    # "column" of the table; "beside" it; or "derived": beside it, but not the column of its name.
    target_source: str = "column"
    classes: tuple[Any, ...] = ()  # All that the target had.
    target_range: tuple[float, ...] = ()  # The least and the greatest value of a numeric one.
    explained: bool = False  # Whether it comes from `sofia.explain`.

    @property
    def positions(self) -> Array:
        return positions_of(self.schema, self.subgroups)

    @property
    def all_rules(self) -> list[Subgroup]:
        outer = [*self.preceding, *self.subgroups]
        return [*outer, *(each.within for each in outer if each.within)]

    @property
    def all_positions(self) -> Array:
        return positions_of(self.schema, self.all_rules)

    def only_rules(self) -> "Findings":
        """The same rules and figures, with nothing else of the table."""
        schema, _ = bare(replace(self.schema, notes=()), self.all_positions)
        rules = (replace(each, _schema=schema, _rows=None, _frame=None) for each in self.subgroups)
        return replace(
            self, schema=schema, subgroups=tuple(rules), frame=None, outcome=None, searched=None
        )

    def part(self, index: slice) -> "Findings":
        kept = self.subgroups[index]
        ranks = {each.rank for each in kept}
        last = max(ranks, default=0) if self.cover else 0
        others = (each for each in (*self.preceding, *self.subgroups) if each.rank not in ranks)
        preceding = tuple(each for each in others if each.rank < last)
        return replace(self, subgroups=kept, preceding=preceding, rest=None)

    def open_to(self, data: Any) -> Array:
        """Rows × rules: whether no earlier rule of the list takes the row."""
        everyone = replace(self, subgroups=(*self.preceding, *self.subgroups))
        covered = covers(self.schema, everyone.positions, data)
        if not self.cover:
            return np.ones((len(covered), len(self.subgroups)), np.bool_)
        ranks = np.array([each.rank for each in everyone.subgroups])
        first = np.where(covered, ranks, np.inf).min(axis=1, initial=np.inf)
        return first[:, None] >= ranks[len(self.preceding) :]

    def taken(self, data: Any) -> Array:
        """Rows × rules: whether the row counts for the rule."""
        covered = covers(self.schema, self.positions, data)
        return covered & self.open_to(data) if self.cover else covered

    def place_of(self, subgroup: Subgroup) -> int:
        """Where a tally has the mean that the subgroup's compares with."""
        return 0 if self.sought is None else self.sought.index(subgroup.value)


def limit_order(limit: Limit) -> tuple[int, int, Any]:
    """The order in which a rule has its conditions."""
    return limit.column, list(OPERATORS).index(limit.end), limit.key


def with_sides(
    columns: Sequence[Column], rules: Sequence[Sequence[Limit]]
) -> tuple[tuple[Column, ...], Array]:
    """The columns with a side for each distinct condition, and the rules as positions on them."""
    limits = sorted({limit for rule in rules for limit in rule}, key=limit_order)
    sided, numbers = list(columns), {limit: number for number, limit in enumerate(limits)}
    for limit, number in numbers.items():
        side = Side(number, limit.end, np.array([limit.key] * 2))
        sided[limit.column] = replace(sided[limit.column], sides=(*sided[limit.column].sides, side))
    positions = np.zeros((len(rules), len(limits)), np.uint8)
    for row, rule in zip(positions, rules, strict=True):
        row[[numbers[limit] for limit in rule]] = 1
    return tuple(sided), positions
