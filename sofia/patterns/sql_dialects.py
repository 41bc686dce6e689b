"""Conditions in standard SQL, rewritten for one database.

sqlglot quotes names and text. What a database compares in its own way is rewritten here.
"""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from sofia.common import arguments
from sofia.encoding.schema import Column
from sofia.errors import InputError

_ALIASES = {"mariadb": "mysql", "postgresql": "postgres"}
_SQLITE_PARTS = {"hour": "%H", "month": "%m"}
_SQLITE_TIME = "%Y-%m-%d %H:%M:%f"


class _Unsayable(Exception):
    """The database has no way to say this. The message is the cause."""


def _for_mysql(condition: Any, column: Column) -> Any:
    """Compare text by its bytes, since MySQL ignores capitals, accents and final spaces."""
    from sqlglot import exp

    scale = column.scale
    if scale.kind == "duration" or scale.zone is not None:
        raise _Unsayable("it has no type for durations, or for times with a zone")
    if not any(isinstance(label, str) for label in scale.categories) or scale.part:
        return condition
    text = exp.Cast(this=condition.this, to=exp.DataType.build("char"))
    condition.set("this", exp.Cast(this=text, to=exp.DataType.build("binary")))
    return condition


def _for_sqlite(condition: Any, column: Column) -> Any:
    """Compare times in one form and in UTC, since SQLite holds them as text."""
    from sqlglot import exp

    def formatted(form: str) -> Any:
        name = condition.find(exp.Column).copy()
        return exp.Anonymous(this="STRFTIME", expressions=[exp.Literal.string(form), name])

    scale = column.scale
    if scale.kind == "duration":
        raise _Unsayable("it has no type for durations")
    if scale.part:
        number = exp.Cast(this=formatted(_SQLITE_PARTS[scale.part]), to=exp.DataType.build("int"))
        condition.set("this", number)
    elif scale.kind in ("datetime", "date"):
        moment = pd.Timestamp(condition.expression.this)
        moment = moment if moment.tz is None else moment.tz_convert(None)
        if moment != moment.floor("ms"):
            raise _Unsayable("it knows times only to the millisecond")
        condition.set("this", formatted(_SQLITE_TIME))
        condition.set("expression", exp.Literal.string(moment.isoformat(" ", "milliseconds")))
    return condition


def _for_sql_server(condition: Any, column: Column) -> Any:
    """Mark labels as Unicode, since SQL Server reads a plain literal in its code page."""
    from sqlglot import exp

    if column.scale.kind == "duration":
        raise _Unsayable("it has no type for durations")
    for literal in list(condition.find_all(exp.Literal)) if column.scale.categories else ():
        if literal.is_string:
            literal.replace(exp.National(this=literal.this))
    return condition


def _with_times_of_day(condition: Any, column: Column) -> Any:
    """A duration may be stored as a time of day, which cannot be compared with an interval."""
    from sqlglot import exp

    if column.scale.kind == "duration":
        seconds = exp.Extract(this=exp.var("EPOCH"), expression=condition.this)
        condition.set("this", seconds)
        condition.set("expression", exp.Literal.number(condition.expression.this.this))
    return condition


_REWRITES: dict[str, Callable[[Any, Column], Any]] = {
    "mysql": _for_mysql,
    "sqlite": _for_sqlite,
    "tsql": _for_sql_server,
    "fabric": _for_sql_server,
    "duckdb": _with_times_of_day,
    "postgres": _with_times_of_day,
}


def in_dialect(conditions: Sequence[tuple[Column, str]], dialect: str) -> list[str]:
    """Rewrite each condition, which comes with its column."""
    import sqlglot

    known = sorted({*_ALIASES, *(each.value for each in sqlglot.Dialects if each.value)})
    name = _ALIASES.get(arguments.choice("dialect", dialect, known), dialect)
    texts = []
    for column, text in conditions:
        condition = sqlglot.parse_one(text)
        try:
            if name in _REWRITES and not condition.find(sqlglot.exp.Is):
                condition = _REWRITES[name](condition, column)
            texts.append(condition.sql(name, unsupported_level=sqlglot.ErrorLevel.RAISE))
        except (_Unsayable, sqlglot.errors.UnsupportedError) as error:
            raise InputError(
                f"The SQL of {dialect} cannot say the condition on column {column.name!r}, since "
                f"{error}. Convert the column and search again, or use covers()."
            ) from None
    return texts
