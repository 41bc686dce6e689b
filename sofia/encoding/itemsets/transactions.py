"""Baskets in every shape that people have, as one sparse matrix."""

import os
import sys
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count, filterfalse, islice
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from sofia.common import arguments
from sofia.common.arrays import Array
from sofia.encoding.cells import place
from sofia.errors import InputError, argument

_REMEDY = "Pass a boolean table, or a list of transactions such as [['a', 'b'], ['a']]."
_BASKETS_PER_CHUNK, _HELD_BASKETS_PER_CHUNK = 20_000, 100_000
_SIZED = {list, tuple, set, frozenset}


@dataclass(frozen=True, eq=False)
class Transactions:
    names: list[Any]
    by_item: Any  # A SciPy CSC array of baskets × items, with sorted indices and no repeats.
    notes: tuple[str, ...] = ()
    cases: Array | None = None  # The name of each basket, if they have names.

    @property
    def rows(self) -> int:
        return int(self.by_item.shape[0])

    def holders(self, item: int) -> Array:
        ends = self.by_item.indptr
        return self.by_item.indices[ends[item] : ends[item + 1]]


def _ends(lengths: Any) -> Array:
    ends = np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])
    return ends.astype(np.int32) if ends[-1] < 1 << 31 else ends


def from_holders(names: list[Any], rows: int, holders: Sequence[Array]) -> Transactions:
    from scipy.sparse import csc_array

    listed = np.concatenate([np.empty(0, np.int32), *holders], dtype=np.int32)
    parts = (np.ones(listed.size, np.bool_), listed, _ends([part.size for part in holders]))
    return Transactions(names, csc_array(parts, (rows, len(names))))


def _is_gap(name: Any) -> bool:
    return pd.api.types.is_scalar(name) and bool(pd.isna(name))


def from_codes(names: list[Any], codes: Array, lengths: Array) -> Transactions:
    """From the baskets' items as places in `names`, end to end. The items come out sorted."""
    from scipy.sparse import csr_array

    order = list(range(len(names)))
    if not set(map(type, names)) <= {int, str}:
        order = [number for number in order if not _is_gap(names[number])]
    try:
        order = sorted(order, key=names.__getitem__)
    except TypeError:
        order.sort(key=lambda number: repr(names[number]))
    renumbered = np.full(len(names), len(order), np.int32)  # Gaps share a last column.
    renumbered[order] = np.arange(len(order))
    parts = (np.ones(codes.size, np.bool_), renumbered[codes], _ends(lengths))
    by_item = csr_array(parts, (lengths.size, len(order) + 1)).tocsc()
    by_item.resize(lengths.size, len(order))
    by_item.sum_duplicates()
    return Transactions([names[number] for number in order], by_item)


def _is_series_of_flags(basket: Any) -> bool:
    return isinstance(basket, pd.Series) and basket.dtype.kind == "b"


def _flagged(flags: Any, number: int) -> list[Any]:
    """The keys whose value is true, or a count other than 0."""
    for name, flag in flags.items():
        if not (_is_gap(flag) or isinstance(flag, Number | np.bool_)):
            raise InputError(
                f"Transaction {number} maps {name!r} to {flag!r}, not to true/false or a count. "
                "To make each pair an item, pass list(basket.items())."
            )
    return [name for name, flag in flags.items() if not _is_gap(flag) and flag]


def _checked(baskets: list[Any], before: int) -> list[Any]:
    """The slow way, which names the basket to blame."""
    checked = []
    for number, basket in enumerate(baskets, start=before + 1):
        try:
            if isinstance(basket, str | bytes):
                raise TypeError
            if isinstance(basket, Mapping) or _is_series_of_flags(basket):
                basket = _flagged(basket, number)
            checked.append(set(basket.tolist() if isinstance(basket, np.ndarray) else basket))
        except TypeError as error:
            raise InputError(f"Transaction {number} is not a set of items. {_REMEDY}") from error
    return checked


def _small_integers(baskets: list[Any], size: int) -> Array | None:
    """The items end to end, if they are lists of integers that can index a table of like size."""
    if not size or type(next(chain.from_iterable(baskets))) is not int:
        return None
    items = array("I")
    try:
        for basket in baskets:
            items.fromlist(basket)
    except (TypeError, OverflowError):
        return None
    flat = np.frombuffer(items, np.uintc)
    return flat if flat.max() < 8 * size else None


def _numbered(baskets: list[Any], numbers: dict[Any, int], size: int) -> Array:
    """The number of each of the `size` items. `numbers` gives a new item the next one."""
    if (items := _small_integers(baskets, size)) is None:
        return np.fromiter(map(numbers.__getitem__, chain.from_iterable(baskets)), np.int32, size)
    number_of = np.bincount(items).astype(np.int32)  # The usual case: a lookup per distinct item.
    distinct = np.flatnonzero(number_of)
    number_of[distinct] = list(map(numbers.__getitem__, distinct.tolist()))
    return number_of.take(items)


