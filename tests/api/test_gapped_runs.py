"""Sequences with gaps, against a brute force, and logs as they come."""

import json
from itertools import combinations, pairwise
from unittest import mock

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sofia
from sofia.cli.main import main
from sofia.mining import sequence_items

LOGS = st.lists(st.lists(st.sampled_from([*"aabbc", None]), max_size=7), min_size=2, max_size=14)


def subsequences(sequence, longest, max_gap):
    found = set()
    for length in range(1, longest + 1):
        for places in combinations(range(len(sequence)), length):
            if max_gap is None or all(b - a - 1 <= max_gap for a, b in pairwise(places)):
                found.add(tuple(sequence[place] for place in places))
    return {run for run in found if None not in run}


def delta_by_extent(log, longest, max_gap):
    held = [subsequences(each, longest, max_gap) for each in log]
    holders = {
        frozenset(n for n, own in enumerate(held) if run in own) for run in set().union(*held)
    }
    extents = {frozenset(range(len(log)))}
    for each in holders:
        extents |= {extent & each for extent in extents}
    return {
        extent: len(extent) - max((len(extent & h) for h in holders if not extent <= h), default=0)
        for extent in extents - {frozenset()}
    }


@settings(max_examples=150)
@given(
    log=LOGS,
    longest=st.integers(1, 4),
    max_gap=st.sampled_from([0, 1, 2, None]),
    few=st.sampled_from([0, 0, 1000]),
    asked=st.fixed_dictionaries(
        {},
        optional={
            "min_delta": st.integers(1, 4),
            "min_support": st.integers(1, 8),
            "top": st.integers(1, 5),
        },
    ),
)
@pytest.mark.filterwarnings("ignore::sofia.SofiaWarning")
def test_against_a_brute_force(log, longest, max_gap, few, asked):
    with mock.patch.object(sequence_items, "FEW_RUNS", few):
        found = sofia.mine_sequences(log, longest=longest, max_gap=max_gap, **asked)
    right = delta_by_extent(log, longest, max_gap)
    fitting = [(d, len(e)) for e, d in right.items() if len(e) >= asked.get("min_support", 1)]
    least = asked.get("min_delta", 1 if "top" in asked else max(fitting, default=(0,))[0])
    expected = sorted((pair for pair in fitting if pair[0] >= least), reverse=True)
    assert [(each.delta, each.support) for each in found] == expected[: asked.get("top")]
    for pattern, covered in zip(found, found.covers(log).T, strict=True):
        assert right[frozenset(pattern.extent.tolist())] == pattern.delta
        assert np.flatnonzero(covered).tolist() == pattern.extent.tolist()


def test_stability_is_bounded_where_rare_runs_are_skipped():
    random = np.random.default_rng(0)
    log = [[*"abc", *random.choice(list("defg"), random.integers(3))] for _ in range(20)]
    whole = sofia.mine_sequences(log, max_gap=None, min_delta=3)
    with mock.patch.object(sequence_items, "FEW_RUNS", 0):
        skipping = sofia.mine_sequences(log, max_gap=None, min_delta=3)
    assert len(whole) > 1
    for exact, bounded in zip(whole, skipping, strict=True):
        low, high = bounded.stability_bounds
        assert low <= exact.stability <= high


def test_gaps_and_cases_are_shown_and_saved(tmp_path):
    rows = [("k1", "z", None), *((c, e, t) for c in ("k2", "k3") for t, e in enumerate(f"x{c}y"))]
    log = pd.DataFrame([*rows, ("k1", "y", 5)], columns=["case", "event", "time"])
    log = log[log.event != "k"]
    found = sofia.mine_sequences(log, case="case", event="event", order="time", max_gap=1, top=5)
    found.save(tmp_path / "found.json", extents=True)
    for result in (found, sofia.load(tmp_path / "found.json")):
        (at,) = (n for n, each in enumerate(result) if each.rule == "x → … → y")
        assert result.cases.tolist() == ["k1", "k2", "k3"]
        assert result.cases[result[at].extent].tolist() == ["k2", "k3"]
        assert result.covers(["xay", "xaay"])[:, at].tolist() == [True, False]


def test_an_explosion_is_refused():
    log = np.random.default_rng(0).integers(0, 30, (200, 200)).tolist()
    with pytest.raises(sofia.InputError, match=r"longest= or max_gap=.*min_support="):
        sofia.mine_sequences(log, max_gap=None)


def test_order_takes_iso_text_with_mixed_offsets():
    times = ["2024-03-01T10:00:00+02:00", "2024-03-01T09:30:00Z", "2024-03-01T09:00:00"]
    log = pd.DataFrame({"case": 1, "event": list("acb"), "time": times})
    found = sofia.mine_sequences(log, case="case", event="event", order="time")
    assert found[0].rule == "a → b → c"
    assert any("without a zone" in note for note in found.notes)


@pytest.mark.parametrize("wrap", [pa.array, lambda lists: pa.table({"events": lists})])
def test_nulls_in_arrow_lists_are_missing_events(wrap):
    found = sofia.mine_sequences(wrap([[1, None, 2]] * 3))
    assert found[0].rule == "1; 2"
    assert found.covers([["1", "2"], ["1"]]).ravel().tolist() == [True, False]


@pytest.fixture
def mined(tmp_path, capsys):
    def mined(text, *flags, name="t.csv"):
        (tmp_path / name).write_text(text)
        try:
            main(["mine", str(tmp_path / name), "--format", "json", "--extents", *flags])
        except SystemExit as stop:
            if stop.code:
                return capsys.readouterr().err
        return json.loads(capsys.readouterr().out)

    return mined


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("work,,school,,", [["work"], ["school"]]),
        ("work,NA,school", [["work"], ["school"]]),
        ("1 -1 2 -1 3 -1 -2", [["1", "2", "3"]]),
        ('"home,cart,pay"', [["home", "cart", "pay"]]),
        ("'a b','c'", [["a b", "c"]]),
        ('["a", 250.00, null, "b"]', [["a", "250.00"], ["b"]]),
    ],
)
def test_a_sequence_to_a_line(mined, line, expected):
    assert mined(f"{line}\n" * 4, "--sequences")["patterns"][0]["runs"] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2 -1 3 -1 -2\n", "several events"),
        ('[["a", "b"], ["c"]]\n[["a"], ["c"]]\n', "several events"),
        ("case,step,event\n0,0,a\n0,1,b\n1,0,a\n", "--case, --event and --order"),
    ],
)
def test_files_that_are_refused(mined, text, message):
    assert message in mined(text, "--sequences")


def test_ids_and_events_of_a_log_are_read_as_written(mined):
    ids, events = [str(10**21 + n) for n in range(3)], ["250.0", "250.00", "007"]
    lines = "".join(f"{case},{event}\n" for case in ids for event in events)
    flags = ["--case", "id", "--event", "code"]
    found = mined(f"id,code\n{lines}", *flags, "--max-gap", "any")
    assert (found["cases"], found["patterns"][0]["runs"], found["max_gap"]) == (ids, [events], None)
    assert mined("id,code\n1,5\n1,6\n", *flags)["patterns"][0]["runs"] == [[5, 6]]
    baskets = mined(f"id,code\n{lines}", "--basket", "id", "--item", "code")
    assert (baskets["rows"], sorted(baskets["columns"])) == (3, sorted(events))
