"""The search on ranges, against the definitions and against a list of all closed patterns."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import baselines
import sofia
from sofia.theory import row_sum
from tests import naive
from tests.helpers import frame_of, random_frame, rows_of, tables, transactions

WEIGHTS = st.sampled_from([-3, -1, 0, 1, 1, 2, 0.1, -0.3])
LEAST = st.fixed_dictionaries({"min_delta": st.integers(1, 2), "min_support": st.integers(1, 3)})


def leverage(table, rows):
    expected = Fraction(len(table))
    for column, ends in enumerate(naive.intent(table, rows)):
        within = naive.extent([row[column : column + 1] for row in table], (ends,))
        expected *= Fraction(len(within), len(table))
    return len(rows) - expected


def total(weights, rows):
    return sum(Fraction(weights[row]) for row in rows)


def wracc(target, rows):
    mean = total(target, range(len(target))) / len(target)
    return (total(target, rows) - len(rows) * mean) / len(target)


def ranked(every, value):
    """The sort is stable, so ties keep the usual order."""
    return sorted(every, key=lambda pattern: -float(value(pattern)))


def picked(in_order, k, overlap):
    chosen = []
    for pattern in in_order:
        rows = rows_of(pattern)
        if all(len(rows & rows_of(it)) / len(rows | rows_of(it)) <= overlap for it in chosen):
            chosen.append(pattern)
    return chosen[:k]


def values_of(found):
    return found.to_frame()["measure"].tolist()


@st.composite
def tasks(draw):
    """A table, the options for one measure, and the true value of an extent."""
    table = draw(tables())
    frame = frame_of(table)
    weights = draw(st.lists(WEIGHTS, min_size=len(table), max_size=len(table)))
    choices = [
        (frame, {"measure": "leverage"}, lambda rows: leverage(table, rows)),
        (frame, {"measure": row_sum(weights)}, lambda rows: total(weights, rows)),
        (frame.assign(y=weights), {"measure": "wracc", "target": "y"}, lambda r: wracc(weights, r)),
    ]
    return table, *draw(st.sampled_from(choices))


@given(tasks(), LEAST, st.integers(1, 12))
def test_the_best_are_those_of_the_definition(task, least, k):
    table, frame, options, value = task
    found = sofia.mine(frame, join="none", top=k, **options, **least)
    true_values = sorted(float(value(rows)) for rows in naive.answers(table, **least))
    assert values_of(found) == true_values[::-1][:k]
    every = sofia.mine(frame_of(table), join="none", **least)
    assert list(found) == ranked(every, lambda pattern: value(rows_of(pattern)))[:k]
    assert (found.complete, found.upper_bound, found.effort.search) == (True, None, "ranges")


@given(tasks(), LEAST, st.sampled_from([-1, 0, 0.125, 1]))
def test_a_threshold_lists_all_that_reach_it(task, least, threshold):
    table, frame, options, value = task
    found = sofia.mine(frame, join="none", threshold=threshold, **options, **least)
    wanted = {rows for rows in naive.answers(table, **least) if float(value(rows)) >= threshold}
    assert sorted(map(sorted, map(rows_of, found))) == sorted(map(sorted, wanted))


@given(tasks(), st.integers(1, 5), st.sampled_from([0, 0.25, 0.5, 1]))
def test_each_diverse_pattern_is_the_best_that_differs_enough(task, k, overlap):
    table, frame, options, value = task
    every = sofia.mine(frame_of(table), join="none", min_delta=1)
    apart = {"join": "none", "diverse": k, "max_overlap": overlap}
    in_order = ranked(every, lambda pattern: value(rows_of(pattern)))
    assert list(sofia.mine(frame, **apart, **options)) == picked(in_order, k, overlap)
    assert list(sofia.mine(frame_of(table), **apart)) == picked(every, k, overlap)


@given(tasks(), st.integers(1, 4))
def test_sofia_and_the_baseline_take_these_measures(task, k):
    _, frame, options, _ = task
    options = {"join": "none", "top": k, **options}
    best = list(sofia.mine(frame, **options))
    assert list(sofia.mine(frame, method="sofia", **options)) == best
    assert list(baselines.postfilter(frame, **options)) == best


@given(transactions, st.integers(1, 6))
def test_itemsets(baskets, k):
    member = pd.DataFrame([{item: item in basket for item in "abcde"} for basket in baskets])
    every = sofia.mine_itemsets(member, min_delta=1)

    def value(pattern):
        shares = (Fraction(int(member[item].sum()), len(member)) for item in pattern.items)
        return pattern.support - len(member) * math.prod(shares)

    assert list(sofia.mine_itemsets(member, measure="leverage", top=k)) == ranked(every, value)[:k]


def untidy(seed):
    draw = np.random.default_rng(seed)
    frame = random_frame(40, 3, levels=4, seed=seed).astype(float)
    frame["c1"] += frame["c0"] // 2
    frame = frame.mask(draw.random(frame.shape) < 0.1)
    return frame.assign(kind=draw.choice(list("abc"), 40), constant=7), draw.integers(-2, 3, 40)


@pytest.mark.compiled
@pytest.mark.parametrize("n_jobs", [None, 2])
@pytest.mark.parametrize("seed", range(6))
def test_gaps_categories_and_constant_columns(seed, n_jobs):
    frame, weights = untidy(seed)
    options = {"join": "none", "categorical": "keep"}
    every = sofia.mine(frame, min_delta=1, **options)
    values = {
        "leverage": lambda pattern: round(pattern.support - pattern.expected_support, 9),
        row_sum(weights): lambda pattern: weights[pattern.extent].sum(),
    }
    for measure, value in values.items():
        in_order = ranked(every, value)
        found = sofia.mine(frame, measure=measure, top=50, n_jobs=n_jobs, **options)
        assert list(found) == in_order[:50]
        apart = sofia.mine(frame, measure=measure, diverse=4, n_jobs=n_jobs, **options)
        assert list(apart) == picked(in_order, 4, 0.5)


@pytest.mark.compiled
def test_a_search_that_is_cut_short_bounds_all_other_patterns(ticking_clock):
    frame = random_frame(300, 5, levels=8)
    options = {"measure": "leverage", "join": "none", "top": 3}
    best = sofia.mine(frame, **options)
    with pytest.warns(sofia.IncompleteWarning, match="No other pattern has more than"):
        found = sofia.mine(frame, time_limit=8, **options)
    assert not found.complete and len(found) == 3
    assert values_of(best)[0] <= max(found.upper_bound, values_of(found)[0]) < len(frame)


@pytest.mark.compiled
def test_an_order_that_is_not_proved_is_said_to_be_so(monkeypatch):
    monkeypatch.setattr("sofia.mining.apart._WORK", 1)
    with pytest.warns(sofia.IncompleteWarning, match="From pattern 1 on, the order is not proved"):
        found = sofia.mine(random_frame(300, 5, 8), measure="leverage", join="none", diverse=3)
    assert len(found) == 3 and not found.complete
    assert list(found.diverse(3)) == list(found)


@pytest.mark.parametrize(
    ("options", "message"),
    [({}, "needs target="), ({"target": "sex"}, "numbers or booleans, which 'sex' is not")],
)
def test_wracc_needs_a_target_of_numbers(people, options, message):
    with pytest.raises(sofia.InputError, match=message):
        sofia.mine(people, measure="wracc", top=1, **options)


@given(tables(max_rows=8, max_columns=4))
def test_a_minimal_rule_selects_the_same_rows_and_needs_each_bound(table):
    frame = frame_of([[(low, low) for low, _ in row] for row in table])
    for pattern in sofia.mine(frame, join="none", min_delta=1):
        bounds = bounds_in(pattern.minimal_rule, frame)
        assert within(bounds, frame) == rows_of(pattern)
        for others in itertools.combinations(bounds, max(len(bounds) - 1, 0)) if bounds else ():
            assert within(others, frame) > rows_of(pattern)


def bounds_in(rule, frame):
    """As (column, sign, value). An equality that ends a column's range is one bound."""
    bounds = []
    for words in (part.split() for part in rule.split(", ") if rule != "all rows"):
        if len(words) == 5:
            bounds.append((words[2], 1, int(words[0])))
        name, relation, value = words[-3], words[-2], int(words[-1])
        if relation != "≤" and value > frame[name].min():
            bounds.append((name, 1, value))
        if relation != "≥" and value < frame[name].max():
            bounds.append((name, -1, value))
    return bounds


def within(bounds, frame):
    meets = [sign * frame[name] >= sign * value for name, sign, value in bounds]
    return frozenset(row for row in range(len(frame)) if all(each[row] for each in meets))


def test_a_minimal_rule_is_printed_and_saved(people, tmp_path):
    found = sofia.mine(people, join="none", min_delta=2)
    (forties,) = (each for each in found if each.rule == "age = 40, height = 1.6")
    assert forties.minimal_rule == "height = 1.6"
    assert "  height = 1.6\n" in str(found) and "in full: age = 40, height = 1.6" in str(found)
    found.save(tmp_path / "found.json")
    loaded = sofia.load(tmp_path / "found.json")
    assert [each.minimal_rule for each in loaded] == [each.minimal_rule for each in found]


def test_the_minimal_rule_of_sparse_baskets():
    baskets = [["a", "b"]] * 3 + [["b"]] * 2 + [[number] for number in range(3000)]
    found = sofia.mine_itemsets(baskets, min_delta=2, min_support=2)
    assert {each.rule: each.minimal_rule for each in found}["a, b"] == "a"
