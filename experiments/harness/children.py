"""Runs a miner's file in a child process, under limits that also end the child's children."""

import json
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
import psutil

from experiments.harness.runs import CheckFailed, Record
from experiments.harness.timing import MOST_CALLS
from sofia.api.instruments import Array

MinerTable = Array | list[list[int]]  # Levels, or the items of each basket.
START_SECONDS = 10.0
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.5  # For a child to notice the time limit itself, and hand in what it has.
_MESSAGE_LENGTH, _LOG_BYTES = 300, 1 << 20
_BEFORE = {None: "Loading the file", "loaded": "The warm-up on a tiny table"}
_SETTINGS = {
    "PYTHONIOENCODING": "utf-8:backslashreplace",
    "PYTHONDONTWRITEBYTECODE": "1",  # Python would miss an edit within the same second.
    "PYTHONSAFEPATH": "",  # The child imports the files beside it.
}


class Program(NamedTuple):
    """A file with `mine(table, *arguments, **setting)`."""

    file: Path
    setting: Record = {}  # noqa: RUF012 (never changed)
    python: str = sys.executable
    start_seconds: float = START_SECONDS  # For each step outside the clock, such as compiling.
    described: bool = False  # Whether the answer is its `describe(found)`, and not sets of rows.
    first_seed: int = 0


class MinerInput(NamedTuple):
    table: MinerTable
    arguments: list[Any]
    search: str = "mine"  # The function to call.
    expected: Collection[str] = ()  # The digests of the right patterns.
    is_rated: bool = False  # Whether the rows of all others are needed, to rate them.


class Limits(NamedTuple):
    seconds: float
    memory: int | None = None


