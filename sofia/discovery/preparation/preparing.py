"""From a table and a target to the rows and columns that a subgroup search sees."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from sofia.common import arguments
from sofia.common.arrays import Array
from sofia.discovery.dependence.check import Dependence, assumption
from sofia.discovery.dependence.counts import count_column, refusal_of_counts
from sofia.discovery.dependence.subjects import (
    Structure,
    listed_columns,
    named_subjects,
    structure_of,
    subjects_to_test_by,
)
from sofia.discovery.design import ROLES, Design, design_notes, designed_outcome
from sofia.discovery.outcome import Outcome, read_outcome, source_of, split_target
from sofia.discovery.preparation.axes import Axes, encode_axes
from sofia.discovery.preparation.columns import NO_TIME, ColumnReader
from sofia.discovery.preparation.leaks import (
    Leaks,
    column_notes,
    find_leaks,
    giveaways,
)
from sofia.encoding.calendar import calendar_cells, calendar_notes
from sofia.encoding.cells import Cells, read_cells
from sofia.encoding.encode import (
    EncodingRequest,
    check_width,
    choose_columns,
)
from sofia.encoding.frames import as_frame, has_own_index, is_numbered, notation_of, without_columns
from sofia.encoding.identifiers import row_number_notes
from sofia.encoding.joining import Joining
from sofia.encoding.schema import NO_ROWS, Schema
from sofia.errors import InputError, argument
from sofia.execution.monitor import RunMonitor

QUANTILES = 16
_BESIDE = "the target beside the table"


@dataclass(frozen=True)
class RuleTableRequest:
    """The options that decide which rows and columns a search for rules sees."""

    asked: EncodingRequest
    as_classes: bool = False  # Whether a target of numbers is taken for classes.
    holdout: float | None = None
    seed: int = 0
    with_faces: bool = False  # Whether there is a least Δ.
    missing_conditions: bool = False
    raw: bool = False  # Whether the table is taken as it comes, as by `explain`.
    design: Design = field(default_factory=Design)
    calendar: bool = False
    assume_independent: bool = False
    assumed: str = ""  # If the table itself has shown a part of the `design`: what that is.

    def checked(self) -> Self:
        """Refuse bad options, and return the same request with plain Python values."""
        holdout = self.holdout
        if holdout is not None:
            holdout = arguments.share("holdout", holdout, zero=False, one=False)
        return replace(self, seed=arguments.whole_number("seed", self.seed, 0), holdout=holdout)

    @cached_property
    def joining(self) -> Joining:
        asked, quantiles = self.asked, self.asked.quantiles
        if asked.join in (None, "round") and asked.bins is None and quantiles is None:
            quantiles = QUANTILES
        joining = Joining.checked(
            asked.join, asked.gamma, asked.bins, quantiles, asked.steps, asked.edges
        )
        return replace(joining, finer=True)

    @property
    def without_leaks(self) -> bool:
        return self.raw and self.asked.columns is None


@dataclass(frozen=True, eq=False)
class PreparedTable:
    frame: pd.DataFrame
    outcome: Outcome  # Of every row of the frame.
    searched: Array
    held_out: Array
    axes: Axes
    schema: Schema
    target_source: str
    request: RuleTableRequest
    leaks: Leaks
    cells: dict[Any, Cells]  # Of the searched rows. The columns in `leaks` are still here.
    dependence: Dependence | None

    @cached_property
    def searched_outcome(self) -> Outcome:
        return self.outcome.take(self.searched)

    @cached_property
    def searched_columns(self) -> pd.DataFrame:
        """What a result may hold of the table."""
        return without_columns(self.frame, self.schema.dropped_columns)

    def with_columns(self, cells: dict[Any, Cells]) -> "PreparedTable":
        """The same rows and target, for a search on other columns."""
        axes = _encoded(cells, self.searched_outcome, self.request, RunMonitor())
        return replace(self, axes=axes, schema=replace(self.schema, columns=axes.columns))


def _encoded(
    cells: dict[Any, Cells], seen: Outcome, request: RuleTableRequest, monitor: RunMonitor
) -> Axes:
    rows, joining = seen.values.size, request.joining
    return encode_axes(
        cells, rows, joining, request.with_faces, request.missing_conditions, seen.counts, monitor
    )


def _split(outcome: Outcome, holdout: float | None, seed: int) -> tuple[Array, Array]:
    """The rows to search, and those to hold out. A subject's rows stay together."""
    known = outcome.known_rows()
    if holdout is None:
        return known, NO_ROWS
    of_row = known if outcome.groups is None else outcome.groups[known]
    units, noun = np.unique(of_row), "rows" if outcome.groups is None else "subjects"
    shuffled, count = np.random.default_rng(seed).permutation(units), round(holdout * units.size)
    if not 0 < count < units.size - 1:
        raise InputError(
            f"{argument('holdout', holdout)} leaves too few of the {units.size:,} {noun} on one "
            "side. Choose a share nearer to a half."
        )
    held = np.isin(of_row, shuffled[:count])
    return known[~held], known[held]


