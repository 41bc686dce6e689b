"""What runs in a child process: one turn of one miner's file. Run as a script: FOLDER.

It imports nothing of this project and suits Python 3.8, since a miner may choose its interpreter.
It reports in lines of JSON, on what was its standard output.
"""

from __future__ import annotations

import hashlib
import importlib.util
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

import numpy as np

MOST_CALLS, MOST_SHOWN = 15, 3
_SEARCHES = ("mine", "count", "mine_itemsets", "count_itemsets")
_TURN_SECONDS = 0.25
_LONG_SECONDS = 1.0  # A first call that takes this long is not repeated.


class InvalidAnswer(Exception):
    """The answer is not a collection of sets of rows."""


def digest_of_rows(rows: Any) -> str:
    """`rows` must be sorted and distinct."""
    return hashlib.blake2b(np.asarray(rows, "<i8").tobytes(), digest_size=8).hexdigest()


def _listed(things: Any, what: str) -> Any:
    if isinstance(things, (str, bytes, dict)) or not hasattr(things, "__iter__"):
        raise InvalidAnswer(f"{what} is {things!r:.60}, not a collection.")
    return things if isinstance(things, np.ndarray) else list(things)


def _rows(pattern: Any, count: int) -> Any:
    given = _listed(pattern, "A pattern")
    try:
        rows = np.asarray(given)
    except ValueError:  # Ragged.
        rows = np.asarray(None)
    if rows.shape == (count,) and rows.dtype == bool:
        return np.flatnonzero(rows)
    if rows.ndim != 1 or (rows.size and rows.dtype.kind not in "iu"):
        raise InvalidAnswer(f"A pattern is {pattern!r:.60}, not row numbers.")
    if rows.size and not 0 <= rows.min() <= rows.max() < count:
        raise InvalidAnswer(
            f"A pattern has rows {rows.min()} to {rows.max()}, not in 0 to {count - 1}."
        )
    return np.unique(rows)


def digests_of_answer(patterns: Any, count: int) -> list[str]:
    """The empty extent is no pattern, so it does not count."""
    extents = (_rows(pattern, count) for pattern in _listed(patterns, "The answer"))
    return [digest_of_rows(rows) for rows in extents if rows.size]


def _checked_answer(found: Any, count: int, expected: Path) -> dict[str, Any]:
    """The digests, and the rows of a few patterns that are not among the expected ones."""
    patterns = [_listed(each, "A pattern") for each in _listed(found, "The answer")]
    digests = digests_of_answer(patterns, count)
    known, extra = set(expected.read_text().split()), []
    if not known.issuperset(digests):
        extents = (_rows(pattern, count) for pattern in patterns)
        unknown = (rows for rows in extents if rows.size and digest_of_rows(rows) not in known)
        extra = [rows.tolist() for rows in islice(unknown, MOST_SHOWN)]
    like_a_mask = extra and count > 2 and set(map(len, patterns)) == {count} and max(extra[0]) <= 1
    return {"answer": digests, "extra": extra, "like_a_mask": bool(like_a_mask)}


def _checked_count(found: Any, what: str = "The count") -> int:
    if isinstance(found, bool) or not isinstance(found, (int, np.integer)) or found < 0:
        raise InvalidAnswer(f"{what} is {found!r:.60}, not a whole number.")
    return int(found)


def resident(field: str, process: str = "self") -> int:
    """On Linux, a process's bytes: "VmRSS" now, or "VmHWM" at its peak. Elsewhere 0."""
    with suppress(OSError, StopIteration):
        lines = Path("/proc", process, "status").read_text().splitlines()
        return next(int(line.split()[1]) << 10 for line in lines if line.startswith(field))
    return 0


def _own_processes() -> Iterator[Path]:
    """This process, and those that the miner has left running, such as a JVM."""
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if os.getsid(int(process.name)) == os.getpid():
                yield process


def _with_helpers(field: str) -> int:
    return sum(resident(field, process.name) for process in _own_processes())


