"""Plots show the data truly: no rows hidden by a stride, no labels alike, and no slopes."""

import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import sofia
from sofia.output import labels
from sofia.output.plots import bounded_columns, telling_columns
from sofia.result.pattern_set import store_of

pytestmark = [pytest.mark.compiled, pytest.mark.filterwarnings("ignore:Glyph")]
NAMES = {
    "alike at the ends": [
        f"Married-{word}-spouse of the household" for word in ("civ", "AF", "no")
    ],
    "many": [f"country number {number}" for number in range(30)],
    "Chinese": [
        "内蒙古自治区呼和浩特市",
        "新疆维吾尔自治区乌鲁木齐市",
        "北京市",
        "上海市",
        "广西壮族自治区",
    ],
    "very long": [f"{'word ' * 20}{number} {'more ' * 12}end" for number in range(3)],
}


def test_a_sample_has_every_year_and_gives_its_size():
    year = np.tile(np.arange(1980, 1988), 5000)
    table = pd.DataFrame(
        {"year": year, "wage": year + np.random.default_rng(0).normal(0, 3, 40_000)}
    )
    figures = (
        sofia.associations(table, 1).plot(),
        sofia.mine(table, bins=4).plot_boxes("year", "wage"),
    )
    for figure, size in zip(figures, ("4,000", "20,000"), strict=True):
        drawn = figure.axes[0].collections[0].get_offsets()[:, 0].round()
        assert set(drawn) == set(year)
        said = figure.get_supxlabel().replace("\n", " ") + figure.axes[0].get_title("right")
        assert f"{size} of the 40,000 rows" in said


@pytest.mark.parametrize("kind", NAMES)
def test_categories_are_named_apart(kind):
    names = NAMES[kind]
    code = np.arange(3000) % len(names)
    noise = np.random.default_rng(0).normal(size=3000)
    table = pd.DataFrame({"c": np.array(names)[code], "y": 2 * (code == 1) + noise})
    mined = sofia.mine(table, categorical="keep", bins=3, top=3)
    figures = [
        sofia.associations(table, 1).plot(),
        mined.plot(columns="c"),
        mined.plot_boxes("c", "y"),
    ]
    for figure in [*figures, sofia.explain(table, "y").plot(1)]:
        figure.draw_without_rendering()
        axis = figure.axes[-1].xaxis if figure in figures[1:] else figure.axes[-1].yaxis
        ticks = axis.get_ticklabels()
        wanted = len(names) if figure in figures else min(len(names), 7)
        assert len({tick.get_text() for tick in ticks}) == wanted
        boxes = [tick.get_window_extent().padded(-1) for tick in ticks]
        assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_widths_are_those_that_are_drawn():
    from matplotlib.textpath import TextPath

    for text in ("illicit lilies", "WOMAN OF MEANS"):
        drawn = TextPath((0, 0), text, size=labels.SIZE).get_extents().width / 72
        assert labels.width_of(text) == pytest.approx(drawn, rel=0.06)
    assert labels.width_of("北京市") >= 3 * labels.SIZE / 72


def test_a_rate_is_drawn_in_steps():
    gain = np.repeat([0, 1000, 2000, 50_000], [600, 100, 100, 200]) * 1.0
    rich = (gain > 9000) | ((gain == 0) & (np.arange(1000) % 5 == 0))
    found = sofia.explain(pd.DataFrame({"gain": gain, "rich": rich}), "rich", columns=["gain"])
    x, y = found.plot(1).axes[-1].lines[0].get_path().vertices.T
    assert not (np.diff(x) * np.diff(y)).any()
    assert np.interp([0, 1500, 10_000, 50_000], x, y) == pytest.approx([0.2, 0, 0, 1])


def test_a_skewed_column_has_no_false_cliff():
    random = np.random.default_rng(0)
    gain = np.where(random.random(20_000) < 0.92, 0, random.uniform(1, 20_000, 20_000).round(-2))
    gain[:40] = 999_999
    rate = np.select([gain >= 8000, gain >= 5000], [1, 0.6], 0.02)
    found = sofia.explain(pd.DataFrame({"gain": gain}), random.random(gain.size) < rate)
    axes = found[:1].plot().subfigs[0].axes[0]
    x, y = axes.lines[0].get_data()
    assert np.interp(6000, x, y) == pytest.approx(0.6, abs=0.12)
    assert axes.get_xlim()[1] < 30_000 and axes.texts[0].get_text() == "999,999 →"


def test_names_that_differ_only_in_their_middle_get_different_titles():
    start, end = "Thinking of your last visit, " * 4, " on a scale from one to ten" * 3
    table = pd.DataFrame({f"{start}{word}{end}": [1, 1, 2, 2] for word in ("food", "beds")})
    titles = [axes.get_title() for axes in sofia.mine(table, min_delta=1).plot().axes]
    assert "food" in titles[0] and "beds" in titles[1]


def test_a_comma_in_a_name_or_a_label_starts_no_condition():
    name = "Age, in years, " + "x" * 500
    table = pd.DataFrame({name: [1, 1, 2, 2], "by": ["Ng, A", "Ng, A", "Ng, A", "Wu, B"]})
    found = sofia.mine(table, min_delta=1, categorical="keep")
    assert set(re.findall(r"(\d+) conditions", found._repr_html_())) == {"2"}


def test_plots_say_what_they_leave_out_and_take_axes():
    import matplotlib.pyplot as plt

    table = pd.DataFrame({"a": [1, 1, 2, 2, 3, None], "b": [1, 2, 2, 3, 3, 1]})
    found = sofia.mine(table, min_delta=1)
    figure, (boxes, ranges, test, lattice) = plt.subplots(4)
    assert found.plot_boxes("a", "b", 2, ax=boxes) is figure
    assert boxes.get_xlabel() == "a\n(1 gap not drawn)"
    assert f"first 2 of {len(found)} patterns" in boxes.get_legend().get_title().get_text()
    assert found.plot(columns="b", ax=ranges) is figure and ranges.get_title() == "b"
    assert sofia.shuffle_test(table, 3).plot(ax=test) is figure and test.patches
    assert found[:3].lattice().draw(ax=lattice) is figure and lattice.texts
    with pytest.raises(sofia.InputError, match="one panel"):
        found.plot(ax=ranges)


def test_a_page_draws_the_boxes_where_they_differ():
    table = pd.DataFrame({"same": [0] * 8 + [1, 2, 3, 4], "a": [0, 1, 2, 3] * 3, "b": [0, 1] * 6})
    found = sofia.mine(table, min_delta=2)
    assert {each.bounds.get("same") for each in found[:3]} == {(None, 0)}
    assert bounded_columns(store_of(found[:3]))[0] != telling_columns(store_of(found[:3]))[0] == 1
