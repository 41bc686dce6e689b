"""`nox -s bench`. Each group puts the calls to compare side by side."""

from functools import partial

import pytest

from experiments.datasets import catalogue
from experiments.miners import methods
from experiments.targets import workloads

pytestmark = pytest.mark.filterwarnings("ignore::sofia.errors.IncompleteWarning")
TIME_LIMIT = 1.0


def run(benchmark, group, call):
    benchmark.group = group
    call()  # Loads the kernels.
    return benchmark(call)


@pytest.mark.parametrize("method", methods.METHODS)
@pytest.mark.parametrize("code", catalogue.MANIFEST)
def test_best_patterns(benchmark, dataset, code, method):
    data = dataset(code)
    best = data.mine()
    limits = {"gamma": data.entry.gamma, "time_limit": TIME_LIMIT}
    call = methods.miner(method, data.frame, best[0].delta, best[-1].support, **limits)
    if not (first := call()).complete:
        benchmark.name += " INTERRUPTED"
        benchmark.extra_info.update(interrupted=True, visited=first.effort.visited)
        benchmark.group = code
        assert set(benchmark.pedantic(call)) <= set(best)
    else:
        assert set(run(benchmark, code, call)) <= set(first) == set(best)


@pytest.mark.parametrize("work", ["best", "top 100"])
@pytest.mark.parametrize("code", ["AB", "CA"])
def test_top(benchmark, dataset, code, work):
    assert run(benchmark, f"top k: {code}", workloads.top(dataset(code))[work]).complete


@pytest.mark.parametrize(("alpha", "k"), [(0.5, 10), (0.1, 10), (0.5, 100)])
@pytest.mark.parametrize("code", catalogue.MANIFEST)
def test_most_robust(benchmark, dataset, code, alpha, k):
    call = partial(dataset(code).mine, measure="robustness", alpha=alpha, top=k, time_limit=10)
    assert run(benchmark, f"the {k} most robust at α = {alpha}", call).complete


@pytest.mark.parametrize("work", ["by its bound", "list and filter"])
def test_leverage(benchmark, dataset, work):
    calls = workloads.best_by_leverage(dataset("AB"))
    assert run(benchmark, "leverage: AB", calls[work]) == calls["by its bound"]()


def test_top_of_ties(benchmark):
    assert len(run(benchmark, "top k: AB", workloads.distinct_values(200, 10, top=10))) == 10


@pytest.mark.parametrize("work", ["mine", "argsort"])
@pytest.mark.parametrize("table", ["CA", "PT", 100_000, 1_000_000])
def test_against_sorting(benchmark, dataset, table, work):
    real = isinstance(table, str)
    calls = workloads.against_sorting(dataset(table).frame) if real else workloads.many_rows(table)
    assert len(run(benchmark, f"against sorting: {table}", calls[work]))


@pytest.mark.parametrize("work", ["count", "count on 2 threads", "store"])
@pytest.mark.parametrize("code", workloads.LARGE_OUTPUTS)
def test_large_output(benchmark, dataset, code, work):
    calls = workloads.large_output(dataset(code))
    found = run(benchmark, f"large output: {code}", calls[work])
    assert (len(found) if work == "store" else found) == calls["count"]()
