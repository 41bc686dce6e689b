"""A time limit holds whatever takes the time, and the rules of a list share it."""

import numpy as np
import pandas as pd
import pytest

import sofia
from sofia.discovery.search.candidates import Measurer
from sofia.discovery.search.rule_search import RuleSearch
from tests.helpers import random_frame, same

pytestmark = pytest.mark.usefixtures("ticking_clock")


def calls_of(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(1) or original(*given))
    return calls


def test_the_clock_is_read_between_rules_of_one_condition():
    frame, target = random_frame(200, 4), np.random.default_rng(1).normal(size=200)
    with pytest.warns(sofia.IncompleteWarning, match="Further rules may be missing"):
        found = sofia.subgroups(frame, target, depth=1, significance=None, time_limit=0.5)
    assert (len(found), found.complete, found.proved_depth) == (1, False, 1)


def test_the_clock_is_read_between_classes(monkeypatch):
    searches = calls_of(monkeypatch, RuleSearch, "advance")
    with pytest.warns(sofia.IncompleteWarning):
        found = sofia.subgroups(
            random_frame(400, 2), pd.Categorical(np.arange(400) % 100), time_limit=9
        )
    assert 0 < len(searches) < 9 and found.proved_depth == 0


@pytest.mark.compiled
def test_the_clock_is_read_while_a_large_top_is_measured(monkeypatch):
    measured = calls_of(monkeypatch, Measurer, "measure")
    frame, target = random_frame(300, 6), np.random.default_rng(1).normal(size=300)
    with pytest.warns(sofia.IncompleteWarning):
        found = sofia.subgroups(
            frame, target, cover=False, top=900, significance=None, time_limit=40
        )
    assert len(found) == len(measured) < 70


@pytest.fixture
def three_effects():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.integers(0, 8, (1500, 90)))
    return frame, random.random(1500) < 0.05 + 0.3 * (frame[[5, 50, 80]] > 5).sum(axis=1)


@pytest.mark.compiled
def test_a_list_shares_its_time(three_effects, monkeypatch):
    monkeypatch.setattr("sofia.discovery.search.rule_search._WORK_PER_TASK", 1e6)
    with pytest.warns(sofia.IncompleteWarning, match="proved up to"):
        found = sofia.subgroups(*three_effects, time_limit=100)
    assert len(found) >= 3
    assert {c.column for each in found for c in each.conditions} >= {5, 50, 80}


@pytest.mark.compiled
@pytest.mark.parametrize("n_jobs", [None, 2])
def test_paused_searches_go_on_if_time_is_left(three_effects, n_jobs, monkeypatch):
    monkeypatch.setattr("sofia.discovery.search.rule_search._WORK_PER_TASK", 1e6)
    frame, target = three_effects[0].iloc[:, 45:85], three_effects[1]
    searches = calls_of(monkeypatch, RuleSearch, "advance")
    whole, unpaused = sofia.subgroups(frame, target), len(searches)
    found = sofia.subgroups(frame, target, top=2000, time_limit=10_000, n_jobs=n_jobs)
    assert len(searches) > 2 * unpaused
    assert found.complete and same(found, whole)


@pytest.mark.parametrize("classes", [None, 3])
def test_nothing_is_said_of_a_list_that_was_never_searched(classes):
    x = np.arange(200) % 10
    y = (x >= 5) + np.random.default_rng(0).normal(0, 0.5, 200)
    target = y if classes is None else pd.qcut(y, classes, labels=list("abc"))
    with pytest.warns(sofia.IncompleteWarning, match="had not got under way"):
        found = sofia.explain(pd.DataFrame({"x": x}), target, time_limit=0.5)
    assert (len(found), found.proved_depth) == (1, 0)
    assert "significant rule" not in repr(found) and "proved" not in repr(found)
