"""How the rules of one answer share a time limit."""

from collections.abc import Callable
from typing import TypeVar

from sofia.discovery.search.candidates import Interrupt
from sofia.execution.monitor import RunMonitor

Answer = TypeVar("Answer")
_GRACE = 1.25  # Measuring the rules that were found may go on until this multiple of the limit.


class TimeBudget:
    """Each rule's search gets an equal part of the time that is left, and is then paused.

    If time remains at the end, the answer is built again, and paused searches go on. So a limit
    that is enough for the whole search gives the same answer as none.
    """

    def __init__(self, monitor: RunMonitor) -> None:
        self._monitor = monitor
        self._expected, self._taken, self._paused = 1, 0, False

    def shared(self, build: Callable[[], Answer], most_searches: int) -> Answer:
        earlier, self._expected = None, most_searches
        while True:
            self._taken, self._paused = 0, False
            answer = build()
            if self._monitor.stopped and earlier is not None and self._taken < self._expected:
                return earlier  # This time, later rules got no time.
            if self._monitor.stopped or not self._paused:
                return answer
            earlier, self._expected = answer, self._taken

    def next(self, activity: str) -> Interrupt | None:
        """None if time is up. The first rule is sought in any case."""
        monitor, deadline = self._monitor, None
        if self._taken and (monitor.stopped or monitor.out_of_time(activity)):
            return None
        if monitor.time_limit is not None and self._expected - self._taken > 1:
            now = monitor.seconds
            deadline = now + (monitor.time_limit - now) / (self._expected - self._taken)
        self._taken += 1

        def interrupt(doing: str, share: float | None) -> bool:
            if monitor.stopped or monitor.out_of_time(f"{activity}, {doing}", share):
                return True
            over = deadline is not None and monitor.seconds > deadline
            self._paused |= over
            return over

        return interrupt

    def past_grace(self) -> bool:
        monitor = self._monitor
        if monitor.time_limit is None or monitor.seconds <= _GRACE * monitor.time_limit:
            return False
        monitor.stopped = monitor.stopped or "time_limit"
        return True
