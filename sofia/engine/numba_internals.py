"""Every use of numba's private names: shortcuts for a quick start, and a safer cache.

They are used only on the versions that they were tested with. Any other version compiles and loads
in numba's own way, which is slower and gives the same results.
"""

import hashlib
import pickle
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numba

from sofia.engine.compiling import compiler

_OLDEST, _NEWEST = (0, 61), (0, 68)
TESTED = _OLDEST <= tuple(numba.version_info.short) <= _NEWEST


class _Unrefreshed:
    """numba refreshes its context before it loads a kernel, which imports all that it can compile.

    A cached kernel needs only the runtime.
    """

    def __init__(self, context: Any) -> None:
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
        self._context = context

    def refresh(self) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)


class _CheckedFiles:
    """Adds a checksum to each kernel, since damaged machine code would crash the process."""

    def __init__(self, files: Any) -> None:
        self._files = files

    def save(self, key: Any, kernel: Any) -> None:
        content = self._files._dump((key, kernel))
        self._files.save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        if (saved := self._files.load(key)) is None:
            return None
        checksum, content = saved
        if hashlib.sha256(content).digest() != checksum:
            return None
        own_key, kernel = pickle.loads(content)
        return kernel if own_key == key else None

    def flush(self) -> None:
        with suppress(OSError):
            Path(self._files._index_path).unlink()


def guard_cache(dispatcher: Any) -> None:
    """Make a failed load a miss, and let a run go on after a failed save."""
    if not TESTED:
        return
    cache = dispatcher._cache
    cache._cache_file = _CheckedFiles(cache._cache_file)
    load, save = cache.load_overload, cache.save_overload

    def load_or_miss(signature: Any, context: Any) -> Any:
        try:
            return load(signature, _Unrefreshed(context))
        except Exception:  # A damaged pickle may raise anything.
            cache.flush()
            return None

    def save_if_possible(signature: Any, kernel: Any) -> None:
        try:
            save(signature, kernel)
        except Exception as error:
            cache.flush()
            compiler.cannot_keep(cache.cache_path, error)

    cache.load_overload, cache.save_overload = load_or_miss, save_if_possible


def _compiling_into(library: type) -> dict[str, Any]:
    from numba.core.compiler import Compiler

    class OwnCompiler(Compiler):
        def compile_extra(self, function: Any) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

    return {"pipeline_class": OwnCompiler}


def kernel_options() -> dict[str, Any]:
    """For a function that Python calls. The code that unpacks its arguments is not optimised."""
    if not TESTED:
        return {}
    from numba.core.codegen import JITCodeLibrary

    class PlainWrapper(JITCodeLibrary):
        def add_ir_module(self, module: Any) -> None:
            for function in module.functions:
                if "cpython" in function.name[:12] and not function.is_declaration:
                    function.attributes.add("noinline")
                    function.attributes.add("optnone")
            super().add_ir_module(module)

    return _compiling_into(PlainWrapper)


def step_options() -> dict[str, Any]:
    """For a function that only other kernels call.

    numba would optimise it and make machine code of it, and then do both again in each caller.
    """
    if not TESTED:
        return {}
    from numba.core.codegen import JITCodeLibrary

    class LinkedOnly(JITCodeLibrary):
        codegen = SimpleNamespace(set_env=lambda name, env: None)

        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalize_dynamic_globals()
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

    return _compiling_into(LinkedOnly)
