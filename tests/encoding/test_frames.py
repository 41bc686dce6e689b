"""Tables of polars and pyarrow are taken wherever a DataFrame is."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import sofia

polars = pytest.importorskip("polars")


@pytest.fixture(params=[polars.DataFrame, pa.table, pa.record_batch])
def convert(request):
    return lambda frame: request.param(frame.to_dict("list"))


def test_mining_covering_and_plots(people, convert):
    expected = sofia.mine(people, top=5, categorical="keep")
    found = sofia.mine(convert(people), top=5, categorical="keep")
    assert found.to_frame().equals(expected.to_frame())
    reordered = convert(people[["sex", "height", "age"]])
    assert (found.covers(reordered) == expected.covers(people)).all()
    assert found.plot(data=reordered).axes


def test_columns_are_items_and_not_baskets(convert):
    table = convert(pd.DataFrame({"tea": [True, True, False], "jam": [True, True, True]}))
    found = sofia.mine_itemsets(table)
    assert [(p.items, p.support) for p in found] == [({"tea", "jam"}, 2)]
    assert found.covers(table)[:, 0].tolist() == [True, True, False]


def test_subgroups_and_transformers(people, convert):
    transformers = pytest.importorskip("sofia.sklearn")
    table, options = convert(people), {"significance": None, "min_support": 2}
    expected = sofia.subgroups(people, "height", **options)
    for target in ("height", table["height"]):
        found = sofia.subgroups(table, target, drop="height", **options)
        assert [s.rule for s in found] == [s.rule for s in expected]
    assert expected.evaluate(table).equals(expected.evaluate(people))
    stable = transformers.StablePatterns(top=3)
    assert np.array_equal(stable.fit_transform(table), stable.fit_transform(people))


def test_large_integers_with_gaps_stay_exact():
    table = polars.DataFrame({"n": [2**60 + 1, 2**60 + 1, None, 2**60]})
    assert f"n = {2**60 + 1}" in [p.rule for p in sofia.mine(table, join="none", top=3)]


@pytest.mark.parametrize("mine", [sofia.mine, sofia.mine_itemsets])
def test_other_tables_are_refused_by_name(mine):
    class Sheet:
        columns = ("a", "b")

        def __iter__(self):
            return iter([[1, 2], [3, 4]])

    with pytest.raises(sofia.InputError, match=r"polars LazyFrame.*collect"):
        mine(polars.LazyFrame({"a": [1]}))
    with pytest.raises(sofia.InputError, match="Sheet as a table"):
        mine(Sheet())
