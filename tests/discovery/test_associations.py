"""Associations: the scan and the model against brute force, the truth of p, and their use."""

import json
import math
import pickle
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import fisher_exact

import sofia
from experiments.datasets.synthetic import planted_box
from sofia.cli.main import main
from sofia.discovery.associations import scan
from sofia.discovery.associations.candidates import Gains
from sofia.discovery.associations.grid import Grid, Range
from sofia.discovery.associations.model import Model
from sofia.execution.monitor import RunMonitor

ROWS, BINS = 150, (3, 2, 3, 3)


def small_grid(seed):
    """The third column is a category, and the last has missing cells."""
    random = np.random.default_rng(seed)
    codes = np.array([random.integers(0, bins + (at == 3), ROWS) for at, bins in enumerate(BINS)])
    codes[:, :25] = codes[:, :1] % 2
    sizes = [np.bincount(own, minlength=bins + 1) for own, bins in zip(codes, BINS, strict=True)]
    return Grid(codes.astype(np.uint8), sizes, np.array([True, True, False, True]))


def ranges_of(column):
    spans = combinations(range(BINS[column] + 1), 2)
    if column == 2:
        return [Range(column, start, stop) for start, stop in spans if stop == start + 1]
    return [Range(column, *span) for span in spans if column == 3 or span != (0, BINS[column])]


BOXES = [
    box
    for size in (2, 3)
    for columns in combinations(range(4), size)
    for box in product(*map(ranges_of, columns))
]
CELLS = np.array(list(product(*(range(bins + 1) for bins in BINS)))).T


def inside(codes, box):
    return np.all([(codes[c] >= start) & (codes[c] < stop) for c, start, stop in box], axis=0)


def fitted_on_all_cells(grid, boxes):
    """Iterative scaling, from its definition."""
    bins = [(Range(c, at, at + 1),) for c in range(4) for at in range(BINS[c] + 1)]
    facts = [(inside(CELLS, box), inside(grid.codes, box).sum()) for box in [*bins, *boxes]]
    expected = np.full(CELLS.shape[1], ROWS / CELLS.shape[1])
    for cells, support in facts * 200:
        expected[cells] *= support / (expected[cells].sum() or 1)
        expected[~cells] *= (ROWS - support) / expected[~cells].sum()
    return expected


def score(n, e):
    return n * math.log(n / e) + (ROWS - n) * math.log((ROWS - n) / (ROWS - e)) if n > e else 0


@settings(max_examples=15)
@given(st.integers(0, 1000), st.lists(st.sampled_from(BOXES), max_size=3, unique=True))
def test_each_round_equals_brute_force(seed, known):
    grid = small_grid(seed)
    model, own_scan = Model(grid.sizes), scan.Scan(grid, set(), 5, 1, RunMonitor())
    known = [box for box in known if inside(grid.codes, box).sum() >= 5]
    for count in range(len(known) + 1):
        if count:
            model.add(known[count - 1], inside(grid.codes, known[count - 1]).sum())
            own_scan.forget(set(model.columns))
        expected = fitted_on_all_cells(grid, known[:count])
        by_term = np.prod([model.shares(c)[:, CELLS[c]] for c in range(4)], axis=0)
        assert model.term_rows @ by_term == pytest.approx(expected, abs=1e-3)
        supports = {box: inside(grid.codes, box).sum() for box in BOXES}
        scores = {
            box: score(n, expected[inside(CELLS, box)].sum())
            for box, n in supports.items()
            if n >= 5
        }
        for size, found in zip((2, 3), own_scan.best(model), strict=True):
            best = max(value for box, value in scores.items() if len(box) == size)
            assert scores[next(found)] == pytest.approx(best, abs=1e-2)
    assert grid.box_count(2) + grid.box_count(3) == len(BOXES)


