"""First rules and window bounds make a search over every threshold quicker, and change nothing."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sofia
from sofia.discovery.histograms import space
from sofia.discovery.search import coarse_grid, rule_search
from sofia.execution.monitor import RunMonitor
from sofia.execution.workers import here

pytestmark = pytest.mark.compiled


def table(seed, rows):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {"a": random.integers(0, 14, rows), "b": random.normal(size=rows).round(1)}
    )
    frame["ties"] = np.maximum(random.integers(-9, 9, rows), 0)
    frame["gaps"] = np.where(random.random(rows) < 0.2, np.nan, random.integers(0, 9, rows))
    frame["kind"] = random.choice(list("xyz"), rows)
    signal = (frame.a > 6) * (frame.b < 0.3) + random.normal(0, 0.7, rows)
    return frame.assign(y=signal > 0.5 if seed % 2 else signal)


@settings(max_examples=120)
@given(
    seed=st.integers(0, 10**6),
    asked=st.fixed_dictionaries(
        {
            "depth": st.sampled_from([2, 2, 3]),
            "top": st.sampled_from([1, 4]),
            "cover": st.booleans(),
            "size_weight": st.sampled_from([0, 0.5, 1, 2]),
            "min_support": st.integers(1, 9),
            "min_delta": st.sampled_from([1, 1, 2]),
            "direction": st.sampled_from(["high", "both"]),
            "missing_conditions": st.booleans(),
        }
    ),
)
def test_a_finished_search_is_the_same_without_them(seed, asked):
    def rules():
        found = sofia.subgroups(table(seed, 50), "y", join="none", significance=None, **asked)
        return [(each.rule, each.quality) for each in found]

    small = {"MANY_LEVELS": 3, "_QUANTILES": 3, "_FEW_BINS": 4, "_MANY_BINS": 9}
    small |= {"_LEVELS_PER_BIN": 1, "_WORTH_BOUNDS": seed % 3 * 400}
    with mock.patch.object(space, "_MOST_CELLS", 1):
        with mock.patch.multiple(coarse_grid, **small):
            quick = rules()
        with mock.patch.object(rule_search, "has_many_levels", return_value=False):
            assert quick == rules()


def test_a_search_that_stops_after_its_first_rules_beats_the_quantiles():
    frame, asked = table(0, 3000), {"top": 1, "significance": None, "size_weight": 1}
    frame["b"] += np.random.default_rng(0).random(3000) / 10
    original = rule_search.RuleSearch.find_first_rules

    def then_stop(search, scaled, should_stop, monitor):
        original(search, scaled, should_stop, monitor)
        monitor.time_limit = 1e-9

    with (
        mock.patch.object(rule_search.RuleSearch, "find_first_rules", then_stop),
        pytest.warns(sofia.IncompleteWarning),
    ):
        stopped = sofia.subgroups(frame, "y", join="none", time_limit=600, **asked)
    assert stopped.proved_depth == 1
    assert stopped[0].quality > sofia.subgroups(frame, "y", **asked)[0].quality


def test_a_slice_of_work_ends_at_the_time_limit():
    def work(shared, keep_going):
        return keep_going()

    with mock.patch("sofia.execution.workers.time") as clock:
        clock.perf_counter.side_effect = [0.0, 0.002, 0.0, 0.002]
        for left, goes_on in ((0.001, False), (0.003, True)):
            monitor = mock.Mock(RunMonitor, seconds_left=left)
            assert next(here(work, None, tuple, bool, monitor)) == ((), goes_on)
