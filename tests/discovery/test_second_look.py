"""What `explain` adds by default: doubts, a rule within the first, and minor conditions."""

import numpy as np
import pandas as pd
import pytest

import sofia
from sofia.note import caution
from sofia.output.html import page
from tests.discovery.test_calendar import traffic

pytestmark = pytest.mark.compiled


def doubts(found):
    return [note for note in found.notes if note.startswith("Caution: ")]


def customers(seed=0, rows=6000):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(random.integers(0, 10, (rows, 4)), columns=list("abcd"))
    frame["plan"] = random.choice(["monthly", "yearly"], rows)
    risk = np.where(frame.plan == "monthly", 0.5 + 0.25 * ((frame.a <= 2) & (frame.b >= 5)), 0.03)
    return frame.assign(left=random.random(rows) < risk)


def test_the_calendar_is_suggested_where_it_explains_more():
    (doubt,) = doubts(sofia.explain(traffic(), "cars"))
    assert "'hour of at ≥ 7, weekday of at ≤ Fri'" in doubt
    assert "calendar=True" in doubt
    noise = traffic().assign(cars=np.random.default_rng(1).normal(size=2500))
    assert not doubts(sofia.explain(noise, "cars"))


def test_a_column_in_every_rule_is_named_with_the_best_rule_without_it():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.integers(0, 100, (5000, 2)), columns=["minutes", "age"])
    frame["y"] = frame.minutes + 8 * (frame.age >= 50) + random.normal(0, 22, 5000)
    found = sofia.explain(frame, "y")
    (remark,) = found.notes
    assert remark.startswith("Every rule rests on 'minutes'")
    assert repr(sofia.explain(frame, "y", drop="minutes")[0].rule) in remark
    markup = page(found._with_notes([caution("A doubt."), "A tip."])._report(), "y")
    assert markup.count('class="note"') == 1
    assert '<p class="help">A tip.</p>' in markup


def test_the_first_rule_of_a_list_is_searched_within(tmp_path):
    frame = customers()
    found = sofia.explain(frame, "left")
    assert not doubts(found)
    found.save(tmp_path / "found.json", extents=True)
    inside = frame.query("plan == 'monthly' and a <= 2 and b >= 5")
    for result in (found, sofia.load(tmp_path / "found.json")):
        within = result[0].within
        assert (result[0].rule, within.rule) == ("plan = monthly", "a ≤ 2, b ≥ 5")
        assert within.extent.tolist() == frame.query(within.query()).index.tolist()
        assert within.extent.tolist() == inside.index.tolist()
        assert (within.mean, within.baseline) == pytest.approx((inside.left.mean(), found[0].mean))
        assert "  within it: a ≤ 2, b ≥ 5" in repr(result)
    assert found[-1].within is None
    assert sofia.explain(frame, "left", holdout=0.4)[0].within.verdict == "holds"


def test_conditions_that_hardly_matter_are_marked(tmp_path):
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"sky": random.choice(["[dry]", "<hail>"], 20_000, p=[0.97, 0.03])})
    frame["x"] = random.integers(0, 10, 20_000)
    frame["y"] = (frame.x >= 5) * (frame.sky != "<hail>") + random.normal(0, 0.8, 20_000)
    found = sofia.explain(frame, "y")
    found.save(tmp_path / "found.json")
    first = sofia.load(tmp_path / "found.json")[0]
    assert [first.conditions[place].column for place in first.minor] == ["sky"]
    rows = frame[frame.x >= 5]
    assert (len(rows) / 20_000) ** 0.5 * (rows.y.mean() - frame.y.mean()) >= 0.95 * first.quality
    assert "x ≥ 5, [sky = [dry]]" in repr(found)
    assert "in [brackets] hardly matter" in repr(found)
    assert "in grey hardly matter" in found._repr_html_()
    assert "<hail>" not in found._repr_html_()
