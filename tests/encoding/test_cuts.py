"""Where quantiles, edges and steps cut, in the cases that floats, ties and clocks make hard."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sofia
from sofia.encoding.cells import read_cells
from sofia.encoding.joining import Joining


def groups(values, **options):
    cells = read_cells(pd.Series(values))
    codes = Joining(**options).levels("a", cells.scale, cells.low).codes
    return np.unique(codes, return_inverse=True)[1].tolist()


def test_quantiles_keep_a_column_whose_commonest_value_is_its_highest():
    assert groups([0] * 20 + [1] * 80, join="quantiles", parts=4) == [0] * 20 + [1] * 80
    assert groups([0] * 80 + [1] * 20, join="quantiles", parts=4) == [0] * 80 + [1] * 20


def test_finer_quantiles_set_a_common_value_apart():
    values = [-3, -2, -1, *[0] * 40, 1, 2, 3]
    assert groups(values, join="quantiles", parts=4, finer=True) == [0] * 3 + [1] * 40 + [2] * 3
    assert groups([0] * 40 + [1, 2], join="quantiles", parts=4, finer=True)[-3:] == [0, 1, 2]


@pytest.mark.parametrize("kind", ["float32", "Float32", "float16"])
@pytest.mark.parametrize(
    "options", [{"edges": {"a": [0.7]}}, {"steps": {"a": 0.7}}, {"join": "bins", "parts": 2}]
)
def test_a_narrow_float_on_an_edge_starts_the_level(kind, options):
    assert groups(pd.Series([0.1, 0.6, 0.7, 1.3], dtype=kind), **options) == [0, 0, 1, 1]


def test_narrow_floats_print_as_they_were_written():
    frame = pd.DataFrame({"a": np.array([0.1, 0.7, 0.9], np.float32)})
    rules = {pattern.rule for pattern in sofia.mine(frame, min_delta=1, join="none")}
    assert rules == {"all rows", "a = 0.1", "a = 0.7", "a = 0.9", "a ≤ 0.7", "a ≥ 0.7"}


@pytest.mark.parametrize("unit", ["s", "ns"])
def test_zoned_times_step_by_the_local_clock(unit):
    def times(*texts):
        return pd.to_datetime(texts, utc=True).tz_convert("America/New_York").as_unit(unit)

    days = times("2024-11-02 23:00", "2024-11-03 03:59", "2024-11-03 04:00", "2024-11-04 04:30")
    assert groups(days, steps={"a": "1D"}) == [0, 0, 1, 1]
    repeated_hour = times("2024-11-03 05:10", "2024-11-03 05:50", "2024-11-03 06:10")
    assert groups(repeated_hour, steps={"a": "1h"}) == [0, 0, 1]


@given(
    st.lists(st.integers(-3000, 3000), min_size=1, max_size=20),
    st.sampled_from([1, 100, 1000]),
    st.sampled_from([0.1, 0.07, 0.25, 3, 2.5, 1e-30, 1e300]),
)
def test_steps_follow_decimal_arithmetic(wholes, divisor, step):
    values = wholes if divisor == 1 else [whole / divisor for whole in wholes]
    steps = [math.floor(Fraction(str(value)) / Fraction(str(step))) for value in values]
    assert groups(values, steps={"a": step}) == [sorted(set(steps)).index(s) for s in steps]
