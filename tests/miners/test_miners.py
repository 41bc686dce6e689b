"""Every miner against the oracle."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import baselines
import sofia
from sofia.miners.forms import bitset_search
from tests import naive
from tests.helpers import MINERS, as_answers, frame_of, random_frame, rows_of, same, tables

thresholds = st.none() | st.integers(1, 3)
uneven = st.sampled_from([0, 0.1, 0.2, 0.3, 0.5, 1, 1.1, 1.3, 2, 2.5, 4, -3])


@given(tables(), thresholds, st.integers(1, 4))
def test_miners_equal_the_oracle_and_each_other(table, min_delta, min_support):
    options = {"min_delta": min_delta, "min_support": min_support, "join": "none"}
    results = [mine(frame_of(table), **options) for mine in MINERS.values()]
    assert as_answers(results[0]) == naive.answers(table, min_delta, min_support)
    assert all(list(found) == list(results[0]) and found.complete for found in results)
    order = [(-pattern.delta, -pattern.support) for pattern in results[0]]
    assert order == sorted(order)


@given(
    tables(values=uneven),
    st.sampled_from(["published", "gaps"]),
    st.sampled_from([0.1, 0.3, 0.5, 0.9]),
)
def test_joined_patterns_equal_the_oracle_and_bounds_select_the_extent(table, join, gamma):
    found = sofia.mine(frame_of(table), min_delta=1, join=join, gamma=gamma)
    assert as_answers(found) == naive.answers(naive.joined(table, join, gamma), 1)
    for pattern in found:
        ends = [pattern.bounds.get(f"c{n}", (None, None)) for n in range(len(table[0]))]
        box = [(-np.inf if a is None else a, np.inf if b is None else b) for a, b in ends]
        assert naive.extent(table, box) == rows_of(pattern)
        assert (None, None) not in pattern.bounds.values()
    covered = found.covers(frame_of(table))
    assert [frozenset(np.flatnonzero(c)) for c in covered.T] == [rows_of(p) for p in found]


@given(tables(), st.integers(1, 8))
def test_counts_and_streams_equal_the_oracle(table, min_support):
    frame, expected = frame_of(table), naive.answers(table, 1, min_support)
    options = {"min_support": min_support, "join": "none"}
    assert baselines.count_frequent_closed(frame, **options) == len(expected)
    assert sofia.count(frame, min_delta=1, **options) == len(expected)
    assert as_answers(list(sofia.iter_patterns(frame, min_delta=1, **options))) == expected


@given(
    tables(), st.integers(1, 12), thresholds, st.integers(1, 3), st.sampled_from(["peel", "sofia"])
)
def test_top_is_the_start_of_the_full_order(table, k, min_delta, min_support, method):
    options = {"min_support": min_support, "join": "none"}
    everything = sofia.mine(frame_of(table), min_delta=min_delta or 1, **options)
    assert as_answers(everything) == naive.answers(table, min_delta or 1, min_support)
    top = sofia.mine(frame_of(table), top=k, min_delta=min_delta, method=method, **options)
    assert list(top) == list(everything[:k])
    assert top.complete


@pytest.mark.compiled
@pytest.mark.parametrize("k", [1, 7, 300, 5000])
def test_top_among_many_patterns(k):
    frame = random_frame(150, 4)
    assert same(sofia.mine(frame, top=k), sofia.mine(frame, min_delta=1, limit=None)[:k])


@pytest.mark.compiled
@pytest.mark.parametrize("method", ["peel", "sofia"])
def test_top_when_every_pattern_ties(method):
    data = np.random.default_rng(0).random((200, 10))
    found = sofia.mine(data, join="none", top=10, method=method)
    assert [(p.delta, p.support) for p in found] == [(1, 200)] + [(1, 199)] * 9
    assert same(found, sofia.mine(data, join="none", min_delta=1, min_support=198)[:10])


@pytest.mark.compiled
@pytest.mark.parametrize("name", MINERS)
def test_levels_stored_as_lists_agree_with_a_direct_count(name):
    """Past 1,024 rows, small levels are row lists and large ones bitsets."""
    random = np.random.default_rng(1)
    data = np.round(random.normal(size=(3000, 2)) * [6, 3])
    found = MINERS[name](data, join="none", min_delta=3, min_support=2900)
    expected = set()
    inner = [np.unique(column) for column in data.T]
    ranges = [[(a, b) for a in v[:14] for b in v[-14:] if a <= b] for v in inner]
    masks = [[(c >= a) & (c <= b) for a, b in r] for c, r in zip(data.T, ranges, strict=True)]
    for first in (mask for mask in masks[0] if mask.sum() >= 2900):
        for second in (mask for mask in masks[1] if mask.sum() >= 2900):
            rows = data[first & second]
            delta = min((rows == end).sum(axis=0).min() for end in (rows.min(0), rows.max(0)))
            if delta >= 3 and len(rows) >= 2900:
                expected.add((frozenset(np.flatnonzero(first & second).tolist()), delta))
    assert expected
    assert set(as_answers(found).items()) == expected


@given(tables(), st.integers(1, 3), st.sampled_from(["peel", "postfilter"]))
def test_the_kernel_for_long_bitsets_equals_the_oracle(table, min_delta, name):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bitset_search, "_worth_bounding", lambda table, rules: True)
        found = MINERS[name](frame_of(table), min_delta=min_delta, join="none")
    assert as_answers(found) == naive.answers(table, min_delta)


@pytest.mark.compiled
def test_a_search_in_a_compacted_table_finds_the_same():
    random = np.random.default_rng(2)
    dense, sparse = random.integers(0, 9, (1500, 4)), random.integers(-900, 900, (2500, 4))
    data = np.concatenate([dense, sparse])[random.permutation(4000)]
    data[data[:, 0] == 4, 0] = random.integers(3, 40, (data[:, 0] == 4).sum())
    options = {"join": "none", "min_delta": 7, "min_support": 250, "limit": None}
    found = sofia.mine(data, **options)
    assert len(found) > 20_000
    assert max(found.to_frame()["support"]) < 2000
    assert same(found, sofia.mine(data, method="sofia", **options))
    assert same(found, sofia.mine(data, n_jobs=2, **options))


@pytest.mark.parametrize("name", MINERS)
def test_worked_example(example, name):
    found = MINERS[name](example, min_delta=2, min_support=1)
    assert [(p.extent.tolist(), p.delta) for p in found] == [
        ([0, 1, 2, 3, 4, 5], 2),
        ([1, 2, 3], 2),
        ([4, 5], 2),
    ]
    assert found[1].bounds == {"m1": (None, 0), "m2": (1, None)}


@pytest.mark.parametrize("name", MINERS)
@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ([[1.5, 2]], [(1, 1)]),
        ([[7, 7]] * 4, [(4, 4)]),
        ([[1, 5], [1, 5], [2, 5], [2, 5]], [(2, 4), (2, 2), (2, 2)]),
        (pd.DataFrame({"x": [pd.Interval(0, 3), pd.Interval(1, 2)]}), [(1, 2), (1, 1)]),
    ],
)
def test_degenerate_tables(name, data, expected):
    assert [(p.delta, p.support) for p in MINERS[name](data)] == expected


def test_an_empty_result_names_the_best_delta(example):
    for min_delta in (3, 10**30):
        found = sofia.mine(example, min_delta=min_delta)
        assert (len(found), found.complete, len(found.to_frame())) == (0, True, 0)
        assert "The best Δ is 2" in found.notes[-1]
    assert "only 6 rows" in sofia.mine(example, min_support=7).notes[-1]
