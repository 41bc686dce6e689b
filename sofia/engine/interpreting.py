"""In the command, a kernel with little to do runs as plain Python until it has been compiled.

Compiling one takes about half a second, which a small file never wins back.
"""

import time
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

import numpy as np

from sofia.allowance import allowance

_MOST_ELEMENTS, _MOST_FACES = 2_000, 10
# Their work is at most quadratic in their arguments, so one call with small ones cannot take long.
_SHORT_KERNELS = {
    *("distinct", "gap_starts", "published_starts", "assign", "_store", "select", "faces_between"),
    *("next_minimal", "connect", "add_shared", "inclusion_exclusion"),
}


def _elements(argument: Any) -> int:
    if isinstance(argument, tuple):
        return max(map(_elements, argument), default=0)
    return int(getattr(argument, "size", 1))


def is_worth_it(name: str, arguments: tuple[Any, ...]) -> bool:
    if allowance.seconds <= 0 or name not in _SHORT_KERNELS:
        return False
    if name == "inclusion_exclusion" and len(arguments[0]) > _MOST_FACES:  # It is exponential.
        return False
    return _elements(arguments) <= _MOST_ELEMENTS


@cache
def _plain(function: Any) -> Any:
    """The function, calling plain Python in place of other kernels."""
    names = dict(function.__globals__)
    for name in function.__code__.co_names:
        if (inner := getattr(names.get(name), "py_func", None)) is not None:
            names[name] = lambda *arguments, inner=inner: _plain(inner)(*arguments)
    return FunctionType(function.__code__, names, function.__name__, function.__defaults__)


def interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    def timed(*arguments: Any) -> Any:
        start = time.perf_counter()
        with np.errstate(all="ignore"):  # As in compiled code.
            result = _plain(function)(*arguments)
        allowance.seconds -= time.perf_counter() - start
        return result

    return timed
