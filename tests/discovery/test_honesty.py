"""Noise gives no rule, a planted rule is found, and p-values and intervals are right."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy import optimize, special, stats

import sofia
from sofia.discovery.estimates import estimate
from sofia.discovery.outcome import Outcome
from sofia.discovery.search import null_distribution
from tests.helpers import same

NOISE = {
    "normal": lambda random, rows: random.normal(size=rows),
    "lognormal": lambda random, rows: random.lognormal(sigma=2, size=rows),
    "cauchy": lambda random, rows: random.standard_cauchy(rows),
    "rare events": lambda random, rows: random.permutation(np.arange(rows) < 8),
    "coin": lambda random, rows: random.random(rows) < 0.5,
    "classes": lambda random, rows: random.choice(list("abc"), rows),
}


def table(random, rows):
    frame = pd.DataFrame(random.normal(size=(rows, 4)).round(1), columns=list("wxyz"))
    return frame.assign(kind=random.choice(list("pqrs"), rows))


@pytest.mark.compiled
@pytest.mark.parametrize("depth", [1, 3])
@pytest.mark.parametrize("noise", NOISE)
def test_noise_seldom_gives_a_rule(noise, depth):
    random, fooled = np.random.default_rng(0), 0
    for _ in range(40):
        target = NOISE[noise](random, 100)
        fooled += bool(sofia.subgroups(table(random, 100).iloc[:, 2:], target, depth=depth))
    assert fooled <= stats.binom.ppf(0.995, 40, 0.05)  # The held-out study has a finer measure.


@pytest.mark.compiled
@pytest.mark.parametrize("binary", [True, False])
@pytest.mark.parametrize("seed", range(5))
def test_a_planted_rule_is_found_and_nothing_else(seed, binary):
    random = np.random.default_rng(seed)
    frame = table(random, 2000).assign(x=random.integers(0, 10, 2000))
    planted = (frame["x"] >= 6) & (frame["kind"] == "q")
    target = random.random(2000) < 0.1 + 0.6 * planted
    found = sofia.subgroups(frame, target if binary else random.normal(size=2000) + 2 * planted)
    assert [each.rule for each in found] == ["x ≥ 6, kind = q"]


def test_a_tiny_lucky_group_does_not_hide_a_large_sure_one():
    row = np.arange(10_000)
    frame = pd.DataFrame({"g": row % 2, "shop": np.array(list("abcde"), object)[row % 5]})
    frame.loc[[1, 200, *range(1000, 1018)], "shop"] = "tiny"
    late = np.isin(row, [*range(1, 120, 2), *range(200, 230, 2)])
    assert sofia.subgroups(frame, late, depth=1, significance=None)[0].rule == "shop = tiny"
    (found,) = sofia.subgroups(frame, late, depth=1, top=1)
    assert (found.rule, found.test) == ("g = 1", "bonferroni")
    assert found.p_value == sofia.subgroups(frame, late, depth=1, min_support=100)[0].p_value
    assert found.quality == pytest.approx(0.5**0.5 * (found.mean - late.mean()))


def weak_effect():
    random = np.random.default_rng(3)
    frame = table(random, 80)
    return frame, random.normal(size=80) + 1.2 * (frame["x"] > 0).to_numpy()


@pytest.mark.compiled
@pytest.mark.parametrize("cover", [True, False])
def test_shuffles_prove_what_counting_every_rule_cannot(cover, monkeypatch):
    frame, target = weak_effect()
    found = sofia.subgroups(frame, target, cover=cover)
    assert "x" in [condition.column for condition in found[0].conditions]
    assert found[0].test == "shuffles" and found[0].p_value in map(
        pytest.approx, [0.01, 0.02, 0.03]
    )
    assert "shuffles" in found.notes[0] and found.to_frame()["test"][0] == "shuffles"
    monkeypatch.setattr("sofia.discovery.search.rule_search._WORK_PER_TASK", 1e5)
    assert same(sofia.subgroups(frame, target, cover=cover, n_jobs=2, time_limit=1e6), found)
    monkeypatch.setattr("sofia.discovery.search.permutations._BUDGET", 1e6)
    unshuffled = sofia.subgroups(frame, target, cover=cover)
    assert not unshuffled and "shuffle" not in unshuffled.notes[0]


def test_the_p_of_shuffles_is_the_share_that_does_as_well():
    """With one condition on a column of two values, that is Fisher's test on either side."""
    frame = pd.DataFrame({"x": [0, 1] * 10, "y": [0, 1] * 6 + [1, 0] * 4})
    (note,) = sofia.subgroups(frame, "y", depth=1, significance=0.5, seed=2).notes
    draws = (np.random.default_rng([2, n]).permutation(frame["y"]) for n in range(1, 10))
    as_good = np.cumsum([abs(2 * drawn[1::2].sum() - 10) >= 2 for drawn in draws])
    stop = int(np.argmax(as_good >= 5)) + 1
    assert f"against {stop} shuffles" in note and f"p = {6 / (stop + 1):.2g})" in note


