"""The type of an array in annotations. Importing it does not load the compiler."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def reaches(values: Array, threshold: Any) -> Array:
    """Tell which values are at least the threshold. A float stands for all that rounds to it."""
    if values.dtype == object:
        return np.array([_reaches(value, threshold) for value in values], np.bool_)
    if values.dtype.kind == "f" and isinstance(threshold, Fraction):
        threshold = float(threshold)
    return np.asarray(values >= threshold, np.bool_)


def _reaches(value: Any, threshold: Any) -> bool:
    if isinstance(value, Fraction) and isinstance(threshold, float):
        return float(value) >= threshold
    if isinstance(value, float) and isinstance(threshold, Fraction):
        return value >= float(threshold)
    return bool(value >= threshold)
