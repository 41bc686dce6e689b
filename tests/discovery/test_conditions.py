"""Round thresholds, and missing cells as conditions."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sofia
from sofia.encoding.rounding import round_cuts, roundest
from sofia.encoding.scale import Scale
from tests.patterns.test_agreement import TYPES, check_agreement, column_of

DAYS = pd.date_range("2023-02-11", periods=700)


@pytest.mark.parametrize(
    ("taken", "shut_out", "expected"),
    [
        (31.2, 28.9, 30),
        (0.37, 0.31, 0.35),
        (12.0, -3.0, 0),
        (29.925, 30.0, 29.95),
        (-1480.0, -1620.0, -1500),
        (0.3, 0.29999, 0.3),
    ],
)
def test_the_roundest_number(taken, shut_out, expected):
    assert roundest(Scale("number"), taken, shut_out) == expected


@given(st.integers(0, 99), st.floats(-9, 9), st.floats(-1e4, 1e4))
def test_round_cuts_keep_levels_of_like_size(seed, exponent, offset):
    values = np.sort(np.random.default_rng(seed).lognormal(size=640) + offset) * 10**exponent
    below = values.searchsorted(
        round_cuts(
            Scale("number"), values, np.quantile(values, np.arange(1, 32) / 32, method="lower")
        )
    )
    assert np.abs(below - 40 * np.arange(1, 16)).max() <= 21


@pytest.mark.parametrize(
    ("values", "cliff", "high", "low"),
    [
        (np.linspace(16.003, 53.1, 900), 30, "x ≥ 30", "x ≤ 30"),
        (np.linspace(16.003, 53.1, 900, dtype="f4") / 100, 0.3, "x ≥ 0.3", "x ≤ 0.3"),
        (np.arange(18, 65).repeat(9), 40, "x ≥ 40", "x ≤ 39"),
        (np.arange(16, 53, 0.025).round(3), 30, "x ≥ 30", "x ≤ 29.99"),
        (np.array([36, 60] * 40), 60, "x ≥ 60", "x ≤ 36"),
        (np.r_[np.zeros(700), np.linspace(114, 9000, 200)], 1, "x ≥ 100", "x ≤ 0"),
        (DAYS.as_unit("s"), "2024", "x ≥ 2024-01-01", "x ≤ 2023-12-31"),
        (DAYS.as_unit("ns"), "2024", "x ≥ 2024-01-01", "x ≤ 2023-12-31"),
    ],
)
def test_a_cliff_at_a_round_number_is_found_there(values, cliff, high, low):
    frame = pd.DataFrame({"x": values})
    for direction, rule in (("high", high), ("low", low)):
        (found,) = sofia.subgroups(
            frame, (frame["x"] >= cliff).values, join="round", direction=direction
        )
        assert (found.rule, found.mean) == (rule, direction == "high")
        assert frame.query(found.query()).index.tolist() == found.extent.tolist()


@pytest.mark.parametrize("kind", TYPES)
def test_round_and_missing_conditions_agree_with_their_queries(kind, tmp_path):
    frame = pd.DataFrame({"a b": column_of(kind, [0, 1, 2, 3, -1] * 2), "n": [0] * 5 + [1] * 5})
    options = {"cover": False, "significance": None, "top": 30, "depth": 2, "quantiles": 2}
    found = sofia.subgroups(
        frame, [3, 1, 4, 1, 20, 9, 2, 6, 5, 30], join="round", missing_conditions=True, **options
    )
    assert ("a b", "is missing", None) in found[0].conditions and "a b is missing" in found[0].rule
    check_agreement(found, frame, tmp_path)
