"""Encodes itemset data: an item is a column with one side and two levels."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from sofia.encoding.cells import place
from sofia.encoding.encode import Preparation, as_frame, check_width, choose_columns
from sofia.encoding.scale import Scale
from sofia.encoding.schema import ITEM_KEYS, NO_ROWS, Column, Encoded, Schema, Side
from sofia.engine.jit import Array
from sofia.engine.table import TableBuilder
from sofia.errors import InputError

_ITEM = Scale("item")


def holders_in(column: pd.Series) -> Array:
    """The rows that have the item. A missing cell does not."""
    if column.dtype == np.bool_:
        return np.flatnonzero(column.to_numpy())
    cells = column.astype(object).where(column.notna(), False)
    if (wrong := ~cells.isin([0, 1]).to_numpy()).any():
        row = wrong.argmax()
        raise InputError(
            f"Itemsets need true/false or 1/0, but {place(column.name, row)} holds "
            f"{cells.iloc[row]!r}. Leave the column out with drop=, or mine interval patterns."
        )
    return np.flatnonzero(cells.to_numpy(np.bool_))


def holders_by_item(transactions: Any) -> tuple[int, dict[Any, Array]]:
    """The number of transactions, and the rows of each item."""
    remedy = "Pass a boolean table, or a list of transactions such as [['a', 'b'], ['a']]."
    if isinstance(transactions, str | os.PathLike | Mapping) or not isinstance(
        transactions, Iterable
    ):
        raise InputError(f"Cannot mine itemsets in a {type(transactions).__name__}. {remedy}")
    holders: dict[Any, list[int]] = {}
    rows = 0
    for transaction in transactions:
        try:
            if isinstance(transaction, str | bytes):
                raise TypeError
            for item in set(transaction):
                holders.setdefault(item, []).append(rows)
        except TypeError as error:
            raise InputError(f"Transaction {rows + 1} is not a set of items. {remedy}") from error
        rows += 1
    if not rows:
        raise InputError(f"There are no transactions. {remedy}")
    try:
        items = sorted(holders)
    except TypeError:
        items = sorted(holders, key=repr)
    return rows, {item: np.array(holders[item]) for item in items}


def encode_items(data: Any, asked: Preparation) -> Encoded:
    frame = as_frame(data) if isinstance(data, pd.DataFrame | np.ndarray) else None
    rows, holders = holders_by_item(data) if frame is None else (len(frame), {})
    if frame is None and asked.target is not None:
        raise InputError("target= names a column, so it needs a table in place of transactions.")
    names = list(holders) if frame is None else frame.columns.tolist()
    chosen, left_out = choose_columns(names, asked)
    check_width(len(chosen))
    builder = TableBuilder(rows)
    columns = []
    for item in chosen:
        number = builder.add_item(holders[item] if frame is None else holders_in(frame[item]))
        columns.append(Column(item, _ITEM, 2, (Side(number, "low", ITEM_KEYS),)))
    schema = Schema(tuple(columns), rows, NO_ROWS, left_out, "items", itemsets=True)
    target = None if frame is None or asked.target is None else frame[asked.target].copy()
    return Encoded(builder.build(), schema, None, frame, target)
