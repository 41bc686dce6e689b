"""`nox -s bench`. Each group puts the calls to compare side by side."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import sofia
from experiments.datasets import catalogue
from experiments.miners import methods
from experiments.studies import best_boxes
from sofia.api.instruments import EncodedTable
from tests.benchmarks.timing import run, sorting

TIME_LIMIT = 1.0
LARGE_OUTPUTS = {"BA": 3, "AB": 20, "HO": 5}  # The least Δ.


@pytest.mark.parametrize("method", methods.METHODS)
@pytest.mark.parametrize("code", catalogue.MANIFEST)
def test_best_patterns(benchmark, dataset, code, method):
    data = dataset(code)
    best = data.mine()
    limits = {"gamma": data.gamma, "time_limit": TIME_LIMIT}
    call = methods.miner(method, data.frame, best[0].delta, best[-1].support, **limits)
    found = run(benchmark, code, call)
    assert set(found) == set(best) if found.complete else set(found) <= set(best)


@pytest.mark.parametrize("top", [None, 100])
@pytest.mark.parametrize("code", ["AB", "CA"])
def test_top(benchmark, dataset, code, top):
    assert run(benchmark, f"top k: {code}", partial(dataset(code).mine, top=top)).complete


def test_top_of_ties(benchmark):
    data = np.random.default_rng(0).random((200, 10))
    assert len(run(benchmark, "top k: AB", partial(sofia.mine, data, join="none", top=10))) == 10


@pytest.mark.parametrize(("alpha", "k"), [(0.5, 10), (0.1, 10), (0.5, 100)])
@pytest.mark.parametrize("code", catalogue.MANIFEST)
def test_most_robust(benchmark, dataset, code, alpha, k):
    call = partial(dataset(code).mine, measure="robustness", alpha=alpha, top=k, time_limit=10)
    assert run(benchmark, f"the {k} most robust at α = {alpha}", call).complete


@pytest.mark.parametrize("code", catalogue.MANIFEST)
@pytest.mark.parametrize("form", best_boxes.FORMS)
@pytest.mark.parametrize("measure", best_boxes.MEASURES)
def test_best_boxes(benchmark, dataset, measure, form, code):
    data = dataset(code)
    if measure == "wracc" and not data.entry.has_target:
        pytest.skip("it has no target")
    options = best_boxes.task_options(data, measure, form)
    call = partial(sofia.mine, data.frame, top=10, time_limit=10, **options)
    found = run(benchmark, f"the ten best by {measure}, {form}", call, rounds=3)
    assert found.complete or (code, form) == ("CA", "raw")


@pytest.mark.parametrize("miner", ["ours", "optikon"])
@pytest.mark.parametrize("code", ["EM", "BK", "CU", "FF", "AP"])
def test_best_box_beside_optikon(benchmark, dataset, code, miner):
    """On joined levels, with the target cut at its median. optikon is slower on other datasets."""
    optikon = pytest.importorskip("optikon")
    data = dataset(code)
    target = data.frame.iloc[:, -1] > data.frame.iloc[:, -1].median()
    levels = EncodedTable(data.frame.iloc[:, :-1], gamma=data.gamma).levels().astype(float)
    frame = pd.DataFrame(levels).assign(target=target.to_numpy())
    weights = (target - target.mean()).to_numpy() / target.size
    ours = partial(sofia.mine, frame, measure="wracc", target="target", top=1, join="none")
    theirs = partial(optikon.max_weighted_support_fips, levels, weights, 2 * levels.shape[1] + 1)
    found = run(benchmark, f"the best box: {code}", ours if miner == "ours" else theirs, rounds=5)
    value = found.to_frame()["measure"][0] if miner == "ours" else found[1]
    assert value == pytest.approx(ours().to_frame()["measure"][0])


@pytest.mark.parametrize("work", ["mine", "argsort"])
@pytest.mark.parametrize("code", ["CA", "PT"])
def test_against_sorting(benchmark, dataset, code, work):
    data = dataset(code)
    call = data.mine if work == "mine" else sorting(data.frame)
    assert len(run(benchmark, f"against sorting: {code}", call))


@pytest.mark.parametrize("work", ["count", "count on 2 threads", "store"])
@pytest.mark.parametrize("code", LARGE_OUTPUTS)
def test_large_output(benchmark, dataset, code, work):
    data = dataset(code)
    count = partial(sofia.count, data.frame, gamma=data.gamma, min_delta=LARGE_OUTPUTS[code])
    calls = {
        "count": count,
        "count on 2 threads": partial(count, n_jobs=2),
        "store": lambda: len(data.mine(min_delta=LARGE_OUTPUTS[code])),
    }
    assert run(benchmark, f"large output: {code}", calls[work]) == count()
