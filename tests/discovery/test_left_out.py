"""A column is left out only for a true reason."""

import re

import numpy as np
import pandas as pd
import pytest

import sofia
from sofia.encoding.identifiers import ROW_NUMBER

pytestmark = pytest.mark.compiled
Z, NOISE = np.random.default_rng(0).normal(size=(2, 600))


@pytest.mark.parametrize("name", ["NO", "Index", "nr", "row", "price_key"])
@pytest.mark.parametrize("digits", [0, 1])
def test_a_measurement_with_the_name_of_an_id(name, digits):
    table = pd.DataFrame({name: (50 + 12 * Z).round(digits), "y": Z + NOISE})
    assert sofia.associations(table).dropped_columns == {}
    assert list(sofia.explain(table, "y").dropped_columns) == ["y"]


@pytest.mark.parametrize("name", ["nr", "Subject", "patient_id"])
@pytest.mark.parametrize("shuffled", [False, True])
def test_the_subjects_of_a_panel(name, shuffled):
    table = pd.DataFrame({name: np.arange(100).repeat(6) * 3 + 1, "x": Z, "y": Z + NOISE})
    table = table.sample(frac=1, random_state=0) if shuffled else table
    assert list(sofia.associations(table).dropped_columns) == [name]
    assert sofia.associations(table, assume_independent=True).dropped_columns == {name: ROW_NUMBER}


@pytest.mark.parametrize(
    "column",
    [{"dose": np.arange(600)}, {"amount": np.arange(600) // 15}, {"depth": np.arange(600) + 0.5}],
)
def test_a_sorted_quantity(column):
    table = pd.DataFrame(column).assign(y=np.arange(600) / 200 + NOISE)
    assert sofia.associations(table).dropped_columns == {}
    assert list(sofia.explain(table, "y").dropped_columns) == ["y"]


@pytest.mark.parametrize("step", [1, 2])
def test_a_state_does_not_give_way_to_the_codes_of_its_counties(step):
    state = np.arange(600) // 150
    table = pd.DataFrame(
        {
            "PID": 561 + step * np.arange(600) + 900 * state,
            "state": np.array(list("ABCD"))[state],
            "y": state + NOISE,
        }
    )
    found = sofia.associations(table)
    assert list(found.dropped_columns) == ["PID"] and "state" in found[0].rule


@pytest.mark.parametrize(
    "column",
    [
        {"year": 1990 + np.arange(600) // 20},
        {"Jahr": 2010 + np.arange(600) // 60},
        {"time": 1970 + np.arange(600) / 12},
        {"month": np.arange(600) // 5},
        {"sold": pd.date_range("2024-01-01", periods=600)},
    ],
)
def test_a_time_is_no_leak(column):
    table, (name,) = pd.DataFrame(column), column
    trend = table[name].rank(method="dense")
    for target in (trend / trend.max() + NOISE / 1000, trend > trend.median()):
        found = sofia.explain(table.assign(y=target, x=Z), "y", assume_independent=True)
        assert name in found[0].rule and list(found.dropped_columns) == ["y"]
        assert not [note for note in found.notes if "known only afterwards" in note]


def test_the_year_of_birth_still_gives_the_age_away():
    age = (50 + 12 * Z).round().astype(int)
    found = sofia.explain(pd.DataFrame({"age": age, "birth_year": 2020 - age, "x": NOISE}), "age")
    assert "birth_year" in found.dropped_columns


@pytest.mark.parametrize(
    "pair",
    [
        {"a": (4 * Z).round(), "b": (4 * Z).round() ** 2},
        {"a": Z, "b": NOISE / 10 - Z},
        {"a": 1 * (Z > 0.3), "b": 1 * (Z < 0)},
    ],
)
@pytest.mark.parametrize("more", [{}, {"c": NOISE[::-1]}])
def test_a_pair_that_was_not_searched_is_named(pair, more):
    notes = " ".join(sofia.associations(pd.DataFrame(pair | more)).notes)
    assert "No values go together" not in notes
    assert re.search("'a' (with|and) 'b'|'b' with 'a'", notes)


def test_a_label_in_two_spellings_is_named():
    table = pd.DataFrame({"town": np.resize(["Malm\xf6", "Malmo\u0308", "Lund"], 600), "y": Z})
    mined = sofia.mine(table, categorical="keep")
    for found in (sofia.associations(table), sofia.explain(table, "y"), mined):
        assert sum("'town'" in note and "two spellings" in note for note in found.notes) == 1


@pytest.mark.parametrize("name", ["Order\xa0time", 'it\'s \\ "when"', "a\tb"])
def test_the_caution_on_the_hour_needs_no_plain_name(name):
    times = pd.Series(pd.date_range("2024-01-01", periods=600, freq="7h"))
    found = sofia.explain(pd.DataFrame({name: times, "y": 5 * (times.dt.hour >= 18) + Z}), "y")
    assert any(note.startswith("Caution") and "calendar" in note for note in found.notes)
