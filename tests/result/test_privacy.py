"""What leaves with a result holds no cell that it does not need."""

import pickle

import numpy as np
import pandas as pd
import pytest

import sofia
from sofia.sklearn import StablePatterns, Subgroups

pytestmark = pytest.mark.compiled
RANDOM = np.random.default_rng(0)
AGE = RANDOM.integers(18, 80, 400)
TABLE = pd.DataFrame(
    {
        "age": AGE,
        "pay": AGE + RANDOM.normal(0, 5, 400),
        "town": [f"Town{number:02}" for number in RANDOM.integers(0, 12, 400)],
        "mail": [f"user{number}@made-up.test" for number in range(400)],
    },
    index=[f"Patient{number}" for number in range(400)],
)
TABLE["y"] = (AGE > 60) + 3 * (TABLE["town"] == "Town07") + RANDOM.normal(0, 0.5, 400)
SEARCHES = {
    "mine": lambda: sofia.mine(TABLE, top=3, categorical="keep", drop="mail", target="y"),
    "explain": lambda: sofia.explain(TABLE, "y"),
    "subgroups": lambda: sofia.subgroups(TABLE, "y"),
    "associations": lambda: sofia.associations(TABLE),
}


def towns_in(text):
    return {town for town in TABLE["town"] if town in text}


@pytest.mark.parametrize("search", SEARCHES)
def test_a_pickled_result_holds_only_the_columns_that_it_searched(search):
    found = SEARCHES[search]()
    stored = pickle.dumps(found)
    assert b"made-up" not in stored
    again = pickle.loads(stored)
    assert again.cases.tolist() == TABLE.index.tolist() and again.plot().axes
    assert np.array_equal(again.covers(TABLE), found.covers(TABLE))


@pytest.mark.parametrize("search", SEARCHES)
def test_a_pickled_rule_holds_no_table_and_no_row_name(search):
    for rule in SEARCHES[search]():
        stored = pickle.dumps(rule)
        assert b"made-up" not in stored and b"Patient" not in stored
        again = pickle.loads(stored)
        assert (again, again.query(), again.sql("mysql")) == (rule, rule.query(), rule.sql("mysql"))
        assert again.extent.tolist() == rule.extent.tolist()


@pytest.mark.parametrize("search", SEARCHES)
def test_json_holds_only_the_labels_of_its_rules(search, tmp_path):
    found = SEARCHES[search]()
    found.save(tmp_path / "found.json")
    assert towns_in((tmp_path / "found.json").read_text()) == towns_in(repr(found))
    assert np.array_equal(sofia.load(tmp_path / "found.json").covers(TABLE), found.covers(TABLE))


def test_json_of_a_long_table_holds_only_its_items(tmp_path):
    found = sofia.mine_itemsets(TABLE.assign(age=AGE // 3), basket="age", item="town", top=2)
    found.save(tmp_path / "found.json")
    rules = " ".join(pattern.rule for pattern in found)
    assert towns_in((tmp_path / "found.json").read_text()) == towns_in(rules)
    assert "12 items" in repr(sofia.load(tmp_path / "found.json"))


@pytest.mark.parametrize(
    ("transformer", "search"),
    [
        (StablePatterns(top=3), lambda table: sofia.mine(table, top=3)),
        (Subgroups(), lambda table: sofia.subgroups(table, TABLE["y"])),
    ],
)
def test_a_fitted_transformer_keeps_only_its_rules(transformer, search):
    table = TABLE.drop(columns="y")
    stored = pickle.dumps(transformer.fit(table, TABLE["y"]))
    found, again = search(table), pickle.loads(stored)
    assert list(again.get_feature_names_out()) == [rule.rule for rule in found]
    assert np.array_equal(again.transform(table), found.covers(table))
    assert b"made-up" not in stored and b"Patient" not in stored
    assert towns_in(stored.decode("latin-1")) == towns_in(" ".join(rule.rule for rule in found))
    assert sum(value.tobytes() in stored for value in table["pay"].to_numpy()) < 20
