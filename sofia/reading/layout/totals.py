"""A last row of totals. It is dropped only if it adds up."""

from typing import Any

import numpy as np
import pandas as pd

from sofia.errors import DataWarning, warn
from sofia.reading.cells.number_columns import narrowed
from sofia.reading.layout.division import TOTALS

_ROUNDED, _EXACT = 1e-2, 1e-4


def _summed(frame: pd.DataFrame, at: int, tolerance: float, means: bool) -> tuple[list[Any], int]:
    """The columns in which row `at` sums up those above it, and the number in which it does not."""
    adding, others = [], 0
    for place in range(1, frame.shape[1]):
        cells = frame.iloc[:, place]
        if cells.dtype.kind in "iuf" and pd.notna(last := cells.iloc[at]):
            above = cells.iloc[:at].to_numpy(float, na_value=np.nan)
            total = np.nansum(above)
            figures = [total, total / max(cells.iloc[:at].count(), 1)] if means else [total]
            if not np.isclose(float(last), figures, rtol=tolerance, atol=0).any():
                others += 1
            elif means or np.count_nonzero(np.nan_to_num(above)) > 1:
                adding.append(above / (total or 1))
            if others and not means:
                break
    return adding, others


def _is_named(label: Any) -> bool:
    return isinstance(label, str) and bool(TOTALS.fullmatch(label))


def _start_of_totals(frame: pd.DataFrame) -> int:
    labels, end = frame.iloc[:, 0], len(frame)
    start = end
    while start > max(end - 3, 1) and _is_named(labels.iloc[start - 1]):
        start -= 1
    if start < end:
        if _summed(frame, start, _ROUNDED, means=True)[0]:
            return start
        warn(
            f"The row {labels.iloc[start]!r} was kept, as it does not add up the others. If it is "
            f"no data, use footer_rows={end - start}.",
            DataWarning,
        )
        return end
    unlabelled = pd.isna(labels.iloc[-1]) and labels.iloc[:-1].notna().all()
    if end < (3 if unlabelled else 5) or not (unlabelled or labels.dtype.kind == "O"):
        return end
    adding, others = _summed(frame, end - 1, _EXACT, means=False)
    if others or not adding:
        return end
    # Under any other label it takes two columns, of which one is no multiple of the other.
    differ = any(not np.allclose(shares, adding[0], equal_nan=True) for shares in adding)
    return end - 1 if unlabelled or (differ and _summed(frame, end - 2, _EXACT, False)[1]) else end


def _retyped(cells: pd.Series, dropped: pd.Series) -> Any:
    """As if the dropped cells had never been there."""
    if cells.dtype.kind == "f" and (dropped % 1).any() and not (cells % 1).any():
        cells = cells.astype("Int64") if (cells.abs().fillna(0) < 2**53).all() else cells
    masked = isinstance(cells.dtype, pd.Int64Dtype | pd.BooleanDtype)
    return narrowed(cells.array) if masked else cells


def without_totals(frame: pd.DataFrame) -> pd.DataFrame:
    if (start := _start_of_totals(frame)) == len(frame):
        return frame
    label = frame.iloc[start, 0]
    warn(
        f"Skipped {len(frame) - start} row(s) of totals"
        + (f", from {label!r}" if isinstance(label, str) else "")
        + ". To keep every row, use footer_rows=0.",
        DataWarning,
    )
    return pd.DataFrame(
        {name: _retyped(c.iloc[:start], c.iloc[start:]) for name, c in frame.items()}
    )
