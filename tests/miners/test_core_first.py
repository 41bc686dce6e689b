"""The chain that follows the peel."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sofia
from tests import naive
from tests.helpers import as_answers, frame_of, tables, transactions


@given(tables(), st.integers(1, 3), st.integers(1, 4))
def test_it_is_a_chain_that_the_kernel_walks_as_listed(table, min_delta, min_support):
    frame = frame_of(table)
    options = {"min_delta": min_delta, "min_support": min_support, "join": "none"}
    chain = sofia.projection_chain(frame, "core_first", **options)
    assert all(simpler < finer for simpler, finer in pairwise(chain))
    listed = sofia.mine(frame, chain=chain, **options)
    default = sofia.mine(frame, method="sofia", **options)
    assert as_answers(listed) == naive.answers(table, min_delta, min_support)
    assert listed.effort[1:] == default.effort[1:]


@given(tables(), st.none() | st.integers(1, 3))
def test_one_pattern_is_live_until_the_core(table, min_delta):
    expected = naive.answers(table, min_delta)
    trace = sofia.trace(frame_of(table), chain="core_first", min_delta=min_delta, join="none")
    kept = [{frozenset(entry.extent) for entry in step.kept} for step in trace]
    assert kept[-1] == set(expected)
    if expected:
        core = max(expected, key=len)
        reached = kept.index({core})
        assert all(len(live) == 1 for live in kept[:reached])
        assert all(rows <= core for live in kept[reached:] for rows in live)


@given(transactions, st.integers(1, 3))
def test_the_trace_of_itemsets_ends_in_the_answer(baskets, min_delta):
    trace = sofia.trace(baskets, itemsets=True, chain="core_first", min_delta=min_delta)
    kept = {frozenset(entry.extent): entry.value for entry in trace[-1].kept}
    assert kept == naive.answers(baskets, min_delta)


def test_after_the_core_small_faces_come_first():
    data = {"x": [0] * 4 + [1] * 3 + [2] * 2 + [3]}
    chain = sofia.projection_chain(data, "core_first", min_delta=2, join="none")
    assert [projection.ends["x"] for projection in chain[:5]] == [
        ((0,), (3,)),
        ((0,), (2, 3)),  # The peel: the face of one row.
        ((0,), (1, 2, 3)),
        ((0,), (0, 1, 2, 3)),
        ((0, 1), (0, 1, 2, 3)),
    ]


@pytest.mark.parametrize(
    ("options", "chain"),
    [
        ({"min_delta": 2}, "core_first"),
        ({"measure": "support", "threshold": 26}, "core_first"),
        ({"measure": "stability", "threshold": 0.6}, "core_first"),
        ({"measure": "robustness", "alpha": 0.8, "threshold": 0.9}, "core_first"),
        (
            {"measure": lambda pattern: pattern.delta, "bound": "itself", "threshold": 3},
            "by_column",
        ),
    ],
)
def test_the_default_chain_of_each_measure(options, chain):
    frame = np.round(np.random.default_rng(3).normal(size=(30, 3)) * [2, 1, 1.5])
    default = sofia.mine(frame, method="sofia", **options)
    named = {name: sofia.mine(frame, chain=name, **options) for name in ("core_first", "by_column")}
    assert list(named["core_first"]) == list(named["by_column"])
    assert [name for name in named if named[name].effort[1:] == default.effort[1:]] == [chain]
