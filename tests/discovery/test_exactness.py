"""The subgroup search against brute force, however its work is cut up."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numba
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import sofia
from sofia.discovery.histograms import simd, space
from tests import naive_subgroups
from tests.helpers import random_frame, rows_of, same


@st.composite
def problems(draw):
    rows = draw(st.integers(3, 14))

    def cells(values):
        return draw(st.lists(st.sampled_from(values), min_size=rows, max_size=rows))

    kinds = [([0, 1, 2, 3], True), ([0, 1, 2, None], True), ([*"abcd", None], False), ("ab", False)]
    chosen = draw(st.lists(st.sampled_from(kinds), min_size=1, max_size=3))
    columns = [(cells(values), ordered) for values, ordered in chosen]
    target = cells(draw(st.sampled_from([[0, 1], [-2, 0, 1, 7], [0.1, 0.2, 0.3, -1.75, 40.5]])))
    assume(len(set(target)) > 2 or set(target) == {0, 1})
    assume(any(cell is not None for cell in columns[0][0]))
    settings = {
        "depth": draw(st.integers(1, 4)),
        "size_weight": draw(st.sampled_from([0, 0.05, 0.5, 1, 1.5]) | st.floats(0, 1)),
        "min_support": draw(st.integers(1, 3)),
        "min_delta": draw(st.sampled_from([1, 1, 2, 3])),
    }
    return columns, target, settings


def face_of(condition, frame, covered):
    name, sign, value = condition
    if sign not in ("<=", ">="):
        return covered.sum()
    ends = (frame[name].min(), frame[name].max()) if value == -np.inf else (value,)
    return max((frame[name][covered] == end).sum() for end in ends)


def search(columns, target, narrow, **options):
    frame = pd.DataFrame({f"c{number}": cells for number, (cells, _) in enumerate(columns)})
    with pytest.MonkeyPatch.context() as patch:
        if narrow:  # As on columns with too many levels for one histogram.
            patch.setattr(space, "_MOST_CELLS", 0)
            patch.setattr(space, "_LEAST_WIDTH", narrow)
        if narrow != 1:  # As on a wide table.
            patch.setattr("sofia.discovery.search.rule_search._WORK_PER_TASK", 50)
        return frame, sofia.subgroups(frame, target, join="none", significance=None, **options)


@given(problems(), st.sampled_from([1, 2, 5, 10**6]), st.integers(0, 2))
def test_the_top_k_is_that_of_brute_force(problem, top, narrow):
    columns, target, settings = problem
    frame, found = search(columns, target, narrow, top=top, cover=False, **settings)
    truth = naive_subgroups.subgroups(columns, target, range(len(target)), **settings)
    best = sorted((quality for quality, _ in truth.values()), reverse=True)[:top]
    assert [each.quality for each in found] == pytest.approx(best)
    assert len({rows_of(each) for each in found}) == len(found)
    for each, covered in zip(found, found.covers(frame).T, strict=True):
        assert (each.quality, len(each.conditions)) == pytest.approx(truth[rows_of(each)])
        assert np.flatnonzero(covered).tolist() == each.extent.tolist()
        faces = [face_of(condition, frame, covered) for condition in each.conditions]
        assert each.delta == min([each.support, *faces]) >= settings["min_delta"]


@given(problems(), st.sampled_from(["high", "low", "both"]), st.integers(0, 2))
def test_each_rule_of_a_list_is_the_best_on_the_rows_left(problem, direction, narrow):
    columns, target, settings = problem
    frame, found = search(columns, target, narrow, top=20, direction=direction, **settings)
    left, signs = set(range(len(target))), {"high": [1], "low": [-1], "both": [1, -1]}[direction]

    def best_quality():
        sides = ([sign * value for value in target] for sign in signs)
        truths = [naive_subgroups.subgroups(columns, side, left, **settings) for side in sides]
        return max((quality for truth in truths for quality, _ in truth.values()), default=0)

    for number, each in enumerate(found):
        assert abs(each.quality) == pytest.approx(best_quality())
        assert np.sign(each.quality) in signs
        assert np.flatnonzero(found.assign(frame) == number).tolist() == each.extent.tolist()
        assert each.mean == pytest.approx(np.mean(np.take(target, each.extent)))
        left -= rows_of(each)
    assert best_quality() == 0


@given(st.lists(st.tuples(st.integers(2, 4), st.booleans()), min_size=1, max_size=3))
def test_the_count_of_rules_covers_every_distinct_extent(shapes):
    grid = pd.MultiIndex.from_product([range(levels) for levels, _ in shapes]).to_frame()
    columns = [(grid[n].tolist(), ordered) for n, (_, ordered) in enumerate(shapes)]
    conditions = [rows for column in columns for rows, _ in naive_subgroups.conditions_of(*column)]
    extents = {one & other for one in conditions for other in conditions}
    axes = [space.Axis(levels, (0, 1) if ordered else (2, 3), False) for levels, ordered in shapes]
    counted = sum(space.rules_by_length(axes, 2)[1:])
    distinct = len(extents - {frozenset(), frozenset(range(len(grid)))})
    assert counted == distinct if all(ordered for _, ordered in shapes) else counted >= distinct


def test_an_offset_or_a_scale_of_the_target_changes_nothing():
    frame, noise = random_frame(200, 3), np.random.default_rng(1).normal(size=200)
    results = [
        sofia.subgroups(frame, target, significance=None, depth=2)
        for target in (noise, noise + 1e9, noise * 1e-30)
    ]
    assert len({tuple(each.rule for each in found) for found in results}) == 1
    assert results[1][0].quality == pytest.approx(results[0][0].quality, rel=1e-5)


@pytest.mark.compiled
@pytest.mark.parametrize(
    "options", [{"depth": 2}, {"depth": 4, "top": 2}, {"cover": False, "top": 30}]
)
def test_workers_give_the_serial_answer(options, monkeypatch):
    from distributed import Client

    monkeypatch.setattr("sofia.execution.workers._THREAD_SLICE", 0)
    monkeypatch.setattr("sofia.discovery.search.rule_search._WORK_PER_TASK", 1e4)
    frame = random_frame(300, 6, levels=5)
    frame["copy"], target = frame["c0"], np.random.default_rng(2).random(300) < 0.3
    options = {"significance": None, "top": 3, **options}
    serial = sofia.subgroups(frame, target, **options)
    assert len(serial) == options["top"]
    assert same(sofia.subgroups(frame, target, n_jobs=3, **options), serial)
    with Client(n_workers=2, processes=False, dashboard_address=None) as client:
        assert same(sofia.subgroups(frame, target, executor=client, **options), serial)
    if "cover" in options:
        with ProcessPoolExecutor(2, get_context("spawn")) as pool:
            assert same(sofia.subgroups(frame, target, executor=pool, **options), serial)


@pytest.mark.parametrize("n_jobs", [None, 2])
def test_a_run_that_is_cut_short_gives_its_best_so_far(n_jobs):
    frame = random_frame(300, 5)
    target = (frame["c0"] > 2) & (frame["c1"] > 1)
    with pytest.warns(sofia.IncompleteWarning, match="proved up to 1 condition"):
        found = sofia.subgroups(frame, target, time_limit=1e-9, n_jobs=n_jobs)
    assert (found.complete, found.proved_depth) == (False, 1)
    assert [each.rule for each in found] == ["c0 ≥ 3"]


def mixed_table(seed, rows, columns):
    random = np.random.default_rng(seed)
    frame = random_frame(rows, columns, levels=3, seed=seed).astype(float)
    frame = frame.mask(random.random(frame.shape) < 0.1)
    for name in frame.columns[::3]:
        frame[name] = frame[name].map({0: "a", 1: "b", 2: "c"})
    return frame, random.choice([0.1, 0.2, -1.75, 40.5] if seed % 2 else [0, 1], rows).tolist()


@pytest.mark.compiled
@pytest.mark.parametrize("size_weight", [0.5, 1])
@pytest.mark.parametrize("seed", range(4))
def test_the_prefilter_loses_no_rule_of_brute_force(seed, size_weight):
    frame, target = mixed_table(seed, 25, 7)
    settings = {
        "depth": 3,
        "size_weight": size_weight,
        "min_support": 2,
        "min_delta": 1 + seed // 3,
    }
    columns = [
        ([None if pd.isna(cell) else cell for cell in cells], cells.dtype == float)
        for _, cells in frame.items()
    ]
    truth = naive_subgroups.subgroups(columns, target, range(25), **settings)
    found = sofia.subgroups(frame, target, cover=False, top=6, significance=None, **settings)
    best = sorted((quality for quality, _ in truth.values()), reverse=True)[:6]
    assert [each.quality for each in found] == pytest.approx(best)


@pytest.mark.compiled
@pytest.mark.parametrize("seed", range(4))
def test_neither_the_prefilter_nor_the_order_of_pairs_changes_the_answer(seed, monkeypatch):
    frame, target = mixed_table(seed, 300, 40)
    options = {"cover": False, "top": 20, "significance": None}
    monkeypatch.setattr("sofia.discovery.search.rule_search._WORK_PER_TASK", 1e6)
    monkeypatch.setattr("sofia.discovery.search.rule_search.MOST_SCORED_AXES", 7 + 20 * seed)
    monkeypatch.setattr("sofia.discovery.search.pairs.MOST_SCORED_AXES", 7 + 20 * seed)
    found = sofia.subgroups(frame, target, **options)
    monkeypatch.undo()
    monkeypatch.setattr("sofia.discovery.search.rule_search._WORK_PER_TASK", 1e18)
    monkeypatch.setattr("sofia.discovery.search.scaling._MOST_FILTERED_ROWS", 0)
    assert len(found) == 20 and same(found, sofia.subgroups(frame, target, **options))


def test_the_vector_code_of_the_prefilter_equals_its_numpy_form():
    passing_elements = simd.passing_elements
    compiled = numba.njit(
        lambda histogram, at, depth, limits: passing_elements(histogram, at, depth, limits)
    )
    random, masks = np.random.default_rng(0), set()
    for _ in range(30):
        histogram = random.integers(-9, 30, 4 * 6 * simd.LINE).astype(np.float32)
        limits = random.integers(0, [[2], [20], [9000], [30]], (4, simd.VECTOR_SIZE)).astype(
            np.float32
        )
        arguments = (histogram, tuple(6 * simd.LINE * part for part in range(4)), 5, limits)
        masks.add(mask := simd.passing_elements(*arguments))
        assert compiled(*arguments) == mask
    assert len(masks) > 20


@pytest.mark.compiled
def test_a_search_that_is_cut_short_has_taken_the_best_pairs_first(ticking_clock):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.normal(size=(1000, 60)))
    target = random.normal(size=1000) + (frame[[37, 48, 59]] > -0.2).all(axis=1)
    options = {"top": 1, "significance": None}
    whole = sofia.subgroups(frame, target, **options)
    with pytest.warns(sofia.IncompleteWarning):
        cut = sofia.subgroups(frame, target, time_limit=8, **options)
    assert [condition.column for condition in cut[0].conditions] == [37, 48, 59]
    assert list(cut) == list(whole)
