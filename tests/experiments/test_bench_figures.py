"""The benchmark's figures are true, also for helpers, heuristics, targets and open tasks."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sofia
from experiments.bench import plots, tasks
from experiments.miners.by_measure import Task
from tests.experiments.test_bench import HEAD, _own_folder, run  # noqa: F401
from tests.experiments.test_bench_tasks import TINY, _tiny_table, made_up, stored  # noqa: F401
from tests.helpers import random_frame

EXACT = "[[0, 1], [3, 4], range(5)]"
BY_MEASURE = "import time\ndef mine_by_measure(levels, min_delta, min_support, task):\n    "
DENSITY = """
import sofia
def make_measure(table, target):
    def density(patterns):
        return patterns.sums(target) / (1 + (patterns.highs - patterns.lows).sum(axis=1))
    return sofia.theory.vectorized(density), float("inf")
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells these figures")


@on_linux
def test_a_helper_that_stays_running_counts_on_the_processor():
    Path("helper.py").write_text(
        "import sys, time\nfor _ in sys.stdin:\n    start = time.process_time()\n"
        "    while time.process_time() < start + 0.05: pass\n    print(flush=True)"
    )
    Path("own.py").write_text(
        "import subprocess, sys\n"
        "P = subprocess.Popen([sys.executable, 'helper.py'], stdin=-1, stdout=-1, bufsize=0,"
        " start_new_session=True)\n"
        f"{HEAD}P.stdin.write(b'\\n'); P.stdout.readline(); return []"
    )
    assert run(f"{TINY} --miner own.py")["cpu_seconds"].item() >= 0.05


@on_linux
def test_pages_that_forks_share_count_once():
    Path("own.py").write_text(
        "import multiprocessing, numpy\nBIG = numpy.ones(12_500_000)\n"
        "POOL = multiprocessing.get_context('fork').Pool(4)\n"
        f"{HEAD}POOL.map(abs, range(4)); return {EXACT}"
    )
    (result,) = run(f"{TINY} --min-delta 2 --miner own.py --memory-limit 350MB").itertuples()
    assert result.status == "ok" and 100e6 < result.peak_bytes < 300e6


def test_a_round_that_yields_nothing_counts_and_ends_nothing():
    Path("own.py").write_text(
        "import time\ndef mine(levels, min_delta, min_support, seed):\n"
        f"    if len(levels) == 5 and seed == 0: time.sleep(60)\n    yield from {EXACT}"
    )
    (result,) = run(f"{TINY} --min-delta 2 --miner own.py --rounds 2 --time-limit 0.3").itertuples()
    assert (result.status, result.rounds, result.recall) == ("timeout", 2, 0.5)
    assert plots.recall(list(stored().values())).axes[0].lines[0].get_ydata()[-1] == 0.5


def test_a_miner_may_refill_one_buffer():
    Path("own.py").write_text(
        f"{HEAD}buffer = []\n    for rows in {EXACT}:\n"
        "        buffer[:] = rows\n        yield buffer"
    )
    assert run(f"{TINY} --min-delta 2 --miner own.py")["status"].item() == "ok"


def test_a_slow_first_call_is_told(capsys):
    Path("own.py").write_text(
        "import functools, time\nwait = functools.cache(lambda rows: time.sleep(0.3))\n"
        f"{HEAD}wait(len(levels)); return {EXACT}"
    )
    assert run(f"{TINY} --min-delta 2 --miner own.py")["slow_first_call"].item() >= 0.3
    assert "Its first call took" in capsys.readouterr().out
    assert r"\ddagger" in Path("out/results.tex").read_text(encoding="utf-8")


def test_a_heuristic_is_judged_by_the_best_that_it_has_given():
    Path("own.py").write_text(f"{BY_MEASURE}yield [2]\n    time.sleep(0.05)\n    yield [0, 1]")
    (result,) = run(f"{TINY} --top 1 --miner own.py").itertuples()
    assert (result.status, result.quality) == ("ok", 1) and result.optimum_seconds >= 0.05
    (line,) = plots.quality(list(stored().values())).axes[0].lines
    assert list(line.get_ydata()) == [0, 0.5, 1, 1]
    assert "{quality.pdf}" in Path("out/results_paper.tex").read_text(encoding="utf-8")