def from_lists(
    baskets: Iterable[Any], renamed: Callable[[list[Any]], list[Any]] = list
) -> Transactions:
    numbers: dict[Any, int] = defaultdict(count().__next__)
    codes, lengths, done, remaining = [], [], 0, iter(baskets)
    size = _HELD_BASKETS_PER_CHUNK if isinstance(baskets, list) else _BASKETS_PER_CHUNK
    while chunk := list(islice(remaining, size)):
        if not set(map(type, chunk)) <= _SIZED:
            chunk = _checked(chunk, done)
        lengths.append(np.fromiter(map(len, chunk), np.int64, len(chunk)))
        try:
            codes.append(_numbered(chunk, numbers, int(lengths[-1].sum())))
        except TypeError:
            _checked(chunk, done)
            raise
        done += len(chunk)
    if not done:
        raise InputError(f"There are no transactions. {_REMEDY}")
    return from_codes(renamed(list(numbers)), np.concatenate(codes), np.concatenate(lengths))


def _not_an_item(cell: Any, where: str, remedy: str) -> InputError:
    return InputError(f"Itemsets need true/false or 1/0, but {where} holds {cell!r}. {remedy}")


def _is_no_flag(cell: Any) -> bool:
    return isinstance(cell, np.ndarray) or cell not in (0, 1)


def holders_in(column: pd.Series) -> Array:
    """The rows that have the item. A missing cell does not."""
    cells, rows = column.array, None
    if isinstance(cells, pd.arrays.SparseArray) and (
        _is_gap(cells.fill_value) or cells.fill_value == 0
    ):
        cells, rows = cells.sp_values, cells.sp_index.indices
    values = np.asarray(cells)
    if values.dtype != np.bool_:
        if values.dtype.kind not in "iuf":
            values = np.where(pd.isna(cells), False, np.asarray(cells, object))
            wrong = np.fromiter(map(_is_no_flag, values), np.bool_, values.size)
        else:
            wrong = (values != 0) & (values != 1) & (values == values)
        if wrong.any():
            at = int(wrong.argmax())
            raise _not_an_item(
                values[at : at + 1].tolist()[0],
                place(column.name, at if rows is None else rows[at]),
                f"Leave the column out with {argument('drop')}, or mine interval patterns. If the "
                f"table has a row per order and item, name those columns with {argument('basket')} "
                f"and {argument('item')}. If a cell lists a basket, pass that column as a list.",
            )
        values = values == 1
    return np.flatnonzero(values) if rows is None else rows[values]


def is_sparse(data: Any) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(data))


def from_sparse(matrix: Any) -> Transactions:
    from scipy.sparse import csc_array

    if matrix.ndim != 2 or not min(matrix.shape):
        raise InputError(f"The matrix has the shape {matrix.shape}. Give baskets × items.")
    by_item = csc_array(matrix, copy=True)
    by_item.sum_duplicates()
    values = by_item.data
    if (wrong := (values != 0) & (values != 1) & (values == values)).any():
        at = int(wrong.argmax())
        where = place(int(by_item.indptr.searchsorted(at, "right")) - 1, by_item.indices[at])
        raise _not_an_item(values[at].item(), where, "For counts, pass `matrix > 0`.")
    by_item.data = values == 1
    by_item.eliminate_zeros()
    return Transactions(list(range(matrix.shape[1])), by_item)


def from_long_table(frame: pd.DataFrame, basket: Any, item: Any) -> Transactions:
    """Baskets are numbered in the order in which they first appear."""
    if basket is None or item is None or basket == item:
        raise InputError(
            f"{argument('basket')} and {argument('item')} go together. Name one column with each."
        )
    arguments.known_column("basket", basket, frame.columns.tolist())
    arguments.known_column("item", item, frame.columns.tolist())
    try:
        (owners, cases), (codes, names) = pd.factorize(frame[basket]), pd.factorize(frame[item])
    except TypeError as error:
        raise InputError(f"Columns {basket!r} and {item!r} need one value in a cell.") from error
    if (owners < 0).all():
        raise InputError(
            f"Column {basket!r} has no values. Name another with {argument('basket')}."
        )
    known = np.flatnonzero(owners >= 0)
    by_basket = known[np.argsort(owners[known], kind="stable")]
    # A missing item has the code −1, which is the place of None.
    found = from_codes([*names.tolist(), None], codes[by_basket], np.bincount(owners[known]))
    if known.size == len(frame):
        return replace(found, cases=cases.to_numpy())
    note = f"Left out {len(frame) - known.size:,} line(s) that lack a value in column {basket!r}."
    return Transactions(found.names, found.by_item, (note,), cases.to_numpy())


def are_boolean_rows(rows: Sequence[Any]) -> bool:
    """Whether lists are the rows of a table of true/false or 1/0, and not baskets of items.

    A basket does not repeat an item, so lists of 0 and 1 are rows if one of them repeats a value.
    """
    telling = False
    for row in rows:
        if not isinstance(row, list | tuple | np.ndarray) or getattr(row, "ndim", 1) != 1:
            return False
        if len(row) != len(rows[0]):
            return False
        try:
            values = set(row)
            if gaps := not values <= {0, 1}:
                values = set(filterfalse(_is_gap, values))
        except TypeError:
            return False
        if not values <= {0, 1}:
            return False
        truths = any(isinstance(value, bool | np.bool_) for value in values)
        known = len(row) - (sum(map(_is_gap, row)) if gaps else 0)
        telling = telling or truths or len(values) < known
    return telling


def check_iterable(data: Any) -> None:
    if isinstance(data, str | os.PathLike | Mapping) or not isinstance(data, Iterable):
        raise InputError(f"Cannot mine itemsets in a {type(data).__name__}. {_REMEDY}")
