"""A rule's text, conditions, query and `covers` mean the same, also on rows that were not mined."""

import operator
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import sofia
from sofia.cli.main import main
from tests.patterns.test_agreement import TYPES, column_of

SIGNS = {">=": operator.ge, "<=": operator.le, "==": operator.eq}
X = np.arange(200) % 10


def by_text(rule, values):
    if rule == "x is known":
        return values.notna()
    sign, number = re.fullmatch(r"x (.) (\S+)", rule).groups()
    return SIGNS[{"≥": ">=", "≤": "<=", "=": "=="}[sign]](values, float(number))


@pytest.mark.parametrize(
    ("column", "target", "rule"),
    [
        (X, X == 9, "x ≥ 9"),
        (X, X == 0, "x ≤ 0"),
        (X % 2, X % 2, "x = 1"),
        (X / 3, X >= 7, "x ≥ 2.333333"),
        ((X / 10).astype("f4"), X <= 7, "x ≤ 0.7"),
        ((X / 10).astype("f4"), X >= 3, "x ≥ 0.3"),
        (np.where(X >= 7, np.nan, X), X < 7, "x is known"),
    ],
)
def test_all_four_agree(column, target, rule, tmp_path):
    found = sofia.subgroups(pd.DataFrame({"x": column}), target)
    found.save(tmp_path / "found.json")
    values = pd.Series([-1, 0, 0.29, 0.3, 0.7, 0.71, 1, 2, 2.333332, 2.333333, 9, 500, np.nan])
    new, expected = values.to_frame("x"), by_text(rule, values).tolist()
    for result in (found, sofia.load(tmp_path / "found.json")):
        ((_, sign, value),) = result[0].conditions
        assert result[0].rule == rule
        assert SIGNS[sign](values, value).tolist() == expected
        assert result.covers(new)[:, 0].tolist() == new.eval(result[0].query()).tolist() == expected


@pytest.mark.parametrize("mined_as", ["f4", "f8"])
@pytest.mark.parametrize("given_as", ["f4", "f8"])
def test_a_pattern_covers_its_own_bounds_at_any_precision(mined_as, given_as):
    frame = pd.DataFrame({"w": [0.1, *[0.3, 0.7] * 5, 0.9]})
    found = sofia.mine(frame.astype(mined_as), join="none", min_support=10)
    assert found[0].rule == "0.3 ≤ w ≤ 0.7"
    new = frame.astype(given_as)
    assert found.covers(new).sum() == len(new.query(found[0].query())) == 10


@pytest.mark.parametrize("kind", ["Int64", "datetime", "zoned", "date", "duration", "ordered"])
def test_is_known_on_any_ordered_type(kind):
    frame = pd.DataFrame({"x": column_of(kind, [1, 2, 3, -1] * 20)})
    (rule,) = found = sofia.subgroups(frame, frame["x"].notna().to_numpy())
    new = pd.DataFrame({"x": column_of(kind, [0, -1])})
    assert rule.rule == "x is known" and found.covers(new)[:, 0].tolist() == [True, False]
    assert rule.conditions[0].operator == ">=" and (TYPES[kind] >= rule.conditions[0].value).all()


@given(
    st.lists(st.tuples(st.sampled_from([0, 2, 3, np.nan]), st.booleans()), min_size=4),
    st.integers(1, 3),
)
def test_a_mirrored_column_gives_the_mirrored_answer(rows, min_delta):
    x, target = map(np.array, zip(*rows, strict=True))
    assume(0 < target.sum() < target.size and not np.isnan(x).all())
    options = {"min_delta": min_delta, "min_support": 1, "significance": None, "cover": False}
    first, second = (
        {
            (*each.extent, each.delta)
            for each in sofia.subgroups({"x": side}, target, top=99, **options)
        }
        for side in (x, -x)
    )
    assert first == second


def test_a_query_on_nullable_and_arrow_columns(tmp_path):
    row = np.arange(200)
    frame = pd.DataFrame(
        {"a": pd.array(row % 2, "Int16"), "b": pd.array(row // 2 % 2, "int64[pyarrow]")}
    )
    frame.loc[0, "a"] = frame.loc[1, "b"] = None
    (found := sofia.subgroups(frame, row % 4 == 3)).save(tmp_path / "found.json")
    for result in (found, sofia.load(tmp_path / "found.json")):
        assert len(frame.query(result[0].query())) == 50


def test_missing_cells_that_go_with_the_target_are_named():
    frame = pd.DataFrame({"z": np.where(X >= 7, np.nan, X), "idle": np.where(X % 2, 1, np.nan)})
    frame.loc[100:, "idle"] = np.where(X[100:] % 2, np.nan, 1)
    late = np.where(X >= 7, np.arange(200) < 150, np.arange(200) < 20)
    (note,) = [note for note in sofia.subgroups(frame, late).notes if "missing" in note]
    assert "'z' is missing in 60 rows, where target = True in 75.0%, against 10.0% in" in note
    (note,) = [
        note for note in sofia.subgroups(frame, 1.0 * late + X % 2).notes if "missing" in note
    ]
    assert "the mean of target is 1.41667, against 0.528571" in note


@pytest.mark.parametrize("rows", [200, 40_000])
def test_na_among_text_is_named_and_can_be_kept(rows, tmp_path, capsys):
    x = np.arange(rows) % 10
    region = np.where(x >= 7, "NA", np.where(x % 2, "EU", "APAC"))
    frame = pd.DataFrame({"region": region, "size": np.where(x == 0, "NA", "1"), "y": x >= 7})
    frame.to_csv(path := tmp_path / "t.csv", index=False)
    main(["subgroups", str(path), "--target", "y"])
    printed = capsys.readouterr().out
    assert (
        f"missing: {3 * rows // 10:,} in column 'region'. If NA is a value there, use --keep-na"
        in printed
    )
    kept = sofia.read_table(path, keep_na=True)
    assert (kept["region"].tolist(), kept["size"].count()) == (region.tolist(), 0.9 * rows)
