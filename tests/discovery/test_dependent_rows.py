"""A p that is too small because the rows are not independent gets a caution."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import sofia
from sofia.cli.main import main
from sofia.discovery.dependence import inflation
from sofia.discovery.dependence.check import Doubt
from sofia.note import Note

pytestmark = pytest.mark.compiled
SEARCHES = {
    "explain": lambda frame, **own: sofia.explain(frame, "y", **own),
    "associations": sofia.associations,
}
ONE_RUN = np.zeros(1, np.int64)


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


def doubts(found):
    return [note for note in map(Note.of, found.notes) if "could be chance" in note]


DEPENDENT = {
    "random walks": walks,
    "AR(0.9)": autoregressive,
    "shuffled dates": lambda r: shuffled(walks(r).assign(day=pd.date_range("2020", periods=400))),
    "dates as the index": lambda r: shuffled(walks(r).set_axis(pd.date_range("2020", periods=400))),
    "a clock named t": lambda r: walks(r).assign(t=np.linspace(0, 1, 400)),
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
    "on an even grid": lambda r: tied(r).assign(a=np.linspace(0, 5, 400)).eval("y = y + a"),
    "with unrelated dates": lambda r: tied(r).assign(day=pd.date_range("2020", periods=400)),
}


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("kind", DEPENDENT)
def test_dependent_rows_get_a_caution(kind, search):
    results = [SEARCHES[search](DEPENDENT[kind](np.random.default_rng(seed))) for seed in range(5)]
    assert any(results)
    for found in filter(None, results):
        (note,) = doubts(found)
        assert note.kind == "caution" and "independent ones" in note


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("kind", INDEPENDENT)
def test_independent_rows_get_none(kind, search):
    for seed in range(5):
        found = SEARCHES[search](INDEPENDENT[kind](np.random.default_rng(seed)))
        assert found and "Caution" not in str(found)


@pytest.mark.parametrize("search", SEARCHES)
def test_a_strong_tie_within_a_time_series_stands(search):
    frame = autoregressive(np.random.default_rng(0), 3000, 0.7).eval("y = a + y / 3")
    found = SEARCHES[search](frame, columns=["a", "y"][: 1 + (search == "associations")])
    assert found and "Caution" not in str(found)


@pytest.mark.parametrize("rows", [20_000, 100_000])
def test_the_factor_of_two_autoregressive_series(rows):
    frame = autoregressive(np.random.default_rng(0), rows)
    factor = inflation.by_neighbours(frame["a"].to_numpy(), frame["b"].to_numpy(), ONE_RUN)
    assert factor == pytest.approx((1 + 0.81) / (1 - 0.81), rel=0.12)


def test_the_factor_of_repeated_rows():
    first, second = np.random.default_rng(0).normal(size=(2, 3000)).repeat(3, axis=1)
    assert inflation.by_subject(first, second, np.arange(9000) // 3) == pytest.approx(3)
    assert inflation.by_neighbours(first, second, ONE_RUN) == pytest.approx(19 / 9, rel=0.05)
    noise = np.random.default_rng(1).normal(size=9000)
    assert inflation.by_subject(first, noise, np.arange(9000) // 3) == pytest.approx(1, abs=0.1)
    assert inflation.by_neighbours(first, noise, ONE_RUN) == 1
    assert inflation.by_neighbours(first, np.ones(9000), ONE_RUN) == 1


def test_the_wording():
    sign = "Neighbouring rows are alike, as in a time series"
    assert Doubt(sign, {1: 1000 / 30.4, 2: 9}).note(1000) == (
        f"Caution: {sign}, so these 1,000 rows are worth about 30 independent ones. On that count, "
        "rules 1 and 2 could be chance."
    )
    later = Doubt(sign, {2: 9, 3: 9, 5: 9}).note(1000)
    assert later.kind == "remark" and later.endswith("rules 2, 3 and 5 could be chance.")


def test_a_few_subjects_are_named_and_no_cause_is_called_a_leak():
    rat, time = np.divmod(np.arange(176), 11)
    diet, random = np.searchsorted([8, 12], rat, "right"), np.random.default_rng(0)
    weight = np.array([260, 480, 530])[diet] + 25 * random.normal(size=16)[rat] + 6 * time
    frame = pd.DataFrame({"y": weight.round(), "Time": 7 * time, "Rat": rat + 1, "Diet": diet + 1})
    for search in SEARCHES.values():
        found = search(frame)
        (note,) = [note for note in found.notes if note.startswith("Caution")]
        assert "16 subjects in 'Rat'" in note and 'group="Rat"' in note
        assert "drop=" not in str(found)


def test_associations_by_subject(tmp_path, capsys):
    frame = panel(np.random.default_rng(0), 150).drop(columns="year")
    assert sofia.associations(frame, drop="unit")
    assert not sofia.associations(frame, group="unit")
    frame["y"] += frame["a"]
    found = sofia.associations(frame, group="unit")
    assert {each.column for each in found[0].conditions} == {"a", "y"}
    assert "unit" in found.dropped_columns and not doubts(found)
    plain = sofia.associations(frame, drop="unit")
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
        assert "Caution" not in str(search(frame))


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
