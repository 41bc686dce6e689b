"""From a box on the grid to conditions in the user's terms, and the figures of just those."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.discovery.associations.association import Association
from sofia.discovery.associations.candidates import log_p_of
from sofia.discovery.associations.columns import CutColumn, CutTable
from sofia.discovery.associations.grid import Range
from sofia.discovery.associations.search import TestedBox
from sofia.discovery.findings import with_sides
from sofia.discovery.preparation.axes import Limit
from sofia.encoding.frames import without_columns
from sofia.encoding.rounding import roundest, upper_bound
from sofia.encoding.schema import Schema
from sofia.patterns.rules import rule_of

_MOST_WIDENING = 1.05  # Of the rows that meet a column's condition, by making its bounds rounder.


def _meeting(column: CutColumn, limits: Sequence[Limit]) -> Array:
    cells = column.cells
    meets = np.ones(cells.low.size, np.bool_) if cells.missing is None else ~cells.missing
    for _, end, key in limits:
        bound = cells.scale.stored(key) if cells.scale.kind == "number" else key
        if end in ("low", "equal"):
            meets &= cells.low >= bound
        if end in ("high", "equal"):
            meets &= cells.low <= bound
    return meets


def _limits(column: CutColumn, own: Range, taken: Array, shut_out: Array) -> Iterator[Limit]:
    """The roundest bounds that lie between the keys `taken` and those `shut_out`."""
    scale, low, high = column.cells.scale, taken.min(), taken.max()
    is_number = scale.kind in ("number", "integer")
    is_one_value = (
        column.least[own.start] == column.greatest[own.stop - 1] and column.least.size > 1
    )
    if scale.kind in ("category", "boolean") or (is_number and is_one_value):
        yield Limit(own.column, "equal", low)
        return
    below, above = shut_out[shut_out < low], shut_out[shut_out > high]
    if below.size:
        yield Limit(own.column, "low", roundest(scale, low, below.max()) if scale.joinable else low)
    if above.size:
        key = upper_bound(scale, high, above.min()) if scale.joinable else high
        yield Limit(own.column, "high", key)
    if not below.size and not above.size:
        yield Limit(own.column, "known", 0)


def _column_by_column(table: CutTable, found: TestedBox) -> list[list[Limit]]:
    """Each bound shuts out all that its cut does."""
    limits = []
    for own in found.box:
        column = table.columns[own.column]
        keys = np.concatenate([column.least, column.greatest])
        inside = np.tile(np.isin(range(column.least.size), range(own.start, own.stop)), 2)
        limits.append(list(_limits(column, own, keys[inside], keys[~inside])))
    return limits


def _rounder(table: CutTable, found: TestedBox, limits: list[list[Limit]]) -> list[list[Limit]]:
    """Each bound need only shut out the rows that meet the other conditions.

    But one that lets in many other rows would raise the expected support, and so hide the lift.
    """
    columns, limits = [table.columns[own.column] for own in found.box], list(limits)
    meeting = list(map(_meeting, columns, limits))
    for place, (own, column) in enumerate(zip(found.box, columns, strict=True)):
        others = np.logical_and.reduce(
            [*meeting[:place], *meeting[place + 1 :], _meeting(column, [])]
        )
        keys = column.cells.low
        if (shut_out := keys[others & ~found.rows]).size:
            # An end that shuts out none of those is kept, since it tells where the rows lie.
            by_end = {each.end: each for each in limits[place]}
            rounder = {each.end: each for each in _limits(column, own, keys[found.rows], shut_out)}
            most = _MOST_WIDENING * np.count_nonzero(meeting[place])
            for end in by_end:
                tried = by_end | {end: rounder.get(end, by_end[end])}
                if np.count_nonzero(meets := _meeting(column, list(tried.values()))) <= most:
                    by_end, meeting[place] = tried, meets
            limits[place] = list(by_end.values())
    return limits


def _delta(table: CutTable, found: TestedBox, limits: list[list[Limit]]) -> int:
    """A face has the rows in the outermost bin that they reach. On one value, it has them all."""
    faces = [int(np.count_nonzero(found.rows))]
    for column, end, _ in (limit for own in limits for limit in own):
        if end in ("low", "high"):
            codes = table.grid.codes[column][found.rows]
            faces.append(
                int(np.count_nonzero(codes == (codes.min() if end == "low" else codes.max())))
            )
    return min(faces)


def expected_support(meeting: Sequence[Array]) -> float:
    return meeting[0].size * math.prod(np.count_nonzero(each) / each.size for each in meeting)


def _printed(
    table: CutTable, found: TestedBox, log_level: float
) -> tuple[list[list[Limit]], float, float]:
    """Return its limits by column, their expected support, and their p.

    A rounder bound may let in rows of its own column, which must not cost the significance.
    """
    plain, columns = _column_by_column(table, found), [table.columns[it.column] for it in found.box]
    for limits in (_rounder(table, found, plain), plain):
        meeting = list(map(_meeting, columns, limits))
        log_p = log_p_of(meeting, table.grid.testable(found.box), table.groups, table.dependence)
        if log_p + found.log_tried <= log_level:
            break
    return limits, expected_support(meeting), math.exp(min(log_p + found.log_tried, 0))


def describe(
    table: CutTable, frame: pd.DataFrame, boxes: Sequence[TestedBox], log_level: float
) -> tuple[Schema, list[Association]]:
    printed = [_printed(table, found, log_level) for found in boxes]
    rules = [[limit for own in limits for limit in own] for limits, _, _ in printed]
    columns, positions = with_sides(table.schema.columns, rules)
    schema = replace(table.schema, columns=columns)
    frame = without_columns(frame, schema.dropped_columns)
    described = [
        Association(
            rule=rule_of(schema, own),
            support=int(np.count_nonzero(found.rows)),
            expected_support=expected,
            p_value=p_value,
            delta=_delta(table, found, limits),
            _schema=schema,
            _positions=own,
            _rows=np.flatnonzero(found.rows),
            _frame=frame,
        )
        for found, own, (limits, expected, p_value) in zip(boxes, positions, printed, strict=True)
    ]
    return schema, described
