"""From a raw table to the columns that associations are sought in."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.discovery.associations.grid import Grid
from sofia.discovery.associations.redundancy import exclusive_flags, repeats
from sofia.discovery.dependence.check import Dependence, assumption
from sofia.discovery.dependence.counts import count_column, refusal_of_counts
from sofia.discovery.dependence.subjects import (
    listed_columns,
    named_subjects,
    structure_of,
    subjects_to_test_by,
)
from sofia.discovery.design import ROLES, Design, design_notes, subjects_in
from sofia.discovery.outcome import Outcome
from sofia.discovery.preparation.columns import ColumnReader
from sofia.encoding.cells import Cells
from sofia.encoding.encode import EncodingRequest, check_width, choose_columns
from sofia.encoding.frames import is_numbered, notation_of
from sofia.encoding.identifiers import ROW_NUMBER, numbers_cases
from sofia.encoding.joining import Joining, known_keys
from sofia.encoding.scale import Scale
from sofia.encoding.schema import NO_ROWS, Column, Schema
from sofia.execution.monitor import RunMonitor

FINE_CUTS = 60
_TARGETS_FOR_CODES = 3
_ROUND, _EVEN = Joining("round", parts=FINE_CUTS), Joining("quantiles", parts=FINE_CUTS, finer=True)


class CutColumn(NamedTuple):
    name: Any
    cells: Cells
    codes: Array  # Each row's bin. One past the last means that it meets no condition.
    least: Array  # The least and the greatest key of each bin.
    greatest: Array
    is_whole: bool = True  # False if values were left out that could be in a box.


def _cut(name: Any, cells: Cells, min_support: int) -> CutColumn:
    scale, keys = cells.scale, known_keys(cells)
    if scale.kind == "ordered":
        levels = _EVEN.filled_levels(name, Scale("integer"), keys)
    else:
        levels = _ROUND.filled_levels(name, scale, keys)
    known, counts, least, greatest = levels
    is_whole = True
    if scale.kind == "category":
        # A pool of rare values has the code after the last category.
        is_common = (counts >= min_support) & (least < len(scale.categories))
        common = np.sort(
            np.argsort(-counts * is_common, kind="stable")[: min(is_common.sum(), FINE_CUTS)]
        )
        bins = np.full(counts.size, common.size)
        bins[common] = np.arange(common.size)
        known, least, greatest = bins[known], least[common], greatest[common]
        is_whole = common.size == is_common.sum()
    codes = np.full(cells.low.size, least.size, np.uint8)
    codes[slice(None) if cells.missing is None else ~cells.missing] = known
    return CutColumn(name, cells, codes, least, greatest, is_whole)


def _grid_of(columns: Sequence[CutColumn], rows: int) -> Grid:
    codes = np.array([each.codes for each in columns], np.uint8).reshape(len(columns), rows)
    sizes = [np.bincount(each.codes, minlength=each.least.size + 1) for each in columns]
    ordered = [each.cells.scale.kind not in ("category", "boolean") for each in columns]
    known = {
        number: ~each.cells.missing
        for number, each in enumerate(columns)
        if each.cells.missing is not None and each.least.size > 1
    }
    return Grid(codes, sizes, np.array(ordered, np.bool_), known)


@dataclass(frozen=True, eq=False)
class CutTable:
    columns: list[CutColumn]
    grid: Grid
    schema: Schema
    apart: set[tuple[int, ...]]  # The pairs of columns that no box may combine.
    tied: list[tuple[Any, Any]]  # Each column that gave way to another, and that other.
    groups: Array | None = None  # The number of each row's subject, if the test is by subject.
    dependence: Dependence | None = None


def _why_of_no_use(column: CutColumn, named: bool) -> str | None:
    if not column.least.size:
        return "text whose values are each too rare for a box"
    if column.codes.min() == column.codes.max():
        return "one value"
    if not named and column.least.size > FINE_CUTS / 3 and numbers_cases(column.name, column.cells):
        return ROW_NUMBER
    return None


def _column_of(cut: CutColumn) -> Column:
    scale, span = cut.cells.scale, None
    if scale.kind == "ordered":  # A bound at either end then leaves one value, and reads so.
        span = (np.array([0]), np.array([len(scale.categories) - 1]))
    return Column(cut.name, scale, cut.least.size, (), span)


def cut_table(
    frame: pd.DataFrame,
    asked: EncodingRequest,
    group: Any,
    assume_independent: bool,
    min_support: int,
    monitor: RunMonitor,
) -> CutTable:
    chosen, left_out = choose_columns(frame.columns.tolist(), asked)
    groups, notes = None, list[str]()
    structure = None
    if group is None and not assume_independent:
        if (counts := count_column(frame)) not in (None, *listed_columns(asked)):
            raise refusal_of_counts(counts, "the search for associations")
        structure = structure_of(frame)
        left_out |= dict.fromkeys(named_subjects(structure, asked), ROLES["group"])
        chosen = [name for name in chosen if name not in left_out]
        if subjects := subjects_to_test_by(structure, asked):
            group, structure = subjects.column, None
            notes.append(assumption(subjects.description))
    if group is not None:
        Design(group).check(frame.columns.tolist(), None)
        groups = subjects_in(frame[group], np.ones(len(frame), np.bool_))
        chosen, left_out[group] = [name for name in chosen if name != group], ROLES["group"]
        notes += design_notes(Design(group), Outcome(None, groups, None, groups=groups), 0)
    check_width(2 * len(chosen))
    named, columns = asked.columns is not None, []
    reader = ColumnReader(np.arange(len(frame)), left_out, named, monitor, raw=True)
    for name, cells in reader.read_each(frame, chosen):
        if cells.high is not cells.low:
            left_out[name] = "intervals"
        elif reason := _why_of_no_use(column := _cut(name, cells, min_support), named):
            left_out[name] = reason
        else:
            columns.append(column)
    grid, tied = _grid_of(columns, len(frame)), []
    if (
        not named
        and not monitor.stopped
        and (found := repeats(grid, [each.cells for each in columns], monitor))
    ):
        tied = [(columns[at].name, link, columns[kept].name) for at, link, kept in found]
        left_out |= {name: f"{link} {kept}" for name, link, kept in tied}
        same = {each.left_out for each in found}
        columns = [each for number, each in enumerate(columns) if number not in same]
        grid = _grid_of(columns, len(frame))
    schema = Schema(
        tuple(map(_column_of, columns)),
        len(frame),
        NO_ROWS,
        left_out,
        _ROUND.describe(),
        (*reader.notes, *notes),
        labels_are_places=is_numbered(frame),
        notation=notation_of(frame),
        cases=frame.index.to_numpy(),
    )
    flags = [
        number
        for number, each in enumerate(columns)
        if each.cells.scale.kind != "category" and each.greatest.tolist() == [0, 1]
    ]
    apart = set() if named or monitor.stopped else exclusive_flags(grid, flags, monitor)
    dependence = None
    if structure is not None:
        measured = [it.codes for it in columns if it.cells.scale.kind == "number"]
        dependence = Dependence(frame, structure, measured[:_TARGETS_FOR_CODES])
    pairs = [(name, kept) for name, _, kept in tied]
    return CutTable(columns, grid, schema, apart, pairs, groups, dependence)
