"""The rows of a group that a user describes: by bounds, by a mask or by their positions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.cells import Cells, Unusable, read_cells
from sofia.encoding.frames import matched_to
from sofia.encoding.scale import TEMPORAL
from sofia.errors import InputError

KINDS = 'a dict of bounds such as {"age": (30, None)}, a boolean mask, or a list of row positions'


def _within_end(cells: Cells, bound: Any, lower: bool) -> Array:
    """Raises ValueError or TypeError if the bound is not of the column's type."""
    scale, keys = cells.scale, cells.low if lower else cells.high
    ends: Any = keys
    limit = scale.key(bound)
    if scale.kind in TEMPORAL:  # A bound may be finer than the column's unit.
        ends = scale.values(keys, np.zeros(keys.size, np.bool_))
        limit = pd.Timedelta(bound) if scale.kind == "duration" else pd.Timestamp(bound)
        if scale.zone is not None and limit.tz is None:
            limit = limit.tz_localize(scale.zone)
    elif scale.kind == "number":
        ends, limit = keys.astype(np.float64), scale.outermost(float(limit), lower)
    return np.asarray(ends >= limit if lower else ends <= limit)


def _within(values: pd.Series, bounds: Any) -> Array:
    """A missing cell fails every bound."""
    is_pair = isinstance(bounds, tuple | list) and len(bounds) == 2
    low, high = bounds if is_pair else (bounds, bounds)
    if low is None and high is None:
        return np.ones(len(values), np.bool_)
    if isinstance(cells := read_cells(values), Unusable):
        if low != high:
            raise InputError(
                f"Column {values.name!r} has no order, so it takes one value, not {bounds!r}."
            )
        return np.asarray(values.isin([low]))
    inside = np.ones(len(values), np.bool_) if cells.missing is None else ~cells.missing
    try:
        for bound, lower in ((low, True), (high, False)):
            if bound is not None:
                inside &= _within_end(cells, bound, lower)
    except (ValueError, TypeError):
        raise InputError(
            f"The bounds {bounds!r} do not suit column {values.name!r}, of type {values.dtype}. "
            "Give (low, high) in that type, with None for an open end."
        ) from None
    return inside


def _by_bounds(frame: pd.DataFrame, bounds: Mapping[Any, Any]) -> Array:
    inside = np.ones(len(frame), np.bool_)
    for name, ends in bounds.items():
        if name not in frame.columns:
            some = ", ".join(map(repr, frame.columns[:10]))
            raise InputError(f"The table has no column {name!r}. Its first columns are {some}.")
        inside &= _within(frame[name], ends)
    return inside


def _by_labels(frame: pd.DataFrame, labels: pd.Index) -> Array:
    if (unknown := labels[~labels.isin(frame.index)]).size:
        raise InputError(
            f"The table's index has no label {unknown[0]!r}. For positions, give a list."
        )
    inside = np.asarray(frame.index.isin(labels))
    if inside.sum() > labels.size:
        raise InputError("Several rows share one of these labels. Give a boolean mask instead.")
    return inside


def _is_a_mask(given: Array) -> bool:
    """Positions do not repeat, so 0 and 1 in three or more entries are none."""
    if given.dtype == np.bool_:
        return True
    return given.size > 2 and given.dtype.kind in "iuf" and bool(np.isin(given, (0, 1)).all())


def mask_of(frame: pd.DataFrame, group: Any, own_index: pd.Index | None) -> Array:
    """Return whether each row of the frame is in the group. `own_index` is the user's."""
    if isinstance(group, Mapping):
        return _by_bounds(frame, group)
    if isinstance(group, pd.Index) and group.dtype != np.bool_ and own_index is not None:
        return _by_labels(frame, group)
    if isinstance(getattr(group, "dtype", None), pd.BooleanDtype):
        group = group.fillna(False).astype(bool)
    given = np.asarray(sorted(group) if isinstance(group, set | frozenset) else group)
    if given.ndim == 1 and _is_a_mask(given):
        given = np.asarray(matched_to(own_index, group, "The mask")).astype(np.bool_)
        if given.size != len(frame):
            raise InputError(
                f"The mask has {given.size:,} entries. It needs one per row: {len(frame):,}."
            )
        return given
    if given.ndim != 1 or (given.size and given.dtype.kind not in "iu"):
        raise InputError(f"A group must be {KINDS}. Put a single group into a list.")
    if (outside := given[(given < 0) | (given >= len(frame))]).size:
        raise InputError(
            f"There is no row at position {outside[0]}. Give positions from 0 to {len(frame) - 1}, "
            "or give the labels as a pandas Index."
        )
    inside = np.zeros(len(frame), np.bool_)
    inside[given.astype(np.intp)] = True
    return inside
