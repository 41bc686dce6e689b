"""Notes on answers that would mislead without them."""

import numpy as np
import pandas as pd
import pytest

import sofia


def notes(data, **options):
    return " ".join(sofia.mine(data, **options).notes)


@pytest.mark.parametrize("options", [{}, {"join": "gaps"}, {"bins": 10}])
@pytest.mark.parametrize("times", [1, 25])
@pytest.mark.parametrize("outlier", [999, -999])
def test_a_column_that_an_outlier_collapses_is_named(outlier, times, options):
    frame = pd.DataFrame({"age": [20, 21, 60, 61] * times + [outlier]})
    said = notes(frame, **options)
    assert "nearly all of column 'age' into one level" in said
    assert "quantiles=10" in said
    assert "one level" not in notes(frame, quantiles=10)


@pytest.mark.parametrize(
    "values", [[7] * 50, [0] * 99 + [1], [0] * 97 + [1, 2, 999], [20, 21, 60, 61] * 9]
)
def test_a_column_that_was_not_varied_or_stays_so_is_not_named(values):
    assert "one level" not in notes(pd.DataFrame({"x": values}))


def test_the_columns_that_cost_many_rows_are_named():
    frame = pd.DataFrame(np.arange(400).reshape(100, 4) % 7, columns=list("abcd"), dtype=float)
    frame.loc[:1, "a"] = np.nan
    assert "Missing values" not in notes(frame)
    frame.loc[:19, "b"] = frame.loc[10:79, "d"] = np.nan
    said = notes(frame)
    assert "cost 80 of 100 rows: column 'd' lacks 70, 'b' lacks 20." in said
    assert "drop=" in said
    assert "Missing values" not in notes(frame, missing="keep")


def test_ties_and_a_lone_best_get_advice():
    twice = np.random.default_rng(0).random((12, 3)).repeat(2, axis=0)
    assert "Many patterns tie at the best Δ of 2" in notes(twice, join="none")
    lone = pd.DataFrame({"x": [1, 1, 1, 5]})
    assert "top=20 or diverse=5" in notes(lone)
    assert notes(twice, join="none", min_delta=2) == notes(lone, top=1) == ""


@pytest.mark.parametrize(
    ("options", "shown"),
    [
        ({"drop": np.int64(5)}, "no column 5."),
        ({"gamma": np.float32(2)}, "not 2.0."),
        ({"top": np.True_}, "not True."),
        ({"join": np.str_("f(x)")}, "not 'f(x)'."),
        ({"edges": {"x": [np.uint8(2), np.uint8(1)]}}, "not [2, 1]."),
        ({"drop": "np.int64(5)"}, "no column 'np.int64(5)'."),
    ],
)
def test_messages_show_numpy_scalars_as_plain_values(options, shown):
    with pytest.raises(sofia.InputError) as caught:
        sofia.mine(pd.DataFrame({"x": [1, 2]}), **options)
    assert shown in str(caught.value)
