"""An encoded table with each column shuffled on its own. Every histogram stays as it is."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.encoding.schema import Column, Encoded
from sofia.engine.baskets import Baskets
from sofia.engine.jit import lean_kernel
from sofia.engine.row_levels import are_mirrored, row_levels
from sofia.engine.table import Table, TableBuilder

Shuffler = Callable[[np.random.Generator], Table | Baskets]


@lean_kernel
def _shuffle_start(values: Array, count: int, state: np.uint64) -> None:
    """Fisher and Yates's shuffle, for the first `count` places. One `state` gives one order.

    The random numbers are SplitMix64's, which take a fraction of the time of NumPy's.
    """
    for place in range(count):
        state += np.uint64(0x9E3779B97F4A7C15)
        bits = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        share = np.int64(bits >> np.uint64(11)) * 2.0**-53
        other = np.uint64(place + int(share * (values.size - place)))
        values[place], values[other] = values[other], values[place]


def _shuffled(values: Array, count: int, state: np.uint64) -> Array:
    with np.errstate(over="ignore"):  # Only plain Python would warn, where the JIT is off.
        _shuffle_start(values, count, state)
    return values[:count]


def _states(random: np.random.Generator, count: int) -> Array:
    return random.integers(0, 1 << 64, count, np.uint64)


class _ColumnLevels(NamedTuple):
    ends: list[Array]  # Each row's level on each end that is stored. A category has one.
    sizes: list[Array]  # Of those levels.
    mirrored: bool  # Whether the upper end shares the levels of the lower.
    is_category: bool

    @classmethod
    def of(cls, table: Table, column: Column) -> "_ColumnLevels":
        sides = [side.number for side in column.sides]
        is_category = column.scale.kind == "category"
        mirrored = not is_category and len(sides) == 2 and are_mirrored(table, *sides)
        if is_category:
            codes = np.zeros(table.rows, np.int32)  # 0 is a missing cell.
            for code, side in enumerate(sides, start=1):
                codes[row_levels(table, side) > 0] = code
            ends = [codes]
        else:
            ends = [row_levels(table, side) for side in sides[: 2 - mirrored]]
        return cls(ends, list(map(np.bincount, ends)), mirrored, is_category)

    def add_shuffled(self, builder: TableBuilder, state: np.uint64) -> None:
        for levels, sizes in zip(self.ends, self.sizes, strict=True):
            codes = _shuffled(levels.copy(), levels.size, state)
            if self.is_category:
                for code in range(1, sizes.size):
                    builder.add_item(codes == code)
                continue
            builder.add_side(slots := builder.store(codes, sizes))
            if self.mirrored:
                builder.add_side(slots[::-1])


def _of_columns(encoded: Encoded) -> Shuffler:
    columns = [_ColumnLevels.of(encoded.dense, column) for column in encoded.schema.columns]

    def shuffled(random: np.random.Generator) -> Table:
        builder = TableBuilder(encoded.schema.rows)
        for column, state in zip(columns, _states(random, len(columns)), strict=True):
            column.add_shuffled(builder, state)
        return builder.build()

    return shuffled


def _of_items(encoded: Encoded, supports: Array) -> Shuffler:
    """Each item goes to as many baskets as had it, so the work follows what the baskets hold."""
    from scipy.sparse import csc_array

    rows, ends = encoded.schema.rows, np.append(0, np.cumsum(supports))

    def shuffled(random: np.random.Generator) -> Table | Baskets:
        holders = np.empty(ends[-1], np.int32)
        with np.errstate(over="ignore"):
            _deal(np.arange(rows, dtype=np.int32), ends, _states(random, supports.size), holders)
        if isinstance(encoded.table, Baskets):
            parts: Any = (np.ones(holders.size, np.bool_), holders, ends)
            return Baskets.of(csc_array(parts, (rows, supports.size)).tocsr().tocsc())
        builder = TableBuilder(rows)
        for item in range(supports.size):
            builder.add_item(holders[ends[item] : ends[item + 1]])
        return builder.build()

    return shuffled


@lean_kernel
def _deal(rows: Array, ends: Array, states: Array, holders: Array) -> None:
    for item in range(states.size):
        _shuffle_start(rows, ends[item + 1] - ends[item], states[item])
        for place in range(ends[item], ends[item + 1]):
            holders[place] = rows[place - ends[item]]


def shuffler(encoded: Encoded, item_supports: Array | None) -> Shuffler:
    return _of_columns(encoded) if item_supports is None else _of_items(encoded, item_supports)
