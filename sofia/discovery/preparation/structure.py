"""Signs that a table's rows are not independent cases."""

import math
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.discovery.preparation.preparing import Prepared

_FEWEST_SUBJECTS = 20


def _repeating_columns(prepared: Prepared) -> dict[Any, tuple[Array, int]]:
    """Those without gaps whose values occur twice on average: each one's codes, and how many."""
    rows, found = prepared.searched, {}
    # If the values repeat so, a sample of this size is all but sure to show it.
    size = min(rows.size, 8 * math.isqrt(rows.size))
    sample = np.random.default_rng(0).choice(rows, size, replace=False)
    for name, column in prepared.frame.items():
        if prepared.schema.dropped_columns.get(name) == "the target":
            continue
        try:
            if column.take(sample).is_unique:
                continue
            codes, values = pd.factorize(column.take(rows))
        except (TypeError, NotImplementedError):  # Lists and the like.
            continue
        if 1 < len(values) <= rows.size / 2 and codes.min() >= 0:
            found[name] = codes, len(values)
    return found


def _is_key(codes: Array) -> bool:
    return bool(np.bincount(codes).max() == 1)


def panel_subjects(prepared: Prepared) -> tuple[Any, Array] | None:
    """The column that names the subjects of a panel, and its codes.

    With one other column it tells all rows apart, and at least half of their combinations occur.
    Of several such columns, one of text is preferred, and then the one with the most values.
    """
    rows, columns = prepared.searched.size, _repeating_columns(prepared)
    fitting = [
        (name, codes)
        for name, (codes, count) in columns.items()
        if count >= _FEWEST_SUBJECTS
        and any(
            rows <= count * other_count <= 2 * rows and _is_key(codes * other_count + other)
            for other, other_count in columns.values()
        )
    ]
    kinds = {name: prepared.frame[name].dtype.kind for name, _ in fitting}
    return max(fitting, key=lambda each: (kinds[each[0]] in "OU", each[1].max()), default=None)


def count_column(prepared: Prepared) -> Any:
    """In a full cross-classification of the target and the text columns, its column of counts."""
    classes, cells = prepared.outcome.classes, prepared.cells
    if classes is None:
        return None
    labelled = [each for each in cells.values() if not each.scale.joinable]
    if not labelled:
        return None
    whole = [
        name
        for name, each in cells.items()
        if each.scale.kind in ("integer", "number")
        and each.missing is None
        and (each.low >= 0).all()
        and (each.low % 1 == 0).all()
    ]
    if len(whole) != 1:
        return None
    combined, count = prepared.searched_outcome.values.astype(np.intp), len(classes)
    for each in labelled:
        codes, levels = pd.factorize(each.low)
        combined, count = combined * len(levels) + codes, count * len(levels)
        if count > combined.size:
            return None
    return whole[0] if count == combined.size and _is_key(combined) else None
