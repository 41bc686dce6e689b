"""Notes on what preparing a table has cost: rows that were dropped, and values that merged."""

import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.cells import Cells
from sofia.encoding.joining import Levels
from sofia.errors import argument

_MANY_ROWS, _NEARLY_ALL = 0.1, 0.9
_FEWEST_CELLS = 5
_MOST_NAMED = 5
_SAMPLED, _FIRST_CELLS = 1001, 100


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


def spelling_notes(name: Any, cells: Cells) -> list[str]:
    """Name two categories that look alike, and differ only in how Unicode writes an accent."""
    labels = [label for label in cells.scale.categories if isinstance(label, str)]
    seen: dict[str, str] = {}
    for label in labels:
        if (other := seen.setdefault(unicodedata.normalize("NFC", label), label)) != label:
            return [
                f"Column {name!r} has {label!r} in two spellings, {other!a} and {label!a}, which "
                "count as two values. If they are one, write them alike."
            ]
    return []


def set_notes(frame: pd.DataFrame, names: list[Any]) -> list[str]:
    """On the columns whose cells are sets. A column's first cells tell."""
    chosen = set(names)
    holding = [
        repr(name)
        for place, (name, kind) in enumerate(frame.dtypes.items())
        if kind == np.dtype(object)
        and name in chosen
        and any(isinstance(cell, set | frozenset) for cell in frame.iloc[:_FIRST_CELLS, place])
    ]
    if not holding:
        return []
    return [
        f"The cells of {_listed(holding)} are sets. At most they count as labels here, whatever "
        "items they share. To mine their items, pass that column to sofia.mine_itemsets."
    ]
