"""Tasks and slices of the depth-first search, on baskets."""

from dataclasses import dataclass

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.basket_search import (
    LENGTH,
    NOT_DEALT,
    RANK,
    SIZE,
    ItemsetRecords,
    PendingChildren,
    advance,
)
from sofia.engine.baskets import Baskets, ItemCounts
from sofia.engine.positions import items_of, sparse_positions
from sofia.engine.search import Thresholds
from sofia.execution.monitor import WORK_PER_CALL
from sofia.miners.batch import Batch, Storage

_MOST_PER_BATCH, _ITEMS_PER_BATCH = 1 << 14, 1 << 18


def batch_of(table: Baskets, size: int, found: ItemsetRecords) -> Batch:
    """`found` may be longer, or empty if the patterns were only counted."""
    ends = found.ends[: size + 1].copy()
    positions = sparse_positions(ends, table.item_at[found.ranks[: ends[-1]]], table.sides)
    return Batch(size, found.delta[:size].copy(), found.support[:size].copy(), positions)


@dataclass(frozen=True)
class BasketTask:
    """What is left of a search: children without their rows, and the ranks of their parents."""

    held: Array
    children: Array  # The columns RANK and LENGTH of an pending.

    @classmethod
    def below(cls, table: Baskets, root: Batch, thresholds: Thresholds) -> "BasketTask":
        held = table.rank_of[items_of(root.positions, 0)]
        frequent = table.supports >= max(thresholds.floor, thresholds.min_support)
        frequent[held] = False
        ranks = np.flatnonzero(frequent)
        return cls(held, np.column_stack([ranks, np.full_like(ranks, held.size)]))

    def split(self) -> list["BasketTask"]:
        if len(self.children) < 2:
            return [self]
        return [BasketTask(self.held, self.children[start::2].copy()) for start in (0, 1)]


class BasketSearch:
    """Patterns come in no order that a caller could use."""

    def __init__(
        self, table: Baskets, task: BasketTask, thresholds: Thresholds, storage: Storage
    ) -> None:
        self.table = table
        self.thresholds = thresholds
        self.visited = 0
        self._waiting = len(task.children)
        self._length = task.held.size
        self._present = ItemCounts.empty(table)
        self._present.held[: self._length] = task.held
        self._present.is_held[task.held] = True
        children = np.zeros((self._waiting + 2 * table.sides, 4), np.int64)
        children[: self._waiting, [RANK, LENGTH]] = task.children
        children[: self._waiting, SIZE] = NOT_DEALT
        dealt = np.empty(table.ranks.size, np.int32)
        looked_up = np.empty(table.rows, np.int32)
        self._pending = PendingChildren(children, dealt, looked_up, np.zeros(table.sides, np.int64))
        size = storage.room(_MOST_PER_BATCH)
        delta, support = np.empty((2, size), np.int32)
        ranks = np.empty(table.sides + _ITEMS_PER_BATCH, np.int32)
        self._out = ItemsetRecords(delta, support, np.zeros(size + 1, np.int64), ranks)

    @property
    def done(self) -> bool:
        return not self._waiting

    def step(self, work: int = WORK_PER_CALL) -> Batch:
        children = self._pending.children
        if self._waiting + self.table.sides > len(children):
            self._pending = self._pending._replace(children=np.concatenate([children, children]))
        self._waiting, self._length, reported, self.visited = advance(
            self.table,
            self._pending,
            self._present,
            self._waiting,
            self._length,
            self.thresholds,
            work,
            self._out,
        )
        return batch_of(self.table, reported, self._out)

    def rest(self) -> BasketTask | None:
        if self.done:
            return None
        children = self._pending.children[: self._waiting, [RANK, LENGTH]]
        return BasketTask(self._present.held[: children[-1, 1]].copy(), children)
