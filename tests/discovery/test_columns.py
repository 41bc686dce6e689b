"""Text that holds dates or amounts, and true reasons for the columns that are left out."""

import pickle
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest

import sofia

pytestmark = pytest.mark.compiled
ROWS = 1500
NOISE = np.random.default_rng(0).normal(size=ROWS)
STEPS = np.random.default_rng(1).permutation(ROWS)
TIMES = pd.Series(pd.Timestamp("1969-01-01") + pd.to_timedelta(11 * STEPS, "h"))
AMOUNTS = pd.Series(2.25 * STEPS - 1500)
WRITTEN = {
    "ISO": TIMES.dt.strftime("%Y-%m-%d %H:%M:%S"),
    "offsets": TIMES.dt.strftime("%Y-%m-%dT%H:%M:%S+00:00"),
    "day first": TIMES.dt.strftime("%d/%m/%Y %H:%M"),
    "short years": TIMES.dt.strftime("%d.%m.%y %H:%M"),
    "month first": TIMES.dt.strftime("%m/%d/%Y %I:%M %p"),
    "month names": TIMES.dt.strftime("%d %b %Y %H:%M"),
    "plain numbers": AMOUNTS.astype(str),
    "dollars": AMOUNTS.map(lambda x: f"${x:,.2f}" if x >= 0 else f"(${-x:,.2f})"),
    "euros": AMOUNTS.map("{:.2f} €".format).str.replace(".", ","),
    "percent": AMOUNTS.map("{}%".format),
}


@pytest.mark.parametrize("written", WRITTEN)
def test_text_is_read_as_from_a_file_and_applies_to_the_same_frame(written, tmp_path):
    text = WRITTEN[written].mask(STEPS % 97 == 5).mask(STEPS % 97 == 6, "-")
    frame = pd.DataFrame({"x": text, "y": 2 * (STEPS > 796) + NOISE})
    frame.to_csv(tmp_path / "t.csv", index=False)
    with pytest.warns(sofia.DataWarning) if written == "short years" else nullcontext():
        from_file = sofia.read_table(tmp_path / "t.csv")
    found = sofia.explain(frame, "y")
    assert found and list(found) == list(sofia.explain(from_file, "y"))
    assert "as text, and was converted" in found.notes[0]
    found.save(tmp_path / "r.json", extents=True)
    for result in (found, sofia.load(tmp_path / "r.json"), pickle.loads(pickle.dumps(found))):
        for rule, covered in zip(result, result.covers(frame).T, strict=True):
            assert np.flatnonzero(covered).tolist() == rule.extent.tolist()
            assert frame.query(rule.query()).index.tolist() == rule.extent.tolist()
        assert result.evaluate(frame).equals(found.evaluate(from_file))
        assert result.plot(1, data=frame).axes


def test_new_rows_are_read_in_the_notation_that_was_mined():
    found = sofia.explain(
        pd.DataFrame({"x": WRITTEN["day first"]}), 2 * (TIMES >= "1969-07") + NOISE
    )
    assert found[0].rule == "x ≥ 1969-07-01"
    new = pd.DataFrame({"x": ["01/07/1969 10:00", "07/01/1969 10:00"]})
    assert found.covers(new)[:, 0].tolist() == [True, False]


@pytest.mark.parametrize("search", [sofia.explain, sofia.subgroups])
def test_dates_that_are_taken_for_categories_get_a_note(search):
    days = pd.DataFrame({"day": TIMES.dt.strftime("%Y-%m-01")})
    assert any(
        "holds dates as text" in n and "pd.to_datetime" in n for n in search(days, NOISE).notes
    )


def test_unclear_dates_are_no_identifier():
    frame = pd.DataFrame({"x": WRITTEN["ISO"].mask(STEPS == 3, "soon"), "z": STEPS % 3})
    with pytest.warns(sofia.DataWarning, match="dates as text, of which some are unclear"):
        assert "identifier" not in repr(sofia.explain(frame, NOISE))


@pytest.mark.parametrize("rows", [300, 3000])
@pytest.mark.parametrize("columns", [None, ["city"]])
def test_a_common_value_among_rare_ones_is_found(rows, columns):
    city = np.array(["Capital" if k % 5 < 2 else f"village {k}" for k in range(rows)])
    frame = pd.DataFrame({"city": city})
    found = sofia.explain(frame, 2 * (city == "Capital") + np.resize(NOISE, rows), columns=columns)
    assert [each.rule for each in found] == ["city = Capital", "city ≠ Capital"]
    for rule, covered in zip(found, found.covers(frame).T, strict=True):
        assert frame.query(rule.query()).index.tolist() == rule.extent.tolist()
        assert np.flatnonzero(covered).tolist() == rule.extent.tolist()
    assert found.plot().axes


def test_each_reason_is_true_of_its_column():
    place = np.arange(200)
    frame = pd.DataFrame(
        {
            "x": place % 4,
            "count": place + 1,
            "ticket": place + 4800,
            "name": [f"n{k}" for k in place],
            "pairs": [f"p{k if k < 10 else k // 2 + 5}" for k in place],
            "late": np.where(place < 9, 1.5, np.nan),
            "y": np.where(place < 9, np.nan, NOISE[:200]),
        }
    )
    assert sofia.explain(frame, "y").dropped_columns == {
        "y": "the target",
        "count": "a row number or an identifier",
        "ticket": "a different whole number in every row, like a row number",
        "name": "text that names single rows",
        "pairs": "text whose values are each too rare for a rule",
        "late": "no values in the rows that are searched",
    }