def _searched_columns(
    frame: pd.DataFrame,
    request: RuleTableRequest,
    label: Any,
    structure: Structure | None,
    searched: Array,
    cases: Array | None,
    monitor: RunMonitor,
) -> tuple[dict[Any, Cells], dict[Any, str], list[str]]:
    """The cells of the searched rows, why the other columns are left out, and notes."""
    asked = replace(request.asked, categorical="keep", target=label)
    chosen, left_out = choose_columns(frame.columns.tolist(), asked)
    roles = {name: ROLES[role] for role, name in request.design.given.items()}
    roles |= dict.fromkeys(named_subjects(structure, asked), ROLES["group"])
    chosen, left_out = [name for name in chosen if name not in roles], left_out | roles
    if not chosen:
        raise InputError("There is no column to make rules of. Give one beside the target.")
    check_width(2 * len(chosen))
    reader = ColumnReader(
        searched, left_out, asked.columns is not None, monitor, request.raw, cases, request.calendar
    )
    usable = dict(reader.read_each(frame, chosen))
    if not usable:
        reasons = "; ".join(f"{name!r}: {why}" for name, why in list(left_out.items())[:5])
        remedy = (
            (f" To use one all the same, name it in {argument('columns')}.")
            if request.without_leaks
            else ""
        )
        raise InputError(f"There is no column to make rules of ({reasons}). Give another.{remedy}")
    request.joining.check_columns(list(usable))
    if request.without_leaks:
        return usable, left_out, reader.notes
    whole = usable
    if searched.size < len(frame):  # A count of the rows has gaps among those searched.
        counts = (name for name in usable if frame[name].dtype.kind in "iuf")
        whole = {
            name: cells for name in counts if isinstance(cells := read_cells(frame[name]), Cells)
        }
    return usable, left_out, [*row_number_notes(whole), *reader.notes]


def _check_combination(request: RuleTableRequest) -> None:
    design = request.design
    for one, other, both in (
        ("counts", "holdout", design.counts is not None and request.holdout is not None),
        ("counts", "min_delta", design.counts is not None and request.with_faces),
        ("per", "value", design.per is not None and request.as_classes),
    ):
        if both:
            raise InputError(
                f"{argument(one)} does not go with {argument(other)}. Give only one of them."
            )


def _with_what_the_table_shows(
    request: RuleTableRequest, frame: pd.DataFrame, target: pd.Series, label: Any
) -> tuple[RuleTableRequest, Structure | None]:
    """Add the counts or the subjects. Without those, return what the tests must allow for."""
    design = request.design
    if request.assume_independent or design.group is not None or design.counts is not None:
        return request, None
    whole = frame if label is not None else frame.assign(**{_BESIDE: target.array})
    counts = None if design.given else count_column(whole)
    if counts not in (None, label, _BESIDE) and counts not in listed_columns(request.asked):
        if request.holdout is not None or request.with_faces:
            raise refusal_of_counts(counts, f"{argument('holdout')} or {argument('min_delta')}")
        assumed = (
            f"this is a table of counts, and a row stands for as many cases as {counts!r} says"
        )
        return replace(request, design=Design(counts=counts), assumed=assumed), None
    structure = structure_of(frame, label)
    group = subjects_to_test_by(structure, request.asked)
    if group is None or group.column in design.given.values():
        return request, structure
    design = design._replace(group=group.column)
    return replace(request, design=design, assumed=group.description), None


def _leaks(
    usable: dict[Any, Cells], seen: Outcome, request: RuleTableRequest
) -> tuple[Leaks, list[str]]:
    if request.without_leaks:
        return find_leaks(usable, seen), []
    kept = giveaways(usable, seen)
    return Leaks({}, None, tuple(kept)), column_notes(
        usable, seen, kept, request.missing_conditions
    )


def prepare(
    data: Any, target: Any, request: RuleTableRequest, monitor: RunMonitor
) -> PreparedTable:
    frame = as_frame(data)
    column, label = split_target(frame, target, has_own_index(data))
    if request.design.given:
        request.design.check(frame.columns.tolist(), label)
        _check_combination(request)
    request, structure = _with_what_the_table_shows(request, frame, column, label)
    joining, design = request.joining, request.design
    outcome = designed_outcome(
        frame, column, design, lambda own: read_outcome(own, request.as_classes)
    )
    searched, held_out = _split(outcome, request.holdout, request.seed)
    usable, left_out, notes = _searched_columns(
        frame, request, label, structure, searched, outcome.counts, monitor
    )

    seen, lacking = outcome.take(searched), np.flatnonzero(np.isnan(outcome.values))
    if design.given:
        unused, lacking = lacking.size, np.flatnonzero(column.isna())
        notes += design_notes(design, seen, unused - lacking.size)
    leaks, leak_notes = _leaks(usable, seen, request)
    if request.calendar:
        dates = {name: cells for name, cells in usable.items() if name not in leaks.reasons}
        parts = calendar_cells(dates, frame.columns)
        usable, notes = usable | parts, [*notes, *calendar_notes(parts)]
    fair = {name: cells for name, cells in usable.items() if name not in leaks.reasons}
    axes = _encoded(fair, seen, request, monitor)
    left_out |= dict.fromkeys(list(fair)[len(axes.columns) :], NO_TIME)
    schema = Schema(
        axes.columns,
        searched.size,
        lacking,
        left_out | leaks.reasons,
        joining.describe(),
        (*notes, *leak_notes, *([assumption(request.assumed)] if request.assumed else [])),
        labels_are_places=is_numbered(frame),
        notation=notation_of(frame),
    )
    source = source_of(frame, column, label)
    dependence = None
    if structure is not None:
        whole = frame if label is not None else frame.assign(**{_BESIDE: column.array})
        rows = whole if searched.size == len(frame) else whole.take(searched)
        fair_codes = [name for name in structure.candidates if name not in leaks.reasons]
        dependence = Dependence(rows, structure._replace(candidates=fair_codes), [seen.values])
    return PreparedTable(
        frame, outcome, searched, held_out, axes, schema, source, request, leaks, usable, dependence
    )
