"""Tables whose truth is known."""

import numpy as np
import pandas as pd

from sofia.api.instruments import Array


def planted_box(
    rows: int, columns: int, limited: int = 3, share: float = 0.1, width: float = 0.3, seed: int = 0
) -> tuple[pd.DataFrame, Array]:
    """Uniform columns, with a `share` of the rows moved into a box. Also gives all its rows."""
    random = np.random.default_rng(seed)
    values = random.random((rows, columns))
    own, low = random.choice(columns, limited, replace=False), random.uniform(0, 1 - width, limited)
    moved = random.choice(rows, round(share * rows), replace=False)
    values[np.ix_(moved, own)] = low + width * random.random((moved.size, limited))
    inside = np.asarray(((values[:, own] >= low) & (values[:, own] <= low + width)).all(axis=1))
    return pd.DataFrame(values, columns=[f"x{number}" for number in range(columns)]), inside


def clustered(rows: int, columns: int = 10, seed: int = 0) -> pd.DataFrame:
    """Five normal clusters of unit spread, around centres with a spread of 3."""
    random = np.random.default_rng(seed)
    centres = random.normal(0, 3, (columns, 5))
    cluster = random.integers(0, 5, rows)
    values = {f"x{n}": random.normal(size=rows) + centres[n, cluster] for n in range(columns)}
    return pd.DataFrame(values, copy=False)


def planted_target(frame: pd.DataFrame, effect: float) -> Array:
    """Noise, which is higher by `effect` where the first three columns are above their medians."""
    first = frame.iloc[:, :3]
    inside = (first > first.median()).all(axis=1).to_numpy()
    return np.asarray(np.random.default_rng(1).normal(size=len(frame)) + effect * inside)
