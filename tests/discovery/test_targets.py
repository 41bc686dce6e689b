"""The target is the one that the user meant, in mining and in `evaluate`, or else is refused."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import sofia
from sofia.sklearn import Subgroups


@pytest.fixture
def frame():
    x = np.arange(200) % 10
    return pd.DataFrame({"x": x, "y": x >= 7}).sample(frac=1, random_state=0)


def rules(found):
    return [each.rule for each in found]


def stored_too(found, folder):
    found.save(folder / "found.json")
    return found, sofia.load(folder / "found.json")


@pytest.mark.parametrize(
    "convert",
    [
        pd.DataFrame.to_numpy,
        pl.from_pandas,
        lambda rows: pa.table(rows.to_dict("list")),
        lambda rows: rows.to_dict("list"),
        lambda rows: rows.to_numpy().tolist(),
        lambda rows: rows.sort_index(),
        lambda rows: {"x": rows["x"].sort_index()},
    ],
)
def test_a_series_is_aligned_only_to_an_index_of_the_users(frame, convert):
    (rule,) = found = sofia.subgroups(convert(frame[["x"]]), frame["y"])
    assert (rule.support, rule.mean) == (60, 1)
    assert found.evaluate(convert(frame[["x"]]), frame["y"])["mean"].tolist() == [1]


@pytest.mark.parametrize("derive", [np.log, lambda price: price > 100, lambda price: price - 1])
@pytest.mark.parametrize("price_is_there", [True, False])
def test_evaluate_does_not_take_the_raw_column_for_a_derived_target(frame, derive, price_is_there):
    rows = frame[["x"]].assign(price=50 + 100 * frame["y"] + frame["x"])
    target = derive(rows["price"])
    found = sofia.subgroups(rows if price_is_there else rows[["x"]], target, columns="x")
    with pytest.raises(sofia.InputError, match="Pass target="):
        found.evaluate(rows)
    assert found.evaluate(rows, target)["mean"][0] == pytest.approx(found[0].mean)


def test_a_stored_result_still_refuses_the_raw_column(frame, tmp_path):
    rows = frame[["x"]].assign(price=50 + 100 * frame["y"] + frame["x"])
    for mined in (rows, rows[["x"]]):
        for found in stored_too(
            sofia.subgroups(mined, np.log(rows["price"]), columns="x"), tmp_path
        ):
            with pytest.raises(sofia.InputError, match="Pass target="):
                found.evaluate(rows.head(50))


@pytest.mark.parametrize("name", ["y", "price"])
def test_a_target_that_came_beside_its_table_is_found_by_its_name(frame, name):
    rows = frame.assign(price=50 + 100 * frame["y"] + frame["x"])
    for mined, target in ((rows[["x"]], rows[name]), (rows, rows[name].astype(float))):
        found = sofia.subgroups(mined, target, columns="x")
        assert found.evaluate(rows)["mean"][0] == pytest.approx(found[0].mean)


def test_other_labels_are_refused_but_an_absent_class_is_not(frame, tmp_path):
    worded = frame.assign(y=np.where(frame["y"], "yes", "no"))
    for found in stored_too(sofia.subgroups(worded, "y"), tmp_path):
        for other in (frame, worded.replace("yes", "Yes")):
            with pytest.raises(sofia.InputError, match=r"never 'yes'\. Pass target="):
                found.evaluate(other)
        assert found.evaluate(worded.assign(y="no"))["mean"].tolist() == [0]


@pytest.mark.parametrize("labels", [["0", "1", "3+"], ["01067", "10115", "80331"], [0, 1, "3+"]])
def test_text_with_digits_is_a_category_and_a_class(frame, labels):
    coded = pd.Series(labels, dtype=object).take(np.where(frame["y"], 2, frame["x"] % 2)).tolist()
    assert rules(sofia.subgroups(pd.DataFrame({"c": coded}), frame["y"].values)) == [
        f"c = {labels[2]}"
    ]
    assert rules(sofia.subgroups(frame[["x"]], coded, value=labels[2])) == ["x ≥ 7"]
    assert sofia.subgroups(frame[["x"]], coded)[0].value == labels[2]


def test_numbers_with_a_stray_word_are_still_pointed_out(frame):
    rows = frame.assign(size=["oops", *map(str, range(199))])
    with pytest.warns(sofia.DataWarning, match="'oops' in data row 1"):
        assert "size" in sofia.subgroups(rows, "y").dropped_columns
    with pytest.raises(sofia.InputError, match="'oops' in data row 1"):
        sofia.subgroups(rows, "size")


@pytest.mark.parametrize(("labels", "value"), [([False, True], "TRUE"), ([1.0, 2.5], "2.50")])
def test_a_value_as_a_file_spells_it(frame, labels, value):
    target = np.take(labels, frame["y"].astype(int))
    assert sofia.subgroups(frame[["x"]], target, value=value)[0].value == labels[1]


def test_the_labels_of_scikit_learn(frame):
    fitted = Subgroups().fit(frame[["x"]], np.where(frame["y"], "0", "1"))
    assert fitted.get_feature_names_out().tolist() == ["x ≤ 6"]
    with_gaps = [np.nan] * 5 + ["ab"[each] for each in frame["y"].tolist()[5:]]
    assert Subgroups().fit(frame[["x"]], with_gaps).subgroups_.rows == 195
