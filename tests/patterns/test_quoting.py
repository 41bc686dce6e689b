"""Different patterns have different rules, whatever the labels hold."""

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

import sofia

LABELS = [
    "a",
    "b",
    "a → b",
    "a; b",
    "a, b",
    "",
    " ",
    "a ",
    '"a"',
    1,
    "1",
    "all rows",
    "all sequences",
]
lists = st.lists(st.lists(st.sampled_from(LABELS), max_size=3), min_size=1, max_size=6)


def rules(found):
    return [each.rule for each in found]


@given(lists)
def test_different_patterns_have_different_rules(rows):
    for mine in (sofia.mine_sequences, sofia.mine_itemsets):
        written = rules(mine([*rows, ["a", "z"], ["b"]], min_delta=1))
        assert len(set(written)) == len(written)


def test_only_labels_that_need_them_get_quotes():
    found = sofia.mine_sequences([["a → b", "c"]] * 3 + [["a", "b → c"]] * 3)
    assert {'"a → b" → c', 'a → "b → c"'} <= set(rules(found))
    assert rules(sofia.mine_itemsets([["milk, whole", "rye bread"]])) == [
        '"milk, whole", rye bread'
    ]
    towns = pd.DataFrame({"town": ["", "Paris, TX", "a, b = c", 1, "1"]})
    assert set(rules(sofia.mine(towns.astype("category"), categorical="keep", min_delta=1))) == {
        "all rows",
        'town = ""',
        "town = Paris, TX",
        'town = "a, b = c"',
        "town = 1",
        'town = "1"',
    }
