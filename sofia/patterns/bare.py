"""What rules need of their table, for whatever leaves the machine: no other value or label."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from sofia.common.arrays import Array
from sofia.encoding.schema import PRESENCE, Column, Schema, Side


def _used_part(side: Side, positions: Array) -> Side:
    """Keep the keys that are in use, and renumber the `positions` in place."""
    used = np.unique(positions[positions > 0])
    positions[:] = np.searchsorted(used, positions, "right")
    # Position 0 is open, and only its key's type matters.
    keys = side.keys[np.append(used[0], used)]
    far_keys = None if side.far_keys is None else side.far_keys[used - 1]
    return replace(side, keys=keys, far_keys=far_keys)


def _with_named_labels(column: Column, sides: Iterable[Side]) -> Column:
    scale = column.scale
    sides = tuple(sides)
    if scale.kind == "ordered" and sides:  # A bound stands for all labels beyond it.
        return replace(column, sides=sides)
    if not scale.categories or scale.part:
        return replace(column, sides=sides)
    named = sorted({int(key) for side in sides if side.end not in PRESENCE for key in side.keys})
    labels = [scale.categories[code] for code in named]
    texts = [scale.texts[code] for code in named] if scale.texts else []
    is_text = [isinstance(label, str) for label in scale.categories]
    if named and any(is_text) and not texts and not any(is_text[code] for code in named):
        labels.append("")  # So that it is still known to be a column of text.
    scale = replace(scale, categories=tuple(labels), texts=tuple(texts))
    renumbered = (replace(side, keys=np.searchsorted(named, side.keys)) for side in sides)
    return replace(column, scale=scale, sides=tuple(renumbered))


def bare(schema: Schema, positions: Array) -> tuple[Schema, Array]:
    """Return the schema of a table with only what these rules need, and their positions in it."""
    positions = positions.copy()
    columns = []
    for column in schema.columns:
        used = (side for side in column.sides if positions[:, side.number].any())
        own = _with_named_labels(column, (_used_part(s, positions[:, s.number]) for s in used))
        # A bound at either end of the column is printed as one value.
        ends = None
        if own.sides and column.ranges is not None:
            ends = column.ranges[0][:1], column.ranges[1][-1:]
        columns.append(replace(own, ranges=ends))
    return replace(schema, columns=tuple(columns), cases=None), positions
