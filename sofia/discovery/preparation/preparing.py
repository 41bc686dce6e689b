"""From a table and a target to the rows and columns that a subgroup search sees."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sofia.arrays import Array
from sofia.discovery.outcome import Outcome, read_outcome, source_of, split_target
from sofia.discovery.preparation.axes import Axes, encode_axes
from sofia.discovery.preparation.columns import ColumnReader
from sofia.discovery.preparation.leaks import Leaks, column_notes, find_leaks, giveaways
from sofia.encoding.cells import Cells, read_cells
from sofia.encoding.encode import (
    Preparation,
    check_width,
    choose_columns,
    row_number_notes,
)
from sofia.encoding.frames import as_frame, has_own_index, is_numbered
from sofia.encoding.joining import Joining
from sofia.encoding.schema import NO_ROWS, Schema
from sofia.errors import InputError

QUANTILES = 16


@dataclass(frozen=True)
class TableRequest:
    """The checked arguments that decide what a search sees."""

    asked: Preparation
    as_classes: bool = False  # Whether a target of numbers is taken for classes.
    holdout: float | None = None
    seed: int = 0
    with_faces: bool = False  # Whether there is a least Δ.
    missing_conditions: bool = False
    raw: bool = False  # Whether the table is taken as it comes, as by `explain`.

    @property
    def without_leaks(self) -> bool:
        return self.raw and self.asked.columns is None


@dataclass(frozen=True, eq=False)
class Prepared:
    frame: pd.DataFrame
    outcome: Outcome  # Of every row of the frame.
    searched: Array
    held_out: Array
    axes: Axes
    schema: Schema
    target_source: str
    request: TableRequest
    leaks: Leaks
    cells: dict[Any, Cells]  # Of the searched rows. The columns in `leaks` are still here.

    @property
    def searched_outcome(self) -> Outcome:
        return replace(self.outcome, values=self.outcome.values.take(self.searched))

    def with_columns(self, cells: dict[Any, Cells]) -> "Prepared":
        """The same rows and target, for a search on other columns."""
        axes = _encoded(cells, self.searched.size, self.request)
        return replace(self, axes=axes, schema=replace(self.schema, columns=axes.columns))


def _encoded(cells: dict[Any, Cells], rows: int, request: TableRequest) -> Axes:
    joining = _joining(request.asked)
    return encode_axes(cells, rows, joining, request.with_faces, request.missing_conditions)


def _joining(asked: Preparation) -> Joining:
    quantiles = asked.quantiles
    if asked.join in (None, "quantiles", "round") and asked.bins is None and quantiles is None:
        quantiles = QUANTILES
    joining = Joining.checked(
        asked.join, asked.gamma, asked.bins, quantiles, asked.steps, asked.edges
    )
    return replace(joining, finer=True)


def _split(known: Array, holdout: float | None, seed: int) -> tuple[Array, Array]:
    if holdout is None:
        return known, NO_ROWS
    shuffled, count = np.random.default_rng(seed).permutation(known), round(holdout * known.size)
    if not 0 < count < known.size - 1:
        raise InputError(
            f"holdout={holdout} leaves too few of the {known.size:,} rows on one side. "
            "Choose a share nearer to a half."
        )
    return np.sort(shuffled[count:]), np.sort(shuffled[:count])


def _searched_columns(
    frame: pd.DataFrame, request: TableRequest, label: Any, searched: Array
) -> tuple[dict[Any, Cells], dict[Any, str], list[str]]:
    """The cells of the searched rows, why the other columns are left out, and notes."""
    asked = replace(request.asked, categorical="keep", target=label)
    chosen, left_out = choose_columns(frame.columns.tolist(), asked)
    if not chosen:
        raise InputError("There is no column to make rules of. Give one beside the target.")
    check_width(2 * len(chosen))
    reader = ColumnReader(searched, left_out, asked.columns is not None, request.raw)
    usable = reader.read(frame, chosen)
    if not usable:
        reasons = "; ".join(f"{name!r}: {why}" for name, why in list(left_out.items())[:5])
        remedy = " To use one all the same, name it in columns=." if request.without_leaks else ""
        raise InputError(f"There is no column to make rules of ({reasons}). Give another.{remedy}")
    _joining(asked).check_columns(list(usable))
    if request.without_leaks:
        return usable, left_out, reader.notes
    whole = usable
    if searched.size < len(frame):  # A count of the rows has gaps among those searched.
        counts = (name for name in usable if frame[name].dtype.kind in "iuf")
        whole = {
            name: cells for name in counts if isinstance(cells := read_cells(frame[name]), Cells)
        }
    return usable, left_out, [*row_number_notes(whole), *reader.notes]


def prepare(data: Any, target: Any, request: TableRequest) -> Prepared:
    joining, frame = _joining(request.asked), as_frame(data)
    column, label = split_target(frame, target, has_own_index(data))
    outcome = read_outcome(column, request.as_classes)
    searched, held_out = _split(outcome.known_rows(), request.holdout, request.seed)
    usable, left_out, notes = _searched_columns(frame, request, label, searched)

    seen = replace(outcome, values=outcome.values.take(searched))
    if request.without_leaks:
        leaks = find_leaks(usable, seen)
    else:
        leaks = Leaks({}, None, tuple(giveaways(usable, seen)))
        notes += column_notes(usable, seen, leaks.kept, request.missing_conditions)
    fair = {name: cells for name, cells in usable.items() if name not in leaks.reasons}
    axes = _encoded(fair, searched.size, request)
    schema = Schema(
        axes.columns,
        searched.size,
        np.flatnonzero(np.isnan(outcome.values)),
        left_out | leaks.reasons,
        joining.describe(),
        tuple(notes),
        labels_are_places=is_numbered(frame),
    )
    source = source_of(frame, column, label)
    return Prepared(
        frame, outcome, searched, held_out, axes, schema, source, request, leaks, usable
    )