def default_memory() -> int:
    return int(psutil.virtual_memory().total // 2)


@dataclass
class Turn:
    status: str = ""  # "ok", "timeout", "memory", "crashed", "invalid" or "unsupported".
    message: str = ""
    calls: list[float] = field(default_factory=list)
    cpu_calls: list[float] = field(default_factory=list)
    answers: list[Any] = field(default_factory=list)  # The last may be of a call that was stopped.
    times: list[float] = field(default_factory=list)  # When the last answer's patterns came.
    extra: dict[str, str] = field(default_factory=dict)  # Unexpected rows, packed, by digest.
    yields: bool = False  # Whether the miner gives its patterns one by one.
    like_a_mask: bool = False  # Whether those seem to be masks of 0 and 1.
    visited: int | None = None
    idle_bytes: int = 0
    peak_bytes: int = 0
    call_bytes: int = 0  # The peak inside the clock, where the system tells it.
    in_a_call: bool = False  # Whether the time limit ended a call.
    log: str = ""  # The end of all that it printed.

    @property
    def samples(self) -> list[float]:
        """The first of several calls only finishes the warming up."""
        return self.calls[1:] or self.calls

    @property
    def cpu_samples(self) -> list[float]:
        return self.cpu_calls[1:] or self.cpu_calls


class _ProcessTree:
    """A process and all that it has started, also those that have left its group since."""

    def __init__(self, pid: int) -> None:
        self._pid = pid
        self._members = {psutil.Process(pid)}
        self.has_had_helpers = False

    def resident_bytes(self, limit: int | None = None) -> int:
        """Past the limit, pages that forks share are counted once. That takes longer."""
        with suppress(psutil.Error):
            self._members.update(psutil.Process(self._pid).children(recursive=True))
        total = self._total(lambda member: member.memory_info().rss)
        self.has_had_helpers |= len(self._members) > 1
        if limit and total > limit and len(self._members) > 1 and psutil.LINUX:
            return self._total(lambda member: member.memory_full_info().pss)
        return total

    def _total(self, size_of: Callable[[Any], int]) -> int:
        total = 0
        for member in list(self._members):
            try:
                total += size_of(member)
            except psutil.Error:
                self._members.discard(member)
        return total

    def end(self) -> None:
        self.resident_bytes()
        if hasattr(os, "killpg"):
            with suppress(OSError):
                os.killpg(self._pid, signal.SIGKILL)
        for member in self._members:
            with suppress(psutil.Error):
                member.kill()


def _forward(lines: IO[bytes], events: queue.SimpleQueue[Record]) -> None:
    with lines:
        for line in lines:
            with suppress(ValueError):  # An interpreter's own greeting, or half of a last line.
                if isinstance(event := json.loads(line), dict):
                    events.put(event)


def _follow(process: Any, tree: _ProcessTree, outside_seconds: float, limits: Limits) -> Turn:
    turn, events = Turn(), queue.SimpleQueue[Record]()
    reader = threading.Thread(target=_forward, args=(process.stdout, events), daemon=True)
    reader.start()
    last, seen_bytes = None, 0
    calling, since, weighed = False, time.monotonic(), time.monotonic()
    while not turn.status:
        had_ended = process.poll() is not None
        try:
            event = events.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            event = {}
        now, name = time.monotonic(), event.get("event")
        if name:
            calling, since, last = name == "calling", now, name
        if now - weighed >= _POLL_SECONDS or (name == "answer" and not turn.answers):
            seen_bytes, weighed = max(seen_bytes, tree.resident_bytes(limits.memory)), now
        turn.peak_bytes = max(turn.peak_bytes, event.get("peak_bytes", 0))
        turn.yields |= event.get("yields", False)
        turn.idle_bytes = event.get("idle_bytes", turn.idle_bytes)
        if limits.memory and max(seen_bytes, turn.peak_bytes) > limits.memory:
            turn.status = "memory"
            turn.message = f"It passed the memory limit of {limits.memory / 1e6:,.0f} MB."
        elif calling and now - since > limits.seconds + _GRACE_SECONDS:
            turn.status, turn.in_a_call = "timeout", True
        elif name == "stopped":
            turn.in_a_call = True
        elif name == "called":
            turn.calls.append(event["seconds"])
            turn.cpu_calls.append(event["cpu_seconds"])
            turn.visited = event["visited"]
            turn.call_bytes = max(turn.call_bytes, event["peak_bytes"])
        elif name == "answer":
            turn.answers.append(event["answer"])
            turn.times = event.get("times", [])
            turn.extra |= event.get("extra", {})
            turn.like_a_mask |= event.get("like_a_mask", False)
        elif name == "end":
            turn.status, turn.message = event["status"], event["message"]
        elif had_ended and not name:
            turn.status = "crashed"
        elif not calling and now - since > outside_seconds:
            turn.status = "timeout"
            turn.message = (
                f"{_BEFORE.get(last, 'Preparing or converting')} took over {outside_seconds:g} s. "
                "If it needs that long, set START_SECONDS in its file."
            )
    if turn.in_a_call:
        turn.status = "timeout"
        turn.message = f"A call passed the time limit of {limits.seconds:g} s."
    if tree.has_had_helpers and not psutil.LINUX:  # Their time on the processor is not known.
        turn.cpu_calls = []
    if turn.status == "memory" or not turn.peak_bytes:  # Then the system's own mark is not known.
        turn.peak_bytes = max(turn.peak_bytes, seen_bytes)
    return turn


def _end_of(log: Path) -> str:
    with log.open("rb") as printed:
        printed.seek(max(log.stat().st_size - _LOG_BYTES, 0))
        return printed.read().decode(errors="replace")


def _last_words(code: int, log: str) -> str:
    last = log[-_MESSAGE_LENGTH:].strip().rpartition("\n")[2]
    how = f"by signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"with status {code}"
    return f"It ended {how}. {last}".strip()


def _saved(path: Path, given: MinerInput) -> list[Any]:
    """Save an input. Returns its arguments, with the names of files for what JSON cannot hold."""
    if isinstance(given.table, list):
        path.with_suffix(".json").write_text(json.dumps(given.table))
    else:
        np.save(path.with_suffix(".npy"), given.table)
    *thresholds, task = given.arguments or [None]
    if not isinstance(task, dict):
        return given.arguments
    task = dict(task)
    if task.get("target") is not None:
        np.save(file := f"{path}_target.npy", task["target"])
        task["target"] = file
    if task.get("real_values") is not None:
        Path(file := f"{path}_values.pickle").write_bytes(pickle.dumps(task["real_values"]))
        task["real_values"] = file
    return [*thresholds, task]


def take_turn(program: Program, small: MinerInput, real: MinerInput, limits: Limits) -> Turn:
    """In a new process: warm up on the small input, and then time calls on the real one."""
    job = {"file": str(program.file), "setting": program.setting, "described": program.described}
    job |= {"search": real.search, "itemsets": isinstance(real.table, list)}
    job |= {"expected": list(real.expected), "is_rated": real.is_rated}
    job |= {"seconds": limits.seconds, "first_seed": program.first_seed, "most_calls": MOST_CALLS}
    with tempfile.TemporaryDirectory() as folder, (log := Path(folder, "log")).open("wb") as out:
        job["small_arguments"] = _saved(Path(folder, "small"), small)
        job["arguments"] = _saved(Path(folder, "table"), real)
        Path(folder, "job.json").write_text(json.dumps(job))
        command = [program.python, str(Path(__file__).with_name("child.py")), folder]
        Path(folder, "scratch").mkdir()
        scratch = dict.fromkeys(["SOFIA_SCRATCH", "TMPDIR"], str(Path(folder, "scratch")))
        try:
            process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=out,
                env=os.environ | scratch | _SETTINGS,
                start_new_session=True,
            )
        except OSError as error:
            return Turn("crashed", f"Cannot start {program.python}: {error.strerror}.")
        assert process.stdin is not None
        with process.stdin:  # The child ends itself if this closes, as when we are killed.
            tree = _ProcessTree(process.pid)
            try:
                turn = _follow(process, tree, max(program.start_seconds, limits.seconds), limits)
            finally:
                tree.end()
                process.wait()
        turn.log = _end_of(log)
        if turn.status == "crashed" and not turn.message:
            turn.message = _last_words(process.returncode, turn.log)
    turn.message = " ".join(turn.message.split())[: 2 * _MESSAGE_LENGTH]
    return turn


def described_answer(
    program: Program, small: MinerInput, real: MinerInput, seconds: float
) -> Record | None:
    """What the program says that it found, with its "seconds". None if it passes the limit."""
    turn = take_turn(program._replace(described=True), small, real, Limits(seconds))
    if turn.status == "timeout":
        return None
    if turn.status != "ok":
        raise CheckFailed(
            f"A peer failed ({turn.message}). The nox session installs the right versions."
        )
    return {**turn.answers[0], "seconds": float(np.median(turn.samples))}
