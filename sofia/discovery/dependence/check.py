"""The check that `explain` and `associations` share, and its note."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from sofia.common.arrays import Array
from sofia.discovery.dependence import inflation
from sofia.discovery.dependence.order import Order, orders_of
from sofia.discovery.dependence.subjects import Subjects
from sofia.encoding.cells import Cells
from sofia.errors import argument
from sofia.note import Note, caution

_LEAST_FACTOR = 1.5  # A smaller one is not worth a note.


class Link(NamedTuple):
    """Two things that a test has found to go together. Each has a value for every row."""

    first: Array  # Whether the row meets a condition.
    second: Array
    log_p: float  # Not corrected for the search.


class TestedRule(NamedTuple):
    columns: Collection[Any]
    links: Sequence[Link]  # The rule needs each of them to be significant.
    log_tried: float  # What corrects the logarithm of a p for the whole search.


class Doubt(NamedTuple):
    sign: str
    factors: dict[int, float]  # For the rules that could be chance, by their number from 1.
    subjects: Subjects | None = None
    ranges: Sequence[int] = ()  # The rules that limit the codes of the subjects.

    @property
    def is_caution(self) -> bool:
        return 1 in self.factors or bool(self.ranges)

    def note(self, rows: int, advice: str = "") -> Note:
        """`advice` replaces the plain advice to name the subjects."""
        if 1 in self.factors:
            worth = float(f"{max(rows / self.factors[1], 2):.2g}")
            text = (
                f"{self.sign}, so these {rows:,} rows are worth about {worth:,.0f} independent "
                f"ones. On that count, {_rules(list(self.factors))} could be chance."
            )
        elif self.ranges:
            verb = "is" if len(self.ranges) == 1 else "are"
            text = f"{self.sign}, and {_rules(self.ranges)} {verb} about a range of those codes."
        else:
            text = f"{self.sign}. Allowing for that, {_rules(list(self.factors))} could be chance."
        if self.subjects is not None:
            group = argument("group", self.subjects.column)
            text += f" {advice or 'To test by subject,'} use {group}."
        return caution(text) if self.is_caution else Note(text)


def _rules(numbers: Sequence[int]) -> str:
    *others, last = map(str, numbers)
    return f"rules {', '.join(others)} and {last}" if others else f"rule {last}"


def _failing(
    rules: Mapping[int, TestedRule], factor_of: Callable[[Array, Array], float], level: float
) -> dict[int, float]:
    """Return the rules that are not significant once each ln p is divided by its factor."""
    failing: dict[int, float] = {}
    for number, rule in rules.items():
        for first, second, log_p in rule.links:
            factor = factor_of(first, second)
            if factor >= _LEAST_FACTOR and log_p / factor + rule.log_tried > math.log(level):
                failing[number] = max(factor, failing.get(number, 1))
    return failing


def _among_subjects(rules: Mapping[int, TestedRule], subjects: Subjects, level: float) -> Doubt:
    name, count, ranges = subjects.column, subjects.codes.max() + 1, []
    sign = f"The rows look like repeated measurements of the {count:,} subjects in {name!r}"
    if subjects.are_numbered:
        sign = f"Column {name!r} behaves like the codes of {count:,} groups of rows"
        ranges = [number for number, rule in rules.items() if name in rule.columns]
    factors = _failing(rules, partial(inflation.by_subject, subjects=subjects.codes), level)
    return Doubt(sign, factors, subjects, ranges)


def _among_neighbours(rules: Mapping[int, TestedRule], order: Order, level: float) -> Doubt:
    def factor_of(first: Array, second: Array) -> float:
        if not inflation.may_be_alike(first, order.rows):
            return 1.0
        return inflation.by_neighbours(first[order.rows], second[order.rows], order.starts)

    # Sorting by one of its columns makes a rule's rows neighbours, however they were drawn.
    unsorted = {n: it for n, it in rules.items() if not set(it.columns) & set(order.sorted_by)}
    sign = "Neighbouring rows are alike, as in a time series"
    return Doubt(sign, _failing(unsorted, factor_of, level))


def strongest_doubt(
    frame: pd.DataFrame,
    cells: Mapping[Any, Cells],
    rules: Sequence[TestedRule],
    subjects: Sequence[Subjects],
    level: float,
) -> Doubt | None:
    """Test the rules by each kind of subject, and by neighbouring rows.

    `frame` has the rows that were searched, and `cells` the columns.
    """
    numbered = dict(enumerate(rules, start=1))

    def doubts() -> Iterator[Doubt]:
        yield from (_among_subjects(numbered, each, level) for each in subjects)
        yield from (_among_neighbours(numbered, each, level) for each in orders_of(frame, cells))

    remark = None
    for doubt in doubts():
        if doubt.is_caution:
            return doubt
        if doubt.factors and remark is None:
            remark = doubt
    return remark
