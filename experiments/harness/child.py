"""What runs in a child process: one turn of one miner's file. Run as a script: FOLDER.

A miner may choose its interpreter. So this suits Python 3.8, and imports only the files beside it.
It reports in lines of JSON, on what was its standard output.
"""

from __future__ import annotations

import array
import copy
import importlib.util
import inspect
import json
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import child_usage as usage
import numpy as np
from child_answers import InvalidAnswer, checked_answer, checked_count

_SEARCHES = ("mine", "count", "mine_by_measure")
_PATTERNS_TO_WARM_UP = 100
_TURN_SECONDS = 0.25
_LONG_SECONDS = 1.0  # A first call that takes this long is not repeated.
# A miner may refill what it has yielded.
_BUFFERS = (np.ndarray, list, set, bytearray, array.array)


def _load(path: Path) -> Any:
    sys.path[0] = str(path.parent)
    spec = importlib.util.spec_from_file_location(path.stem, path)
    assert spec is not None and spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    sys.modules.setdefault(path.stem, module)
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module


def _search_in(module: Any, name: str) -> Callable[..., Any]:
    """A file that has only the searches for other tasks declines this one."""
    names = (search + ending for search in _SEARCHES for ending in ("", "_itemsets"))
    present = [each for each in names if callable(getattr(module, each, None))]
    if name in present:
        return getattr(module, name)
    table = "baskets" if name.endswith("_itemsets") else "levels"
    task = ", task" if name.startswith("mine_by_measure") else ""
    lack = f"The file has no function {name}({table}, min_delta, min_support{task})."
    raise NotImplementedError(lack) if present else InvalidAnswer(lack)


def _visited(module: Any) -> int | None:
    told = module.patterns_visited() if hasattr(module, "patterns_visited") else None
    return None if told is None else checked_count(told, "The result of patterns_visited()")


def _read(path: Path, itemsets: bool) -> Any:
    if itemsets:
        return json.loads(path.with_suffix(".json").read_bytes())
    return np.load(path.with_suffix(".npy"))


def _loaded(arguments: list[Any]) -> list[Any]:
    """A task's target comes as a file."""
    task = arguments[-1]
    if isinstance(task, dict) and task.get("target"):
        return [*arguments[:-1], {**task, "target": np.load(task["target"])}]
    return arguments


def _part(module: Any, name: str) -> Callable[..., Any]:
    part = getattr(module, name, None)
    return part if callable(part) else lambda given, **_: given


class _Call:
    """One call of a search. What a generator has yielded can be read while it still runs."""

    def __init__(self) -> None:
        self.yielded: list[tuple[float, Any]] = []  # Each with the seconds since the start.
        self.seconds = self.processor_seconds = 0.0
        self.yields = self.is_stopped = False
        self.ended = threading.Lock()  # Whoever takes it reports the call.

    def run(self, search: Any, prepared: Any, arguments: Any, keywords: dict[str, Any]) -> Any:
        clock = time.perf_counter
        processor_start = usage.helpers_seconds() + usage.processor_seconds()
        copying = 0.0
        start = clock()
        found = search(prepared, *arguments, **keywords)
        self.yields = isinstance(found, Iterator)
        for pattern in found if self.yields else ():
            came = clock()
            kept = copy.copy(pattern) if isinstance(pattern, _BUFFERS) else pattern
            self.yielded.append((came - start - copying, kept))
            copying += clock() - came
            if self.is_stopped:
                break
        self.seconds = clock() - start - copying
        processor_end = usage.processor_seconds() + usage.helpers_seconds()
        self.processor_seconds = max(processor_end - processor_start - copying, 0.0)
        return [pattern for _, pattern in self.yielded] if self.yields else found

    def times(self) -> list[float]:
        return [seconds for seconds, _ in self.yielded[:]]


def _keywords(search: Any, setting: dict[str, Any], seed: int) -> dict[str, Any]:
    """Add the seed if the search has such an argument, and its setting does not fix it."""
    with suppress(TypeError, ValueError):  # A compiled function may have no signature.
        if "seed" in inspect.signature(search).parameters:
            return {"seed": seed, **setting}
    return setting


def _warm_up(search: Any, prepared: Any, arguments: list[Any], job: dict[str, Any]) -> None:
    """Run the search on the tiny table. A sampler may never end, so it gets a few patterns."""
    keywords = _keywords(search, job["setting"], job["first_seed"])
    found = search(prepared, *arguments, **keywords)
    if isinstance(found, Iterator):
        list(islice(found, _PATTERNS_TO_WARM_UP))


