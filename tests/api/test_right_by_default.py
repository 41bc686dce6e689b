"""With default options, no row, value or tie is lost."""

import json
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import baselines
import sofia
from sofia.result.pattern_set import store_of
from sofia.theory import vectorized
from tests.helpers import frame_of, random_frame, rows_of, tables
from tests.theory.test_bounds import leverage

RANDOM = np.random.default_rng(0)


def levels(values, **options):
    (column,) = store_of(sofia.mine(pd.DataFrame({"x": values}), **options)).schema.columns
    return [column.scale.value(key) for key in column.ranges[0]]


@pytest.mark.parametrize("outliers", [[], [10**9], [-(10**6), 10**7], [1e300]])
def test_outliers_do_not_change_the_steps(outliers):
    starts = levels([*range(100), *outliers])
    assert [start for start in starts if 0 <= start < 100] == [0, 20, 40, 60, 80]


@pytest.mark.parametrize(
    ("values", "starts"),
    [
        ([1, 2, 3, 50, 999], [1, 2, 3, 50, 999]),
        (np.arange(100) / 100, [0, 0.2, 0.4, 0.6, 0.8]),
        (np.arange(100, dtype=np.float32) / 4, [0, 5, 10, 15, 20]),
        ([0] * 999 + [*range(1, 30), 10**6], [0, 5, 10, 15, 20, 25, 10**6]),
        (2**60 // 100 * 100 + np.arange(100), [2**60 // 100 * 100 + 20 * n for n in range(5)]),
        (pd.to_timedelta(range(600), "min"), list(pd.to_timedelta(range(0, 10, 2), "h"))),
    ],
)
def test_the_steps_are_round(values, starts):
    assert levels(values) == starts


def test_gamma_alone_means_the_paper_s_rule():
    values = RANDOM.normal(size=60)
    assert levels(values, gamma=0.3) == levels(values, join="published") != levels(values)


def test_a_support_is_the_number_of_rows_covered():
    frame = random_frame(80, 3).mask(RANDOM.random((80, 3)) < 0.3)
    found = sofia.mine(frame, top=50)
    assert found.rows == 80
    assert found.covers(frame).sum(axis=0).tolist() == [pattern.support for pattern in found]


@pytest.mark.parametrize("mine", [sofia.mine, baselines.postfilter])
@pytest.mark.parametrize(
    "asked",
    [
        {"min_delta": 1},
        {"measure": "leverage", "threshold": -1},
        {"measure": "stability", "threshold": 0.01},
        {"measure": "support", "threshold": 2},
    ],
)
def test_a_result_at_the_limit_holds_the_best(mine, asked):
    frame = random_frame(25, 2)
    with pytest.warns(sofia.IncompleteWarning, match="only the best 7"):
        found = mine(frame, limit=7, **asked)
    assert not found.complete and list(found) == list(sofia.mine(frame, top=7, **asked))


@pytest.mark.parametrize(
    ("asked", "value_of"),
    [
        ({"measure": "stability"}, lambda p: p.stability),
        ({"measure": "robustness", "alpha": 0.3}, lambda p: p.robustness(0.3)),
        ({"measure": "margin"}, lambda p: p.margin),
        ({"measure": "margin"}, lambda p: Fraction(p.delta, p.support)),
        ({"measure": "leverage"}, lambda p: p.support - p.expected_support),
    ],
)
@pytest.mark.parametrize("rows", [11, 300])
def test_a_pattern_s_own_value_as_the_threshold_keeps_it(asked, value_of, rows):
    frame = random_frame(rows, 2, 3)
    for pattern in sofia.mine(frame, top=8):
        assert pattern in list(sofia.mine(frame, threshold=value_of(pattern), **asked))


@given(tables(), st.integers(1, 8))
def test_ties_in_leverage_keep_the_usual_order(table, k):
    every = sofia.mine(frame_of(table), join="none", min_delta=1)
    best = sorted(every, key=lambda pattern: -leverage(table, rows_of(pattern)))[:k]
    found = sofia.mine(frame_of(table), join="none", measure="leverage", top=k)
    assert list(found) == best
    assert found.to_frame()["measure"].tolist() == [
        float(leverage(table, rows_of(p))) for p in best
    ]


@pytest.mark.parametrize(
    "values",
    [np.full(6, 2**62), np.full(6, 2**63 + 5, np.uint64), np.array([1e20, 0.1, -1e20, 3e-9, 7, 1])],
)
def test_sums_are_exact(values):
    measure = vectorized(lambda patterns: patterns.sums(values))
    found = sofia.mine(random_frame(6, 2), measure=measure, bound=math.inf, top=99)
    exact = [float(sum(map(Fraction, values[p.extent].tolist()))) for p in found]
    assert found.to_frame()["measure"].tolist() == exact


SORTED = pd.DataFrame({"x": [1, 1, 1, 0, 0, 0]}).sort_values("x")
IS_ONE = pd.Series([True] * 3 + [False] * 3)


def test_sums_match_a_series_by_its_index():
    def best(data, values):
        measure = vectorized(lambda patterns: patterns.sums(values))
        return sofia.mine(data, measure=measure, bound=math.inf, top=1)[0].extent.tolist()

    assert best(SORTED, 2 * IS_ONE - 1) == [3, 4, 5]
    assert best(SORTED.to_numpy(), 2 * IS_ONE - 1) == [0, 1, 2]
    with pytest.raises(sofia.InputError, match="indexes differ"):
        best(SORTED, IS_ONE.set_axis(range(1, 7)))


@pytest.mark.parametrize(
    "group", [IS_ONE, IS_ONE.astype(int), pd.Index([0, 1, 2]), [0, 0, 0, 1, 1, 1], [3, 4]]
)
def test_close_takes_masks_labels_and_positions(group):
    assert sofia.close(SORTED, [group])[0].rule == "x = 1"


def test_close_names_a_bound_that_it_cannot_hold(people):
    assert "'sex', which is not mined" in " ".join(sofia.close(people, [{"sex": "F"}]).notes)


@pytest.mark.parametrize(
    ("asked", "heading"),
    [
        ({"measure": "robustness", "alpha": 0.1}, "robustness (α = 0.1)"),
        ({"measure": "stability"}, "stability"),
        ({"measure": "support"}, "support"),
        ({"measure": "leverage"}, "leverage"),
    ],
)
def test_the_value_that_ranked_is_shown_saved_and_named(asked, heading, tmp_path):
    found = sofia.mine(random_frame(60, 2, 4), top=4, **asked)
    found.save(tmp_path / "found.json")
    values = found.to_frame()["measure"].tolist()
    assert values == sorted(values, reverse=True)
    for each in (found, sofia.load(tmp_path / "found.json")):
        assert heading in repr(each) and each.measure == asked["measure"]
        assert each.alpha == {"robustness": 0.1, "stability": 0.5}.get(each.measure)
        assert each.to_frame()["measure"].tolist() == values


def test_an_infinite_value_is_saved(tmp_path):
    measure = vectorized(lambda patterns: np.where(patterns.support > 3, np.inf, -np.inf))
    sofia.mine(SORTED, measure=measure, bound=math.inf, top=2).save(path := tmp_path / "t.json")
    json.loads(path.read_text(), parse_constant=pytest.fail)
    assert sofia.load(path).to_frame()["measure"].tolist() == [math.inf, -math.inf]


def test_a_time_limit_keeps_what_was_scored(ticking_clock):
    scored = []
    options = {"bound": math.inf, "threshold": 0, "time_limit": 50}
    with pytest.warns(sofia.IncompleteWarning):
        found = sofia.mine(random_frame(60, 3), measure=lambda p: scored.append(p) or 1, **options)
    assert len(found) == len(scored) > 20


def test_margin_heeds_the_clock_while_it_finds_equal_rows(ticking_clock):
    with pytest.warns(sofia.IncompleteWarning):
        found = sofia.mine(random_frame(60, 20), measure="margin", top=2, time_limit=5)
    assert found.effort.seconds < 10
