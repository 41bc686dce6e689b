"""The options that every search has: its time, its workers and its progress."""

import os
import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

from sofia.common import arguments
from sofia.common.progress import is_watched, showing
from sofia.errors import InputError, named
from sofia.execution.monitor import RunMonitor

Progress = Callable[[int], object]


class Executor(Protocol):
    """A `concurrent.futures` executor, or a Dask client."""

    def submit(self, *args: Any, **kwargs: Any) -> Any: ...


def cpu_count() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _threads(n_jobs: Any) -> int:
    """As in scikit-learn, −1 is one per core, and −2 one fewer."""
    if arguments.is_number(n_jobs) and n_jobs < 0 and float(n_jobs).is_integer():
        return max(1, cpu_count() + 1 + int(n_jobs))
    return arguments.whole_number("n_jobs", n_jobs)


@dataclass(frozen=True, kw_only=True)
class Resources:
    time_limit: float | None = None
    n_jobs: int | None = None
    executor: Executor | None = None
    progress: Progress | bool | None = None  # True and False turn a bar on and off.

    def checked(self) -> Self:
        """The same, with the number of threads worked out."""
        if self.time_limit is not None:
            arguments.positive("time_limit", self.time_limit)
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise InputError("executor must be a concurrent.futures executor or a Dask client.")
        if not (callable(self.progress) or isinstance(self.progress, bool | None)):
            raise InputError(f"{named('progress')} must be a function that takes a count.")
        return replace(self, n_jobs=None if self.n_jobs is None else _threads(self.n_jobs))

    @property
    def parallel(self) -> bool:
        return self.executor is not None or self.n_jobs not in (None, 1)

    def start_clock(self) -> RunMonitor:
        return RunMonitor(self.time_limit, self.progress if callable(self.progress) else None)

    def showing_progress(self) -> AbstractContextManager[None]:
        """A bar for long runs, as is the default on a terminal and in a notebook."""
        is_wanted = self.progress is True or (self.progress is None and is_watched())
        return showing() if is_wanted else nullcontext()
