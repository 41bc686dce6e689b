"""Patterns in bulk, as the miners pass them on."""

import sys
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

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
    values: Array | None = None  # By the measure, once the patterns are scored.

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
        values = None if self.values is None else self.values[index]
        return Batch(len(delta), delta, self.support[index], self.positions[index], values=values)


Batches = Generator[Batch, None, None]
ANY_NUMBER = sys.maxsize


class Storage(NamedTuple):
    """What a search keeps of the patterns that it finds."""

    capacity: int = ANY_NUMBER  # The most patterns that a batch needs to hold.
    count_only: bool = False  # Whether the size of each batch will do.

    def room(self, usual: int) -> int:
        return 0 if self.count_only else min(self.capacity, usual)


EVERY_PATTERN = Storage()


def joined_values(batches: Sequence[Batch]) -> Array | None:
    values = [batch.values for batch in batches if batch.values is not None]
    return np.concatenate(values) if values else None


def stacked(batches: Sequence[Batch], stack: Callable[[list[Positions]], Positions]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    return Batch(
        sum(batch.size for batch in batches),
        np.concatenate([batch.delta for batch in batches]),
        np.concatenate([batch.support for batch in batches]),
        stack([batch.positions for batch in batches]),
        values=joined_values(batches),
    )
