"""Monitors a run: its clock, its counters and why it stopped."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

from sofia.common.progress import Detail, report
from sofia.engine.compiling import compiler

# Kernels return to Python after this much work, about a millisecond's, so that the clock and
# Ctrl-C are heard. The unit is about one block of one bitset.
WORK_PER_CALL = 4_000_000
WORKERS_LOST = (
    "the workers were lost: their scheduler or their processes died, or the calls were cancelled"
)


class Stopped(Exception):
    """Ends a piece of work, once the monitor has noted that time or memory ran out."""


def _now() -> float:
    return time.perf_counter() - compiler.seconds


@dataclass
class RunMonitor:
    time_limit: float | None = None
    progress: Callable[[int], object] | None = None
    visited: int = 0
    peak_live: int = 0  # Sofia only: the most patterns held at once.
    split: bool = False  # Sofia only: the live set outgrew its memory and was walked in parts.
    stopped: Literal["limit", "time_limit", "memory_limit", "live_limit", "workers"] | None = None
    _start: float = field(default_factory=_now)

    @property
    def seconds(self) -> float:
        return _now() - self._start

    @property
    def seconds_left(self) -> float:
        return math.inf if self.time_limit is None else self.time_limit - self.seconds

    @property
    def complete(self) -> bool:
        return not self.stopped

    def for_time_left(self) -> "RunMonitor":
        """For further work, whose being cut short leaves this run complete."""
        return replace(self)

    def without_limit(self) -> "RunMonitor":
        """For a short last step, which must be taken even if time is up."""
        return replace(self, time_limit=None, stopped=None)

    def out_of_time(
        self, activity: str | None = None, share: float | None = None, detail: Detail = ""
    ) -> bool:
        """Ask only while work remains: a yes marks the run as cut short."""
        if activity:
            report(activity, share)
        else:
            report("Searching", detail=detail or f"{self.visited:,} patterns visited")
        if self.progress:
            self.progress(self.visited)
        if self.time_limit is not None and self.seconds > self.time_limit:
            self.stopped = "time_limit"
        return self.stopped == "time_limit"
