"""Stability, robustness and support, as values and as thresholds."""

import math
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sofia
from sofia.engine.bits import pack
from sofia.engine.face_sets import of_bitsets
from sofia.miners.batch import Batch
from sofia.patterns import robustness
from sofia.patterns.filters import cosine_enough
from sofia.result.pattern_set import store_of
from tests import naive
from tests.helpers import as_answers, frame_of, random_frame, rows_of, tables

alphas = st.sampled_from(["0.5", "0.3", "0.9", "0.001", "1", "0"])
shares = st.sampled_from(["0", "0.09", "0.25", "0.3", "0.5", "0.51", "0.75", "0.875", "0.99", "1"])
methods = st.sampled_from(["peel", "sofia"])


@given(tables(max_rows=6), alphas)
def test_values_equal_the_oracle(table, alpha):
    for pattern in sofia.mine(frame_of(table), min_delta=1, join="none"):
        stability = naive.robustness(table, rows_of(pattern))
        assert pattern.stability == stability
        assert pattern.log_stability == pytest.approx(-math.log2(1 - stability), rel=1e-13)
        expected = naive.robustness(table, rows_of(pattern), Fraction(alpha))
        assert pattern.robustness(float(alpha)) == pytest.approx(float(expected), rel=1e-15, abs=0)
        assert pattern.margin == pattern.delta / pattern.support


@given(tables(max_rows=6), alphas, shares, methods)
def test_thresholds_equal_the_oracle_also_at_ties(table, alpha, threshold, method):
    measure = {"measure": "robustness", "alpha": float(alpha)}
    options = {"measure": "stability"} if alpha == "0.5" else measure
    options |= {"threshold": float(threshold), "method": method, "join": "none"}
    found = sofia.mine(frame_of(table), **options)
    assert as_answers(found) == {
        rows: delta
        for rows, delta in naive.deltas(table).items()
        if naive.robustness(table, rows, Fraction(alpha)) >= Fraction(threshold)
    }
    best = sorted(found, key=lambda p: -naive.robustness(table, rows_of(p), Fraction(alpha)))
    assert list(sofia.mine(frame_of(table), top=3, **options)) == best[:3]
    assert sofia.count(frame_of(table), **options) == len(found)


@given(tables(), st.integers(1, 4), methods)
def test_support_and_delta_as_measures(table, threshold, method):
    options = {"threshold": threshold, "method": method, "join": "none"}
    by_support = sofia.mine(frame_of(table), measure="support", **options)
    assert as_answers(by_support) == naive.answers(table, 1, threshold)
    by_delta = sofia.mine(frame_of(table), measure="delta", **options)
    assert as_answers(by_delta) == naive.answers(table, threshold)


@given(tables(max_rows=7, max_columns=5, values=st.integers(0, 2)), st.sampled_from(["0.5", "0.8"]))
def test_bounds_hold_the_true_value_when_few_faces_are_exact(table, alpha):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(robustness, "WIDTHS", (1,))
        for pattern in sofia.mine(frame_of(table), top=5, join="none"):
            low, high = pattern.robustness_bounds(float(alpha))
            true = naive.robustness(table, rows_of(pattern), Fraction(alpha))
            assert low == high == float(true) or low <= true <= high


@pytest.mark.compiled
def test_the_compiled_filter_agrees_with_exact_values_on_many_faces():
    frame = random_frame(60, 10, levels=12)
    candidates = sofia.mine(frame, join="none", min_delta=2, min_support=38)
    values = np.array([pattern.stability for pattern in candidates[:400]])
    threshold = float(np.median(values)) + 1e-12
    found = sofia.mine(
        frame, join="none", min_delta=2, min_support=38, measure="stability", threshold=threshold
    )
    assert len(values) == 400
    kept = set(found[:400])
    assert [pattern in kept for pattern in candidates[:400]] == (values >= threshold).tolist()


def test_log_stability_is_accurate_far_past_the_range_of_floats():
    whole = sofia.mine(np.repeat([[0], [1]], 3000, axis=0))[0]
    assert (whole.delta, whole.stability) == (3000, 1.0)
    assert whole.log_stability == pytest.approx(2999, abs=1e-9)
    assert (
        len(sofia.mine(np.repeat([[0], [1]], 3000, axis=0), measure="stability", threshold=1)) == 0
    )


@pytest.fixture
def interlocked():
    """Each pair of 8 rows is a face of the whole table: 28 faces. It takes 7 rows to meet all."""
    pairs = list(combinations(range(8), 2))
    return [[item for item, pair in enumerate(pairs) if row not in pair] for row in range(8)]


