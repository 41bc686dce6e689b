"""A caution needs evidence. Other facts are plain remarks."""

import numpy as np
import pandas as pd
import pytest

import sofia
from sofia.discovery.dependence import subjects

pytestmark = pytest.mark.compiled


@pytest.fixture
def random():
    return np.random.default_rng(0)


def cautions(found):
    return [note for note in found.notes if note.startswith("Caution")]


def test_a_column_in_every_rule_is_a_remark(random):
    x, z = random.normal(size=(2, 600))
    found = sofia.explain(pd.DataFrame({"x": x, "z": z}), x + random.normal(size=600) / 2)
    assert not cautions(found)
    assert len(repr(found).split("\n\n")[-1].splitlines()) == 3
    assert [note[:23] for note in found.notes] == ["Every rule rests on 'x'"]


def test_numbered_schools_are_noticed_and_a_quantity_is_not(random):
    school = np.repeat(np.arange(40), random.integers(15, 45, 40))
    noise = random.normal(size=school.size)
    frame = pd.DataFrame({"school": school * 7})
    found = sofia.explain(frame, random.normal(size=40)[school] + noise)
    assert not found and "'school' belong to one of 40 subjects" in found.notes[0]
    found = sofia.explain(frame, np.sin(school / 4) + noise)
    assert found and "Assumed" not in str(found)


def test_the_tail_of_a_count_does_not_make_it_a_code(random):
    count = np.concatenate([np.repeat(np.arange(30), 200), np.repeat(np.arange(30, 90), 3)])
    effect = np.where(np.arange(90) < 30, np.arange(90) / 10, 3 * random.normal(size=90))
    target = effect[count] + random.normal(size=count.size)
    assert subjects._share_if_codes(count, pd.Series(target).rank().to_numpy()) == 0


@pytest.mark.parametrize("step", [8, 12, 15])
def test_one_large_step_does_not_make_a_quantity_a_code(step, random):
    years = np.concatenate([np.repeat(np.arange(20), 100), np.repeat([step - 1, step], 600)])
    effect = 2.0 * (np.arange(20) >= step) + random.normal(0, 0.15, 20)
    target = effect[years] + random.normal(size=years.size) / 2
    assert subjects._share_if_codes(years, pd.Series(target).rank().to_numpy()) == 0


def test_a_rule_of_two_columns_without_exceptions_must_hold_nearly_all_cases(random):
    frame = pd.DataFrame(random.integers(0, 2, (2000, 2)), columns=["dear", "rival"])
    both = (frame["dear"] == 1) & (frame["rival"] == 1)
    found = sofia.explain(frame, ~both & (random.random(2000) < 0.3))
    assert 0 in [rule.mean for rule in found] and not cautions(found)
    assert "right in every one" in cautions(sofia.explain(frame, both))[0]


@pytest.mark.parametrize("form", ["{}", "{} Q1", "May {}", "{}-01-01"])
def test_a_date_is_no_subject(form, random):
    year, place = np.divmod(np.arange(30 * 8), 8)
    dates = year + 1980 if form == "{}" else [form.format(each + 1980) for each in year]
    effect = random.normal(size=30)[year]
    frame = pd.DataFrame({"when": dates, "place": place, "rain": effect.round(3)})
    found = sofia.explain(frame, effect + random.normal(size=30)[year] + random.normal(size=240))
    assert "when" in found.columns and "'when' belong" not in str(found)


def test_a_copy_of_a_leak(random):
    born, year = random.integers(1900, 1980, 400), random.integers(2000, 2020, 400)
    frame = pd.DataFrame({"born": born, "year": year, "birthday": pd.to_datetime(born.astype(str))})
    notes = cautions(sofia.explain(frame.assign(age=year - born), "age"))
    assert any("'birthday' says the same as 'born'" in note for note in notes)


def test_a_long_tail_is_tried_as_its_logarithm(random):
    x = random.random(200)
    found = sofia.explain(
        pd.DataFrame({"x": x}), np.exp(5 * (x > 0.5) + 5 * random.normal(size=200))
    )
    assert not len(found)
    assert any("For its logarithm" in note and "x ≥" in note for note in found.notes)


def test_no_advice_to_undo_as_text(tmp_path):
    rows = np.arange(200)
    frame = pd.DataFrame({"zip": rows % 4 + 10, "many": rows // 2, "y": rows % 4 + rows % 7})
    frame.to_csv(tmp_path / "t.csv", index=False)
    read = sofia.read_table(tmp_path / "t.csv", as_text=["zip", "many"])
    assert "convert " not in repr(sofia.explain(read, "y")) + repr(sofia.mine(read))


def test_codes_need_no_correcting():
    courses = [f"{100 + n}{'A' if n % 9 == 0 else ''}" for n in range(90)]
    with pytest.warns(sofia.DataWarning, match="codes of digits and letters, such as '100A'"):
        sofia.mine(pd.DataFrame({"course": courses, "x": range(90)}))
