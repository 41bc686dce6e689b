"""Rows that are not independent count for less in every test, and sorted rows do not."""

import math
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import sofia
from sofia.cli.main import main
from sofia.discovery.dependence import inflation
from sofia.discovery.dependence.order import Order
from sofia.sklearn import Subgroups

pytestmark = pytest.mark.compiled
SEARCHES = {
    "explain": lambda frame, **own: sofia.explain(frame, "y", **own),
    "subgroups": lambda frame, **own: sofia.subgroups(frame, "y", **own),
    "associations": sofia.associations,
}
FILE_ORDER = Order()


def table(values):
    return pd.DataFrame(values, columns=list("abcy"))


def walks(random, rows=400):
    return table(random.normal(size=(rows, 4)).cumsum(axis=0))


def autoregressive(random, rows=600, factor=0.9):
    return table(lfilter([1], [1, -factor], random.normal(size=(rows, 4)), axis=0))


def panel(random, subjects=40, times=12):
    unit, year = np.divmod(np.arange(subjects * times), times)
    values = random.normal(size=(subjects, 4))[unit] + random.normal(size=(unit.size, 4)) / 3
    return table(values).assign(unit=unit, year=year + 2000)


def tied(random, rows=400):
    return table(random.normal(size=(rows, 1)) + random.normal(size=(rows, 4)))


def shuffled(frame):
    return frame.sample(frac=1, random_state=0)


def assumed(found):
    return [note for note in found.notes if note.startswith("Assumed: ")]


def rules(found):
    return [rule.rule for rule in found]


def in_blocks(frame, by, count):
    parts = np.array_split(np.arange(len(frame)), count)
    return pd.concat([frame.iloc[rows].sort_values(by) for rows in parts])


