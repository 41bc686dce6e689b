"""The one loop that runs a search on threads, a Dask client or any other executor.

A call works on a task for a slice of time, and returns what it found and what is left. Calls have
no side effects, so a scheduler may repeat one whose worker died.
"""

import os
import pickle
import tempfile
import time
import uuid
from collections.abc import Callable, Collection, Generator, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import contextmanager
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple, Protocol, Self, TypeVar

from sofia.execution.cluster import Cluster
from sofia.execution.monitor import RunMonitor
from sofia.execution.resources import Resources, cpu_count

POLL_SECONDS = 0.1
_THREAD_SLICE, _REMOTE_SLICE = 0.03, 0.1  # Seconds: long beside the cost of one call.


Result = TypeVar("Result")
Call = tuple[Any, ...]
KeepGoing = Callable[[], bool]


class SharedData(Protocol):
    """What every call of a search needs: a table, with or without a target."""

    def received(self) -> Self:
        """The same, fit for the kernels after it was sent."""


# In a worker of a plain pool: the table of the latest run.
_latest: dict[str, SharedData] = {}


class DataHandle(NamedTuple):
    """How a call gets at the shared data."""

    key: str | None  # None where `table` is set by the time of the call.
    table: SharedData | None
    file: Path | None = None  # Holds the table, for workers on the caller's machine.
    stop_early: Event | None = None  # Threads only: while set, calls hand back what is left.


class Workers(NamedTuple):
    executor: Any
    threads: int
    handle: DataHandle
    slice_seconds: float

    def finished(self, running: Collection[Future[Any]]) -> Iterator[tuple[Future[Any], Any]]:
        """The calls that end within a moment, each with its result."""
        done = wait(running, POLL_SECONDS, FIRST_COMPLETED).done
        on_cluster = isinstance(self.executor, Cluster)
        if on_cluster and not done:
            self.executor.on_silence()
        for future in done:
            yield future, self.executor.outcome(future) if on_cluster else future.result()

    def end_slices_early(self, now: bool) -> None:
        """Whether calls should end their slices early. Only threads can be told."""
        if (stop_early := self.handle.stop_early) is None:
            return
        if now:
            stop_early.set()
        else:
            stop_early.clear()


def _from_file(file: Path | None) -> SharedData | None:
    if file is None or not os.access(file, os.R_OK):
        return None
    return pickle.loads(file.read_bytes())  # From a folder that only the caller can write.


def _unpacked(handle: DataHandle) -> Any:
    """The shared data, or None if this worker lacks it."""
    if handle.key is None:
        return handle.table
    table = _latest.get(handle.key)
    if table is None and (sent := handle.table or _from_file(handle.file)):
        _latest.clear()
        table = _latest[handle.key] = sent.received()
    return table


def _for_seconds(seconds: float, stop_early: Event | None = None) -> KeepGoing:
    """Says yes until that time is over, or the calls are told to stop early."""
    deadline = time.perf_counter() + seconds
    return lambda: time.perf_counter() <= deadline and not (stop_early and stop_early.is_set())


def _run_slice(handle: DataHandle, work: Callable[..., Any], seconds: float, *call: Any) -> Any:
    """None if this worker lacks the shared data."""
    shared = _unpacked(handle)
    return None if shared is None else work(shared, *call, _for_seconds(seconds, handle.stop_early))


def here(
    work: Callable[..., Result],
    shared: SharedData,
    next_call: Callable[[], Call | None],
    should_stop: Callable[[], bool],
    monitor: RunMonitor,
) -> Generator[tuple[Call, Result], None, None]:
    """As `on_workers`, in this thread."""
    while (call := next_call()) is not None and not should_stop():
        yield call, work(shared, *call, _for_seconds(min(POLL_SECONDS / 2, monitor.seconds_left)))


def on_workers(
    work: Callable[..., Result],
    shared: SharedData,
    next_call: Callable[[], Call | None],
    should_stop: Callable[[], bool],
    resources: Resources,
    monitor: RunMonitor,
    least_slice: float = 0.0,
) -> Generator[tuple[Call, Result], None, None]:
    """Yield each call with its `work(shared, *call, keep_going)`, until none is left or runs.

    `least_slice` is in seconds, for work that is costly to take up again.
    `next_call` gives None if it has none for now: a result may bring further ones.
    If the workers are lost, the results end early and `monitor` marks the run as cut short.
    """
    try:
        with _opened(shared, resources.n_jobs, resources.executor) as workers:
            patient = workers._replace(slice_seconds=max(workers.slice_seconds, least_slice))
            yield from _results(work, shared, next_call, should_stop, patient)
    except (BrokenExecutor, CancelledError):
        monitor.stopped = "workers"


def _results(
    work: Callable[..., Result],
    shared: SharedData,
    next_call: Callable[[], Call | None],
    should_stop: Callable[[], bool],
    workers: Workers,
) -> Iterator[tuple[Call, Result]]:
    running: dict[Future[Any], Call] = {}
    most_calls = 2 * workers.threads  # A call waits behind each running one, so none idles.

    def submit(handle: DataHandle, call: Call) -> None:
        arguments = (handle, work, workers.slice_seconds, *call)
        running[workers.executor.submit(_run_slice, *arguments)] = call

    try:
        while True:
            while len(running) < most_calls and (call := next_call()) is not None:
                submit(workers.handle, call)
            if not running or should_stop():
                return
            # Short of tasks: get some to split.
            workers.end_slices_early(len(running) < most_calls)
            for future, result in workers.finished(running):
                sent = running.pop(future)
                if result is None:
                    submit(workers.handle._replace(table=shared), sent)
                else:
                    yield sent, result
    finally:
        workers.end_slices_early(True)
        for future in running:
            future.cancel()


@contextmanager
def _opened(table: SharedData, n_jobs: int | None, executor: Any) -> Iterator[Workers]:
    count, in_memory = n_jobs or cpu_count(), DataHandle(None, table, stop_early=Event())
    if executor is None:
        with ThreadPoolExecutor(count) as threads:
            yield Workers(threads, count, in_memory, _THREAD_SLICE)
    elif isinstance(executor, ThreadPoolExecutor):
        yield Workers(executor, count, in_memory, _THREAD_SLICE)
    elif hasattr(executor, "nthreads"):
        cluster = Cluster(executor)
        try:
            cluster.send(table)
            yield Workers(
                cluster, n_jobs or cluster.threads or count, DataHandle(None, None), _REMOTE_SLICE
            )
        finally:
            cluster.release()
    else:
        # A plain pool cannot address its workers. They fetch the file, or else ask for the table.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            key = f"sofia-table-{uuid.uuid4().hex}"
            file = Path(folder, key)
            file.write_bytes(pickle.dumps(table, pickle.HIGHEST_PROTOCOL))
            yield Workers(executor, count, DataHandle(key, None, file), _REMOTE_SLICE)
