"""From flags to Python arguments."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from sofia.cli.backend.inputs import READING_FLAGS
from sofia.cli.options import number
from sofia.errors import InputError

_NAMING_ONE = {
    "target",
    "basket",
    "item",
    "case",
    "event",
    "order",
    "group",
    "counts",
    "weights",
    "per",
}


def _value(text: str) -> Any:
    with suppress(ValueError):
        return number(text)
    return text.strip()


def _name_columns(options: dict[str, Any], columns: Iterable[Any]) -> None:
    """Turn the text of flags into the table's own labels, and into values per column."""
    names = {str(name): name for name in columns}

    def named(text: str) -> Any:
        return names.get(text, names.get(text.strip(), text))

    for flag in {"columns", "drop"} & options.keys():
        lists = ([text] if text in names else text.split(",") for text in options[flag])
        options[flag] = [named(text) for texts in lists for text in texts]
    for flag in _NAMING_ONE & options.keys():
        options[flag] = named(options[flag])
    for flag in {"steps", "edges"} & options.keys():
        given, options[flag] = options[flag], {}
        for entry in given:
            name, sign, values = entry.rpartition("=")
            if not sign:
                raise InputError(
                    f"--{flag} needs a column and a value, as in age=5, not {entry!r}."
                )
            edges = [_value(text) for text in values.split(",")]
            options[flag][named(name)] = edges if flag == "edges" else _value(values)


def given(flags: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None and value != ()}


def for_reading(flags: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if name in READING_FLAGS}


def for_mining(flags: dict[str, Any], columns: Iterable[Any]) -> dict[str, Any]:
    """The flags that are not about reading, as arguments for a table with these columns."""
    options = {name: value for name, value in flags.items() if name not in READING_FLAGS}
    for name in ("limit", "significance", "max_gap"):
        if options.get(name) in ("none", "any"):
            options[name] = None
    if options.keys() & {"columns", "drop", "steps", "edges", *_NAMING_ONE}:
        _name_columns(options, columns)
    return options
