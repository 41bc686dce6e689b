"""From a table and a target to the rows and columns that a subgroup search sees."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sofia.discovery.axes import Axes, encode_axes
from sofia.discovery.cautions import column_notes
from sofia.discovery.giveaways import giveaways
from sofia.discovery.leaks import ROW_NUMBER, Leaks, find_leaks, is_identifier
from sofia.discovery.outcome import Outcome, read_outcome, source_of, split_target
from sofia.encoding.cells import MOST_CATEGORIES, Cells, Unusable, read_cells
from sofia.encoding.encode import (
    Preparation,
    check_width,
    choose_columns,
    read_columns,
    row_number_notes,
)
from sofia.encoding.frames import as_frame, has_own_index, is_numbered
from sofia.encoding.joining import Joining
from sofia.encoding.schema import NO_ROWS, Schema
from sofia.engine.jit import Array
from sofia.errors import InputError

QUANTILES = 16
_FEW_LABELS = 50


@dataclass(frozen=True)
class TableRequest:
    """The checked arguments that decide what a search sees."""

    asked: Preparation
    as_classes: bool = False  # Whether a target of numbers is taken for classes.
    holdout: float | None = None
    seed: int = 0
    with_faces: bool = False  # Whether there is a least Δ.
    missing_conditions: bool = False
    without_leaks: bool = False


@dataclass(frozen=True, eq=False)
class Prepared:
    frame: pd.DataFrame
    outcome: Outcome  # Of every row of the frame.
    searched: Array
    held_out: Array
    axes: Axes
    schema: Schema
    target_source: str
    leaks: Leaks
    cells: dict[Any, Cells]  # Of the columns and rows that are searched.
    named: tuple[Any, ...]  # The columns that a note already suspects of giving the target away.

    @property
    def searched_outcome(self) -> Outcome:
        return replace(self.outcome, values=self.outcome.values.take(self.searched))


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


def _why_useless(cells: Cells) -> str | None:
    known = cells.low.size - (0 if cells.missing is None else int(cells.missing.sum()))
    if not known:
        return "no values"
    if cells.scale.kind == "category" and len(cells.scale.categories) > max(_FEW_LABELS, known / 2):
        return "text that names single rows"
    return None


def _names_rows(column: pd.Series) -> bool:
    if column.dtype.kind not in "OU" or not isinstance(cells := read_cells(column), Unusable):
        return False
    plain_text = cells.reason == "text"
    return plain_text and column.astype(str).nunique() > max(MOST_CATEGORIES, column.count() / 2)


def _searched_columns(
    frame: pd.DataFrame, request: TableRequest, label: Any, searched: Array
) -> tuple[dict[Any, Cells], dict[Any, str], list[str]]:
    """The cells of the searched rows, why the other columns are left out, and notes."""
    asked = replace(request.asked, categorical="keep", target=label)
    chosen, left_out = choose_columns(frame.columns.tolist(), asked)
    if not chosen:
        raise InputError("There is no column to make rules of. Give one beside the target.")
    check_width(2 * len(chosen))
    if request.without_leaks:  # Or one with very many values would come with a warning.
        left_out |= {name: ROW_NUMBER for name in chosen if _names_rows(frame[name])}
    usable = read_columns(frame, set(chosen) - set(left_out), asked, left_out, codes=True)
    _joining(asked).check_columns(list(usable))
    notes = [] if request.without_leaks else row_number_notes(usable)
    for name, cells in list(usable.items()):
        usable[name] = cells.take(searched) if searched.size < len(frame) else cells
        reason = _why_useless(usable[name])
        if request.without_leaks and is_identifier(name, cells):
            reason = ROW_NUMBER
        if reason:
            left_out[name] = reason
            del usable[name]
    if not usable:
        reasons = "; ".join(f"{name!r}: {why}" for name, why in list(left_out.items())[:5])
        remedy = " To use one all the same, name it in columns=." if request.without_leaks else ""
        raise InputError(f"There is no column to make rules of ({reasons}). Give another.{remedy}")
    return usable, left_out, notes


def prepare(data: Any, target: Any, request: TableRequest) -> Prepared:
    joining, frame = _joining(request.asked), as_frame(data)
    column, label = split_target(frame, target, has_own_index(data))
    outcome = read_outcome(column, request.as_classes)
    searched, held_out = _split(outcome.known_rows(), request.holdout, request.seed)
    usable, left_out, notes = _searched_columns(frame, request, label, searched)

    seen, leaks = replace(outcome, values=outcome.values.take(searched)), Leaks({}, None)
    named: list[Any] = []
    if request.without_leaks:
        leaks = find_leaks(usable, seen)
        usable = {name: cells for name, cells in usable.items() if name not in leaks.reasons}
    else:
        named = giveaways(usable, seen)
        notes += column_notes(usable, seen, named, request.missing_conditions)
    axes = encode_axes(
        usable, searched.size, joining, request.with_faces, request.missing_conditions
    )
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
        frame, outcome, searched, held_out, axes, schema, source, leaks, usable, tuple(named)
    )
