"""Runs that are cut short, and memory budgets."""

import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import baselines
import sofia
from tests.helpers import MINERS, as_answers, random_frame, same

ENDLESS = np.random.default_rng(0).random((300, 12))


def is_true(pattern, data):
    rows = data[pattern.extent]
    low, high = rows.min(axis=0), rows.max(axis=0)
    closed = np.flatnonzero(((data >= low) & (data <= high)).all(axis=1))
    faces = [*(rows == low).sum(axis=0), *(rows == high).sum(axis=0)]
    return np.array_equal(closed, pattern.extent) and min(faces) == pattern.delta


@pytest.mark.parametrize("name", MINERS)
def test_limit_is_only_hit_when_more_patterns_exist(name):
    frame = random_frame(12, 2)
    everything = as_answers(sofia.mine(frame, min_delta=1))
    assert MINERS[name](frame, min_delta=1, limit=len(everything)).complete
    with pytest.warns(sofia.IncompleteWarning, match="Raise limit=") as caught:
        found = MINERS[name](frame, min_delta=1, limit=len(everything) - 1)
    assert Path(__file__).parents[1] in Path(caught[0].filename).parents
    assert (len(found), found.complete) == (len(everything) - 1, False)
    assert as_answers(found).items() <= everything.items()


def test_limit_applies_to_top_counts_and_streams():
    frame = random_frame(12, 2)
    with pytest.warns(sofia.IncompleteWarning):
        assert same(sofia.mine(frame, top=9, limit=4), sofia.mine(frame, top=4))
    with pytest.warns(sofia.IncompleteWarning):
        assert sofia.count(frame, min_delta=1, limit=4) == 4
    with pytest.warns(sofia.IncompleteWarning):
        assert len(list(sofia.iter_patterns(frame, min_delta=1, limit=4))) == 4


@pytest.mark.compiled
@pytest.mark.parametrize("name", MINERS)
def test_time_limit_returns_true_patterns(name, ticking_clock):
    # Sofia has patterns only at the end of its chain, which it reaches in parts if memory is short.
    data, options = ENDLESS[:50, :4], {"join": "none", "min_delta": 1, "limit": None}
    if name != "postfilter":
        options["memory_limit"] = 1 << 22
    with pytest.warns(sofia.IncompleteWarning, match="time_limit"):
        found = MINERS[name](data, time_limit=40, **options)
    assert (len(found) > 0, found.complete) == (True, False)
    assert all(is_true(pattern, data) for pattern in found[:: len(found) // 20 + 1])


def test_time_limit_stops_a_python_measure():
    with pytest.warns(sofia.IncompleteWarning, match="time_limit"):
        found = sofia.mine(
            ENDLESS, measure=lambda p: p.support, bound="itself", threshold=1, time_limit=0.05
        )
    assert (len(found), found.complete) == (0, False)


@pytest.mark.compiled
@pytest.mark.parametrize("method", ["peel", "sofia"])
def test_a_flood_of_ties_is_explained(method):
    with pytest.warns(sofia.IncompleteWarning, match="best Δ is 1.*bins="):
        found = sofia.mine(ENDLESS, join="none", limit=50, method=method, memory_limit=1 << 26)
    assert len(found) == 50
    assert all(is_true(pattern, ENDLESS) for pattern in found)


@pytest.mark.parametrize("chain", ["core_first", "by_column", "round_robin"])
def test_sofia_gives_the_whole_answer_in_a_small_budget(chain):
    frame = random_frame(25, 3)
    found = sofia.mine(frame, min_delta=1, chain=chain, memory_limit=60_000)
    assert found.complete
    assert found.effort.peak_live * (64 + 4 * 6) < 60_000 < len(found) * (64 + 4 * 6)
    assert same(found, sofia.mine(frame, min_delta=1))


@pytest.mark.parametrize("measure", ["delta", lambda p: p.delta])
def test_sofia_says_when_its_budget_is_too_small(measure):
    with pytest.warns(sofia.IncompleteWarning, match="memory_limit"):
        found = sofia.mine(
            random_frame(25, 3),
            measure=measure,
            bound="itself",
            threshold=1,
            method="sofia",
            memory_limit=500,
        )
    assert not found.complete


@pytest.mark.compiled
def test_streaming_holds_one_batch():
    def peak(work):
        work(10)
        tracemalloc.start()
        work(1_000_000)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    def stream(count):
        patterns = sofia.iter_patterns(ENDLESS, join="none", min_delta=1)
        assert sum(1 for _ in zip(range(count // 2), patterns, strict=False)) == count // 2

    def postfilter(count):
        found = baselines.postfilter(ENDLESS, 300 if count == 10 else 292, 2, join="none")
        assert count == 10 or found.effort.visited > 500_000

    assert peak(stream) < 5e6
    assert peak(postfilter) < 5e6


@pytest.mark.compiled
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    "call",
    [
        "sofia.count(data, min_delta=1, **options)",
        "sofia.count(data, min_delta=1, n_jobs=2, **options)",
        "sofia.count(data, min_delta=1, method='sofia', **options)",
        "baselines.postfilter(data, 1, 2, **options)",
        "sofia.mine(data, measure='stability', top=9, min_support=150, limit=None, **options)",
    ],
)
def test_ctrl_c_stops_an_endless_run(call):
    script = f"""
import signal, baselines, numpy, sofia
signal.signal(signal.SIGINT, signal.default_int_handler)
data, told = numpy.random.default_rng(0).random((300, 12)), []
def progress(visited):
    if visited > 100_000 and not told:
        told.append(print("searching", flush=True))
options = dict(join="none", progress=progress)
{call}
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as child:
        try:
            assert child.stdout.readline() == "searching\n"
            child.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in child.communicate(timeout=60)[1]
        finally:
            child.kill()


@pytest.mark.filterwarnings("ignore::sofia.IncompleteWarning")
def test_a_top_that_is_cut_short_keeps_what_it_has_found(ticking_clock):
    frame, sizes = random_frame(60, 3), set()
    whole = list(sofia.mine(frame, join="none", top=400))
    for seconds in range(1, 12):
        found = sofia.mine(frame, join="none", top=400, time_limit=seconds)
        assert found[0] == whole[0] and len(set(found)) == len(found)
        sizes.add(len(found))
    assert len(sizes) > 2
