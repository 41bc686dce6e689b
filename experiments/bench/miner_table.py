"""From a user's table to what miners get: its levels or baskets, and its target."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

import sofia
from experiments.harness.children import MinerTable
from experiments.harness.runs import Record
from sofia.api.instruments import Array, EncodedTable, baskets_of
from sofia.errors import argument

NO_SUCH_FLAG = "(, or use| or) --missing keep"  # A miner gets no missing cells.
_MOST_CELLS = 500_000_000


@dataclass(frozen=True)
class Joined:
    table: MinerTable
    notes: tuple[str, ...]
    values: pd.DataFrame | None = None  # The real values of the same rows and columns.
    target: pd.Series | None = None
    level_starts: dict[Any, list[Any]] = field(default_factory=dict)  # Where values are joined.

    @property
    def target_array(self) -> Array | None:
        """Of numbers, booleans or text, which any NumPy can load."""
        if self.target is None:
            return None
        values = np.array(self.target.tolist())
        return values if values.dtype.kind in "biuf" else values.astype(str)

    def real_values(self) -> tuple[pd.DataFrame, pd.Series | None, Record] | None:
        """Return the table, its target, and the `edges` that join it into the same levels."""
        if self.values is None:
            return None
        edges = {name: own for name, own in self.level_starts.items() if name in self.values}
        return self.values, self.target, edges


def _levels(frame: pd.DataFrame, options: Record) -> Joined:
    all_rows = len(frame)
    if (target := options.get("target")) in frame:
        frame = frame[frame[target].notna()]
    encoded = EncodedTable(frame, missing="drop", **options)
    schema = encoded.schema
    if schema.rows * len(encoded.columns) > _MOST_CELLS:
        raise sofia.InputError(
            f"It has over {_MOST_CELLS:,} cells. Choose some with {argument('columns')}."
        )
    notes = list(schema.notes)
    if left_out := schema.dropped_columns:
        notes.append(f"Columns left out: {', '.join(f'{n} ({w})' for n, w in left_out.items())}.")
    if schema.rows < all_rows:
        notes.append(f"Left out {all_rows - schema.rows:,} of {all_rows:,} rows for their gaps.")
    levels = encoded.levels()
    mined = frame.iloc[np.delete(np.arange(len(frame)), schema.dropped_rows)].reset_index(drop=True)
    starts = {
        column.name: list(map(column.scale.value, column.ranges[0]))
        for column in encoded.columns
        if column.ranges is not None and (column.ranges[0] != column.ranges[1]).any()
    }
    held_out = None if target is None else mined[target]
    return Joined(levels, tuple(notes), mined[schema.names], held_out, starts)


def _baskets(data: Any, options: Record) -> Joined:
    for name, value in options.items():
        if name not in ("columns", "drop") and value is not False:
            raise sofia.InputError(f"{argument(name)} does not apply to itemsets. Leave it out.")
    return Joined(*baskets_of(data, **options))


def _taken(data: Joined, rows: int | None, columns: int | None) -> Joined:
    """Return the first columns, and a fixed random sample of rows, which holds smaller ones."""
    table = data.table
    if isinstance(table, list):
        width = 1 + max(map(max, filter(None, table)), default=-1)
    else:
        width = table.shape[1]
    for name, count, most in (("rows", rows, len(table)), ("columns", columns, width)):
        if count is not None and count > most:
            raise sofia.InputError(f"It has only {most:,} {name} to mine. Lower --take-{name}.")
    kept = np.sort(np.random.default_rng(0).permutation(len(table))[:rows])
    if isinstance(table, list):
        baskets = [[item for item in table[row] if item < (columns or width)] for row in kept]
        return replace(data, table=baskets)
    assert data.values is not None
    levels = [np.unique(column, return_inverse=True)[1] for column in table[kept].T[:columns]]
    return replace(
        data,
        table=np.column_stack(levels),
        values=data.values.iloc[kept, :columns].reset_index(drop=True),
        target=None if data.target is None else data.target.iloc[kept].reset_index(drop=True),
    )


def joined(
    data: Any,
    itemsets: bool = False,
    take_rows: int | None = None,
    take_columns: int | None = None,
    **options: Any,
) -> Joined:
    whole = _baskets(data, options) if itemsets else _levels(data, options)
    return _taken(whole, take_rows, take_columns) if take_rows or take_columns else whole
