"""Threads, Dask clients and other executors behind one face, and how the table reaches them."""

import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple, Protocol, Self

POLL_SECONDS = 0.1
_THREAD_SLICE, _REMOTE_SLICE = 0.03, 0.1  # Seconds: long beside the cost of one call.


class Cargo(Protocol):
    """What every call of a search needs: a table, with or without a target."""

    def received(self) -> Self:
        """The same, fit for the kernels after it was sent."""


# In a worker: the tables of runs on a Dask cluster, and that of the latest run on a plain pool.
_pinned: dict[str, Cargo] = {}
_latest: dict[str, Cargo] = {}


class Shipment(NamedTuple):
    key: str | None  # None where workers share the caller's memory.
    table: Cargo | None
    file: Path | None = None  # Holds the table, for workers on the caller's machine.
    recalled: Event | None = None  # Threads only: while set, calls hand back what is left.


class Workers(NamedTuple):
    executor: Any
    threads: int
    shipment: Shipment
    slice_seconds: float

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
    table = _pinned.get(shipment.key) or _latest.get(shipment.key)
    if table is None and (sent := shipment.table or _from_file(shipment.file)):
        _latest.clear()
        table = _latest[shipment.key] = sent.received()
    return table


def pin(key: str, table: Cargo | None) -> None:
    """Keep a table in this worker, or with None let go of it."""
    if table is None:
        _pinned.pop(key, None)
    else:
        _pinned[key] = table.received()


@contextmanager
def _on_dask(client: Any, key: str, table: Cargo) -> Iterator[None]:
    """Unlike scattered data, a plugin also reaches workers that start or restart later."""
    from distributed import WorkerPlugin

    class TablePlugin(WorkerPlugin):
        def setup(self, worker: Any) -> None:
            pin(key, table)

        def teardown(self, worker: Any) -> None:
            pin(key, None)

    client.register_plugin(TablePlugin(), name=key)
    try:
        yield
    finally:
        with suppress(Exception):  # A cluster that is gone must not cost the patterns found.
            client.unregister_worker_plugin(key)


@contextmanager
def open_workers(table: Cargo, n_jobs: int | None, executor: Any) -> Iterator[Workers]:
    count, key = n_jobs or cpu_count(), f"sofia-table-{uuid.uuid4().hex}"
    shared = Shipment(None, table, recalled=Event())
    if executor is None:
        with ThreadPoolExecutor(count) as threads:
            yield Workers(threads, count, shared, _THREAD_SLICE)
    elif isinstance(executor, ThreadPoolExecutor):
        yield Workers(executor, count, shared, _THREAD_SLICE)
    elif hasattr(executor, "register_plugin"):
        count = n_jobs or sum(executor.nthreads().values()) or count
        with _on_dask(executor, key, table):
            calls = executor.get_executor(pure=False)
            yield Workers(calls, count, Shipment(key, None), _REMOTE_SLICE)
    else:
        # A plain pool cannot address its workers. They fetch the file, or else ask for the table.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            file = Path(folder, key)
            file.write_bytes(pickle.dumps(table, pickle.HIGHEST_PROTOCOL))
            yield Workers(executor, count, Shipment(key, None, file), _REMOTE_SLICE)
