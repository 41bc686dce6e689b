"""The errors and warnings that Sofia raises on purpose."""

import inspect
import re
import shlex
import warnings
from contextvars import ContextVar
from typing import Any

from sofia.note import Note

# Text in single quotes is the user's own, and stays as it is.
_QUOTED = r"(?<!\w)'(?:\\.|[^'\\])*'"
_NUMPY_SCALAR = re.compile(
    rf"{_QUOTED}|\bnp\.(?:(True|False)_|(?:u?int|float|str_|datetime)\d*\(({_QUOTED}|[^()]*)\))"
)


_NO_VALUE: Any = object()
# The command sets this, so that messages name its flags in place of Python's arguments.
as_flags = ContextVar("as_flags", default=False)


def _is_a_flag(name: str) -> bool:
    """A `bound` is only ever written in Python, also for the benchmark."""
    return as_flags.get() and name != "bound"


def named(name: str) -> str:
    """An argument as the subject of a message: `min_delta`, or `--min-delta` in the command."""
    flag = "input-format" if name == "format" else name.replace("_", "-")
    return f"--{flag}" if _is_a_flag(name) else name


def argument(name: str, value: Any = _NO_VALUE) -> str:
    """An argument as advice that can be pasted: `drop="age"`, or `--drop age` in the command."""
    is_simple = isinstance(value, str) and not re.search(r"""["'\\$`!]""", value)
    quoted = f'"{value}"' if is_simple and value.isprintable() else None
    if not _is_a_flag(name):
        return f"{name}=" if value is _NO_VALUE else f"{name}={quoted or repr(value)}"
    if value is _NO_VALUE or isinstance(value, bool):
        return named(f"no_{name}" if value is False else name)
    word = "none" if value is None else str(value)
    is_bare = re.fullmatch(r"\w[\w.]*", word)
    return f"{named(name)} {word if is_bare else quoted or shlex.quote(word)}"


def converting(function: str) -> str:
    """Return the end of advice to convert a column, for which the command has no function."""
    return " in the file" if as_flags.get() else f" with {function}"


def _plain(message: str) -> str:
    """With 5 for np.int64(5), wherever a message shows the repr of a NumPy scalar."""
    return _NUMPY_SCALAR.sub(lambda found: found[1] or found[2] or found[0], message)


class InputError(ValueError):
    """The data or an argument cannot be used. The message names the cause and the remedy."""

    def __init__(self, *details: object) -> None:
        super().__init__(*(_plain(each) if isinstance(each, str) else each for each in details))


class SofiaWarning(UserWarning):
    """Base class of Sofia's warnings."""


class IncompleteWarning(SofiaWarning):
    """A run was cut short: what it returned is true, but not everything."""


class InexactWarning(SofiaWarning):
    """A measure is known only between certified bounds."""


class DataWarning(SofiaWarning):
    """Something in the data is probably not what its owner meant."""


def warn(message: str, category: type[SofiaWarning] = DataWarning) -> None:
    """Warn at the caller's line, however deep in the library the cause was found."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in ("sofia", "baselines"):
        level, frame = level + 1, frame.f_back
    warnings.warn(Note.of(message).reworded(_plain(message)), category, stacklevel=level)
