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
