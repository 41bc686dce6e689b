"""The search by stability and robustness, against all subsets of the rows."""

import random
import warnings
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from functools import partial
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import baselines
import sofia
from sofia.miners.forms import robust_search
from sofia.miners.forms.bitset_form import BitsetForm
from sofia.patterns import robustness
from sofia.patterns.odds_scale import OddsScale
from sofia.result.pattern_set import store_of
from tests import naive
from tests.helpers import MINERS, frame_of, random_frame, rows_of, same, tables, transactions
from tests.miners.test_baskets import mined

alphas = st.sampled_from([0.5, 0.5, 0.1, 0.3, 0.9, 0.999, 0.001])
limits = st.fixed_dictionaries(
    {}, optional={"min_delta": st.integers(1, 2), "min_support": st.integers(1, 4)}
)
miners = st.sampled_from(sorted(MINERS))


def by_definition(table, candidates, alpha):
    """The candidates come in the usual order, which a stable sort keeps among ties."""
    chance = Fraction(str(alpha))
    rated = [(naive.robustness(table, rows, chance), rows) for rows in map(rows_of, candidates)]
    return sorted(rated, key=lambda pair: -pair[0])


def extents(found):
    assert found.complete
    return [rows_of(pattern) for pattern in found]


@given(tables(), alphas, st.integers(1, 12), limits, miners)
def test_the_most_robust_boxes_equal_the_oracle(table, alpha, k, limits, miner):
    frame, options = frame_of(table), {"join": "none", **limits}
    expected = by_definition(table, sofia.mine(frame, **{"min_delta": 1, **options}), alpha)
    found = MINERS[miner](frame, measure="robustness", alpha=alpha, top=k, **options)
    assert extents(found) == [rows for _, rows in expected[:k]]


@given(transactions, alphas, st.integers(1, 8), limits, st.booleans())
def test_the_most_robust_itemsets_equal_the_oracle(table, alpha, k, limits, sparse):
    expected = by_definition(table, sofia.mine_itemsets(table, **{"min_delta": 1, **limits}), alpha)
    found = mined(sparse, table, measure="robustness", alpha=alpha, top=k, **limits)
    assert extents(found) == [rows for _, rows in expected[:k]]


@given(tables(), st.sampled_from([0.5, 0.1, 0.75]), st.integers(0, 20), limits, miners)
def test_a_threshold_at_a_pattern_s_own_value_keeps_it(table, alpha, place, limits, miner):
    frame, options = frame_of(table), {"join": "none", **limits}
    rated = by_definition(table, sofia.mine(frame, **{"min_delta": 1, **options}), alpha)
    least = rated[place % len(rated)][0] if rated else Fraction(1, 2)
    options |= {"measure": "robustness", "alpha": alpha, "threshold": float(least)}
    found = MINERS[miner](frame, **options)
    assert len(found) == len(set(extents(found)))
    assert set(extents(found)) == {rows for value, rows in rated if value >= least}
    best = [rows for value, rows in rated if value >= least][:3]
    assert extents(MINERS[miner](frame, top=3, **options)) == best


def mixed_table(seed):
    frame, draw = random_frame(24, 3, 3, seed).astype(float), random.Random(seed)
    frame["kind"] = draw.choices("abc", k=24)
    frame.iloc[draw.sample(range(24), 2), 0] = np.nan
    return frame


@pytest.mark.compiled
@pytest.mark.parametrize("alpha", [0.5, 0.2])
@pytest.mark.parametrize("seed", range(3))
def test_categories_and_missing_cells_equal_a_sort_of_all_patterns(seed, alpha):
    frame = mixed_table(seed)
    options = {"join": "none", "categorical": "keep", "missing": "keep", "min_support": 3}
    every = sorted(sofia.mine(frame, min_delta=1, **options), key=lambda p: -p.robustness(alpha))
    for miner in MINERS.values():
        found = miner(frame, measure="robustness", alpha=alpha, top=25, **options)
        assert list(found) == every[:25]


