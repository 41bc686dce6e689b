"""Itemsets, and cosine interest."""

import math
from fractions import Fraction

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sofia
from tests import naive
from tests.helpers import as_answers, rows_of, transactions


def support(table, items):
    return len(naive.extent(table, frozenset(items)))


def cosine(table, items):
    mean = math.prod(support(table, {item}) for item in items) ** (1 / len(items))
    return support(table, items) / mean


@given(transactions, st.none() | st.integers(1, 3), st.sampled_from(["peel", "sofia"]))
def test_itemsets_equal_the_oracle(table, min_delta, method):
    found = sofia.mine_itemsets(table, min_delta=min_delta, method=method)
    assert as_answers(found) == naive.answers(table, min_delta)
    for pattern in found:
        assert pattern.items == naive.intent(table, rows_of(pattern))
        assert pattern.stability == naive.robustness(table, rows_of(pattern))
    assert [set(c.nonzero()[0]) for c in found.covers(table).T] == [rows_of(p) for p in found]


@given(transactions, st.integers(1, 5))
def test_a_boolean_frame_gives_the_same_top(table, k):
    frame = pd.DataFrame({item: [item in row for row in table] for item in "abcde"})
    expected = [(p.items, p.delta) for p in sofia.mine_itemsets(table, min_delta=1)][:k]
    for data in (frame, frame.astype(int), frame.astype("boolean")):
        assert [(p.items, p.delta) for p in sofia.mine_itemsets(data, top=k)] == expected


@given(transactions, st.sampled_from(["0", "0.3", "0.5", "0.7", "0.75", "1"]))
def test_cosine_threshold_equals_the_oracle(table, threshold):
    found = sofia.mine_itemsets(table, measure="cosine", threshold=float(threshold))
    closed = {naive.intent(table, rows) for rows in naive.deltas(table)} - {frozenset()}
    assert {pattern.items for pattern in found} == {
        items
        for items in closed
        if support(table, items) ** len(items)
        >= Fraction(threshold) ** len(items) * math.prod(support(table, {i}) for i in items)
    }
    assert [p.cosine for p in found] == pytest.approx([cosine(table, p.items) for p in found])
    top = sofia.mine_itemsets(table, measure="cosine", threshold=float(threshold), top=2)
    assert list(top) == sorted(found, key=lambda pattern: -pattern.cosine)[:2]


@given(transactions)
def test_cosine_falls_as_items_are_added_by_ascending_support(table):
    items = sorted(frozenset().union(*table), key=lambda item: support(table, {item}))
    for chosen in naive.subsets(items):
        ordered = [item for item in items if item in chosen]
        if len(ordered) > 1:
            assert cosine(table, ordered) <= cosine(table, ordered[:-1]) + 1e-12


def test_cosine_can_rise_in_the_order_that_the_paper_gives():
    table = [frozenset(row) for row in ("abc", "a", "a", "b", "b")]
    assert support(table, "c") < min(support(table, "a"), support(table, "b"))
    assert cosine(table, "abc") > cosine(table, "ab")
    found = sofia.mine_itemsets(table, measure="cosine", threshold=0.45)
    assert frozenset("abc") in {pattern.items for pattern in found}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "no transactions"),
        (["ab", "c"], "Transaction 1"),
        ([["a"], 3], "Transaction 2"),
        ("file.dat", "in a str"),
        (pd.DataFrame({"a": [0, 2]}), "column 'a', data row 2"),
    ],
)
def test_bad_itemset_data(data, message):
    with pytest.raises(sofia.InputError, match=message):
        sofia.mine_itemsets(data)


def test_itemset_notions_are_refused_on_intervals(example):
    with pytest.raises(sofia.InputError, match="mine_itemsets"):
        sofia.mine(example, measure="cosine", threshold=0.5)
    assert not hasattr(sofia.mine(example)[0], "items")
    assert not hasattr(sofia.mine(example)[0], "cosine")
