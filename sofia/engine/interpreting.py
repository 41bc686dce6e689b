"""In the command, a kernel with little to do runs as plain Python until it has been compiled.

Compiling one takes about half a second, which a small file never wins back.
"""

import time
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any, TypeVar

import numpy as np

from sofia.allowance import allowance

Function = TypeVar("Function", bound=Callable[..., Any])
# By kernel: the most elements in an argument for which one call takes about a tenth of a second.
_LINEAR, _QUADRATIC, _WITH_NUMPY = 50_000, 2_000, 1_000_000
_MOST_ELEMENTS = {
    **dict.fromkeys(("distinct", "gap_starts", "published_starts", "_store"), _LINEAR),
    **dict.fromkeys(("select", "faces_between"), _LINEAR),
    **dict.fromkeys(("next_minimal", "connect", "add_shared"), _QUADRATIC),
}
_STAND_INS: dict[str, Callable[..., Any]] = {}


def stand_in_for(name: str) -> Callable[[Function], Function]:
    """Marks a function that does the work of that kernel with NumPy, in place of Python's loops."""

    def register(function: Function) -> Function:
        _STAND_INS[name], _MOST_ELEMENTS[name] = function, _WITH_NUMPY
        return function

    return register


def _elements(argument: Any) -> int:
    if isinstance(argument, tuple):
        return max(map(_elements, argument), default=0)
    return int(getattr(argument, "size", 1))


def is_worth_it(name: str, arguments: tuple[Any, ...]) -> bool:
    return allowance.seconds > 0 and _elements(arguments) <= _MOST_ELEMENTS.get(name, -1)


@cache
def _plain(function: Any) -> Any:
    """The function, calling plain Python in place of other kernels."""
    if function.__name__ in _STAND_INS:
        return _STAND_INS[function.__name__]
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
