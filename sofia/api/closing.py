"""Turns groups of rows from elsewhere into patterns, so that they can be rated."""

from collections.abc import Iterable, Mapping
from typing import Any, Unpack

import numpy as np
import pandas as pd

from sofia.api.options import CloseOptions, names_in
from sofia.api.stages import requests_from
from sofia.common.arrays import Array
from sofia.encoding.encode import encode
from sofia.encoding.frames import as_frame
from sofia.encoding.itemsets.items import encode_items
from sofia.encoding.schema import Encoded
from sofia.engine.bits import pack
from sofia.engine.faces import peel_box
from sofia.errors import InputError
from sofia.miners.batch import Batch
from sofia.output.text import counted
from sofia.patterns.groups import KINDS, mask_of
from sofia.patterns.store import MinedStore
from sofia.result.pattern_set import PatternSet


def _mined_rows(encoded: Encoded, frame: pd.DataFrame, group: Any, place: int) -> Array:
    try:
        given = mask_of(frame, group, encoded.own_index)
    except InputError as error:
        raise InputError(f"In groups[{place}]: {error}") from None
    mined = given if encoded.kept_rows is None else given[encoded.kept_rows]
    if given.any() and not mined.any():
        raise InputError(
            f"All rows of groups[{place}] were dropped for their missing cells. Pass "
            'missing="keep", or leave the group out.'
        )
    if not given.any():
        raise InputError(f"groups[{place}] has no rows, so it has no pattern. Leave it out.")
    return mined


def around(store: MinedStore, rows: Array) -> Batch:
    positions = np.zeros(store.form.sides, np.int32)
    peel_box(store.encoded.dense, pack(rows), positions, 1, 1)
    return store.form.core(1, 1, positions)


def close(
    data: Any, groups: Iterable[Any], *, itemsets: bool = False, **options: Unpack[CloseOptions]
) -> PatternSet:
    """Return the smallest closed pattern around each group of rows, in the order of the groups.

    A pattern can hold more rows than its group, as when a bound falls between joined values.

    Args:
        data: A table, as in `mine`.
        groups: Each is a dict of bounds such as `{"age": (30, None), "sex": "F"}`, a boolean mask
            with an entry for each row, or row positions from 0. Both ends of a bound are included.
            A mask that is a Series is matched by its index, and a pandas Index holds row labels.
        itemsets: Whether the data holds itemsets. Each group is then a mask or row positions.
        **options: Those of `mine` on the table and its joining.

    Examples:
        >>> table = pd.DataFrame({"age": [20, 20, 30, 30, 30, 41]})
        >>> groups = [{"age": (25, 35)}, [0, 2]]
        >>> [(p.rule, p.delta) for p in sofia.close(table, groups, join="none")]
        [('age = 30', 3), ('age ≤ 30', 2)]
    """
    if isinstance(groups, Mapping | str) or not isinstance(groups, Iterable):
        raise InputError(f"groups must be a list of groups, each of them {KINDS}.")
    encoding, _ = requests_from(options, itemsets, names_in(CloseOptions))
    encoded = encode_items(data, encoding, True) if itemsets else encode(data, encoding)
    store = MinedStore.empty(encoded)
    if itemsets:
        index = encoded.own_index
        frame = pd.DataFrame(index=range(encoded.schema.rows) if index is None else index)
    else:
        frame = as_frame(data)
    closed = []
    notes = list(encoded.schema.notes)
    grown = 0
    for place, group in enumerate(groups):
        rows = _mined_rows(encoded, frame, group, place)
        closed.append(around(store, rows))
        if closed[-1].support[0] == rows.sum():
            continue
        bounded = group if isinstance(group, Mapping) else ()
        notes += (
            f"groups[{place}] bounds column {name!r}, which is not mined ({why}). So its pattern "
            "lacks that bound."
            for name, why in encoded.schema.dropped_columns.items()
            if name in bounded
        )
        grown += 1
    if grown and not itemsets:
        notes.append(
            f"For {counted(grown, 'group')}, the pattern holds further rows, which lie within the "
            "same levels. With finer joining, it may hold fewer."
        )
    return PatternSet(store.holding(store.form.joined(closed)), complete=True, notes=notes)