def _take_turn(folder: Path, report: Callable[..., None]) -> None:
    job = json.loads((folder / "job.json").read_bytes())
    job["expected"] = set(job["expected"])
    small, table = (_read(folder / name, job["itemsets"]) for name in ("small", "table"))
    ending = "_itemsets" if job["itemsets"] else ""
    module, setting = _load(Path(job["file"])), job["setting"]
    prepare, convert = _part(module, f"prepare{ending}"), _part(module, "to_rows")
    search = _search_in(module, job["search"] + ending)

    def report_answer(found: Any, times: list[float]) -> None:
        if job["described"]:
            report(event="answer", answer=module.describe(found))
        elif job["search"] == "count":
            report(event="answer", answer=checked_count(found))
        else:
            report(event="answer", **checked_answer(convert(found), times, len(table), job, report))

    def stop(call: _Call) -> None:
        """Report what was yielded in time. This runs beside a call that may never return."""
        if call.ended.acquire(blocking=False):
            call.is_stopped = True
            report(event="stopped", yields=call.yields)
            times = [each for each in call.times() if each <= job["seconds"]]
            if times:
                with suppress(Exception):  # The miner cannot convert a part of its answer.
                    report_answer([pattern for _, pattern in call.yielded[: len(times)]], times)
            report(event="end", status="timeout", message="")

    report(event="loaded")
    with suppress(Exception):  # Only the real table counts.
        _warm_up(search, prepare(small, **setting), _loaded(job["small_arguments"]), job)
    report(event="warm", idle_bytes=usage.with_helpers("VmRSS"))
    start, ended_in_prepare = time.perf_counter(), 0
    for number in range(job["most_calls"]):
        ended_before = usage.peak_of_ended()
        prepared = prepare(_read(folder / "table", job["itemsets"]), **setting)
        if usage.peak_of_ended() > ended_before:  # This mark cannot be reset.
            ended_in_prepare = usage.peak_of_ended()
        report(event="prepared", peak_bytes=usage.peak_bytes())
        call, keywords = _Call(), _keywords(search, setting, job["first_seed"] + number)
        alarm = threading.Timer(min(job["seconds"], threading.TIMEOUT_MAX), stop, [call])
        alarm.daemon = True
        arguments = _loaded(job["arguments"])
        usage.reset_peaks()
        report(event="calling", yields=inspect.isgeneratorfunction(search))
        alarm.start()
        found = call.run(search, prepared, arguments, keywords)
        if call.seconds > job["seconds"]:
            stop(call)
        call.ended.acquire()  # After a stop, this waits until the parent ends the process.
        alarm.cancel()
        peak_bytes, visited = usage.peak_bytes(ended_in_prepare), _visited(module)
        seconds = {"seconds": call.seconds, "cpu_seconds": call.processor_seconds}
        report(
            event="called", peak_bytes=peak_bytes, visited=visited, yields=call.yields, **seconds
        )
        report_answer(found, call.times())
        is_long = call.seconds >= _LONG_SECONDS
        del found, prepared, call, alarm
        if is_long or (number and time.perf_counter() - start >= _TURN_SECONDS):
            break


def _cause(error: BaseException) -> str:
    """In one line. The log gets the traceback, and what a failed program printed."""
    traceback.print_exception(type(error), error, error.__traceback__)
    for printed in (getattr(error, "stdout", None), getattr(error, "stderr", None)):
        if printed:
            text = printed.decode(errors="replace") if isinstance(printed, bytes) else printed
            print(text, file=sys.stderr)
    sys.stderr.flush()
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if Path(frame.filename).parent == Path(sys.path[0])]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return f"{type(error).__name__}: {error}{place}"


def _end_with_the_parent(lifeline: int) -> None:
    os.read(lifeline, 1)
    if hasattr(os, "killpg"):
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


def main(folder: str) -> None:
    reports = os.fdopen(os.dup(1), "w", buffering=1)
    threading.Thread(target=_end_with_the_parent, args=(os.dup(0),), daemon=True).start()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=usage.note_a_fork)
    os.dup2(2, 1)  # What the miner prints goes to the log.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def report(**fields: Any) -> None:
        with suppress(OSError, ValueError):
            sys.stdout.flush()  # The process is killed after its last report.
        reports.write(json.dumps(fields) + "\n")

    try:
        _take_turn(Path(folder), report)
    except InvalidAnswer as error:
        report(event="end", status="invalid", message=str(error))
    except NotImplementedError as error:
        report(event="end", status="unsupported", message=str(error) or "It declines this task.")
    except MemoryError as error:
        report(event="end", status="memory", message=_cause(error))
    except (Exception, SystemExit) as error:
        report(event="end", status="crashed", message=_cause(error))
    else:
        report(event="end", status="ok", message="")


if __name__ == "__main__":
    main(sys.argv[1])