def test_a_legend_keeps_every_name():
    figure = plots.profile([made_up(f"grid.py[setting {n}]", 5, 1 + n) for n in range(40)])
    figure.draw_without_rendering()
    corners = [
        corner for it in figure.legends[0].texts for corner in it.get_window_extent().corners()
    ]
    assert len(corners) == 160 and all(figure.bbox.contains(*corner) for corner in corners)


@pytest.mark.parametrize("flags", [{"join": "none"}, {"bins": 3}, {"bins": 1, "take_rows": 9}, {}])
def test_a_measure_sees_real_values_in_the_same_levels(flags):
    frame = random_frame(30, 3, levels=40) * [0.1, 100, 1]
    frame.assign(day=pd.Timestamp("2020-01-01") + pd.to_timedelta(frame["c2"], "D")).to_csv(
        "t.csv", index=False
    )
    Path("density.py").write_text(DENSITY)
    asked = {"measure": "density.py", "target": "c2", "top": 3, "min_delta": 2}
    (task,) = tasks.load(["t.csv"], asked | flags)
    own = Task(task.table, task.by_measure)
    on_levels = sofia.mine(task.table, join="none", min_delta=2)
    on_values = sofia.mine(own.data, min_delta=2, **own.joining)
    assert [list(it.extent) for it in on_values] == [list(it.extent) for it in on_levels]
    for pattern, value in zip(task.answer, task.answer.to_frame()["measure"], strict=True):
        if flags == {"join": "none"}:
            rows = frame.iloc[pattern.extent]
            widths = np.ptp(rows, axis=0).to_numpy() @ [1, 1, 86_400]
            assert value == pytest.approx(rows["c2"].sum() / (1 + widths))


@pytest.mark.compiled
def test_a_dataset_gives_its_own_target(dataset):
    frame = dataset("AU").frame
    Path("own.py").write_text(f"{BY_MEASURE}print(len(levels), task['target'].max()); return []")
    named = "--miner peel --miner round_robin --miner beam --miner own.py"
    results = run(f"--data AU --offline --measure wracc --top 1 --time-limit 60 {named}")
    assert list(results["status"][["peel", "round_robin", "own.py"]]) == ["ok", "ok", "partial"]
    assert results["quality"]["beam"] > 0.9 and set(results["columns"]) == {frame.shape[1] - 1}
    assert f"392 {frame.iloc[:, -1].max()}" in Path("out", results["log"]["own.py"]).read_text()


@pytest.mark.compiled
def test_an_open_task_is_judged_by_the_best_known(capsys):
    random_frame(400, 30, levels=50).to_csv("hard.csv", index=False)
    Path("own.py").write_text(f"{BY_MEASURE}return [range(len(levels))]")
    hard = "--data hard.csv --join none --reference-limit 0.05"
    (result,) = run(f"{hard} --measure leverage --top 2 --miner own.py").itertuples()
    assert (result.status, result.is_open, result.quality) == ("partial", True, 0)
    assert "Not proved: the best known value is" in capsys.readouterr().out
    with pytest.raises(SystemExit, match="2"):
        run(f"{hard} --min-delta 1 --count")
    assert "Raise --reference-limit" in capsys.readouterr().err


def test_the_best_known_takes_in_what_any_miner_has_found():
    from experiments.bench.rounds import with_best_known

    common = {"is_open": True, "best_known": {"a": 2, "b": 1}}
    runs = [
        made_up("good.py", 5, 1, "partial", totals=[6], best={"a": 2, "c": 4}, **common),
        made_up("poor.py", 5, 1, "partial", totals=[3], best={"a": 2, "b": 1}, **common),
    ]
    judged = [(each.status, each.quality) for each in with_best_known(runs)]
    assert judged == [("best known", 1), ("partial", 0.5)]
