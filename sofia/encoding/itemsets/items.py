"""Encodes itemset data: an item is a column with one side and two levels."""

from typing import Any

import numpy as np
import pandas as pd

from sofia.common import arguments
from sofia.common.arrays import Array
from sofia.encoding.encode import MOST_SIDES, EncodingRequest, choose_columns
from sofia.encoding.frames import (
    as_frame,
    has_own_index,
    in_pandas,
    is_numbered,
    notation_of,
    without_columns,
)
from sofia.encoding.itemsets import transactions
from sofia.encoding.itemsets.sequences import Log, Sequences
from sofia.encoding.itemsets.transactions import Transactions
from sofia.encoding.schema import NO_ROWS, Encoded, ItemColumns, Schema
from sofia.engine.baskets import Baskets
from sofia.engine.table import Table, TableBuilder
from sofia.errors import InputError, argument

# Baskets are kept sparse if they hold less than this share of the items, on average.
SPARSE_BELOW = 0.03
_MOST_BITSET_BYTES = 4 << 30


def read_items(data: Any, basket: Any = None, item: Any = None) -> pd.DataFrame | Transactions:
    """A table with a column per item, or else transactions."""
    if basket is not None or item is not None:
        return transactions.from_long_table(as_frame(data), basket, item)
    if isinstance(data, Transactions):
        return data
    if transactions.is_sparse(data):
        return transactions.from_sparse(data)
    data = in_pandas(data)
    if isinstance(data, pd.DataFrame | np.ndarray):
        return as_frame(data)
    transactions.check_iterable(data)
    if isinstance(data, list | tuple) and transactions.are_boolean_rows(data):
        return as_frame([list(row) for row in data])
    return transactions.from_lists(data)


def chosen_items(
    given: pd.DataFrame | Transactions, asked: EncodingRequest
) -> tuple[Transactions, Any]:
    """The items to mine, and why the others are left out."""
    if isinstance(given, pd.DataFrame):
        names, left_out = choose_columns(given.columns.tolist(), asked)
        columns = (column for name, column in given.items() if name not in left_out)
        holders = [transactions.holders_in(column) for column in columns]
        return transactions.from_holders(names, len(given), holders), left_out
    if asked.target is not None:
        raise InputError(
            f"{argument('target')} names a column, so it needs a table with a column per item."
        )
    names, left_out = choose_columns(given.names, asked)
    if not left_out:
        return given, left_out
    kept = [number for number, name in enumerate(given.names) if name not in left_out]
    return Transactions(names, given.by_item[:, kept], given.notes), left_out


def _fits_bitsets(baskets: Transactions) -> bool:
    items = len(baskets.names)
    return items <= MOST_SIDES and items * baskets.rows // 8 <= _MOST_BITSET_BYTES


def _bitsets(baskets: Transactions) -> Table:
    if not _fits_bitsets(baskets):
        raise InputError(
            f"Sofia and your own functions need a bit for each basket and item, and "
            f"{baskets.rows:,} × {len(baskets.names):,} is too many. Choose fewer items with "
            f"{argument('columns')}. Without those, any number can be mined by Δ, support, "
            "stability or leverage."
        )
    builder = TableBuilder(baskets.rows)
    for item in range(len(baskets.names)):
        builder.add_item(baskets.holders(item))
    return builder.build()


def _table_of(baskets: Transactions, for_chain: bool) -> Table | Baskets:
    """The form follows the density, except that a chain walks on bitsets only."""
    thin = baskets.by_item.nnz < SPARSE_BELOW * baskets.rows * len(baskets.names)
    sparse = not for_chain and (thin or not _fits_bitsets(baskets))
    return Baskets.of(baskets.by_item) if sparse else _bitsets(baskets)


def checked_sequences(sequences: Sequences, asked: EncodingRequest) -> Sequences:
    for name in ("columns", "drop", "target", "basket", "item"):
        if getattr(asked, name) is not None:
            raise InputError(f"{argument(name)} does not apply to sequences. Leave it out.")
    gap = sequences.max_gap
    return sequences._replace(
        longest=arguments.whole_number("longest", sequences.longest),
        max_gap=None if gap is None else arguments.whole_number("max_gap", gap, least=0),
    )


def encode_runs(
    sequences: Sequences, log: Log, runs: Transactions, for_chain: bool, unlisted_support: int = 0
) -> Encoded:
    schema = Schema(
        ItemColumns(runs.names),
        log.count,
        NO_ROWS,
        {},
        "runs",
        log.notes,
        itemsets=True,
        long_table=sequences.log_columns,
        longest=sequences.longest,
        events=tuple(log.events),
        max_gap=sequences.max_gap,
        cases=log.cases,
        unlisted_support=unlisted_support,
    )
    return Encoded(_table_of(runs, for_chain), schema, None)


def _basket_names(data: Any, given: pd.DataFrame | Transactions) -> Array | None:
    if isinstance(data, pd.Series):
        return np.asarray(data.index.to_numpy())
    if isinstance(given, Transactions):
        return np.arange(given.rows) if given.cases is None else given.cases
    return None  # The frame itself is kept.


def encode_items(data: Any, asked: EncodingRequest, for_chain: bool) -> Encoded:
    given = read_items(data, asked.basket, asked.item)
    baskets, left_out = chosen_items(given, asked)
    table = _table_of(baskets, for_chain)
    schema = Schema(
        ItemColumns(baskets.names),
        baskets.rows,
        NO_ROWS,
        left_out,
        "items",
        baskets.notes,
        itemsets=True,
        long_table=() if asked.basket is None else (asked.basket, asked.item),
        labels_are_places=not isinstance(given, pd.DataFrame) or is_numbered(given),
        cases=_basket_names(data, given),
        notation=notation_of(given) if isinstance(given, pd.DataFrame) else None,
    )
    if not isinstance(given, pd.DataFrame):
        is_labelled = isinstance(data, pd.Series) or asked.basket is not None
        return Encoded(table, schema, None, has_own_index=is_labelled)
    target = None if asked.target is None else given[asked.target].reset_index(drop=True).copy()
    return Encoded(
        table, schema, None, without_columns(given, left_out), target, has_own_index(data)
    )
