"""Threads, Dask clients and other executors behind one face, and how the table reaches them."""

import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Collection, Iterator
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
from typing import Any, NamedTuple, Protocol, Self

from sofia.miners.cluster import Cluster
from sofia.miners.watch import Watch

POLL_SECONDS = 0.1
_THREAD_SLICE, _REMOTE_SLICE = 0.03, 0.1  # Seconds: long beside the cost of one call.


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


class Workers(NamedTuple):
    executor: Any
    threads: int
    shipment: Shipment
    slice_seconds: float

    def finished(self, running: Collection[Future[Any]]) -> Iterator[tuple[Future[Any], Any]]:
        """The calls that end within a moment, each with its outcome."""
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


def unpack_table(shipment: Shipment) -> Any:
    """The cargo, or None if this worker lacks it."""
    if shipment.key is None:
        return shipment.table
    table = _latest.get(shipment.key)
    if table is None and (sent := shipment.table or _from_file(shipment.file)):
        _latest.clear()
        table = _latest[shipment.key] = sent.received()
    return table


@contextmanager
def open_workers(
    table: Cargo, n_jobs: int | None, executor: Any, watch: Watch
) -> Iterator[Workers]:
    """If the workers are lost, the block ends early and `watch` marks the run as cut short."""
    try:
        with _opened(table, n_jobs, executor) as workers:
            yield workers
    except (BrokenExecutor, CancelledError):
        watch.stopped = "workers"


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
