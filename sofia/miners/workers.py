"""The one loop that runs a search on threads, a Dask client or any other executor.

A call works on a task for a slice of time, and returns what it found and what is left. Calls have
no side effects, so a scheduler may repeat one whose worker died.
"""

import os
import pickle
import sys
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

from sofia.miners.cluster import Cluster
from sofia.miners.watch import Watch

POLL_SECONDS = 0.1
_THREAD_SLICE, _REMOTE_SLICE = 0.03, 0.1  # Seconds: long beside the cost of one call.


Result = TypeVar("Result")
Call = tuple[Any, ...]
KeepGoing = Callable[[], bool]


class Cargo(Protocol):
    """What every call of a search needs: a table, with or without a target."""

    def received(self) -> Self:
        """The same, fit for the kernels after it was sent."""


# In a worker of a plain pool: the table of the latest run.
_latest: dict[str, Cargo] = {}


class Shipment(NamedTuple):
    key: str | None  # None where `table` is set by the time of the call.
    table: Cargo | None
    file: Path | None = None  # Holds the table, for workers on the caller's machine.
    recalled: Event | None = None  # Threads only: while set, calls hand back what is left.


class Crew(NamedTuple):
    """Who does the work, as the user asked."""

    n_jobs: int | None = None
    executor: Any = None

    @property
    def parallel(self) -> bool:
        return self.executor is not None or self.n_jobs not in (None, 1)


class Workers(NamedTuple):
    executor: Any
    threads: int
    shipment: Shipment
    slice_seconds: float

    def finished(self, running: Collection[Future[Any]]) -> Iterator[tuple[Future[Any], Any]]:
        """The calls that end within a moment, each with its result."""
        done = wait(running, POLL_SECONDS, FIRST_COMPLETED).done
        on_cluster = isinstance(self.executor, Cluster)
        if on_cluster and not done:
            self.executor.on_silence()
        for future in done:
            yield future, self.executor.outcome(future) if on_cluster else future.result()

    def recall(self, now: bool) -> None:
        """Whether calls should end their slices early. Only threads can be told."""
        if (recalled := self.shipment.recalled) is None:
            return
        if now:
            recalled.set()
        else:
            recalled.clear()


def cpu_count() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _from_file(file: Path | None) -> Cargo | None:
    if file is None or not os.access(file, os.R_OK):
        return None
    return pickle.loads(file.read_bytes())  # From a folder that only the caller can write.


def _unpacked(shipment: Shipment) -> Any:
    """The cargo, or None if this worker lacks it."""
    if shipment.key is None:
        return shipment.table
    table = _latest.get(shipment.key)
    if table is None and (sent := shipment.table or _from_file(shipment.file)):
        _latest.clear()
        table = _latest[shipment.key] = sent.received()
    return table


def _for_seconds(seconds: float, recalled: Event | None = None) -> KeepGoing:
    """Says yes until that time is over, or the calls are recalled."""
    deadline = time.perf_counter() + seconds
    return lambda: time.perf_counter() <= deadline and not (recalled and recalled.is_set())


def _run_slice(shipment: Shipment, work: Callable[..., Any], seconds: float, *call: Any) -> Any:
    """None if this worker lacks the cargo."""
    cargo = _unpacked(shipment)
    return None if cargo is None else work(cargo, *call, _for_seconds(seconds, shipment.recalled))


def here(
    work: Callable[..., Result],
    cargo: Cargo,
    next_call: Callable[[], Call | None],
    should_stop: Callable[[], bool],
) -> Generator[tuple[Call, Result], None, None]:
    """As `on_workers`, in this thread."""
    while (call := next_call()) is not None and not should_stop():
        yield call, work(cargo, *call, _for_seconds(POLL_SECONDS / 2))


def on_workers(
    work: Callable[..., Result],
    cargo: Cargo,
    next_call: Callable[[], Call | None],
    should_stop: Callable[[], bool],
    crew: Crew,
    watch: Watch,
) -> Generator[tuple[Call, Result], None, None]:
    """Yield each call with its `work(cargo, *call, keep_going)`, until none is left or runs.

    `next_call` gives None if it has none for now: a result may bring further ones.
    If the workers are lost, the results end early and `watch` marks the run as cut short.
    """
    try:
        with _opened(cargo, *crew) as workers:
            yield from _results(work, cargo, next_call, should_stop, workers)
    except (BrokenExecutor, CancelledError):
        watch.stopped = "workers"


def _results(
    work: Callable[..., Result],
    cargo: Cargo,
    next_call: Callable[[], Call | None],
    should_stop: Callable[[], bool],
    workers: Workers,
) -> Iterator[tuple[Call, Result]]:
    running: dict[Future[Any], Call] = {}
    most_calls = 2 * workers.threads  # A call waits behind each running one, so none idles.

    def submit(shipment: Shipment, call: Call) -> None:
        arguments = (shipment, work, workers.slice_seconds, *call)
        running[workers.executor.submit(_run_slice, *arguments)] = call

    try:
        while True:
            while len(running) < most_calls and (call := next_call()) is not None:
                submit(workers.shipment, call)
            if not running or should_stop():
                return
            workers.recall(len(running) < most_calls)  # Short of tasks: get some to split.
            for future, result in workers.finished(running):
                sent = running.pop(future)
                if result is None:
                    submit(workers.shipment._replace(table=cargo), sent)
                else:
                    yield sent, result
    finally:
        workers.recall(True)
        for future in running:
            future.cancel()


@contextmanager
def _opened(table: Cargo, n_jobs: int | None, executor: Any) -> Iterator[Workers]:
    count, shared = n_jobs or cpu_count(), Shipment(None, table, recalled=Event())
    if executor is None:
        with ThreadPoolExecutor(count) as threads:
            yield Workers(threads, count, shared, _THREAD_SLICE)
    elif isinstance(executor, ThreadPoolExecutor):
        yield Workers(executor, count, shared, _THREAD_SLICE)
    elif hasattr(executor, "nthreads"):
        cluster = Cluster(executor)
        try:
            cluster.send(table)
            yield Workers(
                cluster, n_jobs or cluster.threads or count, Shipment(None, None), _REMOTE_SLICE
            )
        finally:
            cluster.release()
    else:
        # A plain pool cannot address its workers. They fetch the file, or else ask for the table.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            key = f"sofia-table-{uuid.uuid4().hex}"
            file = Path(folder, key)
            file.write_bytes(pickle.dumps(table, pickle.HIGHEST_PROTOCOL))
            yield Workers(executor, count, Shipment(key, None, file), _REMOTE_SLICE)
