"""The sparse form of itemset data, against the bitsets and the oracle."""

import pickle
import random
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sofia
from sofia.encoding.itemsets import items
from sofia.engine.baskets import Baskets
from sofia.result.pattern_set import store_of
from tests import naive
from tests.helpers import as_answers, rows_of, transactions


def form(sparse):
    return mock.patch.object(items, "SPARSE_BELOW", 2.0 if sparse else 0.0)


def mined(sparse, data, **options):
    with form(sparse):
        return sofia.mine_itemsets(data, **options)


def listed(patterns):
    return [(p.items, p.delta, p.support, p.extent.tolist(), p.rule) for p in patterns]


def shopping(seed, baskets=60, goods=25):
    """A few goods are common, and most are rare."""
    draw = random.Random(seed)
    weights = [1 / (rank + 1) for rank in range(goods)]
    names = draw.sample(range(goods), goods)
    return [draw.choices(names, weights, k=draw.randint(0, 9)) for _ in range(baskets)]


@given(transactions, st.none() | st.integers(1, 3))
def test_the_sparse_form_equals_the_oracle(table, min_delta):
    found = mined(True, table, min_delta=min_delta)
    assert as_answers(found) == naive.answers(table, min_delta)
    for pattern in found:
        assert pattern.items == naive.intent(table, rows_of(pattern))
        assert pattern.stability == naive.robustness(table, rows_of(pattern))
    assert [set(c.nonzero()[0]) for c in found.covers(table).T] == [rows_of(p) for p in found]


@given(
    st.integers(0, 1000),
    st.fixed_dictionaries(
        {},
        optional={
            "min_delta": st.integers(1, 5),
            "min_support": st.integers(1, 8),
            "top": st.integers(1, 40),
        },
    ),
)
def test_both_forms_give_the_same_patterns_in_the_same_order(seed, options):
    table = shopping(seed)
    sparse, dense = mined(True, table, **options), mined(False, table, **options)
    assert isinstance(store_of(sparse).encoded.table, Baskets)
    assert not isinstance(store_of(dense).encoded.table, Baskets)
    assert listed(sparse) == listed(dense)
    assert listed(sparse.diverse(3)) == listed(dense.diverse(3))
    with form(True):
        assert sofia.count(table, itemsets=True, **options) == len(dense)
        streamed = listed(sofia.iter_patterns(table, itemsets=True, **options))
    assert sorted(streamed, key=lambda p: p[3]) == sorted(listed(dense), key=lambda p: p[3])


@pytest.mark.parametrize("sparse", [True, False])
def test_a_rare_item_decides_delta(sparse):
    table = [["tea"]] * 8 + [["tea", "rum"]] * 3 + [["jam"]] * 30
    for min_delta, expected in ((8, [({"tea"}, 8)]), (9, [])):
        found = mined(sparse, table, min_delta=min_delta, min_support=10)
        assert [(p.items, p.delta) for p in found if "tea" in p.items] == expected


def test_measures_threads_and_executors():
    table = shopping(1, baskets=150)
    stable = {"measure": "stability", "threshold": 0.8}
    assert listed(mined(True, table, **stable)) == listed(mined(False, table, **stable))
    expected = listed(mined(False, table, min_delta=1))
    assert listed(mined(True, table, min_delta=1, n_jobs=2)) == expected
    with ThreadPoolExecutor(2) as executor:
        assert listed(mined(True, table, min_delta=1, executor=executor)) == expected


@pytest.mark.compiled
def test_dask():
    distributed = pytest.importorskip("distributed")
    table = shopping(2, baskets=3000, goods=200)
    with distributed.Client(processes=False, n_workers=2, dashboard_address=None) as client:
        found = mined(True, table, min_delta=2, executor=client)
    assert listed(found) == listed(mined(False, table, min_delta=2))


def test_a_sparse_result_is_shown_and_stored_like_a_dense_one(tmp_path):
    sparse, dense = (mined(is_sparse, shopping(3), top=12) for is_sparse in (True, False))
    assert repr(sparse) == repr(dense)
    assert sparse.to_frame().equals(dense.to_frame())
    assert listed(pickle.loads(pickle.dumps(sparse))) == listed(dense)
    sparse.save(tmp_path / "r.json", extents=True)
    assert listed(sofia.load(tmp_path / "r.json")) == listed(dense)


@pytest.mark.compiled
def test_memory_follows_the_contents_and_not_baskets_times_items(tmp_path):
    table = np.arange(200_000).reshape(-1, 10).tolist()
    for basket in table[:50]:
        basket += [-1, -2]
    sofia.mine_itemsets(table[:200], top=100).save(tmp_path / "compiles.json")
    tracemalloc.start()
    found = sofia.mine_itemsets(table, top=100)
    shown = repr(found)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [(p.items, p.delta) for p in found[:2]] == [(set(), 19_950), ({-1, -2}, 49)]
    assert "19950" in shown.replace(",", "")
    assert peak < 100e6  # A bit for each basket and item would take 500 MB.


def test_the_empty_itemset_is_explained():
    found = sofia.mine_itemsets([["a"], ["b"], ["c"], ["d"]])
    assert [(p.items, p.delta) for p in found] == [(set(), 3)]
    assert "empty itemset" in found.notes[0] and "top=" in found.notes[0]
