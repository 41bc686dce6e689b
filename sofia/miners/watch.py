"""What watches a run: its clock, its counters and why it stopped."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from sofia.engine.jit import compiler

# Kernels return to Python after this much work, about a millisecond's, so that the clock and
# Ctrl-C are heard. The unit is about one block of one bitset.
WORK_PER_CALL = 4_000_000


def _now() -> float:
    return time.perf_counter() - compiler.seconds


@dataclass
class Watch:
    time_limit: float | None = None
    progress: Callable[[int], None] | None = None
    visited: int = 0
    peak_live: int = 0  # Sofia only: the most patterns held at once.
    split: bool = False  # Sofia only: the live set outgrew its memory and was walked in parts.
    undecided: int = 0  # Patterns whose certified bounds straddle the threshold.
    stopped: Literal["limit", "time_limit", "memory_limit"] | None = None
    _start: float = field(default_factory=_now)

    @property
    def seconds(self) -> float:
        return _now() - self._start

    def out_of_time(self) -> bool:
        """Ask only while work remains: a yes marks the run as cut short."""
        if self.progress:
            self.progress(self.visited)
        if self.time_limit is not None and self.seconds > self.time_limit:
            self.stopped = "time_limit"
        return self.stopped == "time_limit"
