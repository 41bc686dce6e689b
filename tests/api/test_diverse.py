"""`diverse=` goes down the true order."""

import pytest

import sofia
from sofia.sklearn import StablePatterns
from tests.helpers import random_frame

FRAME = random_frame(30, 3)


@pytest.fixture(autouse=True)
def small_pools(monkeypatch):
    monkeypatch.setattr("sofia.mining.variety._FIRST_POOL", 2)


def greedy(patterns, k, max_overlap):
    picked = []
    for pattern in patterns:
        rows = set(pattern.extent)
        others = (set(other.extent) for other in picked)
        if all(len(rows & other) / len(rows | other) <= max_overlap for other in others):
            picked.append(pattern)
    return [pattern.rule for pattern in picked[:k]]


def rules(found):
    return [pattern.rule for pattern in found]


@pytest.mark.parametrize("max_overlap", [0, 0.2, 0.5])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"min_delta": 2},
        {"min_support": 9, "method": "sofia"},
        {"top": 40},
        {"measure": "stability", "threshold": 0.3},
        {"measure": lambda pattern: pattern.delta, "bound": "itself", "threshold": 2},
    ],
)
def test_it_is_the_greedy_choice_among_all_patterns(options, max_overlap):
    everything = sofia.mine(FRAME, **{"top": 10_000, **options})
    found = sofia.mine(FRAME, diverse=5, max_overlap=max_overlap, **options)
    assert (rules(found), found.complete) == (greedy(everything, 5, max_overlap), True)


def test_the_limit_matters_only_if_it_ends_the_picking():
    """Sofia filters the best patterns, and does not search for those that differ."""
    everything = sofia.mine(FRAME, min_delta=1)
    expected = greedy(everything, 4, 0.2)
    needed = rules(everything).index(expected[-1]) + 1
    found = sofia.mine(FRAME, method="sofia", diverse=4, max_overlap=0.2, limit=needed)
    assert (rules(found), found.complete) == (expected, True)
    assert f"Picked 4 of the first {needed} patterns" in found.notes[-1]
    with pytest.warns(sofia.IncompleteWarning, match="before 4 were picked"):
        found = sofia.mine(FRAME, method="sofia", diverse=4, max_overlap=0.2, limit=needed - 1)
    assert (rules(found), found.complete) == (expected[:3], False)


def test_itemsets_and_the_transformer_pick_alike():
    items = FRAME.median() < FRAME
    everything = sofia.mine_itemsets(items, min_delta=1)
    assert rules(sofia.mine_itemsets(items, diverse=3)) == greedy(everything, 3, 0.5)
    names = StablePatterns(diverse=6, max_overlap=0.1).fit(FRAME).get_feature_names_out()
    assert list(names) == greedy(sofia.mine(FRAME, min_delta=1), 6, 0.1)


def test_no_pattern_gives_an_empty_result():
    assert len(sofia.mine(FRAME, min_delta=99, diverse=3)) == 0
