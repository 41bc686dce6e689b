"""`sql()` selects the rows of `covers`, in two databases."""

import datetime
import sqlite3
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

import sofia

STEP = np.arange(240) % 6
COLUMNS = {
    'say "when"; --': np.random.default_rng(0).random(6)[STEP] * 1e-3,
    "select": (STEP / 10 + 0.1).astype(np.float32),
    "größe\n(cm)": pd.array(2**60 + STEP, "Int64"),
    "it's": np.array(["O'Neil", "a\\b", "%_", "", "NULL", "é\n"], object)[STEP],
    "size": pd.Categorical.from_codes(STEP, list("SMLXYZ"), ordered=True),
    "flag": pd.array(STEP > 2, "boolean"),
    "time": pd.Timestamp("2024-01-01") + pd.to_timedelta(STEP * 12, "h"),
    "day": [datetime.date(2024, 1, 1 + int(step)) for step in STEP],
}


def in_sqlite(frame, condition):
    with closing(sqlite3.connect(":memory:")) as database:
        frame.to_sql("t", database, index=False)
        return [row for (row,) in database.execute(f"SELECT n FROM t WHERE {condition} ORDER BY n")]


def in_duckdb(frame, condition):
    with pytest.importorskip("duckdb").connect() as database:
        database.register("t", frame)
        found = database.execute(f"SELECT n FROM t WHERE {condition} ORDER BY n").fetchall()
    return [row for (row,) in found]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("select", [in_sqlite, in_duckdb])
@pytest.mark.parametrize("name", COLUMNS)
def test_the_same_rows_as_covers(select, name):
    frame = pd.DataFrame({name: COLUMNS[name], "y": (STEP > 3) * 2 + np.arange(240) % 5 / 2})
    frame[name] = frame[name].where(np.arange(240) % 7 > 0)
    results = [
        sofia.mine(frame[[name]], min_delta=1, join="none", categorical="keep"),
        sofia.subgroups(frame, "y", direction="both", significance=None, missing_conditions=True),
        sofia.associations(frame, columns=[name, "y"]),
    ]
    for found in results:
        assert len(found)
        for rule, covered in zip(found, found.covers(frame).T, strict=True):
            assert (
                select(frame.assign(n=range(240)), rule.sql()) == np.flatnonzero(covered).tolist()
            )


def test_durations_and_hours():
    hours = pd.to_timedelta(STEP * 4, "h")
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.arange(240) // 6, "D")
    for column in (hours, days + hours):
        frame = pd.DataFrame({"t": column})
        rule = sofia.subgroups(frame, (STEP > 3) * 1.0, calendar=column is not hours)[0]
        assert in_duckdb(frame.assign(n=range(240)), rule.sql()) == rule.extent.tolist()


@pytest.mark.parametrize("column", [pd.cut(STEP, 3), [(step, step + 1) for step in STEP]])
def test_what_sql_cannot_say_is_refused(column):
    with pytest.raises(sofia.InputError, match=r"SQL cannot say.*'x'"):
        sofia.mine(pd.DataFrame({"x": column}), min_delta=1, join="none")[-1].sql()
