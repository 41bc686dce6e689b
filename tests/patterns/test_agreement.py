"""On every type of column, `query`, `covers` and `extent` give the same rows, also once saved."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sofia
from tests.helpers import random_frame

DAYS = pd.to_datetime(
    ["2024-03-30 12:00", "2024-03-31 00:00", "2024-04-01 06:00", "2025-01-01 00:00"]
)
DECIMALS = [Decimal(text) for text in ("0.1", "0.3", "0.7", "12.25")]
WORDS = ["a", "it's", "b`c", "d"]


def arrow(values, kind):
    return pd.Series(pa.array(values).cast(kind), dtype=pd.ArrowDtype(kind))


# Four rising values of each type.
TYPES = {
    "float64": pd.Series([-0.1, 0.3, 1 / 3, 1e20]),
    "float32": pd.Series([0.1, 0.3, 0.7, 1.1], dtype="float32"),
    "Float32": pd.Series([0.1, 0.3, 0.7, 1.1], dtype="Float32"),
    "Int64": pd.Series([-1, 0, 5, 2**40], dtype="Int64"),
    "object integers": pd.Series([-1, 0, 5, 9], dtype=object),
    "boolean": pd.Series([False, False, True, True], dtype="boolean"),
    "object booleans": pd.Series([False, False, True, True], dtype=object),
    "decimal": pd.Series(DECIMALS),
    "datetime": pd.Series(DAYS),
    "zoned": pd.Series(DAYS.tz_localize("Europe/Paris")),
    "object datetimes": pd.Series(list(DAYS.to_pydatetime()), dtype=object),
    "date": pd.Series(DAYS.date),
    "duration": pd.Series(DAYS - DAYS[1]),
    "object durations": pd.Series([datetime.timedelta(hours=h) for h in range(4)], dtype=object),
    "text": pd.Series(WORDS),
    "ordered": pd.Series(pd.Categorical(WORDS, WORDS, ordered=True)),
    "cut": pd.cut(pd.Series([0.5, 1.5, 2.5, 3.5]), [0, 1, 2, 3, 4]),
    "ordered days": pd.Series(pd.Categorical(DAYS, ordered=True)),
    "intervals": pd.Series(pd.arrays.IntervalArray.from_breaks([0.0, 1, 2, 3, 4], "both")),
    "pairs": pd.Series([(0, 1), (0, 2), (1, 3), (2, 2)]),
    "arrow double": arrow([0.1, 0.3, 0.7, 1.1], pa.float64()),
    "arrow integers": arrow([1, 2, 3, 4], pa.int16()),
    "arrow decimal": arrow(DECIMALS, pa.decimal128(6, 2)),
    "arrow timestamp": arrow(DAYS, pa.timestamp("ms")),
    "arrow zoned": arrow(DAYS, pa.timestamp("us", "Asia/Tokyo")),
    "arrow date": arrow(DAYS.date, pa.date32()),
    "arrow duration": arrow(DAYS - DAYS[0], pa.duration("s")),
    "arrow text": arrow(WORDS, pa.string()),
}


def column_of(kind, picks):
    """−1 picks a missing cell."""
    return TYPES[kind].reindex(picks).reset_index(drop=True)


def check_agreement(found, frame, folder):
    found.save(folder / "found.json")
    for result in (found, sofia.load(folder / "found.json")):
        covered = result.covers(frame)
        for number, (rule, mined) in enumerate(zip(result, found, strict=True)):
            rows = mined.extent.tolist()
            assert np.flatnonzero(covered[:, number]).tolist() == rows, rule.rule
            assert frame.query(rule.query()).index.tolist() == rows, rule.query()


@pytest.mark.parametrize("most_operands", [24, 0])
@pytest.mark.parametrize("kind", TYPES)
@settings(max_examples=3)
@given(picks=st.lists(st.integers(-1, 3), max_size=5))
def test_patterns(kind, most_operands, picks, tmp_path_factory):
    frame = pd.DataFrame({"a b": column_of(kind, [0, 1, 2, 3, *picks])})
    frame["n"] = np.arange(len(frame)) % 2
    found = sofia.mine(frame, top=8, join="none", missing="keep", categorical="keep")
    assert any("a b" in pattern.bounds for pattern in found)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("sofia.patterns.query._MOST_OPERANDS", most_operands)
        check_agreement(found, frame, tmp_path_factory.mktemp("saved"))


@pytest.mark.compiled
def test_hundreds_of_bounded_columns(tmp_path):
    frame = random_frame(6, 400, levels=50)
    found = sofia.mine(frame, min_delta=1, join="none")[-1:]
    assert len(found[0].bounds) == 400
    check_agreement(found, frame, tmp_path)
