"""A table's cells as its file has them, for output that must not change them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from sofia.common.arrays import Array


class WrittenCells:
    """A reader fills this in beside the typed table. It has the same rows, and any row labels.

    `cells` has the typed table's column names. `header` has the file's own, which may be empty or
    repeat.
    """

    def __init__(self) -> None:
        self.cells: pd.DataFrame | None = None
        self.header: list[Any] = []

    def keep_texts(
        self,
        names: Sequence[Any],
        header: Sequence[str],
        texts: Sequence[Any],
        rows: Array | None = None,
    ) -> None:
        """Keep these rows of columns of Arrow text, or else all."""
        taken = (each if rows is None else each.take(rows) for each in texts)
        columns = (each.cast(pa.large_string()).to_pandas() for each in taken)
        self.cells, self.header = pd.DataFrame(dict(zip(names, columns, strict=True))), list(header)

    def keep_values(self, frame: pd.DataFrame) -> None:
        """Keep a table whose format has types of its own, unless cells are kept already."""
        if self.cells is not None:
            return
        self.cells, self.header = frame.reset_index(drop=True), list(frame.columns)
        is_counted = frame.index.names == [None] and np.array_equal(frame.index, range(len(frame)))
        for level in () if is_counted else reversed(range(frame.index.nlevels)):
            labels = frame.index.get_level_values(level)
            self.cells.insert(0, object(), labels)  # Under a name that no column has.
            self.header.insert(0, labels.name or "")
