"""Shortcuts for a quick start, which reach into numba's internals.

They are taken only on the versions that they were tested with. Any other version compiles and loads
in numba's own way, which is slower and gives the same results.
"""

from types import SimpleNamespace
from typing import Any

import numba

_OLDEST, _NEWEST = (0, 61), (0, 68)
TESTED = _OLDEST <= tuple(numba.version_info.short) <= _NEWEST


def ready_to_load(context: Any) -> Any:
    """The context for `Cache.load_overload`, which refreshes it first.

    That would import all that numba can compile, and SciPy. A cached kernel needs only the runtime.
    """
    if not TESTED:
        return context
    from numba.core.runtime import rtsys

    rtsys.initialize(context)
    return _Unrefreshed(context)


class _Unrefreshed:
    def __init__(self, context: Any) -> None:
        self._context = context

    def refresh(self) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)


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