@pytest.mark.parametrize("box", [(Range(0, 0, 1), Range(1, 0, 1)), BOXES[-1], BOXES[-40]])
def test_the_gain_is_the_rise_in_likelihood(box):
    grid = small_grid(1)
    rows = np.ravel_multi_index(grid.codes, np.add(BINS, 1))
    before, after = (fitted_on_all_cells(grid, known) for known in ([], [box]))
    is_dense = inside(grid.codes, box).sum() > before[inside(CELLS, box)].sum()
    rise = np.log(after[rows] / before[rows]).sum() * is_dense
    assert Gains(grid, Model(grid.sizes), box, 1).of(box) == pytest.approx(rise, abs=1e-3)


@pytest.mark.compiled
@pytest.mark.parametrize(("limited", "share"), [(3, 0.1), (2, 0.2)])
def test_a_planted_box_is_found_once(limited, share):
    overlaps, counts = [], []
    for seed in range(8):
        frame, true = planted_box(2000, 8, limited, share, seed=seed)
        covered = sofia.associations(frame).covers(frame)
        overlaps.append((covered[:, 0] & true).sum() / (covered[:, 0] | true).sum())
        counts.append(covered.shape[1])
    assert np.mean(overlaps) >= 0.9 and sum(counts) <= 9


@pytest.mark.compiled
def test_on_a_wide_table_too_and_it_says_that_not_all_was_tried():
    frame, true = planted_box(3000, 60)
    one, two = (sofia.associations(frame, n_jobs=threads) for threads in (1, 2))
    assert list(one) == list(two) and "Not every box" in str(one)
    assert true[one[0].extent].sum() > 0.9 * max(true.sum(), one[0].support)


@pytest.mark.compiled
def test_independent_columns_seldom_get_a_box():
    def noise(seed):
        random = np.random.default_rng(seed)
        return pd.DataFrame(
            {
                "skewed": random.lognormal(0, 3, 400),
                "zeros": random.poisson(0.2, 400),
                "rare": random.choice(list("abcd"), 400, p=[0.9, 0.06, 0.03, 0.01]),
                "gaps": np.where(random.random(400) < 0.4, np.nan, random.random(400)),
            }
        )

    results = [sofia.associations(noise(seed), min_support=2) for seed in range(100)]
    assert sum(map(bool, results)) <= 5
    assert "No values go together" in str(results[0])


@pytest.fixture(scope="module")
def patients():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "id": np.arange(400),
            "seen": pd.Timestamp("2024-01-01") + pd.to_timedelta(random.integers(0, 360, 400), "D"),
            "ward <b>": random.choice(["east", "west", "$north$"], 400),
            "grade": pd.Categorical.from_codes(random.integers(0, 4, 400), list("DCBA"), True),
            "dose": random.integers(0, 9, 400).astype("float32") / 10,
        }
    )
    frame.loc[(frame["seen"] >= "2024-10-01") & (np.arange(400) % 9 > 0), "ward <b>"] = "$north$"
    frame.loc[(frame["grade"] >= "B") & (np.arange(400) % 4 > 0), "dose"] = np.float32(0.7)
    frame.loc[::13, "dose"] = np.nan
    return frame


@pytest.fixture(scope="module")
def found(patients):
    return sofia.associations(patients)


def test_each_figure_belongs_to_the_printed_box(patients, found):
    assert {box.rule for box in found} == {
        "grade ≥ B, dose = 0.7",
        "seen ≥ 2024-10-01, ward <b> = $north$",
    }
    assert found.rows == 400 and list(found.dropped_columns) == ["id"]
    corrections = []
    for box, own in zip(found, found.evaluate(patients).itertuples(), strict=True):
        assert patients.query(box.query()).index.tolist() == box.extent.tolist()
        first = (
            patients["grade"] >= "B" if "grade" in box.rule else patients["seen"] >= "2024-10-01"
        )
        second = (
            patients["dose"] > 0.65 if "grade" in box.rule else patients["ward <b>"] == "$north$"
        )
        second &= ~(patients["dose"] > 0.75) | ("grade" not in box.rule)
        assert box.expected_support == pytest.approx(400 * first.mean() * second.mean())
        known = patients["dose"].notna() | ("grade" not in box.rule)
        plain = fisher_exact(pd.crosstab(first[known], second[known]), "greater").pvalue
        assert (own.support, own.lift) == (box.support, pytest.approx(box.lift))
        assert math.log(own.p_value) == pytest.approx(math.log(plain))
        corrections.append(box.p_value / plain)
    assert min(corrections) > 1000
    (graded,) = (box for box in found if "grade" in box.rule)
    assert graded.delta == (patients["grade"][graded.extent] == "B").sum()


