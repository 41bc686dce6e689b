"""Rules on the hour, the weekday and the month."""

import numpy as np
import pandas as pd
import pytest

import sofia

pytestmark = pytest.mark.compiled


def traffic(zone=None):
    random = np.random.default_rng(0)
    times = pd.Series(pd.date_range("2023-01-01", periods=2500, freq="5h", tz=zone))
    busy = (times.dt.hour >= 7) & (times.dt.day_of_week <= 4)
    cars = 100 + 60 * busy + random.normal(0, 25, times.size)
    return pd.DataFrame({"at": times.mask(times.index % 97 == 0), "cars": cars})


FORMS = {
    "naive": lambda: traffic(),
    "zoned": lambda: traffic("America/Chicago"),
    "text": lambda: traffic().assign(at=lambda own: own["at"].dt.strftime("%d/%m/%Y %H:%M")),
    "objects": lambda: traffic("America/Chicago").astype({"at": object}),
    "arrow": lambda: traffic("America/Chicago").convert_dtypes(dtype_backend="pyarrow"),
}


@pytest.mark.parametrize("form", FORMS)
def test_rules_read_naturally_and_apply_to_the_users_frame(form, tmp_path):
    frame = FORMS[form]()
    found = sofia.explain(frame, "cars", calendar=True)
    assert found[0].rule == "hour of at ≥ 7, weekday of at ≤ Fri"
    found.save(tmp_path / "found.json")
    for result in (found, sofia.load(tmp_path / "found.json")):
        for rule, mined, covered in zip(result, found, result.covers(frame).T, strict=True):
            assert np.flatnonzero(covered).tolist() == mined.extent.tolist()
            assert frame.query(rule.query()).index.tolist() == mined.extent.tolist()
        assert result.evaluate(frame)["mean"].tolist() == pytest.approx([e.mean for e in found])
    assert found.plot(1).axes


def test_dates_without_a_time_have_a_month():
    days = pd.Series(pd.date_range("2020-01-01", periods=1500))
    sales = (days.dt.month >= 11) + np.random.default_rng(0).normal(0, 0.5, days.size)
    frame = pd.DataFrame({"day": days.dt.date, "sales": sales})
    first = sofia.explain(frame, "sales", calendar=True)[0]
    assert first.rule == "month of day ≥ Nov"
    assert frame.query(first.query()).index.tolist() == first.extent.tolist()


def test_notes_say_when_the_calendar_is_absent_or_in_utc():
    notes = sofia.explain(traffic("UTC"), "cars", calendar=True).notes
    assert any("is UTC" in note for note in notes)
    frame = traffic().assign(at=np.arange(2500) % 7)
    assert any("adds nothing" in n for n in sofia.explain(frame, "cars", calendar=True).notes)
