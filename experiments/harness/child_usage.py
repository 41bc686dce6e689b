"""The memory and processor time of a child and its helpers. As `child.py`, it suits Python 3.8."""

from __future__ import annotations

import os
import sys
import time
from contextlib import suppress
from pathlib import Path

# Fields of a process's `stat`, after its name.
_PARENT = 1
_SESSION = 3
_ENDED_CHILDREN = slice(13, 15)
_fork = {"shared_bytes": 0}  # What this process held when it last forked.


def note_a_fork() -> None:
    _fork["shared_bytes"] = resident("RssAnon")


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


def with_helpers(field: str) -> int:
    """A page that forks share counts once."""
    processes = _own_processes()
    total = sum(resident(field, name) for name in processes)
    for name in processes if len(processes) > 1 else ():
        for whole, share in (("RssAnon", "Pss_Anon"), ("RssShmem", "Pss_Shmem")):
            if own := resident(share, name, "smaps_rollup"):
                total -= max(resident(whole, name) - own, 0)
    return total


def peak_of_ended() -> int:
    """The highest mark of any program that the miner has run to its end."""
    if sys.platform != "linux":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss << 10


def peak_bytes(ignored: int = 0) -> int:
    """From the operating system's high-water marks, so that it does not depend on timing."""
    ended = peak_of_ended()
    # A program starts with the mark of the process that started it. Only a higher one is its own.
    is_its_own = ended > max(1.1 * resident("VmHWM"), ignored)
    return with_helpers("VmHWM") + (ended - _fork["shared_bytes"] if is_its_own else 0)


def reset_peaks() -> None:
    for name in _own_processes():
        with suppress(OSError):
            Path("/proc", name, "clear_refs").write_text("5")


def processor_seconds() -> float:
    """Of this process, and of the programs that it has run to their end."""
    spent = os.times()
    return time.process_time() + spent.children_user + spent.children_system


def helpers_seconds() -> float:
    """On Linux, the processor time of the programs that the miner has left running."""
    total = 0.0
    for name, stat in _own_processes().items():
        if int(name) != os.getpid():
            with suppress(OSError):
                total += time.clock_gettime(~int(name) << 3 | 2)  # As clock_getcpuclockid gives it.
                total += sum(map(int, stat[_ENDED_CHILDREN])) / os.sysconf("SC_CLK_TCK")
    return total