@pytest.mark.parametrize("sign", [1, -1])
def test_round_bounds_do_not_hide_the_lift(sign):
    """The rows with a low rate have one of two prices, and round bounds would take all prices."""
    random = np.random.default_rng(0)
    prices = random.choice([90.2, 91.3, 92.4, 92.9, 93.1, 93.4, 94.6, 97.8, 99.9], 2000)
    is_low = np.isin(prices, [92.9, 93.1]) | ((prices > 99) & (random.random(2000) < 0.1))
    frame = pd.DataFrame({"price": sign * prices, "rate": np.where(is_low, "low", "high")})
    box = sofia.associations(frame, columns=["price", "rate"])[0]
    inside = np.isin(prices, [92.9, 93.1])
    assert box.extent.tolist() == np.flatnonzero(inside).tolist()
    assert box.expected_support == pytest.approx(inside.sum() * is_low.mean())


def test_it_is_saved_and_drawn(patients, found, tmp_path):
    found.save(tmp_path / "found.json", extents=True)
    for again in (sofia.load(tmp_path / "found.json"), pickle.loads(pickle.dumps(found))):
        assert repr(again) == repr(found) and again[0].conditions == found[0].conditions
        assert again.to_frame().equals(found.to_frame())
        assert again.evaluate(patients).equals(found.evaluate(patients))
        assert len(again.plot(data=patients).axes) == 2
    assert "<b>" not in found._repr_html_()


def test_the_command(patients, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    patients.to_csv("t.csv", index=False)
    main(["associations", "t.csv", "-o", "page.html"])
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "ward &lt;b&gt; = $north$" in page and "<img" in page
    main(["associations", "t.csv", "--top=1", "--drop=dose", "--format=json"])
    document = json.loads(capsys.readouterr().out)
    assert (document["format"], len(document["associations"])) == (1, 1)


def test_of_columns_that_say_the_same_one_is_kept():
    random = np.random.default_rng(0)
    age, school = random.uniform(20, 80, 600), random.integers(0, 150, 600)
    region = random.integers(0, 3, 600)
    frame = pd.DataFrame(
        {"group": np.where(age < 40, "young", "old"), "age": age, "school": school}
    )
    frame = frame.assign(born=random.normal(2000 - age), private=school % 2 == 0, same=1)
    frame = frame.assign(north=1 * (region == 0), south=1 * (region == 1))
    found = sofia.associations(frame)
    assert len(found) == 0
    assert found.dropped_columns == {
        "same": "one value",
        "group": "a function of age",
        "school": "it determines private",
        "born": "nearly the same as age",
    }
    assert sofia.associations(frame, 1, columns=["age", "born"])


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"a": [1]}),
        pd.DataFrame({"a": [1, 2], "b": [3, 1]}),
        pd.DataFrame({"a": [np.nan] * 3, "b": ["x", "y", None]}),
        pd.DataFrame({"a": [(1, 2), (0, 3)], "b": [1e308, -1e308]}),
    ],
)
def test_tiny_tables_give_an_empty_result_that_says_why(frame):
    found = sofia.associations(frame)
    assert len(found) == 0 and found.notes and found.covers(frame).shape == (len(frame), 0)


def test_time_limit(patients, ticking_clock):
    with pytest.warns(sofia.IncompleteWarning, match="time limit"):
        found = sofia.associations(patients, time_limit=0.5)
    assert not found.complete and len(found) == 1