def test_sequences_equal_a_sort_of_all_patterns():
    words = ["abcab", "abcb", "bcab", "cab", "abab", "bca", "abc", "ab"]
    every = sorted(sofia.mine_sequences(words, min_delta=1), key=lambda p: -p.stability)
    assert list(sofia.mine_sequences(words, measure="stability", top=6)) == every[:6]


@given(tables(), alphas)
def test_the_bound_never_overstates_the_risk(table, alpha):
    found = sofia.mine(frame_of(table), join="none", min_delta=1)
    store, scale = store_of(found), OddsScale(alpha, len(table), 1)
    bounds = store.form.least_odds(store.batch, scale.limit)
    for pattern, bound in zip(found, bounds, strict=True):
        risk = 1 - naive.robustness(table, rows_of(pattern), Fraction(str(alpha)))
        assert scale.least_risk(bound) <= Decimal(risk.numerator) / risk.denominator


def test_the_bound_for_two_faces_that_share_a_row():
    """The first keeps a row with chance 3/4. The second is lost alone with chance 1/8."""
    found = sofia.mine_itemsets([["a"], [], ["b"]], min_delta=1)
    store, limit = store_of(found), OddsScale(0.5, 3, 0).limit
    assert found[0].stability == 5 / 8
    assert store.form.least_odds(store.batch, limit)[0] == pytest.approx(1 / (3 / 4 * 7 / 8) - 1)


@pytest.mark.parametrize("alpha", [1e-9, 1e-40, 1 - 1e-12])
def test_extreme_chances(alpha):
    table = [((a, a), (b, b)) for a, b in [(0, 0), (0, 1), (1, 1), (1, 1), (2, 0), (2, 2)]]
    frame = frame_of(table)
    found = sofia.mine(frame, join="none", measure="robustness", alpha=alpha, top=4)
    every = sofia.mine(frame, join="none", min_delta=1)
    # Risks that agree to 30 digits are tied.
    expected = list(every) if alpha < 1e-30 else by_definition(table, every, alpha)
    assert extents(found) == [rows_of(it) if alpha < 1e-30 else it[1] for it in expected[:4]]


def test_a_large_delta_keeps_its_digits():
    frame = pd.DataFrame({"x": np.repeat([0, 1, 2], [3000, 3002, 3001])})
    found = sofia.mine(frame, join="none", measure="stability", top=4)
    assert [pattern.rule for pattern in found] == ["x = 1", "x = 2", "x ≥ 1", "x = 0"]
    least = 1 - Fraction(1, 2**3001)
    for miner in MINERS.values():
        found = miner(frame, join="none", measure="stability", threshold=least)
        assert [pattern.rule for pattern in found] == ["x = 1", "x = 2"]


@pytest.mark.compiled
def test_workers_and_a_short_stack_change_nothing():
    frame = random_frame(150, 5, seed=2)
    asked = {"join": "none", "measure": "stability", "min_support": 5}
    for options in ({**asked, "top": 40}, {**asked, "threshold": 0.6}):
        alone = sofia.mine(frame, **options)
        assert len(alone) >= 40 and alone.complete
        assert same(sofia.mine(frame, n_jobs=2, **options), alone)
        with ThreadPoolExecutor(2) as pool:
            assert same(sofia.mine(frame, executor=pool, **options), alone)
        with mock.patch.object(robust_search, "_SPARE_BOXES", 1):
            assert same(sofia.mine(frame, **options), alone)


@pytest.mark.parametrize("asked", [{"top": 9}, {"threshold": 0.4}])
def test_patterns_may_be_rated_in_several_parts(asked):
    frame, options = random_frame(12, 2), {"join": "none", "measure": "stability", **asked}
    whole = sofia.mine(frame, **options)
    with mock.patch.object(BitsetForm, "robustness_stride", lambda _: 2):
        assert all(same(miner(frame, **options), whole) for miner in MINERS.values())


