"""Tells a table of counts, in which a row stands for many cases."""

import math
from typing import Any

import numpy as np
import pandas as pd

from sofia.discovery.dependence.subjects import codes_of
from sofia.encoding.identifiers import is_named_like_an_id
from sofia.errors import InputError, argument

_MOST_FACTORS = 24


def count_column(frame: pd.DataFrame) -> Any:
    """Return the one column of numbers, if the others list each combination of labels once."""
    if frame.shape[1] > _MOST_FACTORS:
        return None
    is_label = [column.dtype.kind not in "iuf" or _is_a_flag(column) for _, column in frame.items()]
    numbers = [name for name in frame.columns[~np.array(is_label)] if not _counts_rows(frame[name])]
    if len(numbers) != 1 or sum(is_label) < 2:
        return None
    counts = frame[numbers[0]].to_numpy(np.float64, na_value=np.nan)
    if not ((counts >= 0) & (counts % 1 == 0)).all() or not counts.any():
        return None
    factors = [codes_of(frame[name]) for name in frame.columns[is_label]]
    sizes = [int(codes.max()) + 1 for codes in factors]
    if math.prod(sizes) != len(frame) or sum(size > 1 for size in sizes) < 2:
        return None
    cells = np.ravel_multi_index(factors, sizes)
    return numbers[0] if np.bincount(cells).max() == 1 else None


def refusal_of_counts(name: Any, what: str) -> InputError:
    return InputError(
        f"This looks like a table of counts, in which a row stands for as many cases as {name!r} "
        f"says. That does not go with {what}. Give a row for each case. If {name!r} is a "
        f"measurement, use {argument('assume_independent', True)}."
    )


def _is_a_flag(column: pd.Series) -> bool:
    return bool(np.isin(column.iloc[:100].to_numpy(np.float64, na_value=np.nan), (0, 1)).all())


def _counts_rows(column: pd.Series) -> bool:
    return is_named_like_an_id(column.name) and column.is_unique
