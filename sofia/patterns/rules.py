"""Positions as bounds in the user's units, and as rules to read."""

from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arguments import is_number
from sofia.common.arrays import Array
from sofia.encoding.quoting import IN_CATEGORIES, IN_ITEMS, label_text, lookalikes
from sofia.encoding.scale import LABELLED
from sofia.encoding.schema import PRESENCE, Column, Schema, Side

Bounds = dict[Any, tuple[Any, Any]]
EVERYTHING = "all rows"


def set_sides(column: Column, positions: Any) -> list[tuple[Side, int]]:
    return [(side, positions[side.number]) for side in column.sides if positions[side.number]]


def ends_of(column: Column, positions: Any) -> tuple[Any, Any]:
    """The least and the greatest value allowed. None is an open side."""
    ends = {
        side.end: column.scale.value(side.keys[position])
        for side, position in set_sides(column, positions)
    }
    return ends.get("low", ends.get("equal")), ends.get("high", ends.get("equal"))


def bounds_of(schema: Schema, positions: Array) -> Bounds:
    listed = positions.tolist()
    return {
        column.name: ends_of(column, listed)
        for column in schema.columns
        if set_sides(column, listed)
    }


def value_text(value: Any) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, pd.Timestamp) and value.tz is None and value == value.normalize():
        return str(value.date())
    return str(value)


def _value_at(column: Column, side: Side, position: int) -> Any:
    return column.scale.written(column.scale.value(side.keys[position]))


def _bound_text(column: Column, side: Side, position: int) -> str:
    scale = column.scale
    if scale.kind in LABELLED and isinstance(label := _value_at(column, side, position), str):
        return label_text(label, IN_CATEGORIES, lookalikes(scale.categories))
    if scale.kind != "number" or side.far_keys is None:
        return value_text(_value_at(column, side, position))
    value, outside = scale.value(side.keys[position]), float(side.far_keys[position - 1])
    return value_text(scale.shortened(value, outside, side.end == "low"))


def _leaves_one_value(column: Column, side: Side, position: int) -> bool:
    if column.ranges is None or column.scale.cells != "points":
        return False
    least, greatest = column.ranges
    return bool(side.keys[position] == (greatest[-1] if side.end == "low" else least[0]))


def _condition(column: Column, positions: Any) -> str:
    name, sides = str(column.name), set_sides(column, positions)
    if not sides:
        return ""
    name = f"column {name}" if is_number(column.name) else name
    if sides[0][0].end in PRESENCE:
        return f"{name} is {sides[0][0].end}"
    if sides[0][0].end == "unequal":
        return ", ".join(f"{name} ≠ {_bound_text(column, *at)}" for at in sides)
    ends = {side.end: _bound_text(column, side, position) for side, position in sides}
    if "equal" in ends or column.scale.kind == "boolean" or ends.get("low") == ends.get("high"):
        return f"{name} = {next(iter(ends.values()))}"
    for side, position in sides:
        if _leaves_one_value(column, side, position):
            return f"{name} = {value_text(_value_at(column, side, position))}"
    if len(ends) == 2:
        return f"{ends['low']} ≤ {name} ≤ {ends['high']}"
    return f"{name} ≥ {ends['low']}" if "low" in ends else f"{name} ≤ {ends['high']}"


def side_text(column: Column, side: Side, position: int) -> str:
    """One bound alone, such as `age ≥ 30`."""
    sign = {"low": "≥", "high": "≤", "equal": "="}[side.end]
    if not position or column.scale.kind == "boolean":
        return f"{column.name} {sign} {value_text(_value_at(column, side, position))}"
    return f"{column.name} {sign} {_bound_text(column, side, position)}"


def _joined(conditions: Any) -> str:
    return ", ".join(filter(None, conditions)) or EVERYTHING


def itemset_rule(schema: Schema, names: list[Any]) -> str:
    return _joined(label_text(name, IN_ITEMS, schema.lookalikes) for name in names)


def rule_of(schema: Schema, positions: Array) -> str:
    listed = positions.tolist()
    return _joined(_condition(column, listed) for column in schema.columns)


def rules_of(schema: Schema, positions: Array) -> list[str]:
    """`rule_of` for many patterns. Each distinct condition is worded once."""
    worded = [np.full(len(positions), "", object)]
    for column in schema.columns:
        own = positions[:, [side.number for side in column.sides]]
        if own.any():
            states = np.ascontiguousarray(own).view(f"V{own.shape[1] * own.itemsize}").ravel()
            if states.itemsize in (1, 2, 4, 8):  # Integers sort much faster than bytes.
                states = states.view(f"u{states.itemsize}")
            _, examples, kinds = np.unique(states, return_index=True, return_inverse=True)
            texts = [_condition(column, positions[example]) for example in examples]
            worded.append(np.array(texts, object)[kinds])
    return [_joined(conditions) for conditions in zip(*worded, strict=True)]
