"""Random tables, and results in the oracle's terms."""

import time

import numpy as np
import pandas as pd
from hypothesis import strategies as st

import baselines
import sofia


@st.composite
def tables(draw, max_rows=7, max_columns=3, values=st.integers(0, 4)):  # noqa: B008
    """An oracle table. Each column has points or intervals."""
    rows = draw(st.integers(1, max_rows))
    points = values.map(lambda value: (value, value))
    intervals = st.tuples(values, values).map(lambda ends: tuple(sorted(ends)))
    columns = [
        draw(
            st.lists(
                draw(st.sampled_from([points, points, intervals])), min_size=rows, max_size=rows
            )
        )
        for _ in range(draw(st.integers(1, max_columns)))
    ]
    return list(zip(*columns, strict=True))


transactions = st.lists(st.frozensets(st.sampled_from("abcde")), min_size=1, max_size=7)


def frame_of(table):
    columns = {}
    for number, cells in enumerate(zip(*table, strict=True)):
        points = all(low == high for low, high in cells)
        columns[f"c{number}"] = [low for low, _ in cells] if points else list(cells)
    return pd.DataFrame(columns)


def rows_of(pattern):
    return frozenset(pattern.extent.tolist())


def as_answers(found):
    answers = {rows_of(pattern): pattern.delta for pattern in found}
    assert len(answers) == len(found), "a pattern is repeated"
    assert all(len(pattern.extent) == pattern.support for pattern in found)
    return answers


def random_frame(rows, columns, levels=6, seed=0):
    values = np.random.default_rng(seed).integers(0, levels, (rows, columns))
    return pd.DataFrame(values, columns=[f"c{number}" for number in range(columns)])


def same(first, second):
    return first.to_frame().equals(second.to_frame())


MINERS = {
    "peel": sofia.mine,
    "core_first": lambda data, **options: sofia.mine(data, method="sofia", **options),
    "by_column": lambda data, **options: sofia.mine(data, chain="by_column", **options),
    "round_robin": lambda data, **options: sofia.mine(data, chain="round_robin", **options),
    "postfilter": baselines.postfilter,
}


def soon(condition, seconds=60):
    """Whether the condition comes true, in another process's own time."""
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.05)
    return True
