"""Baskets in the shapes that people have."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import sofia

ROWS = [[1, 0, 1], [1, 0, 1], [0, 1, 0]]
EXPECTED = [({0, 2}, 2), (set(), 3), ({1}, 1)]
SHAPES = {
    "lists of items": [[0, 2], [2, 0, 2], [1]],
    "sets with gaps": [{0, 2, None}, {0, 2}, {1, np.nan}],
    "rows of 0 and 1": ROWS,
    "rows of booleans": np.array(ROWS, bool).tolist(),
    "array": np.array(ROWS),
    "csr array": sparse.csr_array(ROWS),
    "coo matrix": sparse.coo_matrix(ROWS),
    "stored zeros": sparse.csr_array(([1, 0, 1, 1, 1, 1], [0, 1, 2, 0, 2, 1], [0, 3, 5, 6])),
    "sparse frame": pd.DataFrame(ROWS).astype(pd.SparseDtype(int, 0)),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_itemsets(shape):
    found = sofia.mine_itemsets(SHAPES[shape], min_delta=1)
    assert [(p.items, p.support) for p in found] == EXPECTED
    for other in SHAPES.values():
        assert found.covers(other)[:, 0].tolist() == [True, True, False]


def test_a_long_table(tmp_path):
    lines = pd.DataFrame(
        {"order": [9, 4, 9, 4, 7, 9, None], "good": ["tea", "tea", "jam", "jam", "bun", "tea", "x"]}
    )
    found = sofia.mine_itemsets(lines, basket="order", item="good", min_delta=1)
    assert (found[0].items, found[0].extent.tolist()) == ({"tea", "jam"}, [0, 1])
    assert "Left out 1 line" in found.notes[0]
    assert sofia.count(lines, itemsets=True, basket="order", item="good", min_delta=1) == 3
    found.save(tmp_path / "r.json")
    assert sofia.load(tmp_path / "r.json").covers(lines)[:, 0].tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (sparse.csr_array([[1, 3]]), {}, "holds 3.*matrix > 0"),
        (pd.DataFrame({"a": [1], "b": [2]}), {"basket": "a"}, "go together"),
        (pd.DataFrame({"a": [1], "b": [2]}), {"basket": "a", "item": "c"}, "'c'"),
        (pd.DataFrame({"order": [5], "good": ["tea"]}), {}, "basket= and item="),
    ],
)
def test_what_is_no_baskets_is_explained(data, options, message):
    with pytest.raises(sofia.InputError, match=message):
        sofia.mine_itemsets(data, **options)


def test_a_long_table_needs_itemsets():
    with pytest.raises(sofia.InputError, match="itemsets=True"):
        sofia.count(pd.DataFrame({"a": [1], "b": [2]}), basket="a", item="b")


@pytest.mark.parametrize("other", [7, 2.5, "7", 1 << 30, 1 << 70, -1])
@pytest.mark.parametrize("kind", [list, tuple])
def test_an_item_among_integers_stays_what_it_is(other, kind):
    baskets = [kind([3, other]), kind([other, 3, 3]), kind([4])]
    found = sofia.mine_itemsets(baskets, min_delta=1, min_support=2)
    assert {(each.items, each.support) for each in found} == {
        (frozenset(), 3),
        (frozenset({3, other}), 2),
    }
