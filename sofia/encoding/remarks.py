"""Notes on cells that are probably not meant as they are mined."""

import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from sofia.encoding.cells import Cells

_MOST_NAMED = 5
_FIRST_CELLS = 100


def _listed(names: list[str]) -> str:
    others = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {others:,} more" if others > 0 else "")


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
