"""Mining by any measure with a bound, against all subsets of the rows."""

import math
import tracemalloc
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import baselines
import sofia
from sofia.cli.main import main
from sofia.theory import vectorized
from tests import naive
from tests.helpers import MINERS, frame_of, random_frame, rows_of, same, tables, transactions
from tests.miners.test_baskets import mined

WEIGHTS = np.array([3, -2, 1, -4, 2, -1, 5])
limits = st.fixed_dictionaries(
    {}, optional={"min_delta": st.integers(1, 2), "min_support": st.integers(1, 3)}
)
miners = st.sampled_from(sorted(MINERS))


def forms(rows):
    """Each has the measure by definition, as a function of the rows and Δ, and the options."""
    weights = WEIGHTS[:rows]
    gains = np.maximum(weights, 0)

    def total(extent, delta):
        return weights[sorted(extent)].sum()

    one = {"measure": lambda p: weights[p.extent].sum()}
    many = {"measure": vectorized(lambda p: p.sums(weights))}
    return [
        (total, {**one, "bound": lambda p: gains[p.extent].sum()}),
        (total, {**one, "bound": vectorized(lambda p: p.sums(gains / 3) * 3)}),
        (total, {**many, "bound": vectorized(lambda p: p.sums(gains))}),
        (total, {**many, "bound": lambda p: Fraction(5) * p.support}),
        (total, {**many, "bound": math.inf}),
        (
            lambda extent, delta: len(extent) - delta,
            {"measure": lambda p: p.support - p.delta, "bound": "support"},
        ),
        (
            lambda extent, delta: delta - len(extent) % 2,
            {"measure": vectorized(lambda p: p.delta - p.support % 2), "bound": "delta"},
        ),
        (lambda extent, delta: delta / len(extent), {"measure": "margin"}),
        (lambda extent, delta: delta / len(extent), {"measure": "margin", "bound": "delta"}),
    ]


def in_usual_order(table, mine, limits):
    true = naive.answers(table, limits.get("min_delta", 1), limits.get("min_support", 1))
    order = [rows_of(pattern) for pattern in mine(**{"min_delta": 1, **limits})]
    assert set(order) == set(true)
    return [(rows, true[rows]) for rows in order]


def check(mine, rated, k, threshold):
    best = sorted(rated, key=lambda pair: -pair[1])[:k]
    found = mine(top=k)
    assert found.complete and list(map(rows_of, found)) == [rows for rows, _ in best]
    assert found.to_frame()["measure"].tolist() == pytest.approx([value for _, value in best])
    passing = [rows for rows, value in rated if value >= threshold]
    assert list(map(rows_of, mine(threshold=threshold))) == passing
    filtered = [rows for rows, value in best if value >= threshold]
    assert list(map(rows_of, mine(threshold=threshold, top=k))) == filtered


@pytest.mark.parametrize("form", range(9))
@given(table=tables(), limits=limits, k=st.integers(1, 6), miner=miners, place=st.integers(0, 30))
def test_boxes_equal_the_oracle(form, table, limits, k, miner, place):
    frame, (value, options) = frame_of(table), forms(len(table))[form]
    every = in_usual_order(table, lambda **own: sofia.mine(frame, join="none", **own), limits)
    rated = [(rows, value(rows, delta)) for rows, delta in every]
    threshold = rated[place % len(rated)][1] if rated else 1
    options = {"join": "none", **limits, **options}
    check(lambda **asked: MINERS[miner](frame, **options, **asked), rated, k, threshold)


@given(transactions, st.integers(0, 8), limits, st.integers(1, 6), st.booleans())
def test_itemsets_equal_the_oracle(table, form, limits, k, sparse):
    value, options = forms(len(table))[form]
    every = in_usual_order(table, lambda **own: sofia.mine_itemsets(table, **own), limits)
    rated = [(rows, value(rows, delta)) for rows, delta in every]
    check(lambda **asked: mined(sparse, table, **limits, **options, **asked), rated, k, 1)


def leverage(table, rows):
    expected = Fraction(len(table))
    for column, ends in enumerate(naive.intent(table, rows)):
        inside = sum(naive.subsumes([ends], [row[column]]) for row in table)
        expected *= Fraction(inside, len(table))
    return len(rows) - expected


