"""Notes on what preparing a table has cost: rows that were dropped, and values that merged."""

from typing import Any

import numpy as np

from sofia.common.arrays import Array
from sofia.encoding.cells import Cells
from sofia.encoding.joining import Levels
from sofia.errors import argument

_MANY_ROWS, _NEARLY_ALL = 0.1, 0.9
_FEWEST_CELLS = 5
_MOST_NAMED = 5
_SAMPLED = 1001


def _listed(names: list[str]) -> str:
    others = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {others:,} more" if others > 0 else "")


def dropped_row_notes(usable: dict[Any, Cells], dropped: int, rows: int) -> list[str]:
    if not dropped or dropped < _MANY_ROWS * rows:
        return []
    gaps = {name: int(c.missing.sum()) for name, c in usable.items() if c.missing is not None}
    emptiest = sorted(gaps, key=gaps.__getitem__, reverse=True)
    blamed = [name for name in emptiest if gaps[name] >= gaps[emptiest[0]] / 5]
    counts = _listed([f"{name!r} lacks {gaps[name]:,}" for name in blamed])
    which = "that column" if len(blamed) == 1 else "such columns"
    return [
        f"Missing values cost {dropped:,} of {rows:,} rows: column {counts}. To mine those rows, "
        f"leave {which} out with {argument('drop')}, or use {argument('missing', 'keep')}."
    ]


def has_collapsed(levels: Levels, keys: Array) -> bool:
    """Whether one level took nearly all keys, although no one value is nearly all of that level."""
    level = int(levels.counts.argmax())
    size = int(levels.counts[level])
    if keys.size < _FEWEST_CELLS or size < min(_NEARLY_ALL * keys.size, keys.size - 1):
        return False
    if levels.least[level] == levels.greatest[level]:
        return False
    sample = np.sort(keys[:: max(1, keys.size // _SAMPLED)])
    middle = sample[sample.size // 2]  # A value that most keys share would be this one.
    return bool(np.count_nonzero(keys == middle) < _NEARLY_ALL * size)


def collapsed_notes(names: list[Any]) -> list[str]:
    if not names:
        return []
    which = "column" if len(names) == 1 else "each of the columns"
    return [
        f"Joining put nearly all of {which} {_listed(list(map(repr, names)))} into one level, as "
        "happens beside an outlier or a long tail. To tell those rows apart, use "
        f"{argument('quantiles', 10)}, or set {argument('edges')}."
    ]
