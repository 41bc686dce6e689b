"""A task with a measure, which may come from a user's file, and our methods on it."""

import runpy
import sys
from collections.abc import Iterable
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import baselines
import sofia
from experiments.miners.methods import as_given, mining
from sofia.api.instruments import Array, closed_around, measure_values
from sofia.common.terminal import printable

MEASURE_OPTIONS = ("measure", "top", "threshold", "alpha")


def _running(path: str, function: Any, *arguments: Any) -> Any:
    sys.path.insert(0, folder := str(Path(path).parent))
    try:
        return function(*arguments)
    except Exception as error:
        cause = printable(f"{type(error).__name__}: {error}")
        raise sofia.InputError(f"{Path(path).name} failed with {cause}. Correct it.") from error
    finally:
        sys.path.remove(folder)


@cache
def _names_in(path: str, content: bytes) -> dict[str, Any]:
    """Run a user's file. Its `content` is given so that an edited file is run again."""
    names: dict[str, Any] = _running(path, runpy.run_path, path)
    if not callable(names.get("make_measure", names.get("measure"))):
        raise sofia.InputError(
            f"{Path(path).name} has no function `measure`. Define that and its `bound`, or "
            "`make_measure(table, target)`."
        )
    return names


def measure_file(measure: str) -> str | None:
    """Return the whole path, if the measure is a file."""
    if not measure.endswith(".py"):
        return None
    if not (path := Path(measure).expanduser().absolute()).is_file():
        raise sofia.InputError(f"There is no file {measure!r}. Check --measure.")
    return str(path)


def needs_target(measure: str) -> bool:
    if (path := measure_file(measure)) is None:
        return measure == "wracc"
    return "make_measure" in _names_in(path, Path(path).read_bytes())


def _from_file(path: str, table: Any, target: pd.Series | None) -> dict[str, Any]:
    names = _names_in(path, Path(path).read_bytes())
    if "make_measure" not in names:
        return {"measure": names["measure"], "bound": names.get("bound")}
    own_target = None if target is None else target.copy()
    made = _running(path, names["make_measure"], table.copy(), own_target)
    made = (made, None) if callable(made) else made
    if not (isinstance(made, tuple | list) and len(made) == 2 and callable(made[0])):
        raise sofia.InputError(
            f"make_measure in {Path(path).name} must return a measure and its bound."
        )
    return {"measure": made[0], "bound": made[1]}


class Task:
    """What `mine_by_measure` is told, in the terms of `sofia.mine`.

    A measure from a file sees the table's real values, which are joined into the same levels.
    """

    def __init__(self, table: Any, task: dict[str, Any]) -> None:
        self.data: Any = table if isinstance(table, list) else pd.DataFrame(table)
        self.joining = as_given(table)
        self.options = {name: task[name] for name in MEASURE_OPTIONS}
        if task["measure"].endswith(".py"):
            target = None
            if (real := task.get("real_values")) is not None:
                self.data, target, edges = pd.read_pickle(real) if isinstance(real, str) else real
                self.joining["edges"] = edges or None
            self.options |= _from_file(task["measure"], self.data, target)
        elif task["measure"] == "wracc" and task["target"] is not None:
            self.data = pd.DataFrame(table).assign(target=task["target"])
            self.joining["target"] = "target"

    @cached_property
    def _no_patterns(self) -> sofia.PatternSet:
        return sofia.close(self.data, [], itemsets=isinstance(self.data, list), **self.joining)

    def closed(self, extents: Iterable[Any]) -> sofia.PatternSet:
        """Return the smallest pattern around each set of rows: row numbers, or a mask."""
        return closed_around(self._no_patterns, extents)

    def values(self, extents: Iterable[Any]) -> Array:
        """Return the measure of each of those. Robustness is given as −ln(1 − robustness)."""
        found = self.closed(extents)
        return np.asarray(measure_values(found, self.options["measure"], self.options["alpha"]))


def by_measure(
    method: str, table: Any, min_delta: int, min_support: int, options: dict[str, Any], theta: int
) -> sofia.PatternSet:
    """As in the paper, only MinIntChange is told `theta`, the least support of the answer."""
    options = {**as_given(table), **options, "min_delta": min_delta, "limit": None}
    is_cosine = options["measure"] == "cosine"
    needs_sofia = is_cosine or options.get("bound") == "itself"
    if method == "adjusting" or (method == "peel" and needs_sofia):
        raise NotImplementedError("This method cannot mine by that measure.")
    if method == "mic":
        return baselines.postfilter(table, theta, **options)
    if is_cosine and method != "sofia":
        raise NotImplementedError("Cosine interest sets its own chain.")
    if method != "peel" and not is_cosine:
        options["chain"] = "by_column" if method == "sofia" else method
    return mining(table, min_support=min_support, **options)