@given(tables(), limits, st.integers(1, 6), miners, st.sampled_from([None, "support", math.inf]))
def test_leverage_equals_the_oracle(table, limits, k, miner, bound):
    frame, options = frame_of(table), {"join": "none", "measure": "leverage", "bound": bound}
    true = naive.answers(table, limits.get("min_delta", 1), limits.get("min_support", 1))
    values = {rows: leverage(table, rows) for rows in true}
    best = MINERS[miner](frame, top=k, **limits, **options)
    assert [values[rows_of(p)] for p in best] == sorted(values.values(), reverse=True)[:k]
    found = MINERS[miner](frame, threshold=0.301, **limits, **options)
    assert set(map(rows_of, found)) == {rows for rows in values if values[rows] >= 0.301}


@given(transactions, st.booleans())
def test_the_leverage_of_itemsets(table, sparse):
    def value(pattern):
        shares = [sum(item in row for row in table) / len(table) for item in pattern.items]
        return pattern.support - len(table) * math.prod(shares)

    expected = sorted(map(value, sofia.mine_itemsets(table, min_delta=1)), reverse=True)[:3]
    found = mined(sparse, table, measure="leverage", top=3)
    assert list(map(value, found)) == pytest.approx(expected)


@pytest.mark.parametrize("bound", ["stability", "robustness"])
def test_stability_as_a_bound(bound):
    frame, options = random_frame(12, 2, 3), {"alpha": 0.5} if bound == "robustness" else {}

    def measure(pattern):
        return pattern.stability * (pattern.support % 2)

    expected = [p for p in sofia.mine(frame, join="none", min_delta=1) if measure(p) >= 0.7]
    found = sofia.mine(frame, join="none", measure=measure, bound=bound, threshold=0.7, **options)
    assert expected and list(found) == expected


@pytest.mark.parametrize("method", ["peel", "sofia"])
@pytest.mark.parametrize("bound", ["support", lambda p: p.support, math.inf])
def test_the_measure_sees_only_true_patterns(method, bound):
    frame, seen = random_frame(12, 2), []
    options = {"join": "none", "top": 3, "method": method, "bound": bound}
    sofia.mine(frame, measure=lambda p: seen.append(p) or p.delta, **options)
    assert seen and set(seen) <= set(sofia.mine(frame, join="none", min_delta=1))


@pytest.mark.parametrize("method", ["peel", "sofia"])
@pytest.mark.parametrize("asked", [{"top": 2}, {"threshold": 9}])
@pytest.mark.parametrize("bound", ["support", vectorized(lambda p: p.support)])
def test_a_bound_prunes(method, asked, bound):
    options = {"join": "none", "measure": lambda p: p.support - 2, "method": method, **asked}
    pruned = sofia.mine(random_frame(12, 3), bound=bound, **options)
    whole = sofia.mine(random_frame(12, 3), bound=math.inf, **options)
    assert same(pruned, whole) and pruned.effort.visited < whole.effort.visited


@pytest.mark.parametrize("method", ["peel", "sofia"])
@pytest.mark.parametrize("bound", ["support", lambda p: p.support, vectorized(lambda p: p.support)])
def test_a_score_above_its_bound_is_an_error(method, bound):
    options = {"join": "none", "bound": bound, "method": method, "threshold": 6}
    with pytest.raises(sofia.InputError, match=r"support=6\) is 6.5, .* above its bound.* of 6\."):
        sofia.mine(random_frame(6, 2), measure=lambda p: p.support + 0.5, **options)


