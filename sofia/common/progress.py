"""One display for whatever takes long: reading, searching and writing.

The library calls `report` as it works, which costs nothing unless a caller is `showing`.
"""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

QUIET_SECONDS = 2.0
Detail = str | Callable[[], str]  # A function is called only if its text is shown.
_BETWEEN_FRAMES, _BETWEEN_UPDATES, _BETWEEN_LINES = 0.1, 1.0, 30.0


def _now() -> float:
    compiling = sys.modules.get("sofia.engine.compiling")  # Reading a file must not wait for numba.
    return time.perf_counter() - (compiling.compiler.seconds if compiling else 0)


def _clock_text(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.0f} h"


def is_watched() -> bool:
    """Tell whether standard error goes to a terminal or a notebook."""
    in_a_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return in_a_notebook or (sys.stderr is not None and sys.stderr.isatty())


class _Display:
    """Silent at first. Then a bar on a terminal, and rare lines elsewhere."""

    def __init__(self) -> None:
        self._due: float | None = None
        self._activity, self._since = "", 0.0
        self._bar: Any = None
        self._line = ""

    def show(self, activity: str, share: float | None, detail: Detail) -> None:
        now = _now()
        if self._due is None:
            # A bar is erased when the work ends. A line stays, so only a long run gets one.
            self._due = now + (QUIET_SECONDS if is_watched() else _BETWEEN_LINES)
        if activity != self._activity:
            self._activity, self._since = activity, now
        if now < self._due:
            return
        elapsed = now - self._since
        parts = [detail() if callable(detail) else detail] if detail else []
        if share:
            parts += [f"{share:.0%}", f"about {_clock_text(elapsed * (1 - share) / share)} left"]
        else:
            parts.append(f"{_clock_text(elapsed)} so far")
        status = f"{', '.join(parts)}. Ctrl-C stops."
        if sys.stderr.isatty():
            self._draw(activity, share, status)
            self._due = now + _BETWEEN_FRAMES
        elif is_watched():  # A notebook writes each line over the one before.
            self._line = f"{activity}: {status}".ljust(len(self._line))
            print(f"\r{self._line}", end="", file=sys.stderr, flush=True)
            self._due = now + _BETWEEN_UPDATES
        else:
            print(f"{activity}: {status}", file=sys.stderr, flush=True)
            self._due = now + _BETWEEN_LINES

    def _draw(self, activity: str, share: float | None, status: str) -> None:
        if self._bar is None:
            from rich.console import Console
            from rich.progress import BarColumn, Progress, TextColumn

            self._bar = Progress(
                TextColumn("{task.description}", markup=False),
                BarColumn(bar_width=20),
                TextColumn("{task.fields[status]}", markup=False),
                console=Console(stderr=True),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
            )
            self._bar.start()
        for earlier in self._bar.task_ids:
            self._bar.remove_task(earlier)
        total = None if share is None else 1
        self._bar.add_task(activity, total=total, completed=share or 0, status=status)

    def clear(self) -> None:
        if self._line:
            print(f"\r{' ' * len(self._line)}\r", end="", file=sys.stderr, flush=True)
            self._line = ""
        if self._bar is not None:
            self._bar.stop()
            self._bar = None


_display: ContextVar[_Display | None] = ContextVar("display", default=None)


def report(activity: str, share: float | None = None, detail: Detail = "") -> None:
    """`share` is the part of this activity that is done, if that is known."""
    if display := _display.get():
        display.show(activity, share, detail)


def clear() -> None:
    """Take the bar off the screen, before anything else is printed."""
    if display := _display.get():
        display.clear()


@contextmanager
def showing(wanted: bool = True) -> Iterator[None]:
    token = _display.set((_display.get() or _Display()) if wanted else None)
    try:
        yield
    finally:
        clear()
        _display.reset(token)
