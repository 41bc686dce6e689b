"""A rule's p is about the figures that are printed beside it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import sofia

pytestmark = pytest.mark.compiled


def plain_p(rule, target):
    """Of this one rule, from its rows alone."""
    inside, outside = target[rule.extent], np.delete(target, rule.extent)
    if rule.value is None:
        return stats.ttest_ind(inside, outside).pvalue
    counts = [
        [(part == rule.value).sum(), (part != rule.value).sum()] for part in (inside, outside)
    ]
    return stats.fisher_exact(counts, "greater" if rule.direction == "high" else "less").pvalue


@pytest.mark.parametrize("seed", range(8))
def test_cells_missing_at_random_are_no_rule(seed):
    random = np.random.default_rng(seed)
    x = random.uniform(0, 100, 3000).round()
    y = 20 + x / 10 + 3 * random.normal(size=3000)
    found = sofia.explain(pd.DataFrame({"x": np.where(random.random(3000) < 0.3, np.nan, x)}), y)
    assert found and "x is missing" not in [each.rule for each in found]


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([60, 400, 2000]), st.sampled_from([0, 2, 3]))
def test_no_p_is_below_the_plain_p_of_its_figures(seed, rows, classes):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(random.integers(0, 5, (rows, 3)), columns=list("abc"), dtype=float)
    y = frame.to_numpy() @ random.exponential(0.4, 3) + random.normal(size=rows)
    frame["a"] = frame["a"].mask(random.random(rows) < 0.3)
    target = np.asarray(pd.qcut(y, classes, labels=list("pqr")[:classes])) if classes else y
    for rule in sofia.explain(frame, target, columns=list("abc")):
        assert plain_p(rule, target) <= rule.p_value * (1 + 1e-6) + 1e-300
        assert rule.p_value <= 0.05 + 1e-12


def test_lucky_shuffles_give_no_p_below_the_plain_one():
    group = np.repeat([0, 1], 30)
    target = np.repeat([0, 1, 0, 1], [20, 10, 11, 19])
    plain = stats.fisher_exact([[20, 10], [11, 19]]).pvalue
    answers = [sofia.explain(pd.DataFrame({"x": group}), target, seed=seed) for seed in range(12)]
    rules = [rule for found in answers for rule in found]
    assert rules and min(rule.p_value for rule in rules) == pytest.approx(plain)
