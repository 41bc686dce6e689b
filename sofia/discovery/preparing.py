"""From a table and a target to the rows and columns that a subgroup search sees."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sofia.discovery.axes import Axes, encode_axes
from sofia.discovery.cautions import column_notes
from sofia.discovery.outcome import Outcome, read_outcome, source_of, split_target
from sofia.encoding.cells import Cells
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


@dataclass(frozen=True, eq=False)
class Prepared:
    frame: pd.DataFrame
    outcome: Outcome  # Of every row of the frame.
    searched: Array
    held_out: Array
    axes: Axes
    schema: Schema
    target_source: str

    @property
    def searched_outcome(self) -> Outcome:
        return replace(self.outcome, values=self.outcome.values.take(self.searched))


def _joining(asked: Preparation) -> Joining:
    quantiles = asked.quantiles
    if asked.join in (None, "quantiles") and asked.bins is None and quantiles is None:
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


def prepare(
    data: Any,
    target: Any,
    as_classes: bool,
    asked: Preparation,
    holdout: float | None,
    seed: int,
    with_faces: bool = False,
) -> Prepared:
    joining, frame = _joining(asked), as_frame(data)
    column, label = split_target(frame, target, has_own_index(data))
    outcome = read_outcome(column, as_classes)
    searched, held_out = _split(outcome.known_rows(), holdout, seed)

    asked = replace(asked, categorical="keep", target=label)
    chosen, left_out = choose_columns(frame.columns.tolist(), asked)
    if not chosen:
        raise InputError("There is no column to make rules of. Give one beside the target.")
    check_width(2 * len(chosen))
    usable = read_columns(frame, set(chosen), asked, left_out, codes=True)
    joining.check_columns(list(usable))
    notes = row_number_notes(usable)
    for name in list(usable):
        if searched.size < len(frame):
            usable[name] = usable[name].take(searched)
        if reason := _why_useless(usable[name]):
            left_out[name] = reason
            del usable[name]
    if not usable:
        reasons = "; ".join(f"{name!r}: {why}" for name, why in list(left_out.items())[:5])
        raise InputError(f"There is no column to make rules of ({reasons}). Give another.")

    notes += column_notes(usable, replace(outcome, values=outcome.values.take(searched)))
    axes, unknown = (
        encode_axes(usable, searched.size, joining, with_faces),
        np.isnan(outcome.values),
    )
    schema = Schema(
        axes.columns,
        searched.size,
        np.flatnonzero(unknown),
        left_out,
        joining.describe(),
        tuple(notes),
        labels_are_places=is_numbered(frame),
    )
    return Prepared(
        frame, outcome, searched, held_out, axes, schema, source_of(frame, column, label)
    )
