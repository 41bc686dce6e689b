"""A Dask cluster as an executor for one search.

The cluster may be shared, so nothing is installed on it. The table is a task's result, which Dask
frees when the client goes, however it goes. Calls travel as bytes, because a worker that cannot
unpickle a task closes down.
"""

import logging
import pickle
import sys
import time
import warnings
import weakref
from array import array
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from sofia.common import progress
from sofia.common.files import source_digest
from sofia.errors import InputError, argument

_SECONDS_BETWEEN_CHECKS = 1.0

# In a worker: the unpickled tables, for as long as Dask holds their bytes there.
_opened: dict[int, Any] = {}


@cache
def build() -> str:
    """The version, and a digest of the code that client and workers must share."""
    package = Path(__file__).parents[1]
    digest = source_digest(package / "engine", package / "miners", package / "discovery")
    version = sys.modules["sofia"].__version__  # Layers do not import the package above them.
    return f"Sofia {version} (build {digest[:8]})"


def serve(parcel: "array[int]", call: bytes) -> bytes:
    key = id(parcel)
    if key not in _opened:
        _opened[key] = pickle.loads(parcel).received()
        weakref.finalize(parcel, _opened.pop, key, None)
    function, handle, arguments = pickle.loads(call)
    outcome = function(handle._replace(table=_opened[key]), *arguments)
    return pickle.dumps(outcome, pickle.HIGHEST_PROTOCOL)


def _entry(expected: str) -> Callable[..., bytes | str]:
    """A local function is sent by value, so this one runs on a worker that lacks Sofia too."""

    def sofia_slice(*work: Any) -> bytes | str:
        """The outcome, or as text what the worker has in place of the expected build."""
        try:
            from sofia.execution import cluster
        except ImportError as error:
            if error.name == "sofia":
                return "no Sofia"
            return f"a Sofia that is older or lacks a package ({error})"
        if cluster.build() != expected:
            return cluster.build()
        return cluster.serve(*work) if work else b""

    return sofia_slice


def _unfit(worker: str, found: str) -> InputError:
    return InputError(
        f"{worker} has {found}, and this run needs {build()}. Install the same Sofia on every "
        f"worker and restart them, or search on this machine with {argument('n_jobs')}."
    )


class Cluster:
    """Raises `BrokenExecutor` once the cluster can no longer answer."""

    def __init__(self, client: Any) -> None:
        self._client, self._entry = client, _entry(build())
        try:
            self._threads: dict[str, int] = client.nthreads()
            answers = client.run(self._entry, on_error="ignore")
        except (OSError, RuntimeError, AttributeError) as error:
            raise BrokenExecutor from error
        for address, answer in answers.items():
            if isinstance(answer, str):
                raise _unfit(f"The Dask worker at {address}", answer)
        self._calls = client.get_executor(pure=False)
        self._held: list[Any] = []
        self._checked, self._said_waiting = time.perf_counter(), False

    @property
    def threads(self) -> int:
        return sum(self._threads.values())

    def send(self, table: Any) -> None:
        """Unlike scattered data, a task's result is made again if its workers die."""
        pickled = pickle.dumps(table, pickle.HIGHEST_PROTOCOL)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            parcel = self._client.submit(array, "B", pickled, pure=False)
        self._held = [parcel]
        for address in self._threads:  # Or Dask would keep the calls near the one copy.
            where = {"workers": [address], "allow_other_workers": True}
            self._held.append(self._client.submit(len, parcel, pure=False, **where))

    def submit(self, function: Callable[..., Any], handle: Any, *arguments: Any) -> Future[Any]:
        call = pickle.dumps((function, handle, arguments), pickle.HIGHEST_PROTOCOL)
        self._check_client()
        future: Future[Any] = self._calls.submit(self._entry, self._held[0], call)
        return future

    def outcome(self, future: Future[Any]) -> Any:
        from distributed import KilledWorker

        try:
            answer = future.result()
        except (KilledWorker, OSError) as error:
            raise BrokenExecutor from error
        if isinstance(answer, str):
            raise _unfit("A Dask worker that joined later", answer)
        self._checked = time.perf_counter()
        return pickle.loads(answer)

    def _check_client(self) -> None:
        if self._client.status != "running":
            raise BrokenExecutor

    def on_silence(self) -> None:
        """Says so if there are no workers. Calls stay queued, for a cluster that adapts to them."""
        self._check_client()
        if self._said_waiting or time.perf_counter() < self._checked + _SECONDS_BETWEEN_CHECKS:
            return
        try:
            threads = self._client.nthreads()
        except (OSError, RuntimeError, AttributeError) as error:
            raise BrokenExecutor from error
        self._checked = time.perf_counter()
        if not threads:
            self._said_waiting = True
            progress.clear()
            logging.getLogger("sofia").warning(
                "The Dask cluster has no workers. Waiting for one to join; Ctrl-C stops."
            )

    def release(self) -> None:
        with suppress(Exception):  # A cluster that is gone must not cost the patterns found.
            for future in self._held:
                future.release()
