"""What one does with a result: use it, save it, draw it."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sofia
from sofia.common import files
from tests.helpers import random_frame, rows_of

ODD_NAMES = [
    "<script>",
    "=1+1",
    "[bold]",
    "$x_1$",
    "a|b",
    "a b",
    "class",
    "it's",
    'q"',
    "€/m²",
    "@x",
    "index",
]
HARD_NAMES = ["a`b", "a\nb", "µg", "inf", "a#b", 7, ("a", "b"), ""]


def test_a_result_is_a_sequence(people):
    found = sofia.mine(people, min_delta=2)
    assert found[-1] == list(found)[-1] != found[0]
    assert found[np.int64(1)] == found[1:3][0]
    assert list(pickle.loads(pickle.dumps(found))) == list(found)
    with pytest.raises(IndexError):
        found[len(found)]
    assert repr(found[0]) == "Pattern(age ≤ 40; Δ=3, support=10)"
    assert "sex (text)" in repr(found)
    frame = found.to_frame(extents=True)
    assert frame[["delta", "support"]].to_numpy().tolist() == [[p.delta, p.support] for p in found]
    assert frame["extent"][1].tolist() == found[1].extent.tolist()


@pytest.mark.filterwarnings("ignore::sofia.errors.DataWarning")
@pytest.mark.parametrize("name", ODD_NAMES + HARD_NAMES, ids=repr)
def test_query_selects_the_extent_for_any_name(name):
    frame = pd.DataFrame({"other": [1, 1, 2, 2], "label": ["`@a", 'b"', "`@a", "`@a"]})
    frame[name] = [-1.5, 2, 2, 3]
    for pattern in sofia.mine(frame, min_delta=1, join="none", categorical="keep"):
        assert frame.query(pattern.query()).index.tolist() == pattern.extent.tolist()


@pytest.mark.parametrize(
    "cells",
    [[(0, 1), (1, 2), (2, 2)], pd.IntervalIndex.from_breaks([0, 1, 2, 3])],
    ids=["pairs", "intervals"],
)
def test_query_on_interval_cells(cells):
    frame = pd.DataFrame({"m": cells})
    for pattern in sofia.mine(frame, min_delta=1):
        assert frame.query(pattern.query()).index.tolist() == pattern.extent.tolist()


def test_bins_from_pandas_are_ordered_categories(tmp_path):
    frame = pd.DataFrame({"x": pd.cut([-5, 0.5, 0.5, 7], [-np.inf, 0, 1, np.inf])})
    found = sofia.mine(frame)
    assert found[0].bounds == {"x": (pd.Interval(0, 1), pd.Interval(0, 1))}
    assert frame.query(found[0].query()).index.tolist() == [1, 2]
    found.save(tmp_path / "bins.json")
    assert sofia.load(tmp_path / "bins.json").covers(frame)[:, 0].tolist() == [
        False,
        True,
        True,
        False,
    ]


def test_the_columns_of_an_array_read_as_columns():
    assert sofia.mine(np.array([[1], [1], [2]]))[0].rule == "column 0 = 1"


def test_a_query_that_can_only_list_rows_says_so(example):
    with pytest.warns(sofia.DataWarning, match="lists the mined rows"):
        assert list(example.query(sofia.mine(example)[1].query()).index) == ["g2", "g3", "g4"]


def test_covers_on_new_rows():
    found = sofia.mine(pd.DataFrame({"x": [1, 1, 5, 5], "y": [0, 0, 0, 0]}))
    assert [pattern.rule for pattern in found] == ["all rows", "x = 1", "x = 5"]
    expected = [
        [True, True, False],
        [True, False, False],
        [True, False, True],
        [True, False, False],
    ]
    new = pd.DataFrame({"extra": list("abcd"), "x": [-9, 3, 9, np.nan]})
    assert found.covers(new).tolist() == expected
    assert found.covers(np.array([[-9, 0], [3, 0]])).tolist() == expected[:2]
    assert found.covers(new.iloc[:0]).shape == (0, 3)
    for bad, message in ((new[["extra"]], "lacks"), (new.assign(x="a"), "Convert")):
        with pytest.raises(sofia.InputError, match=message):
            found.covers(bad)


@pytest.mark.parametrize(
    ("new", "message"),
    [
        ({"X ": [1, 2]}, "If 'X ' is that column, rename it"),
        ({"x2": [1, 2]}, "Pass a table with the columns that were mined"),
        ({"x": [1, None, "3 kg"]}, "data row 3 holds '3 kg'"),
        ({"x": ["1,5", "about 2"]}, "data row 2 holds 'about 2'"),
        ({"x": pd.to_datetime(["2020-01-01"])}, "its type is datetime"),
    ],
)
def test_new_rows_that_do_not_fit_are_refused_with_the_cause(new, message):
    found = sofia.mine(pd.DataFrame({"x": [1, 1, 5, 5]}))
    with pytest.raises(sofia.InputError, match=message):
        found.covers(pd.DataFrame(new))


@pytest.mark.parametrize("max_overlap", [0, 0.3, 0.5, 1])
def test_diverse_is_the_greedy_choice(max_overlap):
    found, expected = sofia.mine(random_frame(20, 2), min_delta=1), []
    for rows in map(rows_of, found):
        if all(len(rows & other) / len(rows | other) <= max_overlap for other in expected):
            expected.append(rows)
    assert list(map(rows_of, found.diverse(6, max_overlap))) == expected[:6]


@pytest.mark.parametrize("as_classes", [False, True])
def test_targets_in_a_frame_are_those_of_the_single_patterns(as_classes, monkeypatch):
    monkeypatch.setattr("sofia.patterns.store._WORDS_PER_CALL", 100)
    frame, random = random_frame(150, 2), np.random.default_rng(0)
    values = pd.Series(random.choice(list("pq"), 150) if as_classes else random.normal(size=150))
    frame["y"] = values.mask(random.random(150) < 0.2)
    found = sofia.mine(frame, target="y", top=40)
    if as_classes:
        name, expected = "share_q", [pattern.target.shares["q"] for pattern in found]
    else:
        name, expected = "target_mean", [pattern.target.mean for pattern in found]
    assert found.to_frame()[name].tolist() == expected
    known = frame["y"].dropna()
    inside = (known[known.index.isin(pattern.extent)] for pattern in found)
    means = [(rows == "q").mean() if as_classes else rows.mean() for rows in inside]
    assert expected == means


def test_targets(people):
    people.loc[0, "height"] = np.nan
    for pattern in sofia.mine(people, target="height", min_delta=2):
        mean = people["height"].iloc[pattern.extent].mean()
        assert set(pattern.bounds) <= {"age"}
        assert (pattern.target.mean, pattern.target.lift) == pytest.approx(
            (mean, mean / people["height"].mean())
        )
    found = sofia.mine(people, target="sex", min_delta=2)
    for pattern, share in zip(found, found.to_frame()["share_F"], strict=True):
        assert (
            share
            == pattern.target.shares["F"]
            == (people["sex"].iloc[pattern.extent] == "F").mean()
        )
        assert pattern.target.lift["F"] == pytest.approx(share / (6 / 12))


@pytest.mark.parametrize(
    "options", [{"target": "sex"}, {"target": "age", "categorical": "keep"}, {"min_delta": 99}]
)
def test_a_saved_result_opens_whole(people, tmp_path, options):
    people.loc[0, "height"] = np.nan
    found = sofia.mine(people, **{"min_delta": 2, **options})
    found.save(tmp_path / "first.json", extents=True)
    loaded = sofia.load(tmp_path / "first.json")
    everything = {"stability": True, "extents": True}
    assert loaded.to_frame(**everything).to_csv() == found.to_frame(**everything).to_csv()
    assert repr(loaded) == repr(found)
    assert list(loaded.diverse(3)) == list(found.diverse(3))
    assert loaded.lattice().edges == found.lattice().edges
    loaded.save(tmp_path / "second.json", extents=True)
    assert (tmp_path / "second.json").read_text() == (tmp_path / "first.json").read_text()


def test_saved_itemsets_and_numbered_columns(tmp_path):
    for found in (
        sofia.mine_itemsets([[1, "b"], [1], [1, "b"]], min_delta=1),
        sofia.mine(np.eye(3)),
    ):
        found.save(tmp_path / "saved.json")
        loaded = sofia.load(tmp_path / "saved.json")
        assert (list(loaded), loaded.columns) == (list(found), found.columns)
        assert loaded[0].log_stability == found[0].log_stability
        with pytest.raises(sofia.InputError, match="extents=True"):
            _ = loaded[0].extent


def test_format_1_as_released_still_opens():
    loaded = sofia.load(Path(__file__).with_name("format_1.json"))
    assert (loaded.rows, loaded.complete, loaded.dropped_rows.tolist()) == (4, True, [4])
    assert loaded[1].bounds == {
        "height": (180.5, None),
        "day": (pd.Timestamp("2024-02-01"), None),
        "size": ("large", None),
        "sex": ("M", "M"),
    }
    assert (loaded[1].extent.tolist(), loaded[1].stability, loaded[1].target.mean) == (
        [2, 3],
        0.75,
        3.5,
    )


def test_associations_in_format_1_as_released_still_open():
    (box,) = loaded = sofia.load(Path(__file__).with_name("format_1_associations.json"))
    assert (box.support, box.expected_support, box.lift, box.delta) == (38, 19, 2, 19)
    assert box.extent.tolist() == list(range(40, 78))
    new_rows = pd.DataFrame({"height": [180, 179, 185], "team": ["blue", "blue", "red"]})
    assert loaded.covers(new_rows).tolist() == [[True], [False], [False]]


def test_the_bare_contract_opens_and_other_files_are_explained(tmp_path):
    pattern = {"delta": 4, "support": 50, "bounds": {"height": [180, None]}}
    bare = {
        "format": 1,
        "rows": 96,
        "columns": ["height"],
        "complete": False,
        "patterns": [pattern],
    }
    path = tmp_path / "bare.json"
    path.write_text(json.dumps(bare))
    assert "height ≥ 180" in repr(sofia.load(path))
    assert not sofia.load(path).complete
    for text, message in [
        (json.dumps(bare | {"format": 2}), "Upgrade"),
        ("{", "not a whole"),
        ("[]", "not a whole"),
    ]:
        path.write_text(text)
        with pytest.raises(sofia.InputError, match=message):
            sofia.load(path)


def test_a_failed_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "kept.txt"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), files.replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("kept.txt", "old")]


def test_a_legend_marks_a_long_rule_and_two_values_get_two_ticks():
    frame = pd.DataFrame({"flag": [0, 0, 1, 1], "x" * 200: [0, 0, 5, 5]})
    figure = sofia.mine(frame, min_delta=2).plot()
    assert "too long to show" in figure.legends[0].get_texts()[-1].get_text()
    assert figure.axes[0].get_xticks().tolist() == [0, 1]


def test_saving_and_loading_expand_the_home_folder(people, tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    (found := sofia.mine(people)).save("~/r.json")
    assert list(sofia.load("~/r.json")) == list(sofia.load(tmp_path / "r.json")) == list(found)


def test_plots_show_the_bounds(people):
    found = sofia.mine(people, min_delta=2, categorical="keep")
    low, high = found[1].bounds.get("age", (None, None))
    panel = next(axes for axes in found.plot().axes if axes.get_title() == "age")
    assert list(panel.lines[1].get_xdata()) == [low or 25, high or 58]
    box = found.plot_boxes("age", "height").axes[0].patches[1]
    assert (box.get_x(), box.get_x() + box.get_width()) == (low or 25, high or 58)
    with pytest.raises(sofia.InputError, match="no column 'weight'"):
        found.plot_boxes("age", "weight")
    with pytest.raises(sofia.InputError, match="no pattern"):
        found[:0].plot()


@pytest.mark.compiled
def test_odd_names_stay_text_in_plots_and_notebooks():
    frame = random_frame(30, len(ODD_NAMES) + 1, levels=2).set_axis(
        [*ODD_NAMES, r"$\nope{$"], axis=1
    )
    found = sofia.mine(frame, top=8)
    figure = found.plot(columns=found.columns)
    figure.canvas.draw()  # Would fail on the last name if it were read as mathematics.
    assert r"\$x_1\$" in [axes.get_title() for axes in figure.axes]
    assert "<script>" not in found._repr_html_()
    assert "&lt;script&gt;" in found._repr_html_()


def test_profile(people):
    profile = sofia.profile(people, bins=2)
    assert profile.columns[["values", "levels"]].to_numpy().tolist() == [[4, 2], [4, 2]]
    assert profile.joinings["best_delta"][0] == sofia.mine(people, join="none")[0].delta
    for delta, support in profile.cores.to_numpy():
        assert support == max(p.support for p in sofia.mine(people, bins=2, min_delta=delta))
    assert "Largest support" in repr(profile)


def test_subgroups_in_format_1_as_released_still_open():
    loaded = sofia.load(Path(__file__).with_name("format_1_subgroups.json"))
    (rule,) = loaded
    assert (loaded.rows, loaded.complete, rule.mean, rule.holdout.mean) == (90, True, 1.0, 1.0)
    assert rule.support + rule.holdout.support == 30
    assert rule.extent.size == rule.support
    new = pd.DataFrame({"age": [55, 55, 45], "town": ["Ely", "Ayr", "Ely"]})
    assert loaded.assign(new).tolist() == [0, -1, -1]
