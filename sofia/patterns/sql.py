"""A rule as a condition in standard SQL. `sql_dialects` turns that into a database's own."""

import datetime
import math
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.calendar import FIRST_NUMBER, source_name
from sofia.encoding.scale import LABELLED
from sofia.encoding.schema import PRESENCE, Column, Schema, Side
from sofia.errors import InputError
from sofia.patterns.rules import set_sides
from sofia.patterns.sql_dialects import in_dialect

_SIGNS = {"low": ">=", "high": "<=", "equal": "=", "unequal": "<>"}
_EXACT_DIGITS = 15


def _cannot(column: Column, cause: str) -> InputError:
    return InputError(
        f"SQL cannot say the condition on column {column.name!r}, since {cause}. "
        "Convert the column and search again, or use covers()."
    )


def _quoted(column: Column, text: str, mark: str) -> str:
    if "\0" in text or (mark == '"' and not text):
        raise _cannot(column, f"it cannot quote {text!r}")
    return mark + text.replace(mark, 2 * mark) + mark


def _literal(column: Column, value: Any) -> str:
    value = value.item() if isinstance(value, np.number | np.bool_) else value
    if any(isinstance(label, str) for label in column.scale.categories):
        value = str(value)  # Beside a code such as "3+", the database holds 0 as text too.
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int):
        return str(value)
    if isinstance(value, float) and math.isfinite(value):
        text = repr(value)
        # Without an exponent it is a decimal, which need not convert to the nearest double.
        return f"{text}e0" if "e" not in text and len(text) > _EXACT_DIGITS else text
    # SQLite has no typed literal for times, and other databases convert the text themselves.
    if isinstance(value, str | datetime.date):
        return _quoted(column, str(value), "'")
    if isinstance(value, pd.Timedelta) and value == value.floor("s"):
        return f"INTERVAL '{value // pd.Timedelta(seconds=1)}' SECOND"
    raise _cannot(column, f"it has no literal for {value!r}")


def _condition(column: Column, side: Side, position: int) -> str:
    scale, key = column.scale, side.keys[position]
    name = _quoted(column, source_name(column.name, scale), '"')
    if scale.notation:
        raise _cannot(column, "its values were read from text")
    if scale.cells != "points":
        raise _cannot(column, "its cells are intervals")
    if side.end in PRESENCE:
        return f"{name} IS {'NOT NULL' if side.end == 'known' else 'NULL'}"
    if scale.part == "weekday" or (scale.part and scale.zone is not None):
        raise _cannot(column, "databases differ on weekdays and on time zones")
    if scale.part:
        number = int(key) + FIRST_NUMBER[scale.part]
        return f"EXTRACT({scale.part.upper()} FROM {name}) {_SIGNS[side.end]} {number}"
    if scale.texts:
        raise _cannot(column, "its categories are neither numbers nor text")
    if scale.kind in LABELLED and side.end in ("low", "high"):
        code = int(key)
        labels = scale.categories[code:] if side.end == "low" else scale.categories[: code + 1]
        return f"{name} IN ({', '.join(_literal(column, label) for label in labels)})"
    value, sign = scale.value(key), _SIGNS[side.end]
    if scale.kind in ("boolean", "item") and side.end != "unequal":
        sign = "="
    elif scale.kind == "number" and side.end in ("low", "high"):
        value = scale.outermost(value, lower=side.end == "low")
    return f"{name} {sign} {_literal(column, value)}"


def _conditions(schema: Schema, positions: Array) -> Iterator[tuple[Column, str]]:
    for listed, column in product(np.atleast_2d(positions).tolist(), schema.columns):
        yield from ((column, _condition(column, *each)) for each in set_sides(column, listed))


def sql_of(schema: Schema, positions: Array, dialect: str | None) -> str:
    """Write a rule as SQL. If `positions` has a row for each of several rules, all must hold."""
    if schema.longest or schema.long_table:
        raise InputError(
            "An SQL condition tests one row, but this pattern is about a basket or a sequence of "
            "several. Use covers()."
        )
    if dialect is None:
        raise InputError(
            "Databases differ in how they quote names and compare text, so sql() needs to know "
            'yours. Give dialect="postgres", "mysql", "sqlite", "duckdb" or another of sqlglot.'
        )
    return " AND ".join(in_dialect(list(_conditions(schema, positions)), dialect)) or "1 = 1"
