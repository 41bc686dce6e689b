"""The chance of a rule's sum, and the number of shuffles, against direct calculations."""

import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import sofia
from sofia.discovery.search import null_distribution, permutations
from sofia.discovery.search.null_distribution import NullDistribution, log_hypergeometric_tail


def chernoff(values, inside):
    if 2 * inside.size > values.size:
        values, inside = -values, np.setdiff1d(np.arange(values.size), inside)
    excess = (values - values[inside].mean()) / values.std()
    least = optimize.minimize_scalar(
        lambda rate: special.logsumexp(rate * excess), bounds=(0, 60), method="bounded"
    )
    return inside.size * (least.fun - math.log(values.size))


@pytest.mark.parametrize("rows", [40, 500, 40_000])
@pytest.mark.parametrize("share", [0.1, 0.5, 0.8])
@pytest.mark.parametrize("spread", [0.3, 2])
def test_the_bound_for_a_mean(rows, share, spread):
    random = np.random.default_rng(0)
    values = random.lognormal(0, spread, rows)
    ranked = np.argsort(-np.log(values) / spread - random.normal(size=rows))
    inside, test = ranked[: int(share * rows)], NullDistribution(values, False)
    # Many rows are put on a grid, which may only weaken the bound.
    least_share = 0.9 if rows > 10_000 and spread > 1 else 0.998
    assert least_share < test.log_p(inside) / chernoff(values, inside) < 1 + 1e-6
    assert test.log_p(ranked[inside.size :]) == test.log_p(ranked) == 0


@pytest.mark.parametrize("two_valued", [False, True])
@pytest.mark.parametrize("most", [5, 900])
def test_counts_stand_for_repeated_rows(two_valued, most):
    random = np.random.default_rng(0)
    values = random.normal(size=60) + (np.arange(60) < 20) / 4
    values, counts = (values > 0) * 1.0 if two_valued else values, random.integers(1, most, 60)
    counted = NullDistribution(values, two_valued, counts * 1.0)
    repeated = NullDistribution(values.repeat(counts), two_valued)
    inside, all_inside = np.arange(20), np.arange(counts[:20].sum())
    assert counted.log_p(inside) == pytest.approx(repeated.log_p(all_inside))
    assert counted.plain_p(inside) == pytest.approx(repeated.plain_p(all_inside), rel=1e-6, abs=0)


@pytest.mark.parametrize("rows", [3, 12, 200])
def test_the_plain_p_is_students(rows):
    meets = np.arange(rows) <= rows // 3
    values = np.random.default_rng(1).normal(size=rows) + meets / 2
    student = stats.ttest_ind(values[meets], values[~meets], alternative="greater").pvalue
    test, inside = NullDistribution(values, False), np.flatnonzero(meets)
    assert test.plain_p(inside) == pytest.approx(min(student, math.exp(test.log_p(inside))))


@pytest.mark.parametrize("hits", [1, 9_000, 19_900, 20_200, 21_000, 30_000])
@pytest.mark.parametrize("longest", [100, 1 << 20])
def test_a_long_tail_is_cut_without_loss(monkeypatch, hits, longest):
    monkeypatch.setattr(null_distribution, "_LONG_TAIL", longest)
    counts = np.arange(hits, 40_001)
    expected = special.logsumexp(stats.hypergeom.logpmf(counts, 100_000, 40_000, 50_000))
    found = log_hypergeometric_tail(100_000, 40_000, 50_000, hits)
    assert found == pytest.approx(expected, abs=1e-6)


def test_the_work_on_large_categories():
    space = SimpleNamespace(levels=np.array([300, 200, 7, 900]), ordered=np.arange(4) == 3)
    pairs, triples = 500**2 * 907, 3 * 300 * 200 * 500
    assert permutations._work_on_large_categories(space) == 16 * pairs + 4 * triples


@pytest.mark.parametrize(
    ("work", "level", "shuffles"),
    [(0, 0.05, 99), (0, 0.01, 499), (4.8e6, 0.05, 79), (2.5e7, 0.05, 19), (2.7e7, 0.05, 0)],
)
def test_as_many_shuffles_as_the_budget_allows(monkeypatch, work, level, shuffles):
    """Two targets, two size weights and two lengths make eight searches for each shuffle."""
    monkeypatch.setattr(permutations, "whole_work", lambda *_: work)
    scoring = SimpleNamespace(size_weight=0.5)
    request = SimpleNamespace(budget=work, targets=[1, -1], scoring=scoring)
    context = SimpleNamespace(request=request, depth=2, space=None)
    assert permutations._affordable(context, 1000, level) == shuffles
    request.budget -= 1
    assert permutations._affordable(context, 1000, level) == 0


@pytest.mark.compiled
def test_counted_cases_are_shuffled_as_their_rows_would_be():
    cells = pd.DataFrame({"x": np.arange(24) // 2, "y": np.arange(24) % 2})
    cells["n"] = np.where((cells["x"] >= 6) == cells["y"], 8, 5)
    rows = cells.loc[cells.index.repeat(cells["n"]), ["x", "y"]]
    options = {"top": 1, "min_support": 5, "depth": 1}
    counted, plain = (
        sofia.subgroups(t, "y", counts=c, **options) for t, c in ((cells, "n"), (rows, None))
    )
    assert counted[0].test == plain[0].test == "shuffles"
    assert counted[0].p_value == pytest.approx(plain[0].p_value)