def test_a_bound_must_hold_for_the_patterns_inside_too():
    def rising(pattern):
        return 10 - pattern.support

    with pytest.raises(sofia.InputError, match="every pattern inside it"):
        sofia.mine(random_frame(6, 2), join="none", measure=rising, bound=rising, top=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bound": 5}, "name of a measure, a function, or math.inf"),
        ({"bound": "size"}, "bound must be one of"),
        ({"bound": "robustness"}, "needs alpha"),
        ({"bound": "cosine"}, "defined for itemsets"),
        ({"bound": lambda p: None}, "bound must return a number"),
        ({"bound": vectorized(len)}, "bound must return an array"),
        ({"bound": lambda p: 9, "n_jobs": 2}, "one thread"),
        ({"live_limit": 5}, "never rises"),
        ({"bound": "itself"}, "not its own bound"),
        ({"bound": "support", "measure": "delta", "top": None}, "goes with measure"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(sofia.InputError, match=message):
        sofia.mine(random_frame(6, 2), **{"measure": "leverage", "top": 2, **options})


def test_leverage_is_refused_where_it_has_no_meaning():
    with pytest.raises(sofia.InputError, match="no leverage"):
        sofia.mine_sequences(["ab", "abc"], measure="leverage", top=1)
    with pytest.raises(sofia.InputError, match="never rises"):
        sofia.trace(random_frame(6, 2), measure="leverage", threshold=1)


@pytest.mark.parametrize("kind", [float, int, bool, "Float64"])
def test_sums_and_expected_supports_are_those_of_single_patterns(kind):
    frame = random_frame(150, 2, 3).astype(float)
    frame.iloc[[0, 70], 0] = np.nan
    values, seen = pd.Series(np.arange(150) % 7).astype(kind), {}

    @vectorized
    def measure(patterns):
        keys = map(tuple, patterns.positions.tolist())
        seen.update(zip(keys, patterns.expected_support, strict=True))
        return patterns.sums(values)

    found = sofia.mine(frame, join="none", measure=measure, bound=math.inf, threshold=0)
    assert found.to_frame()["measure"].tolist() == [values.iloc[p.extent].sum() for p in found]
    assert sorted(seen.values()) == sorted(pattern.expected_support for pattern in found)


@pytest.mark.parametrize("values", [[1, 2], ["a"] * 6, [1, 2, 3, 4, 5, None], np.ones((6, 1))])
def test_bad_values_to_sum(values):
    with pytest.raises(sofia.InputError, match="sums needs"):
        sofia.mine(
            random_frame(6, 2), measure=vectorized(lambda p: p.sums(values)), bound=math.inf, top=1
        )


@pytest.mark.compiled
@pytest.mark.parametrize("bound", [math.inf, vectorized(lambda p: p.support)])
def test_memory_does_not_grow_with_the_patterns_visited(bound):
    options = {"join": "none", "measure": vectorized(lambda p: p.support % 2), "bound": bound}
    sofia.mine(random_frame(9, 2), top=5, **options)
    tracemalloc.start()
    found = sofia.mine(random_frame(150, 7), top=5, min_support=22, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.effort.visited > 500_000 and peak < 8e6


@pytest.mark.parametrize("bound", ["support", lambda p: p.support])
def test_a_run_that_is_cut_short_says_so(ticking_clock, bound):
    options = {"measure": lambda p: p.delta, "bound": bound, "time_limit": 60, "join": "none"}
    with pytest.warns(sofia.IncompleteWarning, match="not proved to be the best by the measure"):
        found = sofia.mine(random_frame(30, 3), top=2, **options)
    assert len(found) == 2 and not found.complete


def test_workers_give_the_same():
    options = {"join": "none", "measure": "leverage", "top": 5}
    frame = random_frame(20, 2)
    assert same(sofia.mine(frame, n_jobs=2, **options), sofia.mine(frame, **options))


def test_the_baseline_takes_any_function_without_a_bound():
    frame = random_frame(12, 2)
    found = baselines.postfilter(frame, 2, measure=lambda p: -p.support, top=3, join="none")
    assert found.complete and [pattern.support for pattern in found] == [2, 2, 2]
    largest = baselines.postfilter(frame, measure="support", top=1, join="none")
    assert largest[0].support == 12 and largest.effort.peak_live == 0


@pytest.mark.compiled
def test_the_best_margins_need_no_search():
    found = sofia.mine(random_frame(300, 12, 50), join="none", measure="margin", top=3)
    assert found.complete and [pattern.margin for pattern in found] == [1, 1, 1]
    assert "margin of 1" in found.notes[-1] and "min_support" in found.notes[-1]


@pytest.mark.parametrize(("measure", "value"), [("leverage", "1.5"), ("margin", "1")])
def test_the_command_shows_the_measure(tmp_path, capsys, measure, value):
    (path := tmp_path / "t.csv").write_text("a,b\n" + "1,1\n2,2\n" * 3)
    main(["mine", str(path), "--join", "none", "--measure", measure, "--top", "1"])
    header, row = map(str.split, capsys.readouterr().out.partition("#")[2].splitlines()[:2])
    assert row[1 + header.index(measure)] == value


def own_leverage(pattern):
    return pattern.support - pattern.expected_support


@pytest.mark.compiled
@pytest.mark.parametrize("measure", [own_leverage, vectorized(own_leverage)])
def test_a_function_needs_a_bound(measure):
    cars = sofia.read_table("data/auto_mpg.csv")[["horsepower", "weight", "mpg"]]
    with pytest.raises(sofia.InputError, match="needs bound="):
        sofia.mine(cars, bins=6, measure=measure, threshold=50)
    found = sofia.mine(cars, bins=6, measure=measure, threshold=50, bound="support")
    assert found.complete and len(found) == 270 and found.measure == "own_leverage"
