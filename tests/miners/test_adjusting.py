"""Sofia with no threshold: `live_limit`, and the k best by any measure, against the oracle."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sofia
from sofia.cli.main import main
from sofia.theory import self_adjusting_sofia
from tests import naive
from tests.helpers import frame_of, random_frame, rows_of, tables, transactions
from tests.theory.test_theory import tables_with_chains

MEASURES = {
    "delta": ({}, lambda table, rows, delta: delta),
    "support": ({"measure": "support"}, lambda table, rows, delta: len(rows)),
    "stability": (
        {"measure": "stability"},
        lambda table, rows, delta: naive.robustness(table, rows),
    ),
    "robustness": (
        {"measure": "robustness", "alpha": 0.75},
        lambda table, rows, delta: naive.robustness(table, rows, Fraction(3, 4)),
    ),
    "own": (
        {"measure": lambda pattern: pattern.delta * pattern.support / 4, "bound": "itself"},
        lambda table, rows, delta: delta * len(rows) / 4,
    ),
}


def values_of(table, name):
    return {
        rows: MEASURES[name][1](table, rows, delta) for rows, delta in naive.deltas(table).items()
    }


def cosines(baskets):
    """To the power 60, which every number of items divides, so that ties are exact."""
    found = {}
    for rows in naive.deltas(baskets):
        if items := naive.intent(baskets, rows):
            supports = [sum(item in basket for basket in baskets) for item in items]
            found[rows] = Fraction(len(rows) ** len(items), math.prod(supports)) ** (
                60 // len(items)
            )
    return found


@given(
    tables(),
    st.sampled_from(list(MEASURES)),
    st.integers(1, 8),
    st.sampled_from([None, "round_robin"]),
)
def test_the_answer_is_what_meets_the_final_threshold(table, name, live_limit, chain):
    options = {"live_limit": live_limit, "join": "none", **MEASURES[name][0]}
    found = sofia.mine(frame_of(table), chain=chain, **options)
    expected = {rows for rows, value in values_of(table, name).items() if value >= found.threshold}
    assert sorted(map(rows_of, found), key=sorted) == sorted(expected, key=sorted)
    assert len(found) <= live_limit and found.effort.peak_live <= 2 * live_limit
    assert found or "Raise live_limit=" in found.notes[-1]
    options.pop("bound", None)
    trace = sofia.trace(frame_of(table), chain=chain or "by_column", **options)
    assert {frozenset(entry.extent) for entry in trace[-1].kept} == expected
    assert max(len(step.kept) for step in trace) <= live_limit


@given(tables_with_chains(), st.integers(1, 6), st.integers(1, 2))
def test_on_any_chain_the_threshold_rises_no_further_than_it_must(case, live_limit, min_delta):
    (table, chain), options = case, {"min_delta": min_delta, "join": "none"}
    theta = min_delta
    for step in sofia.trace(frame_of(table), chain=chain, **options):
        deltas = sorted((entry.value for entry in step.kept), reverse=True)
        theta = max([theta, *(delta + 1 for delta in deltas[live_limit:])])
    found = sofia.mine(frame_of(table), chain=chain, live_limit=live_limit, **options)
    assert found.threshold == theta
    assert set(map(rows_of, found)) == set(naive.answers(table, theta))


@given(transactions, st.integers(1, 8))
def test_cosine_interest(baskets, count):
    values = cosines(baskets)
    found = sofia.mine_itemsets(baskets, measure="cosine", live_limit=count)
    least = Fraction(found.threshold) ** 60
    assert set(map(rows_of, found)) == {rows for rows, value in values.items() if value >= least}
    usual = [rows_of(p) for p in sofia.mine_itemsets(baskets, min_delta=1) if p.items]
    best = sofia.mine_itemsets(baskets, measure="cosine", top=count)
    assert list(map(rows_of, best)) == sorted(usual, key=values.get, reverse=True)[:count]


@pytest.mark.parametrize("name", list(MEASURES)[1:])
@given(tables(), st.integers(1, 9), st.integers(1, 3), st.sampled_from([None, "sofia"]))
def test_the_best_by_a_measure_come_best_first(name, table, top, min_support, method):
    options, values = {"join": "none", "min_support": min_support}, values_of(table, name)
    usual = map(rows_of, sofia.mine(frame_of(table), min_delta=1, **options))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sofia.mining.rising_threshold._FIRST_LIVE_LIMIT", 1)
        found = sofia.mine(frame_of(table), top=top, method=method, **options, **MEASURES[name][0])
    assert list(map(rows_of, found)) == sorted(usual, key=values.get, reverse=True)[:top]
    assert (found.complete, found.threshold) == (True, None)


@pytest.mark.compiled
def test_stabilities_that_round_to_1_are_still_ranked():
    frame = random_frame(4000, 3, levels=4)
    found = sofia.mine(frame, measure="stability", top=12)
    everything = sorted(sofia.mine(frame, min_delta=1), key=lambda p: -p.log_stability)
    assert found[-1].stability == 1 and list(found) != list(sofia.mine(frame, top=12))
    assert [p.log_stability for p in found] == [p.log_stability for p in everything[:12]]


@pytest.mark.compiled
@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"measure": "stability", "limit": 50}, "not proved to be the best"),
        ({"measure": "support", "live_limit": 4}, "Raise live_limit="),
        ({"measure": "support", "live_limit": 40, "memory_limit": 2000}, "Raise memory_limit="),
    ],
)
def test_a_top_that_is_not_proved_says_so(options, remedy):
    data = np.random.default_rng(0).random((60, 4))
    with pytest.warns(sofia.IncompleteWarning, match=remedy):
        assert not sofia.mine(data, top=20, join="none", **options).complete


def test_the_general_algorithm_drops_ties_together():
    class Halves:
        def __len__(self):
            return 3

        def first_patterns(self):
            return [8.0]

        def preimages(self, i, pattern):
            return [pattern, pattern / 2]

    assert self_adjusting_sofia(Halves(), float, 4) == ([8, 4, 4, 2], -math.inf)
    assert self_adjusting_sofia(Halves(), float, 2) == ([8], math.nextafter(4, 5))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"chain": "core_first"}, "beforehand"),
        ({"method": "peel"}, "live_limit="),
        ({"live_limit": 0}, "at least 1"),
    ],
)
def test_bad_requests(example, options, message):
    with pytest.raises(sofia.InputError, match=message):
        sofia.mine(example, **{"live_limit": 5, **options})


def test_the_command_reports_the_threshold(tmp_path, capsys):
    random_frame(40, 2).to_csv(path := tmp_path / "t.csv", index=False)
    main(["mine", str(path), "--live-limit", "30", "-o", str(tmp_path / "found.json")])
    found = sofia.load(tmp_path / "found.json")
    assert f"raised the threshold on Δ to {found.threshold}." in capsys.readouterr().err
    assert list(found) == list(sofia.mine(sofia.read_table(path), min_delta=found.threshold))


@pytest.mark.compiled
@pytest.mark.parametrize("asked", [{"top": 10}, {"diverse": 10}, {"top": 10, "min_delta": 2}])
def test_an_answer_that_live_limit_leaves_short_is_incomplete(asked):
    frame = pd.DataFrame(np.random.default_rng(0).integers(0, 6, (400, 3)))
    with pytest.warns(sofia.IncompleteWarning, match="Fewer than 10"):
        found = sofia.mine(frame, join="none", live_limit=10, **asked)
    assert len(found) < 10 and not found.complete
    assert sofia.mine(frame, join="none", live_limit=20_000, **asked).complete
