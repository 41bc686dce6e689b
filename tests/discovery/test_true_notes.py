"""Every printed figure and reason is true of the user's table, and advice can be pasted."""

import ast
import re
import shlex

import numpy as np
import pandas as pd
import pytest

import sofia
from sofia.cli.main import main

pytestmark = pytest.mark.compiled


def visits():
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"id": np.arange(200).repeat(5), "visit": np.tile(range(5), 200)})
    return frame.assign(y=(random.random(200) < 0.4).repeat(5), x=random.normal(size=1000))


@pytest.mark.parametrize("visit", [0, 4])
def test_what_holds_at_one_visit_is_no_leak(visit):
    frame = visits()
    at_visit = frame["visit"] == visit
    frame["gaps"] = frame["x"].mask(at_visit & ~frame["y"])
    frame["copy"] = frame["x"].mask(at_visit, 100.0 * frame["y"] + 50)
    found = sofia.explain(frame, "y", group="id")
    assert not {"gaps", "copy"} & set(found.dropped_columns)
    assert "exactly where" not in str(found.notes)


def test_a_sum_is_exact_only_if_it_is_so_in_all_rows():
    frame = visits().assign(a=np.arange(200).repeat(5) % 17, b=np.arange(200).repeat(5) % 13)
    frame["y"] = frame["a"] + frame["b"]
    frame.loc[[4, 9, 14], "a"] += 5
    assert "in all but 3 rows" in str(sofia.explain(frame, "y", group="id").notes)


@pytest.mark.parametrize("role", ["counts", "weights"])
def test_the_note_on_missing_cells_has_the_weighted_figures(role):
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"x": random.normal(size=600), "n": random.choice([1000, 20000], 600)})
    frame["y"], frame["z"] = frame["x"] + random.normal(size=600), frame["x"].mask(frame["x"] > 0.7)
    gaps = frame[frame["z"].isna()]
    size = f"{gaps['n'].sum():,} cases" if role == "counts" else f"{len(gaps)} rows"
    mean = np.average(gaps["y"], weights=gaps["n"])
    notes = str(sofia.subgroups(frame, "y", top=1, **{role: "n"}).notes)
    assert f"is missing in {size}, where the mean of y is {mean:.6g}" in notes


def test_missing_cells_are_tested_by_subject():
    frame = pd.DataFrame({"id": np.arange(6).repeat(100), "x": np.arange(600) % 7 * 1.0})
    frame["y"] = np.array([3, 2, 0, 2, 1, 0]).repeat(100) + frame["x"] / 10
    frame.loc[:199, "x"] = np.nan
    assert "is missing in" in str(sofia.subgroups(frame, "y").notes)
    assert "is missing in" not in str(sofia.subgroups(frame, "y", group="id").notes)


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "Europe/Berlin", "America/Los_Angeles"])
def test_weekdays_are_those_of_the_written_times(zone, tmp_path, capsys):
    times = pd.Series(pd.date_range("2022-01-01", periods=700, freq="D", tz=zone))
    times += pd.Timedelta(hours=20 if "America" in zone else 0)
    y = np.random.default_rng(0).normal(size=700) + 3 * (times.dt.day_of_week == 0)
    pd.DataFrame({"t": times, "y": y}).to_csv(path := tmp_path / "t.csv", index=False)
    main(["explain", str(path), "--target=y", "--calendar"])
    assert "weekday of t = Mon" in capsys.readouterr().out
    local = sofia.explain(sofia.read_table(path, local_time=True), "y", calendar=True)
    assert local[0].rule == "weekday of t = Mon"
    assert "is UTC" in str(sofia.explain(sofia.read_table(path), "y", calendar=True).notes)


@pytest.mark.parametrize(
    ("name", "first", "kept"),
    [
        ("year", 1900, True),
        ("Jahr", 1850, True),
        ("day", 1, True),
        ("id", 1900, False),
        ("n", 1, False),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_a_time_is_no_row_number(name, first, kept, order):
    steps, random = np.arange(120)[::order], np.random.default_rng(0)
    frame = pd.DataFrame({name: first + steps, "rain": random.normal(size=120)})
    frame["y"] = 2 * (steps >= 80) + random.normal(size=120)
    assert (name not in sofia.explain(frame, "y").dropped_columns) == kept
    assert not (kept and "row number" in str(sofia.mine(frame, top=1).notes))


@pytest.mark.parametrize("name", ['Person "A"', "it's", "$HOME `x`", "a\\b", "my id", "top=1"])
def test_advice_can_be_pasted(name, tmp_path, capsys):
    frame = pd.DataFrame({name: np.arange(60), "age": np.arange(60) % 7})
    (value,) = re.findall(r"(?m)with drop=(.*)\.$", str(sofia.mine(frame)))
    assert ast.literal_eval(value) == name
    frame.to_csv(tmp_path / "t.csv", index=False)
    main(["mine", str(tmp_path / "t.csv")])
    (flag,) = re.findall(r"(?m)with (--drop .*)\.$", capsys.readouterr().out)
    assert shlex.split(flag) == ["--drop", name]
    assert "$" not in name or flag.startswith("--drop '")


def claims():
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"x": random.normal(size=600), "w": random.uniform(1, 3, 600)})
    return frame.assign(y=random.poisson(3 + 6 * (frame["x"] > 0)), years=1.0)


@pytest.mark.parametrize("factor", [1e305, 1e-305])
def test_only_the_ratios_of_weights_matter(factor):
    frame = claims()
    scaled = sofia.explain(frame.assign(w=frame["w"] * factor), "y", weights="w")
    assert str(scaled) == str(sofia.explain(frame, "y", weights="w"))


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"y": np.nan}, "no values"),
        ({"years": np.arange(600) % 2, "w": 1 - np.arange(600) % 2}, "is 0"),
        ({"years": 1e305}, "Rescale"),
        ({"years": 1e-305}, "Rescale"),
        ({"y": np.arange(600) * 1e300}, "Rescale"),
    ],
)
def test_unusable_rates_are_refused(changed, message):
    with pytest.raises(sofia.InputError, match=message):
        sofia.explain(claims().assign(**changed), "y", per="years", weights="w")


@pytest.mark.parametrize(
    ("values", "shuffled"), [((10, 10), True), ((120,), True), ((200, 200), False)]
)
def test_shuffles_are_not_begun_where_each_takes_long(values, shuffled):
    random = np.random.default_rng(1)
    frame = pd.DataFrame(random.normal(size=(1500, 2)), columns=["x", "y"])
    for number, count in enumerate(values):
        frame[f"c{number}"] = [f"s{code}" for code in random.integers(0, count, 1500)]
    assert ("shuffle" in str(sofia.subgroups(frame, "y").notes)) == shuffled


@pytest.mark.parametrize("design", [{}, {"weights": "w"}, {"counts": "w"}])
def test_three_values_of_one_category_can_still_be_shut_out(design):
    frame = pd.DataFrame({"c": list("abcdefghij") * 30, "w": np.arange(300) % 3 + 1})
    frame["y"] = np.where(frame["c"].isin(list("beh")), 0, 5) + np.arange(300) % 7 / 100
    found = sofia.subgroups(frame, "y", columns=["c"], top=1, size_weight=1, **design)
    assert found[0].rule == "c ≠ b, c ≠ e, c ≠ h"