@pytest.mark.compiled
def test_an_inexact_value_is_never_passed_off_as_exact(interlocked):
    whole = sofia.mine_itemsets(interlocked, min_support=8)[0]
    low, high = whole.stability_bounds
    assert low < 9 / 256 < high
    with pytest.warns(sofia.InexactWarning, match="between"):
        assert np.isnan(whole.stability)
    frame = sofia.mine_itemsets(interlocked, min_support=8).to_frame(stability=True)
    assert frame["stability"].isna().all()
    assert frame["stability_at_most"][0] == high


@pytest.mark.compiled
def test_a_threshold_between_the_bounds_is_not_decided_silently(interlocked):
    with pytest.warns(sofia.InexactWarning, match="undecided: 1 pattern"):
        found = sofia.mine_itemsets(
            interlocked, min_support=8, measure="stability", threshold=9 / 256
        )
    assert (len(found), found.complete) == (0, False)


def test_faces_that_are_not_listed_widen_the_bounds():
    """One face of 2 rows is listed. Up to 3 others have at least 4 rows each."""
    faces = of_bitsets(pack(np.ones((1, 2), bool)), 2)._replace(unlisted=(4, 3))
    assert robustness.robustness(faces, 0.5) == pytest.approx((3 / 4 * 13 / 16, 3 / 4))
    assert robustness.robustness(faces._replace(unlisted=(1, 9)), 0.5).low == 0


@pytest.mark.parametrize(
    ("threshold", "alpha", "delta"),
    [(0.875, 0.5, 3), (0.876, 0.5, 4), (0.19, 0.1, 2), (0, 0.5, 1), (0.9, 1, 1), (1, 0.5, 51)],
)
def test_the_least_delta_that_a_threshold_needs(threshold, alpha, delta):
    assert robustness.implied_delta(threshold, alpha, 50) == delta


@pytest.mark.parametrize("alpha", [0.5, 0.9])
@pytest.mark.parametrize("sizes", [[3] * 40 + [4] * 30 + [7] * 5, [2] + [60] * 40 + [200] * 30])
@pytest.mark.parametrize("compared", [10, 70])
def test_very_many_faces_are_bounded_by_their_sizes(alpha, sizes, compared):
    """The faces share no row, so the risk is known, and every upper bound on it is exact."""
    owner = np.repeat(np.arange(len(sizes)), sizes)
    faces = of_bitsets(pack(owner == np.arange(len(sizes))[:, None]), owner.size)
    loss = 1 - Fraction(str(alpha))
    true = 1 - math.prod(1 - loss**size for size in sizes)
    steps = list(robustness.narrowing(faces._replace(most=compared), alpha))
    assert len(steps) == (3 if compared > 64 else 1)
    for risk in steps:
        assert abs(Fraction(risk.high) / true - 1) < 1e-30
        assert loss ** sizes[0] <= Fraction(risk.low) <= true * (1 + Fraction(1, 10**30))


@pytest.mark.parametrize("width", [1, 2, 3])
def test_faces_beyond_the_exact_ones_are_bounded_from_both_sides(monkeypatch, width):
    """Four faces in a row, each of which shares one of its three rows with the next."""
    monkeypatch.setattr(robustness, "WIDTHS", (width,))
    member = np.array([[2 * face <= row <= 2 * face + 2 for row in range(9)] for face in range(4)])
    kept = (np.arange(512)[:, None] >> np.arange(9)) & 1
    exact = [np.mean((kept @ member[:count].T).min(axis=1) > 0) for count in (width, 4)]
    low, high = robustness.robustness(of_bitsets(pack(member), 9), 0.5)
    assert low == pytest.approx(exact[0] * (7 / 8) ** (4 - width)) and low < exact[1] < high
    shared = sum(1 / 4 + (face - 1) / 8 for face in range(width, 4))
    assert high == pytest.approx(exact[0] - (4 - width - shared) / 8, rel=1e-5)


@pytest.mark.parametrize(
    ("threshold", "kept"),
    [
        (0, [1, 2, 3]),
        (0.4, [1, 2, 3]),
        (0.4 + 1e-12, [1, 3]),
        (0.5 - 1e-12, [1, 3]),
        (0.5, [1, 3]),
        (0.5 + 1e-12, [3]),
        (1, [3]),
    ],
)
def test_cosine_interest_is_decided_exactly_at_a_tie(threshold, kept):
    """The cosines are none, 3 / √(4 · 9), 4 / √(4 · 25) and 1."""
    positions = np.array([[0, 0, 0, 0], [1, 1, 0, 0], [1, 0, 1, 0], [0, 0, 0, 1]])
    batch = Batch(4, np.arange(4), np.array([30, 3, 4, 7]), positions)
    items = np.arange(30)[:, None] < np.array([4, 9, 25, 7])
    store = store_of(sofia.mine_itemsets(items)).holding(batch)
    assert cosine_enough(store, threshold).delta.tolist() == kept
