"""How kernels are compiled, and where they are cached."""

import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache

from sofia.engine import interpreting
from sofia.engine.numba_internals import TESTED, kernel_options, ready_to_load, step_options
from sofia.files import cache_folder, source_digest

Function = TypeVar("Function", bound=Callable[..., Any])
# numba gives each integer constant a type of its own, and compiles a step again for each one that
# it is called with. Through this, a constant has the type of any other integer.
any_integer: Callable[[int], Any] = np.int64


@cache
def _kernel_folder() -> str | None:
    """A writable folder outside the package, or None if there is none.

    numba notices edits to a kernel's own file only, so the folder's name carries a digest of
    the engine, whose functions other kernels inline. A kernel may use nothing from other files.
    """
    root = numba.config.CACHE_DIR or cache_folder()
    # Two versions of numba in one folder would keep discarding each other's kernels.
    name = f"{source_digest(Path(__file__).parent)}-{numba.__version__}"
    folder = Path(root, "kernels", name)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return str(folder)


class _ForgivingCache(FunctionCache):
    """A failed load is a miss, and a failed save is ignored."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, ready_to_load(context))
        except Exception:  # A damaged pickle may raise anything.
            self._forget()
            return None

    def save_overload(self, signature: Any, data: Any) -> None:
        try:
            super().save_overload(signature, data)
        except Exception:
            self._forget()  # The index may now name a file that holds another signature.

    def _forget(self) -> None:
        with suppress(OSError):
            Path(self._cache_file._index_path).unlink()


_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_KERNEL_OPTIONS = {**_OPTIONS, **kernel_options()}
_STEP_OPTIONS = {**_OPTIONS, "_nrt": False, "no_cpython_wrapper": True, **step_options()}


def _interpret_small_calls(compiled: Any) -> None:
    """numba asks `_compile_for_args` what to call, if it has no code for these arguments yet."""
    compile_for, function = compiled._compile_for_args, compiled.py_func

    def choose(*arguments: Any, **named: Any) -> Any:
        is_small = interpreting.is_worth_it(function.__name__, arguments)
        if is_small and not Path(compiled._cache._cache_file._index_path).exists():
            return interpreting.interpreted(function)
        return compile_for(*arguments, **named)

    compiled._compile_for_args = choose


def _cached(function: Function, **options: bool) -> Function:
    compiled = numba.njit(**_KERNEL_OPTIONS, **options)(function)
    if not numba.config.DISABLE_JIT and (folder := _kernel_folder()):
        previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
        try:
            compiled._cache = _ForgivingCache(function)
        finally:
            numba.config.CACHE_DIR = previous  # Other code keeps its own.
        if TESTED:
            _interpret_small_calls(compiled)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """A kernel that Python calls, and that may allocate arrays."""
    return _cached(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing, so that array views need no reference counting."""
    return _cached(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A step of other kernels that allocates nothing. Python cannot call it."""
    return cast(Function, numba.njit(**_STEP_OPTIONS, forceinline=True)(function))


def called(function: Function) -> Function:
    """As `inlined`, for a step that is long or seldom taken. Its callers compile sooner."""
    return cast(Function, numba.njit(**_STEP_OPTIONS)(function))
