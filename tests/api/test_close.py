"""`sofia.close`, and the faces of any pattern."""

import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sofia
from tests import naive
from tests.helpers import frame_of, rows_of, tables, transactions
from tests.miners.test_baskets import mined


@given(tables(), st.data())
def test_each_form_of_a_group_gives_its_closure(table, data):
    rows = data.draw(st.frozensets(st.integers(0, len(table) - 1), min_size=1))
    hull = naive.intent(table, rows)
    extent = naive.extent(table, hull)
    bounds = {f"c{number}": (low - 0.5, high + 0.5) for number, (low, high) in enumerate(hull)}
    groups = [sorted(rows), rows, [row in rows for row in range(len(table))], bounds]
    found = sofia.close(frame_of(table), groups, join="none")
    assert [(rows_of(p), p.delta) for p in found] == [(extent, naive.deltas(table)[extent])] * 4
    assert found[0].stability == naive.robustness(table, extent)
    assert ("further rows" in str(found.notes)) == (rows != extent)


def test_mined_bounds_lead_back_to_their_patterns():
    days = [datetime.date(2020, 1, day) for day in (1, 1, 2, 3, 3, 9)]
    frame = pd.DataFrame(
        {
            "day": days,
            "time": pd.to_datetime(days).tz_localize("Asia/Tokyo"),
            "wait": pd.to_timedelta([1, 2, 2, 3, 1, 1], unit="min"),
            "share": np.float32([0.7, 0.1, 0.7, 1.1, np.nan, 0.1]),
            "grade": pd.Categorical(list("babcca"), list("cba"), ordered=True),
            "sex": list("MFFMFM"),
            "paid": [True, False, True, True, False, False],
        }
    )
    for missing in ("drop", "keep"):
        options = {"join": "none", "categorical": "keep", "missing": missing}
        found = sofia.mine(frame, min_delta=1, **options)
        backwards = list(found)[::-1]
        assert list(sofia.close(frame, [p.bounds for p in backwards], **options)) == backwards
        assert list(sofia.close(frame, [p.extent for p in backwards], **options)) == backwards


def test_a_bound_between_two_days_keeps_its_place():
    frame = pd.DataFrame({"day": [datetime.date(2020, 1, day) for day in (1, 2, 3)]})
    (found,) = sofia.close(frame, [{"day": ("2020-01-01 12:00", None)}], join="none")
    assert found.extent.tolist() == [1, 2]


def test_joined_values_and_columns_that_are_not_mined(people, tmp_path):
    groups = [{"age": (30, None)}, {"sex": "F", "age": 40}, (people["age"] > 50).astype("boolean")]
    found = sofia.close(people, groups, columns=["age"], edges={"age": [35]})
    assert [pattern.rule for pattern in found] == ["all rows", "age ≥ 40", "age ≥ 40"]
    found.save(tmp_path / "found.json")
    assert list(sofia.load(tmp_path / "found.json")) == list(found)
    assert "3 patterns" in str(found) and len(sofia.close(people, [])) == 0


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ([[0], {"age": (90, None)}], r"groups\[1\] has no rows"),
        ([[]], "has no rows"),
        ([[11]], "dropped for their missing cells"),
        ([[12]], "no row at position 12"),
        ([[-1]], "no row at position -1"),
        ([[True, False]], "mask has 2 entries"),
        ([[0.5]], "A group must be"),
        ([0, 1], "Put a single group into a list"),
        ({"age": (30, None)}, "must be a list of groups"),
        ([{"Age": (30, None)}], r"groups\[0\]: The table has no column 'Age'"),
        ([{"age": ("old", None)}], "do not suit column 'age'"),
        ([{"age": (1, 2, 3)}], "do not suit column 'age'"),
        ([{"sex": ("F", "M")}], "has no order"),
    ],
)
def test_bad_groups(people, groups, message):
    people.loc[11, "height"] = np.nan
    with pytest.raises(sofia.InputError, match=message):
        sofia.close(people, groups, missing="drop")


@given(tables())
def test_face_sizes_of_boxes(table):
    for pattern in sofia.mine(frame_of(table), join="none", min_delta=1):
        assert min(pattern.face_sizes) == pattern.delta


def test_face_sizes_follow_the_sides(people, tmp_path):
    found = sofia.close(people, [{"age": (31, 40)}], join="none")
    assert found[0].face_sizes == [3, 3, 3, 2]
    found.save(tmp_path / "found.json")
    with pytest.raises(sofia.InputError, match="holds no faces"):
        _ = sofia.load(tmp_path / "found.json")[0].face_sizes


@given(transactions, st.booleans())
def test_face_sizes_of_itemsets(table, sparse):
    found = mined(sparse, table, min_delta=1)
    for pattern in found:
        lacking = [sum(item not in table[row] for row in pattern.extent) for item in found.columns]
        assert pattern.face_sizes == [size or pattern.support for size in lacking or [0]]


@given(transactions, st.data())
def test_the_closure_of_baskets(table, data):
    rows = data.draw(st.frozensets(st.integers(0, len(table) - 1), min_size=1))
    (found,) = sofia.close(table, [rows], itemsets=True)
    assert found.items == naive.intent(table, rows)
    assert found.delta == naive.deltas(table)[rows_of(found)]
