"""Our methods on a task with a measure, which may come from a user's file."""

import runpy
import sys
from functools import cache
from pathlib import Path
from typing import Any

import baselines
import sofia
from experiments.miners.methods import as_given, mining
from sofia.common.terminal import printable


@cache
def _from_file(path: str, content: bytes) -> dict[str, Any]:
    """Run a user's file. Its `content` is given so that an edited file is run again."""
    sys.path.insert(0, folder := str(Path(path).parent))
    try:
        names = runpy.run_path(path)
    except Exception as error:
        cause = printable(f"{type(error).__name__}: {error}")
        raise sofia.InputError(f"{Path(path).name} failed with {cause}. Correct it.") from error
    finally:
        sys.path.remove(folder)
    if not callable(names.get("measure")):
        raise sofia.InputError(
            f"{Path(path).name} has no function `measure`. Define that, and its `bound`."
        )
    return {"measure": names["measure"], "bound": names.get("bound")}


def measure_options(task: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments of `sofia.mine` that set a task."""
    options = {name: task[name] for name in ("measure", "top", "threshold", "alpha")}
    if task["measure"].endswith(".py"):
        options |= _from_file(task["measure"], Path(task["measure"]).read_bytes())
    return options


def by_measure(
    method: str, table: Any, min_delta: int, min_support: int, options: dict[str, Any], theta: int
) -> sofia.PatternSet:
    """As in the paper, only MinIntChange is told `theta`, the least support of the answer."""
    options = {**options, **as_given(table), "min_delta": min_delta, "limit": None}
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
