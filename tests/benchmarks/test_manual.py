"""The rows of the table in `docs/performance.md`. A group's first call is its yardstick."""

import os
import subprocess
import sys
import tempfile
from functools import cache, partial

import numpy as np
import pandas as pd
import pytest

import sofia
from experiments.datasets.catalogue import BASKETS, DATA, locate
from experiments.datasets.download import Unavailable
from experiments.datasets.synthetic import clustered, planted_target
from sofia.theory import vectorized
from tests.benchmarks.memory import CAN_WEIGH, peak_bytes
from tests.benchmarks.timing import run, sorting

MILLION = 1_000_000
SEARCHES = {
    "`mine`": sofia.mine,
    "`mine`, the ten best by leverage": partial(sofia.mine, measure="leverage", top=10),
    "`subgroups`, the best one": lambda it: sofia.subgroups(it, planted_target(it, 0.5), top=1),
    "`associations`": sofia.associations,
}
a_million_rows = cache(partial(clustered, MILLION))


@pytest.fixture
def row(benchmark, call):
    benchmark.extra_info["call"] = call
    return partial(run, benchmark)


def search_a_new_table(name, rows):
    SEARCHES[name](clustered(rows))


@pytest.mark.parametrize("call", ["NumPy sorts each column", *SEARCHES])
def test_a_million_rows(benchmark, row, call):
    frame = a_million_rows()
    if call in SEARCHES and CAN_WEIGH:
        benchmark.extra_info["peak_bytes"] = peak_bytes(
            partial(search_a_new_table, call), 1000, MILLION
        )
    work = partial(SEARCHES[call], frame) if call in SEARCHES else sorting(frame)
    assert len(row("1,000,000 × 10, which is 80 MB", work, rounds=3))


@pytest.mark.parametrize("call", ["scikit-learn's tree of depth 3", "`explain`, on all cores"])
def test_many_columns(row, call):
    from sklearn.tree import DecisionTreeRegressor

    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(1000, 500)))
    fit = sofia.explain if "explain" in call else DecisionTreeRegressor(max_depth=3).fit
    found = row("1,000 × 500", partial(fit, frame.iloc[:, ::-1], planted_target(frame, 1.5)), 3)
    if "explain" in call:
        assert {each.column for each in found[0].conditions} == {0, 1, 2}


@pytest.mark.parametrize("call", ["One thread", "Two threads"])
def test_counting_on_threads(row, dataset, call):
    data = dataset("HO")
    options = {"gamma": data.gamma, "min_delta": 5, "n_jobs": 1 if call == "One thread" else 2}
    work = partial(sofia.count, data.frame, **options)
    assert row("Counting the 1,154,862 patterns of HO with Δ ≥ 5", work) == 1_154_862


@pytest.mark.parametrize("call", ["One thread", "Two threads"])
def test_leverage_on_threads(row, dataset, call):
    options = {"join": "none", "measure": "leverage", "n_jobs": 1 if call == "One thread" else 2}
    work = partial(sofia.mine, dataset("PT").frame, top=10, **options)
    assert row("The ten best of raw PT by leverage", work, rounds=3).complete


OWN_MEASURES = {
    "Δ, built in": "delta",
    "Δ as a vectorized measure": vectorized(lambda patterns: patterns.delta),
    "Δ as a function of one pattern": lambda pattern: pattern.delta,
}


@pytest.mark.parametrize("call", OWN_MEASURES)
def test_own_measure(row, dataset, call):
    data = dataset("AB")
    best = data.mine()
    options = {"measure": OWN_MEASURES[call], "threshold": best[0].delta, "chain": "round_robin"}
    if "built in" not in call:
        options["bound"] = "itself"
    assert set(row("Sofia on AB", partial(data.mine, **options))) == set(best)


def closed_itemsets(path, times):
    baskets = [list(map(int, line.split())) for line in path.read_text().splitlines()] * times
    return partial(sofia.mine_itemsets, baskets, min_delta=1, min_support=88 * times)


@pytest.mark.parametrize("call", ["Its 88,162 baskets", "Each basket ten times"])
def test_sparse_baskets(row, call):
    try:
        path, _ = locate(BASKETS["retail"], None)
    except Unavailable:
        pytest.skip("retail is not here: set SOFIA_DATA_MIRROR, or run peers once")
    found = row(
        "The closed itemsets of retail", closed_itemsets(path, 10 if "ten" in call else 1), 3
    )
    assert len(found) == 7_696


@pytest.fixture(scope="module")
def csv_files(tmp_path_factory):
    paths = [tmp_path_factory.mktemp("csv") / "table.csv" for _ in range(2)]
    for path, rows in zip(paths, (MILLION // 50, MILLION), strict=True):
        clustered(rows).round(4).to_csv(path, index=False)
    return paths


@pytest.mark.parametrize("call", ["pandas' `read_csv`", "`read_table`"])
def test_reading(benchmark, row, csv_files, call):
    read = pd.read_csv if "pandas" in call else sofia.read_table
    if CAN_WEIGH:
        benchmark.extra_info["peak_bytes"] = peak_bytes(read, *csv_files)
    frame = row("A CSV file of 1,000,000 × 10", partial(read, csv_files[1]), rounds=5)
    assert frame.shape == (MILLION, 10)


@pytest.mark.parametrize("call", ["A later run", "The first run, which compiles"])
def test_starting(row, tmp_path, call):
    def start():
        folder = tempfile.mkdtemp(dir=tmp_path) if "first" in call else str(tmp_path)
        command = [sys.executable, "-m", "sofia", "mine", str(DATA / "abalone.csv")]
        environment = os.environ | {"NUMBA_CACHE_DIR": folder}
        return subprocess.run(command, env=environment, capture_output=True)

    assert row("`sofia mine` on AB", start, rounds=3).returncode == 0
