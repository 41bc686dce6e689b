"""Patterns in bulk, as the miners pass them on."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sofia.engine.jit import Array
from sofia.engine.table import Table


@dataclass(frozen=True)
class Batch:
    """`size` patterns. When a miner only counts, the arrays are empty."""

    size: int
    delta: Array
    support: Array
    positions: Array

    @classmethod
    def from_records(cls, table: Table, records: Array, size: int | None = None) -> "Batch":
        """Copy from a kernel's rows of Δ, support and positions."""
        return cls(
            len(records) if size is None else size,
            records[:, 0].copy(),
            records[:, 1].copy(),
            records[:, 2:].astype(table.position_type),
        )

    def take(self, index: Any) -> "Batch":
        delta = self.delta[index]
        return Batch(len(delta), delta, self.support[index], self.positions[index])


Batches = Generator[Batch, None, None]


def new_records(table: Table, count: int) -> Array:
    return np.empty((count, table.sides + 2), np.int32)


def concatenate(table: Table, batches: Sequence[Batch]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    batches = batches or [Batch.from_records(table, new_records(table, 0))]
    return Batch(
        sum(batch.size for batch in batches),
        np.concatenate([batch.delta for batch in batches]),
        np.concatenate([batch.support for batch in batches]),
        np.concatenate([batch.positions for batch in batches]),
    )


def ranked(table: Table, batches: Sequence[Batch]) -> Batch:
    """All patterns by Δ descending, then support descending, then positions ascending."""
    filled = [batch for batch in batches if batch.size]
    # Each batch of the search is a sorted run, so this leaves no positions to sort.
    filled.sort(key=lambda batch: batch.positions[0].tolist())
    found = concatenate(table, filled)
    if found.size < 2:
        return found
    narrow = np.min_scalar_type(table.rows)  # NumPy sorts up to 16 bits by radix.
    keys = [(table.rows - measure).astype(narrow) for measure in (found.support, found.delta)]
    as_text = found.positions.astype(found.positions.dtype.newbyteorder(">"), copy=False)
    as_text = as_text.view(f"S{as_text.strides[0]}").ravel()
    in_order = (as_text[:-1] <= as_text[1:]).all()
    order = np.lexsort(keys if in_order else [as_text, *keys])
    positions = np.take(found.positions, order, axis=0)
    return Batch(found.size, found.delta[order], found.support[order], positions)
