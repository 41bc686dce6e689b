"""Subgroups as an analyst meets them: raw tables, targets, files, pages and the transformer."""

import io
import json
import pickle
import shlex

import numpy as np
import pandas as pd
import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks

import sofia
from sofia.cli.main import main
from sofia.sklearn import StablePatterns, Subgroups
from tests.helpers import same
from tests.patterns.test_agreement import TYPES, check_agreement, column_of


@pytest.fixture
def customers():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "name": [f"customer {number}" for number in range(400)],
            "age": random.integers(2, 8, 400) * 10.0,
            "plan": random.choice(["=basic", "<b>plus</b>", "$pro$"], 400),
        }
    )
    risk = np.where((frame["age"] <= 40) & (frame["plan"] != "$pro$"), 0.8, 0.05)
    frame["left"] = np.where(random.random(400) < risk, "yes", "no")
    frame.loc[[3, 5], "age"], frame.loc[7, "left"] = np.nan, None
    return frame


def test_a_raw_table_needs_no_options(customers):
    found = sofia.subgroups(customers, "left")
    (first,) = found
    assert (first.rule, first.value) == ("age ≤ 40, plan ≠ $pro$", "yes")
    assert first.conditions == (("age", "<=", 40), ("plan", "!=", "$pro$"))
    assert (found.rows, found.dropped_rows.tolist()) == (399, [7])
    assert found.dropped_columns == {"left": "the target", "name": "text that names single rows"}
    known = customers.dropna(subset="left")
    inside, overall = known.query(first.query()), (known["left"] == "yes").mean()
    assert inside.index.tolist() == first.extent.tolist()
    assert first.mean == pytest.approx((inside["left"] == "yes").mean())
    assert first.lift == pytest.approx(first.mean / overall)
    assert first.quality == pytest.approx((len(inside) / 399) ** 0.5 * (first.mean - overall))
    assert repr(found).endswith("all other rows") and "<b>" not in found._repr_html_()
    new = pd.DataFrame({"age": [30, 30, None, 30], "plan": ["unseen", None, "=basic", "$pro$"]})
    assert found.assign(new).tolist() == [0, -1, -1, -1]


@pytest.mark.parametrize(
    ("labels", "value", "sought"),
    [
        ([0, 1, 1], None, {1}),
        ([False, True, True], None, {True}),
        ([2, 4, 4], None, {2}),
        (["b", "a", "a"], None, {"b"}),
        (["a", "b", "c"], None, {"a", "b", "c"}),
        ([1, 2, 3], None, {None}),
        ([1, 2, 3], 2, {2}),
        ([1.0, 2.0, 3.0], "2", {2}),
        ([False, True, True], "false", {False}),
    ],
)
def test_the_class_sought(labels, value, sought):
    frame = pd.DataFrame({"x": [0, 1, 2] * 30})
    found = sofia.subgroups(frame, labels * 30, value=value, cover=False, depth=2)
    assert {each.value for each in found} == sought


def test_a_target_beside_the_data(customers):
    by_name = sofia.subgroups(customers, "left")
    others = customers.drop(columns="left")
    for data, target in [
        (customers, customers["left"]),
        (others, customers["left"].sample(frac=1, random_state=0)),
        (others, customers["left"].tolist()),
        (others, customers[["left"]]),
    ]:
        assert same(sofia.subgroups(data, target), by_name)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": [1] * 400}, "is 1 in every row"),
        ({"target": [2.5] * 400}, "is 2.5 in every row"),
        ({"target": [np.nan] * 400}, "has no values"),
        ({"target": [1, 2]}, "2 values, and the table 400"),
        ({"target": np.zeros((400, 2))}, "one column"),
        ({"target": [np.inf, 1, 2, 3] * 100}, "infinite"),
        ({"target": [1e300, 1, 2, 3] * 100}, "Rescale"),
        ({"target": pd.date_range("2024", periods=400)}, "times"),
        ({"target": "lefts"}, "Did you mean 'left'"),
        ({"target": None}, "target= is needed"),
        ({"value": "maybe"}, "never 'maybe'. Choose from 'no', 'yes'"),
        ({"direction": "up"}, "direction must"),
        ({"depth": 0}, "depth must"),
        ({"top": None}, "top must"),
        ({"size_weight": -1}, "size_weight must"),
        ({"significance": 5}, "significance must"),
        ({"holdout": 1}, "holdout must"),
        ({"holdout": 0.0001}, "too few"),
        ({"columns": "name"}, "no column to make rules of"),
        ({"columns": "left"}, "no column to make rules of"),
    ],
)
def test_bad_input(customers, options, message):
    with pytest.raises(sofia.InputError, match=message):
        sofia.subgroups(customers, **{"target": "left", **options})


