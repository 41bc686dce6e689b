"""Encodes a table: chooses its rows and columns, and gives each column its sides."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
import pandas as pd

from sofia.common import arguments
from sofia.common.arrays import Array
from sofia.common.choices import Categorical, Join, Missing
from sofia.encoding import remarks
from sofia.encoding.cells import (
    TOO_MANY_CATEGORIES,
    Cells,
    Unusable,
    is_text_on_request,
    place,
    read_categories,
    read_cells,
    repeats_labels,
)
from sofia.encoding.frames import as_frame, has_own_index, is_numbered, notation_of, without_columns
from sofia.encoding.identifiers import row_number_notes
from sofia.encoding.joining import Edges, Joining, Levels, Steps, known_keys
from sofia.encoding.schema import NO_ROWS, Column, Encoded, End, Schema, Side
from sofia.engine.table import TableBuilder
from sofia.errors import InputError, argument, warn
from sofia.note import Note

MOST_SIDES = 40_000
ColumnNames = Hashable | Iterable[Hashable]


@dataclass(frozen=True, kw_only=True)
class EncodingRequest:
    """The options of `sofia.mine` that decide how a table is encoded."""

    join: Join | None = None
    gamma: float | None = None
    bins: int | None = None
    quantiles: int | None = None
    steps: Steps | None = None
    edges: Edges | None = None
    missing: Missing = "keep"
    categorical: Categorical = "drop"
    columns: ColumnNames = None
    drop: ColumnNames = None
    target: Hashable = None
    basket: Hashable = None
    item: Hashable = None


def choose_columns(names: list[Any], asked: EncodingRequest) -> tuple[list[Any], dict[Any, str]]:
    """The columns to mine, in the table's order, and why the others are left out."""

    def listed(role: str, given: Any) -> set[Any]:
        if given is None:
            return set()
        several = isinstance(given, Iterable) and not isinstance(given, str)
        chosen = list(given) if several else [given]
        known = dict.fromkeys(names)
        for name in chosen:
            arguments.known_column(role, name, known if isinstance(name, Hashable) else names)
        return set(chosen)

    if asked.columns is None and asked.drop is None and asked.target is None:
        return names, {}
    wanted, unwanted = listed("columns", asked.columns), listed("drop", asked.drop)
    held_out = listed("target", None if asked.target is None else [asked.target])
    left_out = {}
    for name in names:
        if name in held_out:
            left_out[name] = "the target"
        elif name in unwanted or (asked.columns is not None and name not in wanted):
            left_out[name] = "on request"
    return [name for name in names if name not in left_out], left_out


def check_width(sides: int) -> None:
    if sides > MOST_SIDES:
        raise InputError(
            f"The table is too wide: its columns and items have {sides:,} bounds to search, and "
            f"the limit is {MOST_SIDES:,}. Choose fewer with {argument('columns')}."
        )


def encode(data: Any, asked: EncodingRequest) -> Encoded:
    joining = Joining.checked(
        asked.join, asked.gamma, asked.bins, asked.quantiles, asked.steps, asked.edges
    )
    arguments.choice("missing", asked.missing, get_args(Missing))
    arguments.choice("categorical", asked.categorical, get_args(Categorical))
    frame = as_frame(data)
    names = frame.columns.tolist()
    chosen, left_out = choose_columns(names, asked)
    check_width(2 * len(chosen))
    usable = _read_columns(frame, set(chosen), asked, left_out)
    joining.check_columns(list(usable))
    notes = row_number_notes(usable) + remarks.set_notes(frame, chosen)

    kept, dropped = _choose_rows(usable, asked.missing)
    builder = TableBuilder(len(frame) - dropped.size)
    columns = []
    for name, all_cells in usable.items():
        cells = all_cells if kept is None else all_cells.take(kept)
        if cells.scale.kind == "category":
            columns.append(_add_categories(builder, name, cells))
            notes += remarks.spelling_notes(name, cells)
            continue
        levels = joining.filled_levels(name, cells.scale, known_keys(cells))
        columns.append(_add_column(builder, name, cells, levels))
    check_width(builder.sides)
    schema = Schema(
        tuple(columns),
        builder.rows,
        dropped,
        left_out,
        joining.describe(),
        tuple(notes),
        labels_are_places=is_numbered(frame),
        notation=notation_of(frame),
    )
    target = None if asked.target is None else frame[asked.target].reset_index(drop=True).copy()
    mined = without_columns(frame, left_out)
    return Encoded(builder.build(), schema, kept, mined, target, has_own_index(data))