@pytest.mark.compiled
@pytest.mark.parametrize("alpha", [0.5, 0.15])
@pytest.mark.parametrize("seed", range(4))
def test_many_faces_that_overlap_equal_a_sort_of_all_patterns(seed, alpha):
    frame, options = random_frame(22, 5, 3, seed), {"join": "none", "min_support": 5}
    every = sofia.mine(frame, min_delta=1, **options)
    values = {pattern: pattern.robustness(alpha) for pattern in every}
    best = sorted(values, key=lambda pattern: -values[pattern])[:40]
    least = values[best[-1]] * (1 - 1e-9)
    for miner in ("peel", "round_robin"):
        mine = partial(MINERS[miner], frame, measure="robustness", alpha=alpha, **options)
        assert list(mine(top=40)) == best
        assert list(mine(threshold=least)) == [each for each in every if values[each] >= least]


@pytest.mark.compiled
@pytest.mark.parametrize("method", [{}, {"chain": "round_robin"}, {"chain": "core_first"}])
def test_the_bound_prunes_where_delta_cannot(method):
    frame, options = random_frame(40, 4, 5), {"join": "none", "limit": None, **method}
    by_delta = sofia.mine(frame, min_delta=1, **options)
    found = sofia.mine(frame, measure="robustness", alpha=0.2, threshold=0.2, **options)
    assert found.effort.visited < by_delta.effort.visited / 2


@pytest.mark.parametrize("measure", ["delta", "stability"])
def test_the_baseline_visits_every_frequent_pattern_for_its_top(measure):
    frame = random_frame(14, 2)
    found = baselines.postfilter(frame, 2, measure=measure, top=2, join="none")
    frequent = baselines.count_frequent_closed(frame, 2, join="none")
    by_peeling = sofia.mine(frame, min_support=2, measure=measure, top=2, join="none")
    assert found.effort.visited == frequent + by_peeling.effort.visited


@pytest.mark.parametrize("seconds", [2, 5, 12, 25, 40])
def test_a_run_that_is_cut_short_gives_its_best_so_far(ticking_clock, seconds):
    frame, told = random_frame(30, 3), []
    options = {"join": "none", "measure": "stability", "top": 30, "min_support": 2}
    with pytest.warns(sofia.IncompleteWarning, match="not proved to be the best by stability"):
        found = sofia.mine(frame, time_limit=seconds, progress=told.append, **options)
    assert not found.complete and told and len(set(found)) == len(found)
    assert len(found) == 30 or seconds < 40
    assert found.effort.seconds < seconds + 10


def test_the_clock_is_read_between_the_steps_of_an_exact_value(ticking_clock):
    frame, steps = random_frame(30, 3), []
    narrowing = robustness.narrowing

    def counted(*arguments):
        steps.append(1)
        return narrowing(*arguments)

    with mock.patch.object(robustness, "narrowing", counted), warnings.catch_warnings():
        warnings.simplefilter("ignore", sofia.IncompleteWarning)
        sofia.mine(frame, join="none", measure="stability", top=200, time_limit=30)
    assert 0 < len(steps) <= 30


def test_single_rows_get_a_note():
    frame = pd.DataFrame({"x": [1, 2, 3, 4], "y": [2, 1, 4, 3]})
    found = sofia.mine(frame, join="none", measure="stability", top=2)
    assert [(p.support, p.stability) for p in found] == [(1, 0.5), (1, 0.5)]
    (note,) = [note for note in found.notes if "single row" in note]
    assert "stability of ½" in note and "min_support" in note
    for options in ({"measure": "stability", "min_support": 2}, {"measure": "delta"}):
        assert "single row" not in str(sofia.mine(frame, join="none", top=9, **options).notes)


@pytest.mark.compiled
@pytest.mark.parametrize(
    ("code", "support", "stability"), [("EM", 1, 0.5), ("CN", 1, 0.5), ("BA", 3, 0.875)]
)
def test_the_most_stable_pattern_need_not_have_the_best_delta(dataset, code, support, stability):
    found = dataset(code).mine(measure="stability", top=10)
    assert found.complete and (found[0].support, found[0].stability) == (support, stability)
    assert found[0].delta < dataset(code).mine(top=1)[0].delta
