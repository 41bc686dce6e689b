"""Columns that say the same as another. Boxes on them would only repeat that."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.discovery.associations.grid import Grid
from sofia.encoding.cells import Cells
from sofia.execution.monitor import RunMonitor

_SAMPLE, _CELLS_PER_BLOCK = 5_000, 1_000_000
_LEAST_CORRELATION, _FEWEST_SHARED_ROWS = 0.9, 10
_MOST_VALUES = 60  # Of a column that may be a function of another.
_FEWEST_CHANGES = 10  # That chance would give, where a function gives none.


class Repeat(NamedTuple):
    left_out: int
    link: str
    kept: int


def _sample(grid: Grid) -> Array:
    return np.random.default_rng(0).choice(grid.rows, min(grid.rows, _SAMPLE), replace=False)


def _blocks(count: int, cells_each: int, monitor: RunMonitor) -> Iterator[slice]:
    """Divide columns into blocks of bounded work and memory, until time runs out."""
    size = max(1, _CELLS_PER_BLOCK // max(cells_each, 1))
    for start in range(0, count, size):
        if start and monitor.out_of_time("Comparing columns", start / count):
            return
        yield slice(start, start + size)


def _correlated(grid: Grid, rows: Array, monitor: RunMonitor) -> Iterator[tuple[int, Array]]:
    """Yield each column with those that give way to it, by a strong rank correlation.

    A column of few bins gives way, and else the later one. Only rows known in both count.
    """
    order = np.argsort(-np.minimum(grid.bins, 12), kind="stable")
    ranks, known = np.zeros((2, order.size, rows.size))
    for place, column in enumerate(order.tolist()):
        if grid.ordered[column] or grid.bins[column] == 2:
            sizes, codes = grid.sizes[column], grid.codes[column, rows]
            known[place] = codes < grid.bins[column]
            ranks[place] = (np.cumsum(sizes) - sizes / 2)[codes] / grid.rows * known[place]
    squares, halves = ranks**2, np.maximum(_FEWEST_SHARED_ROWS, known.sum(axis=1) / 2)
    for own in _blocks(order.size, order.size * max(1, rows.size // 100), monitor):
        later = slice(own.start, None)
        shared = known[own] @ known[later].T
        sums, other_sums = ranks[own] @ known[later].T, known[own] @ ranks[later].T
        spreads = shared * (squares[own] @ known[later].T) - sums**2
        other_spreads = shared * (known[own] @ squares[later].T) - other_sums**2
        products = shared * (ranks[own] @ ranks[later].T) - sums * other_sums
        strong = products**2 > _LEAST_CORRELATION**2 * spreads * other_spreads * (1 - 1e-9)
        # A column that is mostly known where the other is missing does not say the same.
        strong &= shared >= np.maximum(halves[own, None], halves[later])
        strong = np.triu(strong & (np.minimum(spreads, other_spreads) > 1e-6), 1)
        for place in np.flatnonzero(strong.any(axis=1)).tolist():
            yield int(order[own][place]), order[later][strong[place]]


def _functions_of(cells: Cells, others: Array, rows: Array) -> tuple[Array, Array]:
    """Which of the `others` have one value for each of its values, and which for each range.

    `others` is columns × these `rows`, as codes from 0.
    """
    known = np.arange(rows.size) if cells.missing is None else np.flatnonzero(~cells.missing[rows])
    keys = cells.low[rows[known]]
    order = np.argsort(keys, kind="stable")
    in_order, tied = others[:, known[order]], keys[order][1:] == keys[order][:-1]
    changes = in_order[:, 1:] != in_order[:, :-1]
    fitting = ~(changes & tied).any(axis=1)
    values_recur = 2 * tied.sum() >= known.size
    by_value, by_range = np.zeros((2, len(others)), np.bool_)
    for column in np.flatnonzero(fitting) if known.size else ():
        shares = np.bincount(in_order[column]) / known.size
        by_chance = 1 - shares @ shares
        by_value[column] = values_recur and by_chance * tied.sum() >= _FEWEST_CHANGES
        bands = np.count_nonzero(shares)
        by_range[column] = changes[column].sum() < bands < by_chance * known.size - _FEWEST_CHANGES
    return by_value, by_range & (cells.scale.kind != "category")


def _value_codes(cells: Cells, rows: Any) -> Array:
    codes = pd.factorize(cells.low[rows])[0] + 1
    return np.asarray(codes if cells.missing is None else codes * ~cells.missing[rows])


def _is_a_key(cells: Cells, rows: Array) -> bool:
    return cells.scale.kind == "integer" and bool(pd.Index(cells.low[rows]).is_unique)


def _functions(columns: list[Cells], rows: Array, monitor: RunMonitor) -> Iterator[Repeat]:
    """A function of a column gives way to it, as age groups do to the age.

    But a column of many values that only name groups, such as a school's number, gives way itself.
    """
    codes = [_value_codes(cells, rows) for cells in columns]
    few = [number for number, own in enumerate(codes) if own.max() <= _MOST_VALUES]
    others = np.array([codes[number] for number in few], np.uint8).reshape(len(few), rows.size)
    functions = []
    finest_first = sorted(range(len(columns)), key=lambda number: -codes[number].max())
    blocks = _blocks(len(columns), others.size, monitor) if few else ()
    for number in (each for block in blocks for each in finest_first[block]):
        by_value, by_range = _functions_of(columns[number], others, rows)
        for place in np.flatnonzero(by_value | by_range):
            other = few[place]
            if other == number or not _holds_in_all_rows(columns[number], columns[other]):
                continue
            names_rows = columns[other].scale.kind == "category" and _is_a_key(
                columns[number], rows
            )
            if (by_range[place] and not names_rows) or number in few:
                functions.append(Repeat(other, "a function of", number))
            else:
                yield Repeat(number, "it determines", other)
    yield from functions


def _holds_in_all_rows(cells: Cells, other: Cells) -> bool:
    known = slice(None) if cells.missing is None else ~cells.missing
    own, others = _value_codes(cells, known), _value_codes(other, known)
    one_for_each = np.zeros(own.max() + 1, others.dtype)
    one_for_each[own] = others
    return bool((one_for_each[own] == others).all())


def repeats(grid: Grid, columns: list[Cells], monitor: RunMonitor) -> list[Repeat]:
    rows, found = _sample(grid), dict[int, Repeat]()
    for each in _functions(columns, rows, monitor):
        if each.left_out not in found and each.kept not in found:
            found[each.left_out] = each
    for kept, alike in _correlated(grid, rows, monitor):
        for other in () if kept in found else alike.tolist():
            found.setdefault(other, Repeat(other, "nearly the same as", kept))
    return sorted(found.values())


def exclusive_flags(grid: Grid, flags: list[int], monitor: RunMonitor) -> set[tuple[int, ...]]:
    """Return the pairs of 0/1 columns that are never both 1, as those of one category are."""
    ones, pairs = np.array([grid.sizes[flag][1] for flag in flags], np.float64), set()
    for own in _blocks(len(flags), len(flags), monitor):
        both = np.zeros((ones[own].size, ones.size))
        for start in range(0, grid.rows, _SAMPLE):
            is_set = (grid.codes[flags, start : start + _SAMPLE] == 1).astype(np.float32)
            both += is_set[own] @ is_set.T
        exclusive = (both == 0) & (np.outer(ones[own], ones) >= _FEWEST_CHANGES * grid.rows)
        places = np.argwhere(np.triu(exclusive, own.start)).tolist()
        pairs |= {(flags[own.start + one], flags[other]) for one, other in places}
    return set(pairs)
