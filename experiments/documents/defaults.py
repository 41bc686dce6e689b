"""An extension of griffe, by which the reference shows the values of defaults, not their names."""

import inspect
from importlib import import_module
from typing import Any

import griffe


class DefaultValues(griffe.Extension):
    def on_function(self, *, func: Any, **_: Any) -> None:
        named = [each for each in func.parameters if isinstance(each.default, griffe.Expr)]
        if not named or not func.is_public:
            return
        thing: Any = import_module(func.module.path)
        for name in func.path.removeprefix(f"{func.module.path}.").split("."):
            thing = getattr(thing, name)
        known = inspect.signature(thing).parameters
        for parameter in named:
            parameter.default = repr(known[parameter.name].default)
