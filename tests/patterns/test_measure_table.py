"""Everything that mining knows about a measure comes from its entry."""

from typing import get_args

import pandas as pd
import pytest

import sofia
from sofia.common.choices import MeasureName
from sofia.mining.measures import MEASURES, MeasureEntry

TABLE = pd.DataFrame({"age": [20, 20, 30, 30, 30, 41], "size": [1, 2, 2, 2, 3, 3]})


def test_the_names_on_offer_are_those_of_the_table():
    assert get_args(MeasureName) == tuple(MEASURES)


def test_a_name_without_an_entry_is_refused(monkeypatch):
    monkeypatch.delitem(MEASURES, "stability")
    with pytest.raises(sofia.InputError, match="must be one of"):
        sofia.mine(TABLE, measure="stability", threshold=0.5)


@pytest.mark.parametrize("method", ["peel", "sofia"])
def test_one_entry_is_enough_to_mine_by_a_new_measure(monkeypatch, method):
    entry = MeasureEntry("mass", lambda pattern, _: pattern.delta * pattern.support)
    monkeypatch.setitem(MEASURES, "mass", entry)
    every = sofia.mine(TABLE, join="none", min_delta=1)
    expected = [each for each in every if each.delta * each.support >= 4]
    assert 0 < len(expected) < len(every)
    found = sofia.mine(TABLE, join="none", measure="mass", threshold=4, method=method)
    assert list(found) == expected
    best = sofia.mine(TABLE, join="none", measure="mass", top=1)[0]
    assert best.delta * best.support == max(each.delta * each.support for each in every)
