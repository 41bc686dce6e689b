"""The searches give one answer, however pandas holds the table."""

import numpy as np
import pandas as pd
import pytest

import sofia

SEARCHES = {
    "explain": lambda table: sofia.explain(table, "y"),
    "classes": lambda table: sofia.explain(table, "kind", holdout=0.3),
    "calendar": lambda table: sofia.explain(table, "y", calendar=True),
    "group": lambda table: sofia.explain(table, "y", group="person", weights="visit"),
    "per": lambda table: sofia.explain(table, "visit", per="person"),
    "counts": lambda table: sofia.explain(table, "flag", counts="visit"),
    "subgroups": lambda table: sofia.subgroups(table, "flag"),
    "associations": sofia.associations,
    "mine": lambda table: sofia.mine(table, bins=3, top=3, target="y", categorical="keep"),
}


def panel():
    random = np.random.default_rng(0)
    x = random.normal(size=300).round(1)
    return pd.DataFrame(
        {
            "person": np.arange(1, 61).repeat(5),
            "visit": np.tile(np.arange(1, 6), 60),
            "x": np.where(np.arange(300) % 17, x, np.nan),
            "kind": np.where(x + random.normal(size=300) > 0, "a", "b"),
            "flag": x + random.normal(size=300) > 0,
            "time": pd.date_range("2024-01-01", periods=300, freq="7h"),
            "y": (x + random.normal(size=300)).round(2),
        }
    )


@pytest.mark.compiled
@pytest.mark.parametrize("backend", ["pyarrow", "numpy_nullable"])
@pytest.mark.parametrize("search", SEARCHES)
def test_the_same_rules_and_notes(search, backend):
    table = panel().convert_dtypes(dtype_backend=backend)
    found, expected = SEARCHES[search](table), SEARCHES[search](panel())
    assert (repr(found), found.notes) == (repr(expected), expected.notes)
    assert np.array_equal(found.covers(table), expected.covers(panel()))
