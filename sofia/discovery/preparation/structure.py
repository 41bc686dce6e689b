"""Tells a table of counts, in which a row stands for many cases."""

from typing import Any

import numpy as np
import pandas as pd

from sofia.discovery.preparation.preparing import PreparedTable


def count_column(prepared: PreparedTable) -> Any:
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
    return whole[0] if count == combined.size and np.bincount(combined).max() == 1 else None
