"""Patterns in bulk, as the miners pass them on."""

import sys
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.positions import Positions
from sofia.engine.search import Records
from sofia.engine.table import Table


@dataclass(frozen=True)
class Batch:
    """`size` patterns. When a miner only counts, the arrays are empty."""

    size: int
    delta: Array
    support: Array
    positions: Positions  # If dense, then contiguous and of the table's `position_type`.
    in_order: bool = False  # Whether positions are known to ascend.

    @classmethod
    def from_records(
        cls, table: Table, records: Records, size: int, in_order: bool = False
    ) -> "Batch":
        delta, support, positions = (part[:size] for part in records)
        narrow = positions.astype(table.position_type)
        return cls(size, delta.copy(), support.copy(), narrow, in_order)

    def take(self, index: Any) -> "Batch":
        if not isinstance(self.positions, np.ndarray) and not isinstance(index, slice):
            index = np.arange(self.delta.size)[index]
        delta = self.delta[index]
        return Batch(len(delta), delta, self.support[index], self.positions[index])


Batches = Generator[Batch, None, None]
Filter = Callable[[Batch], Batch]
# Lists the patterns with a least Δ and a least support. Its third argument is a capacity: the
# most patterns that a batch needs to hold. With 0, sizes will do.
Miner = Callable[[int, int, int], Batches]
ANY_NUMBER = sys.maxsize  # As a capacity.


def stacked(batches: Sequence[Batch], stack: Callable[[list[Positions]], Positions]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    return Batch(
        sum(batch.size for batch in batches),
        np.concatenate([batch.delta for batch in batches]),
        np.concatenate([batch.support for batch in batches]),
        stack([batch.positions for batch in batches]),
    )