DEPENDENT = {
    "random walks": walks,
    "AR(0.9)": autoregressive,
    "shuffled dates": lambda r: shuffled(walks(r).assign(day=pd.date_range("2020", periods=400))),
    "dates as the index": lambda r: shuffled(walks(r).set_axis(pd.date_range("2020", periods=400))),
    "a clock named t": lambda r: walks(r).assign(t=np.linspace(0, 1, 400)),
    "a class": lambda r: walks(r).eval("y = y > y.median()"),
    "a panel of 100": lambda r: panel(r, 100, 5),
    "three series": lambda r: walks(r, 300).assign(
        unit=np.arange(300) // 100, day=[*range(100)] * 3
    ),
    "a panel without ids": lambda r: panel(r).drop(columns=["unit", "year"]),
    "a shuffled panel": lambda r: shuffled(panel(r)),
    "a few subjects": lambda r: shuffled(panel(r, 12, 40)),
    "a named id": lambda r: shuffled(panel(r, 15, 30).drop(columns="year")).rename(
        columns={"unit": "subject_id"}
    ),
}
INDEPENDENT = {
    "unsorted": tied,
    "by a column": lambda r: tied(r).sort_values("a"),
    "by the target": lambda r: tied(r).sort_values("y", ascending=False),
    "by a class, then a column": lambda r: tied(r).eval("y = y > 0").sort_values(["y", "a"]),
    "by all columns": lambda r: tied(r).round().sort_values(list("abcy")),
    "by text": lambda r: (
        tied(r, 900).assign(a=lambda f: (f.a * 4).round().map("k{}".format)).sort_values("a")
    ),
    "in blocks": lambda r: in_blocks(tied(r), "y", 7),
    "a class in blocks": lambda r: in_blocks(tied(r).eval("y = y > 0"), "y", 20),
    "a flag by day": lambda r: (
        tied(r).assign(a=[0, 1] * 200, day=np.arange(400) // 2).eval("y = y + 3 * a")
    ),
    "on an even grid": lambda r: tied(r).assign(a=np.linspace(0, 5, 400)).eval("y = y + a"),
    "with unrelated dates": lambda r: tied(r).assign(day=pd.date_range("2020", periods=400)),
}


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("kind", DEPENDENT)
def test_unrelated_series_and_panels_give_no_rule(kind, search):
    tables = [DEPENDENT[kind](np.random.default_rng(seed)) for seed in range(4)]
    for found in map(SEARCHES[search], tables):
        assert not found and len(assumed(found)) == 1
    assert any(SEARCHES[search](each, assume_independent=True) for each in tables)


def test_the_transformer_allows_for_them_too():
    frame = walks(np.random.default_rng(0))
    assert not Subgroups().fit(frame[list("abc")], frame["y"]).subgroups_
    assert Subgroups(assume_independent=True).fit(frame[list("abc")], frame["y"]).subgroups_


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("kind", INDEPENDENT)
def test_a_sorted_file_gives_the_rules_of_a_shuffled_one(kind, search):
    for seed in range(2):
        frame = INDEPENDENT[kind](np.random.default_rng(seed))
        found, plain = SEARCHES[search](frame), SEARCHES[search](frame, assume_independent=True)
        assert found and not assumed(found)
        assert rules(found) == rules(SEARCHES[search](shuffled(frame))) == rules(plain)
        assert found[0].p_value == plain[0].p_value


@pytest.mark.parametrize("effect", [np.arange(400) >= 250, np.arange(400) / 200])
def test_a_step_or_a_trend_under_independent_noise_stands(effect):
    noise = np.random.default_rng(0).normal(size=400)
    frame = pd.DataFrame({"day": pd.date_range("2020", periods=400), "y": 2 * effect + noise})
    assert "day ≥" in sofia.explain(frame, "y")[0].rule


@pytest.mark.parametrize("search", SEARCHES)
def test_many_subjects_are_tested_as_with_group(search):
    frame = panel(np.random.default_rng(0), 100, 5).eval("y = y + 1.5 * a")
    found, told = SEARCHES[search](frame), SEARCHES[search](frame, group="unit")
    assert found and found.to_frame().equals(told.to_frame())
    assert "'unit' belong to one of 100 subjects" in assumed(found)[0] and not assumed(told)


def test_a_table_of_counts_is_counted():
    frame = pd.DataFrame(list(product(["no", "yes"], "mf", "ABC")), columns=["y", "sex", "school"])
    frame["n"] = [50, 55, 60, 52, 300, 310, 290, 305, 48, 51, 53, 49]
    for search in (sofia.explain, sofia.subgroups):
        found = search(frame, "y")
        assert found and list(found) == list(search(frame, "y", counts="n"))
        assert "as many cases as 'n' says" in assumed(found)[0]
        assert not assumed(search(frame[1:], "y"))
        with pytest.raises(sofia.InputError, match="table of counts"):
            search(frame, "y", holdout=0.3)
    with pytest.raises(sofia.InputError, match="table of counts"):
        sofia.associations(frame)


@pytest.mark.parametrize("search", SEARCHES)
def test_a_strong_tie_within_a_time_series_stands(search):
    frame = autoregressive(np.random.default_rng(0), 3000, 0.7).eval("y = a + y / 3")
    found = SEARCHES[search](frame, columns=["a", "y"][: 1 + (search == "associations")])
    assert found and assumed(found)


@pytest.mark.parametrize("rows", [20_000, 100_000])
def test_the_factor_of_two_autoregressive_series(rows):
    frame = autoregressive(np.random.default_rng(0), rows)
    factor = inflation.by_neighbours(frame["a"].to_numpy(), frame["b"].to_numpy(), FILE_ORDER)
    assert factor == pytest.approx((1 + 0.81) / (1 - 0.81), rel=0.12)


def test_the_factor_of_repeated_rows():
    first, second = np.random.default_rng(0).normal(size=(2, 3000)).repeat(3, axis=1)
    assert inflation.by_subject(first, second, np.arange(9000) // 3) == pytest.approx(3)
    assert inflation.by_neighbours(first, second, FILE_ORDER) == pytest.approx(19 / 9, rel=0.05)
    noise = np.random.default_rng(1).normal(size=9000)
    assert inflation.by_subject(first, noise, np.arange(9000) // 3) == pytest.approx(1, abs=0.1)
    assert inflation.by_neighbours(first, noise, FILE_ORDER) == 1
    assert inflation.by_neighbours(first, np.ones(9000), FILE_ORDER) == 1


def test_a_few_subjects_are_allowed_for_and_no_cause_is_called_a_leak():
    rat, time = np.divmod(np.arange(176), 11)
    diet, random = np.searchsorted([8, 12], rat, "right"), np.random.default_rng(0)
    weight = np.array([260, 480, 530])[diet] + 25 * random.normal(size=16)[rat] + 6 * time
    frame = pd.DataFrame({"y": weight.round(), "Time": 7 * time, "Rat": rat + 1, "Diet": diet + 1})
    for search in SEARCHES.values():
        found = search(frame)
        assert assumed(found)
        assert "drop=" not in str(found)


def test_associations_by_subject(tmp_path, capsys):
    frame = panel(np.random.default_rng(0), 150).drop(columns="year")
    assert sofia.associations(frame, drop="unit", assume_independent=True)
    assert not sofia.associations(frame, group="unit")
    frame["y"] += frame["a"]
    found = sofia.associations(frame, group="unit")
    assert {each.column for each in found[0].conditions} == {"a", "y"}
    assert "unit" in found.dropped_columns and not assumed(found)
    plain = sofia.associations(frame, drop="unit", assume_independent=True)
    assert math.log(found[0].p_value) > math.log(plain[0].p_value) / 2
    found.save(tmp_path / "found.json")
    again = sofia.load(tmp_path / "found.json")[:1].evaluate(frame)["p_value"][0]
    assert 1e-25 < again == found.evaluate(frame)["p_value"][0] < found[0].p_value
    with pytest.raises(sofia.InputError, match="subjects in column 'unit'"):
        found.evaluate(frame.drop(columns="unit"))
    frame.to_csv(tmp_path / "t.csv", index=False)
    main(["associations", str(tmp_path / "t.csv"), "--group", "unit"])
    assert found[0].rule in capsys.readouterr().out


@pytest.mark.parametrize(
    ("group", "message"),
    [
        ("nothing", "nothing"),
        (["a", "b"], "one column"),
        ("gap", "missing value"),
        ("same", "only one"),
    ],
)
def test_a_bad_group(group, message):
    frame = tied(np.random.default_rng(0), 50).assign(same=1, gap=[None, *range(49)])
    with pytest.raises(sofia.InputError, match=message):
        sofia.associations(frame, group=group)


def test_a_common_amount_is_no_subject():
    random = np.random.default_rng(0)
    nodes = random.geometric(0.12, 400) * (random.random(400) < 0.55)
    frame = pd.DataFrame({"nodes": nodes, "y": (nodes > 0) + random.normal(size=400)})
    for search in SEARCHES.values():
        assert not assumed(search(frame))


@pytest.mark.parametrize("search", [sofia.explain, sofia.subgroups])
def test_a_cause_is_not_said_to_give_the_target_away(search):
    random = np.random.default_rng(0)
    output = random.lognormal(0, 2, 200)
    frame = pd.DataFrame({"output": output, "fuel": random.random(200)})
    shown = str(search(frame, output * random.lognormal(0, 0.05, 200)))
    assert "alone nearly determines the target" in shown
    assert "away" not in shown and "Caution" not in shown


def test_a_rule_without_exceptions_is_only_a_remark():
    party = np.repeat(["D", "R"], [193, 237])
    found = sofia.explain(pd.DataFrame({"party": party, "y": np.arange(430) >= 213}), "y")
    assert "right in every one of its 193 rows" in str(found) and "Caution" not in str(found)


def test_a_step_under_independent_noise_counts_though_its_cut_is_rounded():
    months = np.arange(400) % 48
    dates = pd.to_datetime({"year": 2009 + months // 12, "month": months % 12 + 1, "day": 1})
    y = 3 * (months > 12) + np.random.default_rng(0).normal(size=400)
    found = sofia.explain(pd.DataFrame({"month": dates, "y": y}), "y")
    assert [rule.p_value < 1e-20 for rule in found] == [True, True]
