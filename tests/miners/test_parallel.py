"""Threads, process pools and a Dask cluster give the serial answer."""

import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

import baselines
import sofia
from sofia.encoding.encode import EncodingRequest, encode
from sofia.engine.search import Thresholds
from sofia.execution import cluster, workers
from sofia.execution.monitor import RunMonitor
from sofia.miners.depth_first import depth_first
from sofia.miners.forms import form_of
from tests.helpers import frame_of, random_frame, same, soon, tables

LARGE = random_frame(300, 5)
OPTIONS = {"min_delta": 2, "min_support": 40, "limit": None}


@given(tables(), st.integers(1, 2))
def test_a_task_may_be_split_after_any_step(table, floor):
    def splitting(form, task, thresholds, capacity, monitor):
        tasks = [task]
        while tasks:
            search = form.start(tasks.pop(0), thresholds, capacity)
            yield search.step(work=1)
            tasks += rest.split() if (rest := search.rest()) else []

    form = form_of(encode(frame_of(table), EncodingRequest(join="none")).table)
    thresholds = Thresholds(floor, 1, floor)
    whole = form.ranked(list(depth_first(form, thresholds, RunMonitor())))
    parts = form.ranked(list(depth_first(form, thresholds, RunMonitor(), runner=splitting)))
    assert parts.positions.tolist() == whole.positions.tolist()


def test_threads_on_a_small_table():
    frame = random_frame(15, 3)
    with ThreadPoolExecutor(2) as pool:
        for parallel in ({"n_jobs": 3}, {"n_jobs": -1}, {"executor": pool}):
            assert same(sofia.mine(frame, min_delta=1, **parallel), sofia.mine(frame, min_delta=1))


@pytest.fixture(scope="module")
def serial():
    found = sofia.mine(LARGE, **OPTIONS)
    assert len(found) > 50_000
    return found


@pytest.mark.compiled
def test_threads(serial):
    assert same(sofia.mine(LARGE, n_jobs=2, **OPTIONS), serial)
    assert same(baselines.postfilter(LARGE, n_jobs=2, **OPTIONS), serial)
    assert sofia.count(LARGE, n_jobs=2, **OPTIONS) == len(serial)
    with pytest.warns(sofia.IncompleteWarning):
        assert len(sofia.mine(LARGE, min_delta=2, limit=1000, n_jobs=2)) == 1000


@pytest.mark.compiled
@pytest.mark.parametrize("same_machine", [True, False])
def test_a_process_pool_is_sent_the_table_only_if_it_cannot_fetch_it(serial, same_machine):
    sent = []

    class Counting(ProcessPoolExecutor):
        def submit(self, function, handle, *arguments):
            sent.append(handle.table is not None)
            seen = handle if same_machine else handle._replace(file=None)
            return super().submit(function, seen, *arguments)

    with Counting(2, multiprocessing.get_context("spawn")) as pool:
        assert same(sofia.mine(LARGE, executor=pool, n_jobs=2, **OPTIONS), serial)
    assert any(sent) != same_machine
    assert not all(sent)


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": None}
    quiet = {"scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"}}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback, **quiet) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


@pytest.mark.compiled
def test_dask_gives_the_serial_answer_and_keeps_no_table(client, serial):
    assert same(sofia.mine(LARGE, executor=client, **OPTIONS), serial)
    assert same(baselines.postfilter(LARGE, executor=client, **OPTIONS), serial)
    assert soon(lambda: not any(client.run(lambda: len(cluster._opened)).values()))


@pytest.mark.compiled
def test_the_command_line_reaches_a_scheduler(client, serial, tmp_path, capsys):
    from sofia.cli.main import main

    LARGE.to_csv(tmp_path / "large.csv", index=False)
    flags = f"--min-delta 2 --min-support 40 --count --scheduler {client.scheduler.address}"
    main(["mine", str(tmp_path / "large.csv"), *flags.split()])
    assert capsys.readouterr().out == f"{len(serial)}\n"


@pytest.mark.compiled
def test_no_pattern_is_lost_or_repeated_when_a_worker_is_killed(client, serial, monkeypatch):
    monkeypatch.setattr(workers, "_REMOTE_SLICE", 0.0)
    victim, killed_at = next(iter(client.run(os.getpid).values())), []

    def kill_once(visited):
        if visited > len(serial) // 5 and not killed_at:
            killed_at.append(visited)
            os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))

    found = sofia.mine(LARGE, executor=client, progress=kill_once, **OPTIONS)
    assert killed_at[0] < len(serial)
    assert same(found, serial)
    client.wait_for_workers(2)
    assert victim not in client.run(os.getpid).values()
