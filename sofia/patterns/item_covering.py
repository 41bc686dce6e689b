"""Applies itemsets to baskets that were not mined."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.frames import in_pandas
from sofia.encoding.itemsets.items import read_items
from sofia.encoding.itemsets.transactions import holders_in, is_sparse
from sofia.encoding.schema import NO_ROWS, Schema
from sofia.patterns.covering import frame_for, lacks_column, names_by_place


def holders_by_name(schema: Schema, data: Any) -> tuple[int, Callable[[Any], Array]]:
    """The number of baskets in `data`, and a function from an item to those that hold it."""
    given = data = in_pandas(data)
    if isinstance(data, pd.DataFrame):
        if schema.long_table and set(schema.long_table) <= set(data.columns):
            given = read_items(data, *schema.long_table)
    elif isinstance(given := read_items(data), pd.DataFrame) and isinstance(
        data, np.ndarray | list | tuple
    ):
        given = frame_for(schema, given.to_numpy())  # Its columns have places, and no names.
    if isinstance(given, pd.DataFrame):
        frame = frame_for(schema, given)
        by_text = {str(name): number for number, name in enumerate(frame.columns)}

        def in_frame(name: Any) -> Array:
            if str(name) not in by_text:
                raise lacks_column(name, by_text)
            return holders_in(frame.iloc[:, by_text[str(name)]])

        return len(frame), in_frame

    names = names_by_place(schema, len(given.names)) if is_sparse(data) else given.names
    # A saved result knows items that JSON cannot hold, such as tuples and dates, by their text.
    numbers = {str(n): at for at, n in enumerate(names) if not isinstance(n, str | int | float)}
    numbers |= {name: number for number, name in enumerate(names)}
    return given.rows, lambda name: given.holders(numbers[name]) if name in numbers else NO_ROWS
