"""Notes on answers that would mislead without them."""

import numpy as np
import pandas as pd
import pytest

import sofia


def notes(data, **options):
    return " ".join(sofia.mine(data, **options).notes)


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