@pytest.mark.parametrize("kind", ["threshold", "copy", "gaps", "curve"])
def test_a_giveaway_is_pointed_out(kind):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.normal(size=(3000, 2)), columns=["leak", "fair"])
    target = frame["leak"] ** 2 if kind == "curve" else frame["leak"] > 2.2
    frame["fair"] += target
    if kind == "copy":
        frame["leak"] = np.where(target, "gone", "here")
    if kind == "gaps":
        frame["leak"] = np.where(target, random.normal(size=3000), np.nan)
    (note,) = sofia.subgroups(frame, target.to_numpy(), depth=1).notes
    assert "'leak' alone gives the target away" in note


@pytest.mark.parametrize("kind", TYPES)
def test_rules_agree_with_their_queries_on_every_type(kind, tmp_path):
    frame = pd.DataFrame({"a b": column_of(kind, [0, 1, 2, 3, -1] * 2), "n": [0] * 5 + [1] * 5})
    target = [3, 1, 4, 1, 0, 9, 2, 6, 5, 0]
    found = sofia.subgroups(frame, target, cover=False, significance=None, top=30, depth=2)
    assert any(condition.column == "a b" for each in found for condition in each.conditions)
    check_agreement(found, frame, tmp_path)


@pytest.mark.parametrize("target", ["left", "age", "plan"])
def test_saving_loses_nothing(customers, target, tmp_path):
    found = sofia.subgroups(customers, target, holdout=0.25, significance=None, depth=2)
    found.save(tmp_path / "a.json", extents=True)
    for again in (sofia.load(tmp_path / "a.json"), pickle.loads(pickle.dumps(found))):
        assert repr(again) == repr(found) and same(again, found)
        assert [each.conditions for each in again] == [each.conditions for each in found]
        assert again[1].extent.tolist() == found[1].extent.tolist()
        assert again.evaluate(customers).equals(found.evaluate(customers))
        assert len(again.plot(2, data=customers).subfigs) == 2
        again.save(tmp_path / "b.json", extents=True)
        assert (tmp_path / "b.json").read_text() == (tmp_path / "a.json").read_text()
    found.save(tmp_path / "a.json")
    with pytest.raises(sofia.InputError, match="extents=True"):
        _ = sofia.load(tmp_path / "a.json")[0].extent


def test_the_command(customers, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    customers.to_csv("c.csv", index=False)

    def run(flags):
        main(shlex.split(f"subgroups c.csv --target left {flags}"))
        return capsys.readouterr().out

    shown = run("")
    assert "Overall, left = yes in" in shown and shown.count("not causes") == 1
    assert shown.splitlines()[-2].endswith("age ≤ 40, plan ≠ $pro$")
    assert shown.endswith("all other rows\n")
    run("-o r.json --value no --direction low --no-cover --significance none --top 7")
    assert len(sofia.load("r.json")) == 7
    assert json.loads((tmp_path / "r.json").read_text())["subgroups"][0]["quality"] < 0
    run("--holdout 30% -o r.html --significance none")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert (
        page.count("<h3>") == page.count('class="bar"') == 5
        and page.count("not causes") == 1
        and "<b>plus" not in page
    )
    main(
        shlex.split("subgroups c.csv --target plan --value =basic --format csv --significance none")
    )
    assert pd.read_csv(io.StringIO(capsys.readouterr().out))["value"][0] == "'=basic"
    with pytest.raises(SystemExit):
        run("-o r.xlsx")
    assert "not written as .xlsx" in capsys.readouterr().err
    main(["mine", "c.csv", "--target", "left"])
    assert "`sofia subgroups`" in capsys.readouterr().out


def test_progress(customers, monkeypatch, capsys):
    monkeypatch.setattr("sofia.common.progress.QUIET_SECONDS", 0)
    counts = []
    sofia.subgroups(customers, "left", progress=counts.append)
    assert counts == sorted(counts) and counts[-1] > 0 and not capsys.readouterr().err
    monkeypatch.setattr("sofia.common.progress._BETWEEN_LINES", 0)
    sofia.subgroups(customers, "left", progress=True, direction="both")
    assert "Rule 1, 3 of 3 conditions: 50%, about" in capsys.readouterr().err


@pytest.mark.compiled
@parametrize_with_checks([Subgroups(depth=2), Subgroups(depth=2, significance=None)])
def test_estimator_checks(estimator, check):
    check(estimator)


def test_the_transformer(customers):
    rows, target = customers.drop(columns="left"), customers["left"]
    features = Subgroups().set_output(transform="pandas").fit_transform(rows, target)
    assert features.columns.tolist() == ["age ≤ 40, plan ≠ $pro$"]
    assert (
        features.iloc[:, 0].tolist() == ((rows["age"] <= 40) & (rows["plan"] != "$pro$")).tolist()
    )


def test_transformers_take_a_number_for_the_label_that_it_is():
    frame = pd.DataFrame({1: [100, 200, 900, 900], 0: [1, 2, 3, 4]})
    fitted = StablePatterns(steps={1: 500}, n_jobs=-2).fit(frame)
    mined = sofia.mine(frame, top=20, steps={1: 500})
    assert fitted.transform(frame).tolist() == mined.covers(frame).tolist()
    assert "x0 in steps of 500" in repr(fitted.patterns_)
