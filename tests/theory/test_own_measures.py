"""Measures and chains that a user writes."""

import json
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sofia
from sofia.theory import vectorized
from tests import naive
from tests.helpers import frame_of, rows_of, tables
from tests.theory.test_theory import tables_with_chains

AGES = pd.DataFrame({"age": [20, 20, 30, 30, 30, 41], "size": [1, 1, 2, 1, 2, 2]})
MASS = vectorized(lambda patterns: patterns.face_sizes.min(axis=1) * patterns.support)


def mass(pattern):
    return pattern.delta * pattern.support


def masses(table):
    return {rows: delta * len(rows) for rows, delta in naive.deltas(table).items() if rows}


@pytest.mark.parametrize("measure", [mass, MASS])
@given(case=tables_with_chains(), threshold=st.integers(1, 9), data=st.data())
def test_a_measure_gives_what_a_filter_gives(measure, case, threshold, data):
    table, own = case
    frame = frame_of(table)
    listed = sofia.projection_chain(frame, join="none")
    chain = data.draw(st.sampled_from([own, listed, "core_first", None]))
    found = sofia.mine(
        frame, join="none", measure=measure, bound="itself", threshold=threshold, chain=chain
    )
    values = dict(zip(map(rows_of, found), found.to_frame()["measure"], strict=True))
    assert values == {rows: own for rows, own in masses(table).items() if own >= threshold}


@pytest.mark.parametrize("measure", [mass, MASS])
@pytest.mark.filterwarnings("ignore::sofia.IncompleteWarning")
@given(table=tables(), k=st.integers(1, 5))
def test_top_and_live_limit(measure, table, k):
    frame, true = frame_of(table), masses(table)
    best = sofia.mine(frame, join="none", measure=measure, bound="itself", top=k)
    assert list(map(measure, best)) == sorted(true.values(), reverse=True)[:k]
    found = sofia.mine(frame, join="none", measure=measure, bound="itself", live_limit=k)
    assert len(found) <= k
    assert set(map(rows_of, found)) == {rows for rows in true if true[rows] >= found.threshold}


def test_the_layout_of_the_arrays():
    seen = []

    def keep(patterns):
        seen.append(patterns)
        return patterns.support

    sofia.mine(
        AGES,
        join="none",
        measure=vectorized(keep),
        bound="itself",
        threshold=1,
        chain=[("age", "low")],
    )
    step = seen[1]
    assert step.sides == [("age", "low"), ("age", "high"), ("size", "low"), ("size", "high")]
    assert step.positions.tolist() == [[0, 0, 0, 0], [1, 0, 0, 0]]
    assert step.face_sizes.tolist() == [[2, 6, 6, 6], [4, 4, 4, 4]]


def test_a_measure_that_reads_the_projection_sees_every_step():
    found = sofia.mine(
        AGES, join="none", measure=lambda p: p.support - p.projection, bound="itself", threshold=-2
    )
    everything = sofia.mine(AGES, join="none", min_delta=1)
    assert list(found) == [pattern for pattern in everything if pattern.support - 6 >= -2]


@pytest.mark.parametrize("kind", [lambda n: 10**400 + n, lambda n: Fraction(n, 3)])
def test_values_stay_exact(kind):
    found = sofia.mine(
        AGES, join="none", measure=lambda p: kind(p.support), bound="itself", threshold=kind(5)
    )
    assert sorted(pattern.support for pattern in found) == [5, 6]


def test_values_are_saved_and_sliced(tmp_path):
    found = sofia.mine(AGES, join="none", measure=MASS, bound="itself", top=3)
    found[1:].save(path := tmp_path / "found.json")
    expected = list(map(mass, found))[1:]
    assert [each["measure"] for each in json.loads(path.read_text())["patterns"]] == expected
    assert sofia.load(path).to_frame()["measure"].tolist() == expected


@pytest.mark.parametrize("wrap", [vectorized, lambda function: function])
@pytest.mark.parametrize("inward", [True, False])
def test_a_rise_is_an_error(wrap, inward):
    chain = [sofia.Projection({"age": (low, [41])}) for low in ([20], [20, 41])]
    chain.append(sofia.projection_chain(AGES[["age"]], join="none")[-1])
    options = {"threshold": -9, "chain": None if inward else chain, "join": "none"}
    shown = r"from -6 for Pattern\(all rows; Δ=6, support=6\) to -\d for its preimage Pattern\(age"
    with pytest.raises(sofia.InputError, match=shown):
        sofia.mine(AGES[["age"]], measure=wrap(lambda p: -p.support), bound="itself", **options)


@pytest.mark.parametrize("function", [len, lambda p: p.face_sizes, lambda p: p.delta * np.nan])
def test_a_vectorized_measure_must_give_a_number_for_each(function):
    with pytest.raises(sofia.InputError, match="must return"):
        sofia.mine(AGES, measure=vectorized(function), bound="itself", top=1)


@given(tables(), st.integers(1, 3), st.data())
def test_any_steps_give_the_same_patterns(table, least, data):
    frame = frame_of(table)
    step = st.tuples(st.sampled_from(list(frame)), st.sampled_from(["low", "high"]))
    steps = data.draw(st.lists(step, min_size=1, max_size=12))
    found = sofia.mine(frame, join="none", min_delta=least, chain=steps)
    assert list(found) == list(sofia.mine(frame, join="none", min_delta=least))


def test_steps_past_the_last_level_are_skipped_and_the_others_follow():
    chain = sofia.projection_chain(AGES, [("size", "high")] * 3 + [("age", "low")], join="none")
    sizes = [[len(end) for ends in each.ends.values() for end in ends] for each in chain]
    assert np.diff(sizes, axis=0).argmax(axis=1).tolist() == [3, 0, 0, 1, 1, 2]


@pytest.mark.parametrize("step", [("age", "up"), ("height", "low"), "age", ("age", ["low"])])
def test_a_bad_step_is_refused(step):
    with pytest.raises(sofia.InputError, match="chain"):
        sofia.mine(AGES, chain=[("age", "low"), step])