def _peak_of_ended() -> int:
    """The highest mark of any program that the miner has run to its end."""
    if sys.platform != "linux":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss << 10


def _peak_bytes(ignored: int = 0) -> int:
    """From the operating system's high-water marks, so that it does not depend on timing."""
    ended = _peak_of_ended()
    # A program starts with the mark of the process that started it. Only a higher one is its own.
    is_its_own = ended > max(1.1 * resident("VmHWM"), ignored)
    return _with_helpers("VmHWM") + (ended if is_its_own else 0)


def _reset_peaks() -> None:
    for process in _own_processes():
        with suppress(OSError):
            (process / "clear_refs").write_text("5")


def _load(path: Path) -> Any:
    sys.path[0] = str(path.parent)
    sys.dont_write_bytecode = True  # Python would miss an edit within the same second.
    spec = importlib.util.spec_from_file_location(path.stem, path)
    assert spec is not None and spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    sys.modules.setdefault(path.stem, module)
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module


def _search_in(module: Any, name: str) -> Callable[..., Any]:
    """A file that has only the searches for other tasks declines this one."""
    present = [each for each in _SEARCHES if callable(getattr(module, each, None))]
    if name in present:
        return getattr(module, name)
    table = "baskets" if name.endswith("_itemsets") else "levels"
    lack = f"The file has no function {name}({table}, min_delta, min_support)."
    raise NotImplementedError(lack) if present else InvalidAnswer(lack)


def _visited(module: Any) -> int | None:
    told = module.patterns_visited() if hasattr(module, "patterns_visited") else None
    return None if told is None else _checked_count(told, "The result of patterns_visited()")


def _read(path: Path, itemsets: bool) -> Any:
    if itemsets:
        return json.loads(path.with_suffix(".json").read_bytes())
    return np.load(path.with_suffix(".npy"))


def _part(module: Any, name: str) -> Callable[..., Any]:
    part = getattr(module, name, None)
    return part if callable(part) else lambda given, **_: given


def _timed(search: Any, prepared: Any, arguments: Any, setting: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    found = search(prepared, *arguments, **setting)
    if isinstance(found, Iterator):  # Or a generator would do its work outside the clock.
        found = list(found)
    return time.perf_counter() - start, found


def _take_turn(folder: Path, report: Callable[..., None]) -> None:
    job = json.loads((folder / "job.json").read_bytes())
    small, table = (_read(folder / name, job["itemsets"]) for name in ("small", "table"))
    ending = "_itemsets" if job["itemsets"] else ""
    module, setting = _load(Path(job["file"])), job["setting"]
    prepare, convert = _part(module, f"prepare{ending}"), _part(module, "to_rows")
    search = _search_in(module, ("count" if job["counting"] else "mine") + ending)
    report(event="loaded")
    with suppress(Exception):  # Only the real table counts.
        _timed(search, prepare(small, **setting), job["small_arguments"], setting)
    report(event="warm", idle_bytes=_with_helpers("VmRSS"))
    start, ended_in_prepare = time.perf_counter(), 0
    for call in range(MOST_CALLS):
        ended_before = _peak_of_ended()
        prepared = prepare(_read(folder / "table", job["itemsets"]), **setting)
        if _peak_of_ended() > ended_before:  # This mark cannot be reset.
            ended_in_prepare = _peak_of_ended()
        report(event="prepared", peak_bytes=_peak_bytes())
        _reset_peaks()
        report(event="calling")
        seconds, found = _timed(search, prepared, job["arguments"], setting)
        peak_bytes = _peak_bytes(ended_in_prepare)
        report(event="called", seconds=seconds, peak_bytes=peak_bytes, visited=_visited(module))
        if job["described"]:
            report(event="answer", answer=module.describe(found))
        elif job["counting"]:
            report(event="answer", answer=_checked_count(found))
        else:
            report(
                event="answer", **_checked_answer(convert(found), len(table), folder / "expected")
            )
        del found, prepared
        spent = time.perf_counter() - start
        if seconds >= _LONG_SECONDS or (call and spent >= _TURN_SECONDS):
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
