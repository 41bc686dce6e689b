"""Checks of scalar arguments, with messages that say what is allowed."""

import math
from collections.abc import Collection, Iterable
from dataclasses import fields
from difflib import get_close_matches
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

from sofia.errors import InputError, named


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def as_written(number: Any) -> Fraction:
    """The decimal that the user typed, not its nearest double: 0.28 × 25 is then 7."""
    return Fraction(str(number))


def whole_number(name: str, value: Any, least: int = 1) -> int:
    if not (is_number(value) and least <= value < math.inf and value == int(value)):
        raise InputError(
            f"{named(name)} must be a whole number of at least {least}, not {value!r}."
        )
    return int(value)


def positive(name: str, value: Any) -> float:
    if not (is_number(value) and value > 0):
        raise InputError(f"{named(name)} must be a number above 0, not {value!r}.")
    return float(value)


def share(name: str, value: Any, *, zero: bool = True, one: bool = True) -> float:
    """A number from 0 to 1; `zero` and `one` say whether the ends are allowed."""
    if not (is_number(value) and (0 < value < 1 or (zero and value == 0) or (one and value == 1))):
        low, high = "at least" if zero else "above", "at most" if one else "below"
        raise InputError(f"{named(name)} must be {low} 0 and {high} 1, not {value!r}.")
    return float(value)


def choice(name: str, value: Any, allowed: Collection[str]) -> Any:
    if not isinstance(value, str) or value not in allowed:
        raise InputError(
            f"{named(name)} must be one of {', '.join(map(repr, allowed))}, not {value!r}."
        )
    return value


def row_count(name: str, value: Any, rows: int) -> int:
    """A count (int) or a share of the rows (float), as a count."""
    if is_number(value) and isinstance(value, Integral) and int(value) >= 1:
        return int(value)
    if is_number(value) and 0 < value <= 1:
        return math.ceil(as_written(value) * rows)
    raise InputError(
        f"{named(name)} must be a count of rows (an integer of at least 1) or a share of them (a "
        f"float above 0 and at most 1.0), not {value!r}."
    )


def known_column(role: str, name: Any, columns: Collection[Any]) -> None:
    if name not in columns:
        names = [str(column) for column in columns]
        close = get_close_matches(str(name), names, n=1)
        shown = ", ".join(map(repr, list(columns)[:12])) + (", …" if len(names) > 12 else "")
        hint = f"Did you mean {close[0]!r}?" if close else f"Choose from {shown}."
        raise InputError(f"{named(role)}: there is no column {name!r}. {hint}")


def names_of(request: Any) -> tuple[str, ...]:
    """The options that a class of requests holds."""
    return tuple(field.name for field in fields(request))


def check_names(given: Iterable[str], allowed: Collection[str]) -> None:
    """What Python does for spelt-out arguments, with a hint."""
    for name in given:
        if name not in allowed:
            close = get_close_matches(name, allowed, n=1)
            hint = f"Did you mean {close[0]!r}?" if close else f"Known are {', '.join(allowed)}."
            raise TypeError(f"Unexpected argument {name!r}. {hint}")