def test_an_empty_answer_says_why():
    random = np.random.default_rng(0)
    frame, target = table(random, 60), random.normal(size=60)
    found = sofia.subgroups(frame, target, depth=1)
    assert (len(found), found.complete) == (0, True)
    (note,) = found.notes
    best = (
        sofia.subgroups(frame, target, depth=1, significance=None, size_weight=a) for a in (0.5, 1)
    )
    assert any(f"The nearest is {each[0].rule!r}" in note for each in best)
    assert "No rule is significant" in note
    assert "shuffles of the target" in note and "Chance" not in note
    assert found.assign(frame).tolist() == [-1] * 60
    assert found.evaluate(frame, target).empty and found.to_frame().empty
    assert "at least 61 rows" in sofia.subgroups(frame, target, min_support=99).notes[0]


def test_the_p_value_is_fishers_times_the_rules_tried():
    frame = pd.DataFrame({"x": [0, 1, 2] * 20, "y": [0, 0, 1] * 18 + [1, 1, 0] * 2})
    tail = stats.hypergeom.sf(17, 60, 22, 20)
    (found,) = sofia.subgroups(frame, "y", depth=1, top=1)
    assert (found.rule, found.p_value) == ("x ≥ 2", pytest.approx(tail * 4))
    found = sofia.subgroups(frame, "y", depth=2, top=1, direction="both")[0]
    assert found.p_value == pytest.approx(tail * 4 * 2 * 2)


@given(st.integers(2, 5000), st.data())
def test_hypergeometric_tails(rows, data):
    positives, drawn = data.draw(st.integers(1, rows - 1)), data.draw(st.integers(1, rows - 1))
    hits = data.draw(st.integers(max(0, drawn + positives - rows), min(positives, drawn)))
    terms = stats.hypergeom.logpmf(range(hits, drawn + 1), rows, positives, drawn)
    ours = null_distribution.log_hypergeometric_tail(rows, positives, drawn, hits)
    assert ours == pytest.approx(special.logsumexp(terms), abs=1e-7)


@given(st.lists(st.sampled_from([-3, 0, 1, 2, 50]), min_size=3, max_size=10), st.data())
def test_the_numeric_bound_is_above_the_permutation_p_value(values, data):
    inside = data.draw(st.sets(st.sampled_from(range(len(values))), min_size=1))
    total = sum(values[row] for row in inside)
    assume(total * len(values) > sum(values) * len(inside))
    exact = np.mean([sum(drawn) >= total for drawn in combinations(values, len(inside))])
    null = null_distribution.NullDistribution(np.array(values, float), two_valued=False)
    assert np.log(exact) - 1e-9 <= null.log_p(np.array(list(inside))) <= 0


@pytest.mark.parametrize("rows", [500, 40_000])
@pytest.mark.parametrize("noise", ["normal", "lognormal", "cauchy"])
def test_the_numeric_bound_is_the_least_of_its_kind(noise, rows):
    values = np.sort(NOISE[noise](np.random.default_rng(0), rows))
    inside = np.arange(rows // 2, rows, 5) + 4
    excess = (values - values[inside].mean()) / values.std()
    least = optimize.minimize_scalar(
        lambda rate: special.logsumexp(rate * excess) - np.log(rows),
        bounds=(0, 20),
        options={"xatol": 1e-9},
    ).fun
    ours = null_distribution.NullDistribution(values, two_valued=False).log_p(inside) / inside.size
    assert least - 1e-9 <= ours == pytest.approx(least, rel=1e-3)


def test_intervals():
    wilson = stats.binomtest(7, 20).proportion_ci(method="wilson")
    assert estimate(
        Outcome("y", 1.0 * (np.arange(20) < 7), (0, 1)), 1, np.arange(20)
    ) == pytest.approx((20, 0.35, *wilson))
    values = np.array([1.0, 4, 2, 9])
    student = stats.ttest_1samp(values, 0).confidence_interval()
    assert estimate(Outcome("y", values, None), None, np.arange(4)) == pytest.approx(
        (4, 4, *student)
    )


def test_held_out_rows_have_no_part_in_the_search():
    random = np.random.default_rng(0)
    frame = table(random, 400)
    frame["t"] = random.normal(size=400) + 3 * (frame["x"] > 0.5)
    found = sofia.subgroups(frame, "t", holdout=0.3, depth=1, seed=4)
    held = np.random.default_rng(4).permutation(400)[:120]
    alone = sofia.subgroups(frame.drop(index=held), "t", depth=1)
    assert found.rows == 280 and list(found) == list(alone)
    assert not set(found[0].extent) & set(held)
    again = found.evaluate(frame.iloc[held]).iloc[0]
    assert found[0].holdout == pytest.approx(tuple(again[["support", "mean", "low", "high"]]))
    assert again["mean"] == pytest.approx(frame.iloc[held].query(found[0].query())["t"].mean())
