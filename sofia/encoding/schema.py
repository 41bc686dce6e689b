"""What the engine's sides and positions mean in the user's table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.quoting import lookalikes
from sofia.encoding.scale import Scale
from sofia.engine.baskets import Baskets
from sofia.engine.table import Table

End = Literal["low", "high", "equal", "unequal", "known", "missing"]
PRESENCE = ("known", "missing")  # The ends that ask only whether a cell has a value.


@dataclass(frozen=True, eq=False)
class Side:
    """Position 0 leaves the side open, and position `k` sets it to `keys[k]`."""

    number: int  # Its place in a pattern's positions.
    end: End
    keys: Array
    # For each position, the nearest key that the next position shuts out.
    far_keys: Array | None = None


@dataclass(frozen=True, eq=False)
class Column:
    name: Any
    scale: Scale
    levels: int
    sides: tuple[Side, ...] = ()
    # The least and the greatest key of each level.
    ranges: tuple[Array, Array] | None = None


class ItemColumns(Sequence[Column]):
    """The columns of itemset data, each made on demand, since there may be millions."""

    def __init__(self, names: list[Any]) -> None:
        self.names = names

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, index: Any) -> Any:
        number = range(len(self))[index]
        if isinstance(number, range):
            return [self[each] for each in number]
        return Column(self.names[number], _ITEM, 2, (Side(number, "low", ITEM_KEYS),))


@dataclass(frozen=True, eq=False)
class Schema:
    """What was mined, and what was left out."""

    columns: Sequence[Column]
    rows: int
    dropped_rows: Array
    dropped_columns: dict[Any, str]
    joining: str
    notes: tuple[str, ...] = ()
    itemsets: bool = False
    long_table: tuple[Any, ...] = ()  # The columns of a long table or a log, if the data was one.
    # Whether an integer label is the place of its column in a matrix. None is unknown.
    labels_are_places: bool | None = None
    longest: int = 0  # For sequences, whose items are runs of up to so many of the `events`.
    events: tuple[Any, ...] = ()
    max_gap: int | None = 0  # The most events between two neighbours of a run. None is any number.
    cases: Array | None = None  # The name of each row, if no frame is kept that has them.
    unlisted_support: int = 0  # Runs with at most this support need not be among the items.
    notation: dict[str, Any] | None = None  # How the table's file wrote its values.
    unnamed_items: int = 0  # In a saved result: those that were mined, but are in no pattern.

    @property
    def names(self) -> list[Any]:
        if isinstance(self.columns, ItemColumns):
            return self.columns.names
        return [column.name for column in self.columns]

    def row_names(self, frame: pd.DataFrame | None) -> Array | None:
        """`frame` is the table as it was passed, if the result holds it."""
        names = self.cases if frame is None else frame.index.to_numpy()
        return None if names is None else names.copy()

    @cached_property
    def lookalikes(self) -> set[str]:
        """The items or events that are text, and read like others that are not."""
        labels = self.events if self.longest else self.names
        texts = {label for label in labels if isinstance(label, str)}
        return texts and texts & lookalikes(labels)


@dataclass(frozen=True, eq=False)
class Encoded:
    table: Table | Baskets
    schema: Schema
    kept_rows: Array | None  # Where each mined row is in the user's table; None if all are mined.
    frame: pd.DataFrame | None = None  # Only its mined columns.
    target: pd.Series | None = None
    has_own_index: bool = False  # Whether the user's table had labels for its rows.

    @property
    def own_index(self) -> pd.Index | None:
        if not self.has_own_index:
            return None
        return pd.Index(self.schema.cases) if self.frame is None else self.frame.index

    @cached_property
    def anonymous(self) -> "Encoded":
        """The same levels, without the table and the names of its rows."""
        return replace(
            self, schema=replace(self.schema, cases=None), frame=None, has_own_index=False
        )

    @property
    def dense(self) -> Table:
        """The table, for callers that never meet the sparse form."""
        assert isinstance(self.table, Table)
        return self.table

    def user_rows(self, rows: Array) -> Array:
        return rows if self.kept_rows is None else self.kept_rows[rows]


NO_ROWS = np.empty(0, np.int64)
_ITEM = Scale("item")
ITEM_KEYS = np.array([False, True])
