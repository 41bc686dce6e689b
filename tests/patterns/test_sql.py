"""`sql()` selects the rows of `covers`. SOFIA_TEST_MYSQL may name the socket of a test server."""

import datetime
import os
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
    "back`tick \\": np.array(["a", "A", "a ", "á", "\\' OR 1=1 -- ", "\\"], object)[STEP],
    "codes": np.array([0, 1, 2, 3, 4, "5+"], object)[STEP],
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


def in_mysql(frame, condition):
    if "SOFIA_TEST_MYSQL" not in os.environ:
        pytest.skip("no MySQL server: set SOFIA_TEST_MYSQL")
    types = {"f": "DOUBLE", "i": "BIGINT", "b": "BOOLEAN", "M": "DATETIME(6)"}
    columns = []
    for name, cells in frame.items():
        kind = "DATE" if name == "day" else types.get(cells.dtype.kind, "VARCHAR(40)")
        columns.append(f"`{name.replace('`', '``')}` {kind}")
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    connect = pytest.importorskip("pymysql").connect
    with connect(unix_socket=os.environ["SOFIA_TEST_MYSQL"], database="test") as database:
        cursor = database.cursor()
        cursor.execute(f"CREATE TEMPORARY TABLE t ({', '.join(columns)})")
        cursor.executemany(f"INSERT INTO t VALUES ({', '.join(['%s'] * len(columns))})", rows)
        cursor.execute(f"SELECT n FROM t WHERE {condition} ORDER BY n")
        return [row for (row,) in cursor.fetchall()]


DIALECTS = [(in_sqlite, "sqlite"), (in_duckdb, "duckdb"), (in_mysql, "mysql")]


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::sofia.DataWarning")
@pytest.mark.parametrize(("select", "dialect"), DIALECTS)
@pytest.mark.parametrize("name", COLUMNS)
def test_the_same_rows_as_covers(select, dialect, name):
    frame = pd.DataFrame({name: COLUMNS[name], "y": (STEP > 3) * 2 + np.arange(240) % 5 / 2})
    frame[name] = frame[name].where(np.arange(240) % 7 > 0)
    results = [
        sofia.subgroups(frame, "y", direction="both", significance=None, missing_conditions=True),
        sofia.associations(frame, columns=[name, "y"]),
    ]
    stored = frame.assign(n=range(240))
    if name == "codes":  # `mine` takes no codes, and a database holds them as text.
        stored[name] = stored[name].map(str, "ignore")
    else:
        results.append(sofia.mine(frame[[name]], min_delta=1, join="none", categorical="keep"))
    for found in results:
        assert len(found)
        for rule, covered in zip(found, found.covers(frame).T, strict=True):
            assert select(stored, rule.sql(dialect)) == np.flatnonzero(covered).tolist()


def test_durations_and_hours():
    hours = pd.to_timedelta(STEP * 4, "h")
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(np.arange(240) // 6, "D")
    for column in (hours, days + hours):
        frame = pd.DataFrame({"t": column})
        rule = sofia.subgroups(frame, (STEP > 3) * 1.0, calendar=column is not hours)[0]
        assert in_duckdb(frame.assign(n=range(240)), rule.sql("duckdb")) == rule.extent.tolist()


@pytest.mark.parametrize("column", [pd.cut(STEP, 3), [(step, step + 1) for step in STEP]])
def test_what_sql_cannot_say_is_refused(column):
    with pytest.raises(sofia.InputError, match=r"SQL cannot say.*'x'"):
        sofia.mine(pd.DataFrame({"x": column}), min_delta=1, join="none")[-1].sql("postgres")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("select", "dialect"), DIALECTS)
@pytest.mark.parametrize(("part", "least"), [("month", 10), ("hour", 18)])
def test_parts_of_dates(select, dialect, part, least):
    times = pd.Series(pd.date_range("2023-01-01", periods=900, freq="29h"))
    frame = pd.DataFrame({"t": times, "n": range(900)})
    wanted = getattr(times.dt, part) >= least
    rule = sofia.subgroups(frame[["t"]], wanted, calendar=True)[0]
    assert select(frame, rule.sql(dialect)) == np.flatnonzero(wanted).tolist()


@pytest.mark.parametrize("zone", ["Europe/Berlin", "UTC", "America/New_York"])
def test_times_with_a_zone_in_sqlite(zone):
    times = pd.Series(pd.date_range("2024-10-26 20:00", periods=12, freq="h", tz="Europe/Berlin"))
    stored = pd.DataFrame({"t": [each.isoformat() for each in times.dt.tz_convert(zone)]})
    found = sofia.mine(times.to_frame("t"), min_delta=1, join="none")
    for pattern in found:
        assert in_sqlite(stored.assign(n=range(12)), pattern.sql("sqlite")) == list(pattern.extent)
    with pytest.raises(sofia.InputError, match=r"mysql cannot say.*zone"):
        found[-1].sql("mysql")


def test_the_text_for_mysql():
    frame = pd.DataFrame({"a`b": ["\\' OR 1=1 -- "] * 3 + ["x"] * 2, "weight": [1, 1, 1, 2, 2]})
    pattern = sofia.mine(frame, categorical="keep", join="none")[0]
    text = r"CAST(CAST(`a``b` AS CHAR) AS BINARY) = '\\'' OR 1=1 -- ' AND `weight` <= 1"
    assert pattern.sql("mysql") == pattern.sql(dialect="mariadb") == text


def test_the_dialect_must_be_named(people):
    pattern = sofia.mine(people)[0]
    with pytest.raises(sofia.InputError, match=r"dialect must be one of.*'mysql'"):
        pattern.sql("my sql")
    with pytest.raises(sofia.InputError, match="needs to know yours"):
        pattern.sql()


@pytest.mark.parametrize("kind", ["TIME", "INTERVAL"])
def test_times_of_day_in_duckdb(kind):
    import duckdb

    times = ["08:15:00", "09:30:00", "09:30:00", "17:45:10"]
    rows = ", ".join(f"({number}, {kind} '{time}')" for number, time in enumerate(times))
    for pattern in sofia.mine(pd.DataFrame({"at": pd.to_timedelta(times)}), min_delta=1):
        query = f"""SELECT n FROM (VALUES {rows}) t(n, "at") WHERE {pattern.sql("duckdb")}"""
        assert [n for (n,) in duckdb.sql(query).fetchall()] == pattern.extent.tolist()


def test_labels_are_unicode_for_sql_server():
    frame = pd.DataFrame({"city": ["Łódź"] * 3 + ["Rome"]})
    assert sofia.mine(frame, categorical="keep")[0].sql("tsql") == "[city] = N'Łódź'"
