"""A rule's figures are those of the rows that its text, its query and its SQL select."""

import re

import numpy as np
import pandas as pd
import pytest

import sofia
from tests.patterns.test_sql import in_sqlite

COMPUTED = {
    "difference": lambda a, b: (a + b) - a,
    "single precision": lambda a, b: (a + b).astype("float32") - a.astype("float32"),
    "negated": lambda a, b: a - (a + b),
    "ratio": lambda a, b: (a + 1) * b / (a + 1) * 100,
    "large": lambda a, b: (a + b) * 1e15 - a * 1e15,
}


def table_with(computed, seed):
    random = np.random.default_rng(seed)
    z, cost = random.normal(size=500), random.uniform(0, 50, 500).round(seed % 2 + 1)
    step = np.clip(np.round(z * 2 + 5), 0, 12) / [10, 2, 1][seed % 3]
    return pd.DataFrame({"d": computed(cost, step), "w": (z + random.normal(size=500)).round(1)})


def meeting_the_text(table, rule):
    meets = np.ones(len(table), bool)
    for condition in () if rule == "all rows" else rule.split(", "):
        low, name, sign, value = re.fullmatch(
            r"(?:(\S+) ≤ )?([dw]) ([≤≥=]) (\S+)", condition
        ).groups()
        column = table[name].to_numpy()
        meets &= {"≤": np.less_equal, "≥": np.greater_equal, "=": np.equal}[sign](
            column, float(value)
        )
        meets &= column >= float(low or "-inf")
    return np.flatnonzero(meets).tolist()


@pytest.mark.compiled
@pytest.mark.filterwarnings("ignore::sofia.DataWarning")
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("kind", COMPUTED)
def test_on_a_computed_column(kind, seed):
    table = table_with(COMPUTED[kind], seed)
    results = [
        sofia.explain(table, "w", columns=["d"]),
        sofia.subgroups(table, "w", cover=False, direction="both"),
        sofia.associations(table, columns=["d", "w"]),
        sofia.mine(table, quantiles=8, top=5),
        sofia.mine(table, join="round", top=5),
    ]
    for found in results:
        assert len(found)
        for rule, covered in zip(found, found.covers(table).T, strict=True):
            rows = rule.extent.tolist()
            assert len(rows) == rule.support
            assert rows == np.flatnonzero(covered).tolist() == meeting_the_text(table, rule.rule)
            assert rows == table.query(rule.query()).index.tolist()
            assert rows == in_sqlite(table.assign(n=table.index), rule.sql("sqlite"))
