"""Sparse baskets, kept as lists. The positions of their itemsets are a sparse matrix."""

from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

import numpy as np

from sofia.common.arrays import Array
from sofia.engine import face_sets
from sofia.engine.basket_search import ItemsetRecords
from sofia.engine.baskets import Baskets, ItemCounts, contents, peel_items, rows_holding
from sofia.engine.positions import Positions, items_of, sparse_positions
from sofia.engine.search import Thresholds
from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import Batch, Storage, stacked
from sofia.miners.forms.basket_search import BasketSearch, BasketTask, batch_of
from sofia.miners.forms.interface import Form


def _cores_from(table: Baskets, floor: int, min_support: int) -> Iterator[Batch]:
    """The core at that floor, and then each core with a higher Δ."""
    rows = np.arange(table.rows, dtype=np.int32)
    present = ItemCounts.empty(table)
    length = 0
    present.counts[:] = table.supports
    present.listed[:] = np.arange(table.sides)
    while rows.size >= (least := max(min_support, floor)):
        support, delta, length = peel_items(
            table, rows, present, table.sides, length, floor, least, 0
        )
        if not delta:
            return
        deltas, supports = np.array([[delta], [support]], np.int32)
        yield batch_of(
            table, 1, ItemsetRecords(deltas, supports, np.array([0, length]), present.held)
        )
        rows = rows[:support]
        floor = delta + 1


class BasketForm(Form):
    table: Baskets

    def joined(self, batches: Sequence[Batch]) -> Batch:
        from scipy.sparse import vstack

        if batches:
            return stacked(batches, vstack)
        none = np.empty(0, np.int32)
        return Batch(0, none, none, sparse_positions(np.zeros(1, np.int32), none, self.sides))

    def position_keys(self, batch: Batch) -> list[bytes]:
        """At the first item in which two itemsets differ, the one that lacks it leads."""
        text = (self.sides - batch.positions.indices).astype(">u4").tobytes()
        ends = pairwise(batch.positions.indptr.tolist())
        return [text[4 * start : 4 * end] for start, end in ends]

    def _sorted(self, filled: list[Batch]) -> Batch:
        batch = self.joined(filled)
        return batch.take(self.usual_order(batch))

    def cores(self, min_support: int, monitor: RunMonitor) -> Batch:
        batches: list[Batch] = []
        for found in _cores_from(self.table, 1, min_support):
            if batches and monitor.out_of_time():
                break
            batches.append(found)
        return self.joined(batches)

    def core(self, floor: int, min_support: int, within: Positions = None) -> Batch:
        return self.joined(list(islice(_cores_from(self.table, floor, min_support), 1)))

    def task_below(self, root: Batch, thresholds: Thresholds) -> BasketTask:
        return BasketTask.below(self.table, root, thresholds)

    def start(self, task: BasketTask, thresholds: Thresholds, storage: Storage) -> BasketSearch:
        return BasketSearch(self.table, task, thresholds, storage)

    def item_supports(self) -> Array:
        return self.table.supports[self.table.rank_of]

    def holders_of(self, item: int) -> Array:
        return rows_holding(self.table, np.array([item]))

    def rows_of(self, positions: Positions, index: int) -> Array:
        return rows_holding(self.table, items_of(positions, index))

    def faces(self, batch: Batch, index: int) -> face_sets.Faces:
        return face_sets.of_baskets(self.table, items_of(batch.positions, index))

    def face_sizes(self, batch: Batch, index: int) -> Array:
        """A face has the rows that lack its item. That of an item in the pattern has all rows."""
        rows = self.rows_of(batch.positions, index)
        holding = np.bincount(contents(self.table, rows)[1], minlength=self.sides)
        lacking = rows.size - holding
        return np.where(lacking, lacking, rows.size)
