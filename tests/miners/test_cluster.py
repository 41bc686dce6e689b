"""What goes wrong on a Dask cluster is named, costs no patterns, and leaves the cluster whole."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack

import numpy as np
import pytest

import sofia
from tests.helpers import random_frame, same, soon

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.compiled

SMALL = random_frame(20, 3)
ENDLESS = np.random.default_rng(0).random((300, 12))
FOREVER = {"join": "none", "min_delta": 1, "min_support": 200, "limit": None}
WITHOUT_SOFIA = """
import sys
class Absent:
    def find_spec(name, *rest):
        if name == "sofia":
            raise ModuleNotFoundError("No module named 'sofia'", name=name)
sys.meta_path.insert(0, Absent)
"""
OTHER_VERSION = "import sofia; sofia.__version__ = '0.9'"
SERVE = """
import asyncio, distributed
async def serve():
    async with distributed.{} as server:
        print(server.address, flush=True)
        await server.finished()
asyncio.run(serve())
"""


class Processes:
    """A scheduler that lacks Sofia, on loopback, and whatever a test starts beside it."""

    def __init__(self, stack):
        self._stack = stack
        loopback = "host='127.0.0.1', port=0, dashboard=False, dashboard_address='127.0.0.1:0'"
        self.scheduler, self.address = self.start(
            WITHOUT_SOFIA + SERVE.format(f"Scheduler({loopback})")
        )
        self.client = stack.enter_context(
            distributed.Client(self.address, timeout=3, set_as_default=False)
        )

    def start(self, program):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        process = self._stack.enter_context(
            subprocess.Popen([sys.executable, "-c", program], **pipes)
        )
        self._stack.callback(process.kill)
        return process, process.stdout.readline().strip()

    def worker(self, before=""):
        loopback = "host='127.0.0.1', dashboard_address='127.0.0.1:0'"
        return self.start(
            before + SERVE.format(f"Worker({self.address!r}, nthreads=1, {loopback})")
        )

    def is_clean(self):
        held = self.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
        plugins = self.client.run_on_scheduler(
            lambda dask_scheduler: list(dask_scheduler.worker_plugins)
        )
        return not held and not [name for name in plugins if "sofia" in name]


@pytest.fixture
def cluster():
    with ExitStack() as stack:
        yield Processes(stack)


@pytest.mark.parametrize(
    ("before", "has"),
    [(WITHOUT_SOFIA, "no Sofia"), (OTHER_VERSION, "Sofia 0.9")],
    ids=["none", "other"],
)
def test_an_unfit_worker_is_named_in_one_line(cluster, before, has):
    _, address = cluster.worker(before)
    with pytest.raises(sofia.InputError, match=f"^The Dask worker at {address} has {has}.*$"):
        sofia.mine(SMALL, min_delta=1, executor=cluster.client)
    assert cluster.is_clean()


@pytest.mark.parametrize("fit", [True, False])
def test_a_run_says_that_it_waits_for_a_worker(cluster, caplog, fit):
    joined = []

    def join_once_told(visited):
        if "has no workers" in caplog.text and not joined:
            joined.append(cluster.worker("" if fit else WITHOUT_SOFIA))

    options = {"min_delta": 1, "executor": cluster.client, "progress": join_once_told}
    if fit:
        assert same(sofia.mine(SMALL, time_limit=100, **options), sofia.mine(SMALL, min_delta=1))
    else:
        with pytest.raises(sofia.InputError, match="joined later has no Sofia"):
            sofia.mine(SMALL, time_limit=100, **options)
    assert cluster.client.submit(abs, -1).result(60) == 1


def test_a_killed_client_leaves_nothing_behind(cluster):
    cluster.worker()
    program = f"""
import distributed, numpy, sofia
def tell(visited):
    if visited > 10_000:
        print("searching", flush=True)
data = numpy.random.default_rng(0).random((300, 12))
client = distributed.Client({cluster.address!r})
sofia.count(data, executor=client, progress=tell, **{FOREVER})
"""
    user, said = cluster.start(program)
    assert (said, cluster.is_clean()) == ("searching", False)
    user.kill()
    assert soon(cluster.is_clean)

    def tables():
        from sofia.execution.cluster import _opened

        return len(_opened)

    assert soon(lambda: not any(cluster.client.run(tables).values()))


@pytest.mark.parametrize("miner", ["mine", "subgroups"])
def test_what_was_found_outlives_the_scheduler(cluster, miner):
    cluster.worker()

    def kill(visited):
        if visited > 10_000 and cluster.scheduler.poll() is None and not cluster.is_clean():
            cluster.scheduler.kill()
            cluster.scheduler.wait()

    options = {"executor": cluster.client, "progress": kill}
    with pytest.warns(sofia.IncompleteWarning, match="workers were lost"):
        if miner == "mine":
            found = sofia.mine(ENDLESS, **options, **FOREVER)
        else:
            found = sofia.subgroups(ENDLESS, 0, depth=4, significance=None, **options)
    assert len(found) > 0
    assert not found.complete


def test_what_was_found_outlives_a_process_pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        died = []

        def kill(visited):
            if visited > 10_000 and not died:
                died.append(pool.submit(os._exit, 1))

        with pytest.warns(sofia.IncompleteWarning, match="workers were lost"):
            found = sofia.mine(ENDLESS, executor=pool, progress=kill, **FOREVER)
    assert len(found) > 10_000
