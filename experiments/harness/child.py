"""What runs in a child process: one turn of one miner's file. Run as a script: FOLDER.

It imports nothing of this project and suits Python 3.8, since a miner may choose its interpreter.
It reports in lines of JSON, on what was its standard output.
"""

from __future__ import annotations

import array
import copy
import hashlib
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

import numpy as np

MOST_CALLS, MOST_SHOWN = 15, 3
_SEARCHES = ("mine", "count", "mine_by_measure")
_PATTERNS_PER_REPORT = 20_000  # While an answer is converted, so that the parent keeps waiting.
_PATTERNS_TO_WARM_UP = 100
_TURN_SECONDS = 0.25
_LONG_SECONDS = 1.0  # A first call that takes this long is not repeated.
_PARENT, _SESSION, _ENDED_CHILDREN = 1, 3, slice(13, 15)  # Fields of `stat`, after the name.
_BUFFERS = (
    np.ndarray,
    list,
    set,
    bytearray,
    array.array,
)  # A miner may refill what it has yielded.
_fork = {"shared_bytes": 0}  # What this process held when it last forked.


class InvalidAnswer(Exception):
    """The answer is not a collection of sets of rows."""


def digest_of_rows(rows: Any) -> str:
    """`rows` must be sorted and distinct."""
    return hashlib.blake2b(np.asarray(rows, "<i8").tobytes(), digest_size=8).hexdigest()


def _packed(rows: Any, count: int) -> str:
    member = np.zeros(count, bool)
    member[rows] = True
    return np.packbits(member).tobytes().hex()


def unpacked(packed: str) -> Any:
    return np.flatnonzero(np.unpackbits(np.frombuffer(bytes.fromhex(packed), np.uint8)))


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


def _checked_answer(
    found: Any, times: list[float], count: int, job: dict[str, Any], report: Callable[..., None]
) -> dict[str, Any]:
    """Return the digests, their times, and the rows of patterns that were not expected."""
    patterns = [_listed(each, "A pattern") for each in _listed(found, "The answer")]
    digests, places = [], []
    extra: dict[str, str] = {}
    if times and len(times) != len(patterns):  # `to_rows` has regrouped what was yielded.
        times = times[-1:] * len(patterns)
    for place, pattern in enumerate(patterns):
        if (rows := _rows(pattern, count)).size:
            digests.append(digest := digest_of_rows(rows))
            places.append(place)
            if digest not in job["expected"] and (job["is_rated"] or len(extra) < MOST_SHOWN):
                extra[digest] = _packed(rows, count)
        if not (place + 1) % _PATTERNS_PER_REPORT:
            report(event="converting")
    if job["is_rated"]:  # The judge needs to see each pattern once.
        job["expected"].update(extra)
    are_long = count > 2 and set(map(len, patterns)) == {count}
    like_a_mask = extra and are_long and unpacked(next(iter(extra.values()))).max() <= 1
    return {
        "answer": digests,
        "times": [times[place] for place in places] if times else [],
        "extra": extra,
        "like_a_mask": bool(like_a_mask),
    }


def _checked_count(found: Any, what: str = "The count") -> int:
    if isinstance(found, bool) or not isinstance(found, (int, np.integer)) or found < 0:
        raise InvalidAnswer(f"{what} is {found!r:.60}, not a whole number.")
    return int(found)


def resident(field: str, process: str = "self", file: str = "status") -> int:
    """On Linux, a process's bytes: "VmRSS" now, or "VmHWM" at its peak. Elsewhere 0."""
    with suppress(OSError, StopIteration):
        lines = Path("/proc", process, file).read_text().splitlines()
        return next(int(line.split()[1]) << 10 for line in lines if line.startswith(field))
    return 0


def _own_processes() -> dict[str, list[str]]:
    """This process and those that the miner has left running, such as a JVM, with their `stat`."""
    every = {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            every[path.parent.name] = path.read_text(errors="replace").rpartition(")")[2].split()
    own = {name: stat for name, stat in every.items() if stat[_SESSION] == str(os.getpid())}
    while True:
        children = {name: stat for name, stat in every.items() if stat[_PARENT] in own}
        if children.keys() <= own.keys():
            return own
        own.update(children)


def _with_helpers(field: str) -> int:
    """A page that forks share counts once."""
    processes = _own_processes()
    total = sum(resident(field, name) for name in processes)
    for name in processes if len(processes) > 1 else ():
        for whole, share in (("RssAnon", "Pss_Anon"), ("RssShmem", "Pss_Shmem")):
            if own := resident(share, name, "smaps_rollup"):
                total -= max(resident(whole, name) - own, 0)
    return total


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
    return _with_helpers("VmHWM") + (ended - _fork["shared_bytes"] if is_its_own else 0)


def _reset_peaks() -> None:
    for name in _own_processes():
        with suppress(OSError):
            Path("/proc", name, "clear_refs").write_text("5")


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
    return None if told is None else _checked_count(told, "The result of patterns_visited()")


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


def _processor_seconds() -> float:
    """Of this process, and of the programs that it has run to their end."""
    spent = os.times()
    return time.process_time() + spent.children_user + spent.children_system


def _helpers_seconds() -> float:
    """On Linux, the processor time of the programs that the miner has left running."""
    total = 0.0
    for name, stat in _own_processes().items():
        if int(name) != os.getpid():
            with suppress(OSError):
                total += time.clock_gettime(~int(name) << 3 | 2)  # As clock_getcpuclockid gives it.
                total += sum(map(int, stat[_ENDED_CHILDREN])) / os.sysconf("SC_CLK_TCK")
    return total


class _Call:
    """One call of a search. What a generator has yielded can be read while it still runs."""

    def __init__(self) -> None:
        self.yielded: list[tuple[float, Any]] = []  # Each with the seconds since the start.
        self.seconds = self.processor_seconds = 0.0
        self.yields = self.is_stopped = False
        self.ended = threading.Lock()  # Whoever takes it reports the call.

    def run(self, search: Any, prepared: Any, arguments: Any, keywords: dict[str, Any]) -> Any:
        clock = time.perf_counter
        processor_start = _helpers_seconds() + _processor_seconds()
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
        processor_end = _processor_seconds() + _helpers_seconds()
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
            report(event="answer", answer=_checked_count(found))
        else:
            report(
                event="answer", **_checked_answer(convert(found), times, len(table), job, report)
            )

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
    report(event="warm", idle_bytes=_with_helpers("VmRSS"))
    start, ended_in_prepare = time.perf_counter(), 0
    for number in range(MOST_CALLS):
        ended_before = _peak_of_ended()
        prepared = prepare(_read(folder / "table", job["itemsets"]), **setting)
        if _peak_of_ended() > ended_before:  # This mark cannot be reset.
            ended_in_prepare = _peak_of_ended()
        report(event="prepared", peak_bytes=_peak_bytes())
        call, keywords = _Call(), _keywords(search, setting, job["first_seed"] + number)
        alarm = threading.Timer(min(job["seconds"], threading.TIMEOUT_MAX), stop, [call])
        alarm.daemon = True
        arguments = _loaded(job["arguments"])
        _reset_peaks()
        report(event="calling", yields=inspect.isgeneratorfunction(search))
        alarm.start()
        found = call.run(search, prepared, arguments, keywords)
        if call.seconds > job["seconds"]:
            stop(call)
        call.ended.acquire()  # After a stop, this waits until the parent ends the process.
        alarm.cancel()
        peak_bytes, visited = _peak_bytes(ended_in_prepare), _visited(module)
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
        os.register_at_fork(before=lambda: _fork.update(shared_bytes=resident("RssAnon")))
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