def read_column(column: pd.Series, categories: bool, codes: bool = False) -> Cells | Unusable:
    """With `codes`, text such as "0", "1", "3+" is a category too."""
    cells = read_cells(column)
    if isinstance(cells, Unusable) and categories:
        coded = codes and cells.like_numbers and repeats_labels(column)
        if coded or not cells.suspicious:
            cells = read_categories(column)
    if isinstance(cells, Cells) and cells.missing is not None and cells.missing.all():
        return Unusable("no values")
    return cells


def leave_out(column: pd.Series, why: Unusable, left_out: dict[Any, str]) -> None:
    name = column.name
    if why.suspicious and why.reason != TOO_MANY_CATEGORIES and is_text_on_request(column):
        why = Unusable("text, as you asked")
    left_out[name] = why.without_cells or why.reason
    if why.suspicious:
        warn(Note(f"Column {name!r} is left out: {why.reason}.", "left_out", [name]))


def _read_columns(
    frame: pd.DataFrame, chosen: set[Any], asked: EncodingRequest, left_out: dict[Any, str]
) -> dict[Any, Cells]:
    usable = {}
    for name, column in frame.items():
        if name not in chosen:
            continue
        cells = read_column(column, asked.categorical == "keep")
        if isinstance(cells, Cells):
            usable[name] = cells
        else:
            leave_out(column, cells, left_out)
    if not usable:
        reasons = "; ".join(f"{name!r}: {why}" for name, why in list(left_out.items())[:5])
        raise InputError(
            f"There is no numeric column to mine ({reasons}). Give a column of numbers, or mine "
            f"text with {argument('categorical', 'keep')}."
        )
    return usable


def _choose_rows(usable: dict[Any, Cells], missing: str) -> tuple[Array | None, Array]:
    """The rows to mine (None for all), and the others."""
    gaps = {name: cells.missing for name, cells in usable.items() if cells.missing is not None}
    if not gaps or missing == "keep":
        return None, NO_ROWS
    if missing == "error":
        name, absent = next(iter(gaps.items()))
        raise InputError(
            f"A value is missing in {place(name, absent.argmax())}. Fill it in, or use "
            f"{argument('missing', 'drop')} or {argument('missing', 'keep')}."
        )
    incomplete = np.logical_or.reduce(list(gaps.values()))
    if incomplete.all():
        worst = max(gaps, key=lambda name: gaps[name].sum())
        raise InputError(
            f"Every row has a missing value, most often in column {worst!r}. Leave that column out "
            f"with {argument('drop')}, or use {argument('missing', 'keep')}."
        )
    return np.flatnonzero(~incomplete), np.flatnonzero(incomplete)


def _add_categories(builder: TableBuilder, name: Any, cells: Cells) -> Column:
    present = [code for code in np.unique(cells.low).tolist() if code >= 0]
    sides = tuple(
        Side(builder.add_item(cells.low == code), "equal", np.array([code, code]))
        for code in present
    )
    return Column(name, cells.scale, len(present), sides)


def _add_column(builder: TableBuilder, name: Any, cells: Cells, joined: Levels) -> Column:
    points = cells.high is cells.low
    codes, counts, least, greatest = joined

    def side(end: End, slots: Array, levels: Any) -> tuple[Side, ...]:
        near, far = (least, greatest) if end == "low" else (greatest, least)
        if slots.size == 1:
            return ()
        return (Side(builder.add_side(slots), end, near[levels], far[levels]),)

    if points and cells.missing is None:  # Both sides have the same levels, so they share rows.
        slots = builder.store(codes, counts)
        sides = side("low", slots, slice(None)) + side("high", slots[::-1], slice(None, None, -1))
    else:
        top, rows = counts.size - 1, codes.size if points else codes.size // 2
        low_slots, low_levels = _store_end(builder, codes[:rows], cells.missing)
        high_slots, high_levels = _store_end(builder, top - codes[-rows:], cells.missing)
        sides = side("low", low_slots, low_levels) + side("high", high_slots, top - high_levels)
    return Column(name, cells.scale, counts.size, sides, (least, greatest))


def _store_end(builder: TableBuilder, codes: Array, missing: Array | None) -> tuple[Array, Array]:
    """Store one end of the cells. Returns its slots, and the levels that it uses."""
    if missing is not None:  # An unknown cell spans the whole column.
        known, codes = codes, np.zeros(missing.size, np.int32)
        codes[~missing] = known
    counts = np.bincount(codes)
    ranks = (np.cumsum(counts > 0) - 1).astype(np.int32)
    return builder.store(ranks[codes], counts[counts > 0]), np.flatnonzero(counts)
