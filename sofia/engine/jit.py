"""How kernels are compiled, and where they are cached."""

import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from sofia.common.files import cache_folder, source_digest
from sofia.engine.compiling import compiler
from sofia.engine.numba_internals import guard_cache, kernel_options, step_options

Function = TypeVar("Function", bound=Callable[..., Any])
# numba gives each integer constant a type of its own, and compiles a step again for each one that
# it is called with. Through this, a constant has the type of any other integer.
any_integer: Callable[[int], Any] = np.int64


@cache
def _kernel_folder(source: Path) -> str | None:
    """A writable folder outside the package, or None if there is none.

    numba notices edits to a kernel's own file only. So the folder's name carries a digest of the
    engine and of the kernel's `source` folder, and a kernel may use nothing from elsewhere.
    """
    root = numba.config.CACHE_DIR or cache_folder()
    # Two versions of numba in one folder would keep discarding each other's kernels.
    name = f"{source_digest(Path(__file__).parent, source)}-{numba.__version__}"
    folder = Path(root, "kernels", name)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        compiler.cannot_keep(root, error)
        return None
    return str(folder)


_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_KERNEL_OPTIONS = {**_OPTIONS, **kernel_options()}
_STEP_OPTIONS = {**_OPTIONS, "_nrt": False, "no_cpython_wrapper": True, **step_options()}


def _cached(function: Function, **options: bool) -> Function:
    source = Path(function.__code__.co_filename).parent
    folder = None if numba.config.DISABLE_JIT else _kernel_folder(source)
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder or ""
    try:
        compiled = numba.njit(**_KERNEL_OPTIONS, **options, cache=bool(folder))(function)
        if folder:
            guard_cache(compiled)
    finally:
        numba.config.CACHE_DIR = previous  # Other code keeps its own.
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
