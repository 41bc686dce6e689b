"""Baskets and matrices of every shape are read rightly or refused, in mining and in `covers`."""

import datetime
from collections import Counter
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.sparse import csr_array

import sofia

GAPS = [None, np.nan, np.float32("nan"), pd.NA, pd.NaT, np.datetime64("NaT", "s"), Decimal("nan")]


def itemsets(baskets):
    return [(each.rule, each.support) for each in sofia.mine_itemsets(baskets, min_delta=1)]


@pytest.mark.parametrize(
    "basket",
    [
        lambda a, b: {"a": a, "b": b},
        lambda a, b: {"a": 1 * a or np.nan, "b": 1 * b or None},
        lambda a, b: Counter(a=2 * a, b=3 * b),
        lambda a, b: pd.Series({"a": a, "b": b}),
    ],
)
def test_a_mapping_holds_its_true_items(basket):
    baskets = [basket(True, False), basket(True, False), basket(False, True)]
    assert itemsets(baskets) == itemsets([["a"], ["a"], ["b"]])
    assert sofia.mine_itemsets([["a"]]).covers(baskets)[:, 0].tolist() == [True, True, False]


@pytest.mark.parametrize("gap", GAPS, ids=repr)
def test_a_gap_is_no_item(gap):
    assert itemsets([["tea", gap], [gap, "tea"]]) == [("tea", 2)]
    assert itemsets([[1, 0, 1], [1, 0, gap], [0, 1, 0]]) == itemsets([[0, 2], [0], [1]])


@pytest.mark.parametrize(
    ("data", "remedy"),
    [
        ([{"size": "L"}], r"basket\.items"),
        (pd.DataFrame({"i": [np.array(["a", "b"]), np.array(["c"])]}), "as a list"),
        (pd.DataFrame({"i": [["a", "b"], ["c"]]}), "as a list"),
    ],
)
def test_what_is_no_basket_is_refused(data, remedy):
    with pytest.raises(sofia.InputError, match=remedy):
        sofia.mine_itemsets(data)


@pytest.mark.parametrize(
    "item", [("size", "L"), datetime.date(2024, 1, 2), b"tea", np.float32(0.1)]
)
def test_loaded_items_that_json_cannot_hold_still_cover(item, tmp_path):
    baskets = [[item]] * 3 + [["other"]]
    sofia.mine_itemsets(baskets, top=1).save(tmp_path / "found.json")
    assert sofia.load(tmp_path / "found.json").covers(baskets)[:, 0].tolist() == [1, 1, 1, 0]


@pytest.mark.parametrize("matrix", [csr_array, np.array])
def test_the_columns_of_a_matrix_of_baskets(matrix):
    def held(found, row):
        return [
            each.rule
            for each, holds in zip(found, found.covers(matrix([row]))[0], strict=True)
            if holds
        ]

    numbered = sofia.mine_itemsets([[0, 2], [0, 2], [1]], min_delta=1)
    assert held(numbered, [1, 0, 1]) == held(numbered, [1, 0, 1, 0]) == ["0, 2", "all rows"]
    labelled = sofia.mine_itemsets(pd.DataFrame({1: [1, 1, 0], 0: [0, 0, 1]}), min_delta=1)
    assert held(labelled, [1, 0]) == ["1", "all rows"]
    assert held(sofia.mine_itemsets([[10], [10], [20]], min_delta=1), [1, 0]) == ["10", "all rows"]
    with_target = pd.DataFrame({"a": [1, 1, 0], "b": [1, 1, 0], "t": [5, 6, 7]})
    with pytest.raises(sofia.InputError, match="names of the columns"):
        held(sofia.mine_itemsets(with_target, target="t"), [1, 1])


def test_an_item_past_the_width_of_a_sparse_matrix_is_in_no_basket():
    found = sofia.mine_itemsets([[1, 2], [1, 2], [3]], min_delta=1)
    narrow, wide = (found.covers(csr_array([row])) for row in ([0, 1, 1], [0, 1, 1, 0]))
    assert narrow.tolist() == wide.tolist() == found.covers([[1, 2]]).tolist()


def test_an_array_is_never_read_by_labels_that_are_not_its_places(tmp_path):
    x = np.arange(200) % 10
    for labels in ([1, 2, 3], [1, 0, 2]):
        frame = pd.DataFrame(dict(zip(labels, (x, 0 * x, 1 * (x >= 7)), strict=True)))
        (found := sofia.subgroups(frame, labels[2])).save(tmp_path / "found.json")
        for result in (found, sofia.load(tmp_path / "found.json")):
            with pytest.raises(sofia.InputError, match="names of the columns"):
                result.covers(frame.to_numpy())
    array = np.column_stack([x >= 7, x, 0 * x])
    found = sofia.subgroups(array, 0)
    assert found.covers(array).sum() == 60
    with pytest.raises(sofia.InputError, match="names of the columns"):
        found.covers(array[:, 1:])
    assert sofia.subgroups(array[:, ::-1], 2).covers(array[:, :0:-1]).sum() == 60


def test_a_polars_list_of_text_costs_only_its_own_column():
    frame = pl.DataFrame({"x": np.arange(200) % 10, "tags": [["u"]] * 200})
    found = sofia.subgroups(frame, frame["x"].to_numpy() >= 7)
    assert (found[0].rule, list(found.dropped_columns)) == ("x ≥ 7", ["tags"])
