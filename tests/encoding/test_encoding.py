"""Column types, missing values, joining options and bad arguments."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sofia
from tests import naive
from tests.helpers import as_answers, frame_of, rows_of, tables

BIG = 2**62
ORDERED = {
    "float32": pd.Series([0.1, 0.2, 0.3], dtype="float32"),
    "int8": pd.Series([-128, 0, 127], dtype="int8"),
    "Int64": pd.Series([BIG, BIG + 1, BIG + 2], dtype="Int64"),
    "int64": pd.Series([-(2**63), 0, 2**63 - 1]),
    "uint64": pd.Series([2**64 - 3, 2**64 - 2, 2**64 - 1], dtype="uint64"),
    "Float64": pd.Series([1.5, 2.5, 3.5], dtype="Float64"),
    "huge": pd.Series([-1.7e308, 0, 1.7e308]),
    "arrow": pd.Series([1, 2, 3], dtype="int64[pyarrow]"),
    "objects": pd.Series([BIG, BIG + 1, BIG + 2], dtype=object),
    "datetime": pd.Series(pd.to_datetime([BIG, BIG + 1, BIG + 2])),
    "zoned": pd.Series(pd.date_range("2024-03-30", periods=3, tz="Europe/Paris")),
    "date": pd.Series([datetime.date(2024, 1, day) for day in (1, 2, 3)]),
    "duration": pd.Series(pd.to_timedelta([1, 2, 3], unit="h")),
    "ordered": pd.Series(pd.Categorical(["low", "mid", "high"], ["low", "mid", "high"], True)),
}


def groups(values, **options):
    """The rows of each level of one column."""
    extents = [rows_of(p) for p in sofia.mine(pd.DataFrame({"x": values}), min_delta=1, **options)]
    return sorted(sorted(rows) for rows in extents if not any(other < rows for other in extents))


@pytest.mark.parametrize("kind", ORDERED)
def test_bounds_keep_their_type_through_query_covers_and_json(kind, tmp_path):
    frame = pd.DataFrame({"x": ORDERED[kind].repeat([2, 3, 2]).reset_index(drop=True)})
    middle = ORDERED[kind].tolist()[1]
    found = sofia.mine(frame, min_delta=1)
    assert len(found) == 6
    assert found[0].bounds == {"x": (middle, middle)}
    assert type(found[0].bounds["x"][0]) is type(middle)
    found.save(tmp_path / "saved.json")
    loaded = sofia.load(tmp_path / "saved.json")
    assert list(loaded) == list(found)
    for result in (found, loaded):
        for pattern, own, covered in zip(found, result, result.covers(frame).T, strict=True):
            assert frame.query(own.query()).index.tolist() == pattern.extent.tolist()
            assert np.flatnonzero(covered).tolist() == pattern.extent.tolist()
        assert result.to_frame()["x_low"].isna().sum() == 3
    assert kind == "huge" or found.plot().axes[0].get_title().startswith("x")


def test_booleans_and_decimals():
    frame = pd.DataFrame({"on": [True, True, False], "price": [Decimal("1.5")] * 2 + [Decimal(2)]})
    found = sofia.mine(frame)
    assert found[0].bounds == {"on": (True, None), "price": (None, 1.5)}
    assert found[0].rule == "on = True, price = 1.5"
    assert frame.query(found[0].query()).index.tolist() == [0, 1]


def test_what_is_left_out_is_reported_and_the_data_is_unchanged(people):
    people.index = people.index[::-1]
    people.iloc[1, 1] = np.nan
    people["empty"] = np.nan
    before = people.copy()
    found = sofia.mine(people, min_delta=1, missing="drop")
    assert (found.rows, found.columns) == (11, ["age", "height"])
    assert found.dropped_rows.tolist() == [1]
    assert found.dropped_columns == {"sex": "text", "empty": "no values"}
    assert [0, *range(2, 12)] in [pattern.extent.tolist() for pattern in found]
    pd.testing.assert_frame_equal(people, before)


def test_a_result_does_not_follow_later_changes_to_the_data():
    data = np.array([[1.0], [1.0], [2.0]])
    found = sofia.mine(data)
    data[:] = 9
    assert (found[0].bounds, found[0].extent.tolist()) == ({0: (None, 1.0)}, [0, 1])


@given(tables(), st.data())
def test_a_kept_missing_cell_spans_its_column(table, data):
    unknown = data.draw(st.sets(st.integers(0, len(table) - 1), max_size=len(table) - 1))
    frame = frame_of(table).astype(object)
    frame.loc[list(unknown), "c0"] = None
    span = naive.intent(table, set(range(len(table))) - unknown)[0]
    filled = [(span, *row[1:]) if at in unknown else row for at, row in enumerate(table)]
    found = sofia.mine(frame, missing="keep", min_delta=1, join="none")
    assert as_answers(found) == naive.answers(filled, 1)
    assert [set(c.nonzero()[0]) for c in found.covers(frame).T] == [rows_of(p) for p in found]


@given(tables(max_columns=2), st.data())
def test_a_kept_category_is_an_item_per_value(table, data):
    labels = data.draw(st.lists(st.sampled_from("FMX"), min_size=len(table), max_size=len(table)))
    frame = frame_of(table).assign(sex=labels)
    with_items = [
        (*row, *((int(label == value), 1) for value in "FMX"))
        for row, label in zip(table, labels, strict=True)
    ]
    found = sofia.mine(frame, categorical="keep", min_delta=1, join="none")
    assert as_answers(found) == naive.answers(with_items, 1)
    assert found.to_frame()["rule"].tolist() == [pattern.rule for pattern in found]
    for pattern in found:
        values = {labels[row] for row in pattern.extent}
        assert (f"sex = {min(values)}" in pattern.rule) == (len(values) == 1)


@pytest.mark.parametrize(
    ("values", "options", "expected"),
    [
        ([0, 0.1, 0.3, 0.35, 1], {"bins": 10}, [[0], [1], [2, 3], [4]]),
        ([0, 4, 5, 9, 10], {"bins": 2}, [[0, 1], [2, 3, 4]]),
        ([3, 3, 3], {"bins": 4}, [[0, 1, 2]]),
        ([1, 2, 3, 4, 50, 60], {"quantiles": 3}, [[0, 1], [2, 3], [4, 5]]),
        ([1, 1, 1, 1, 2], {"quantiles": 4}, [[0, 1, 2, 3], [4]]),
        ([-0.1, 0.29, 0.3, 0.39, 0.7], {"steps": {"x": 0.1}}, [[0], [1], [2, 3], [4]]),
        ([17, 18, 64, 65], {"edges": {"x": [18, 65]}}, [[0], [1, 2], [3]]),
        ([BIG, BIG + 1, BIG + 2, BIG + 3], {"bins": 2}, [[0, 1], [2, 3]]),
        ([BIG, BIG + 1, BIG + 2, BIG + 3], {"quantiles": 2}, [[0, 1], [2, 3]]),
        ([BIG, BIG + 1, BIG + 2, BIG + 3], {"steps": {"x": 2}}, [[0, 1], [2, 3]]),
        ([BIG, BIG + 1, BIG + 2], {"edges": {"x": [BIG + 1]}}, [[0], [1, 2]]),
        ([BIG, BIG + 1, BIG + 100], {"join": "gaps"}, [[0, 1], [2]]),
        (ORDERED["date"], {"edges": {"x": ["2024-01-03"]}}, [[0, 1], [2]]),
        (ORDERED["duration"], {"steps": {"x": "2h"}}, [[0], [1, 2]]),
    ],
)
def test_joining_options(values, options, expected):
    assert groups(values, **options) == expected


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=12), st.floats(0.01, 0.99))
def test_joining_rules_follow_their_wording_on_any_floats(values, gamma):
    for rule in ("published", "gaps"):
        level = naive.levels(values, rule, gamma)
        expected = {
            frozenset(r for r, v in enumerate(values) if level[v] == at) for at in level.values()
        }
        assert groups(values, join=rule, gamma=gamma) == sorted(map(sorted, expected))


@pytest.mark.parametrize(("min_support", "least"), [(0.28, 7), (1, 1), (1.0, 25), (np.int64(3), 3)])
def test_min_support_as_count_or_share(min_support, least):
    found = sofia.mine(np.arange(25)[:, None], join="none", min_delta=1, min_support=min_support)
    assert found[-1].support == least


def test_a_stray_word_and_a_row_number_are_pointed_out(people):
    people["weight"] = [70, 71, "heavy", *range(9)]
    people["n"] = range(1, 13)
    with pytest.warns(sofia.DataWarning, match="'weight'.*'heavy' in data row 3"):
        found = sofia.mine(people, categorical="keep")
    assert "weight" in found.dropped_columns
    assert "'n' looks like a row number" in found.notes[0]


def test_a_long_bound_is_shortened_only_where_it_selects_the_same_rows():
    found = sofia.mine(pd.DataFrame({"x": [0.1, 1 / 3, 1 / 3, 1 / 3 + 1e-12]}), join="none")
    assert found[0].rule == "0.3333333 ≤ x ≤ 0.333333333334"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pd.DataFrame(), "empty"),
        (np.empty((0, 3)), "empty"),
        (np.ones(4), "1 dimension"),
        ("data.csv", "read_table"),
        (pd.DataFrame({"a": ["x", "y"]}), "no numeric column"),
        (pd.DataFrame({"a": [1, np.inf]}), "infinite value in column 'a', data row 2"),
        (pd.DataFrame({"a": [(0, 1), (0, np.inf)]}), "infinite interval in column 'a', data row 2"),
        (pd.DataFrame({"a": [(0, 1), (3, 2)]}), "data row 2 is reversed"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), "2 columns are named 'a'"),
        (np.ones((1, 20_001)), "too wide"),
    ],
)
def test_bad_data(data, message):
    with pytest.raises(sofia.InputError, match=message):
        sofia.mine(data)


@pytest.mark.parametrize(
    "options",
    [
        *(
            {name: bad}
            for name in ("min_delta", "top", "limit", "bins", "n_jobs")
            for bad in (0, 1.5, "2", True)
        ),
        *({"min_support": bad} for bad in (0, -1, 1.5, float("nan"))),
        *({"gamma": bad} for bad in (0, 1, -0.1, "0.3")),
        *({name: "nonsense"} for name in ("join", "method", "missing", "categorical", "measure")),
        *({name: "agee"} for name in ("columns", "drop", "target")),
        {"time_limit": 0},
        {"executor": 3},
        {"bins": 3, "join": "gaps"},
        {"steps": {"age": 0}},
        {"steps": 5},
        {"edges": {"age": [3, 2]}},
        {"edges": {"sex": [3]}},
        {"measure": "stability"},
        {"threshold": 95, "measure": "stability"},
        {"alpha": 0.5},
        {"measure": "robustness", "threshold": 0.5},
        {"method": "sofia", "n_jobs": 2},
    ],
    ids=str,
)
def test_bad_arguments_are_named(people, options):
    with pytest.raises(sofia.InputError, match=next(iter(options))):
        sofia.mine(people, **options)


def test_missing_error_and_a_misspelt_argument(people):
    with pytest.raises(sofia.InputError, match="column 'age', data row 4"):
        sofia.mine(people.mask(people == 31), missing="error")
    with pytest.raises(TypeError, match="Did you mean 'min_delta'"):
        sofia.count(people, min_detla=2)


def test_dropping_every_row_is_refused():
    with pytest.raises(sofia.InputError, match="Every row has a missing value"):
        sofia.mine(pd.DataFrame({"a": [1, None], "b": [None, 2]}), missing="drop")
