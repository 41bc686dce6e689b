"""Sequences, against the oracle on their sets of runs, and in every shape."""

import datetime
import json
import pickle
import shlex
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sofia
from sofia.cli.main import main
from tests import naive
from tests.helpers import as_answers, rows_of
from tests.miners.test_baskets import form

WORDS = ["abcx", "abcx", "xabc", "xabc", "yb", "yb", "b"]
LOG = pd.DataFrame(
    [(f"case {n}", step, event) for n, word in enumerate(WORDS) for step, event in enumerate(word)],
    columns=["case", "step", "event"],
)


def runs_in(word, longest):
    runs = (word[at : at + size] for at in range(len(word)) for size in range(1, longest + 1))
    return frozenset(runs)


def listed(found):
    return [(each.rule, each.delta, each.extent.tolist()) for each in found]


@given(
    st.lists(st.text("abc", max_size=5), min_size=1, max_size=6),
    st.integers(1, 4),
    st.none() | st.integers(1, 2),
    st.booleans(),
)
def test_patterns_equal_the_oracle_and_show_their_maximal_runs(words, longest, min_delta, sparse):
    table = [runs_in(word, longest) for word in words]
    with form(sparse):
        found = sofia.mine_sequences(words, longest=longest, min_delta=min_delta)
    assert as_answers(found) == naive.answers(table, min_delta)
    for pattern, covered in zip(found, found.covers(words).T, strict=True):
        shared = naive.intent(table, rows_of(pattern))
        maximal = {run for run in shared if not any(run in other for other in shared - {run})}
        assert pattern.items == set(map(tuple, maximal))
        assert pattern.stability == naive.robustness(table, rows_of(pattern))
        assert np.flatnonzero(covered).tolist() == pattern.extent.tolist()


@pytest.mark.parametrize(
    ("data", "columns"),
    [
        ([list(word) for word in WORDS], {}),
        (iter(WORDS), {}),
        (pd.Series(WORDS), {}),
        (pl.Series(WORDS), {}),
        (LOG, {"case": "case", "event": "event"}),
        (pl.from_pandas(LOG), {"case": "case", "event": "event"}),
        (LOG.sort_values(["case", "event"]), {"case": "case", "event": "event", "order": "step"}),
    ],
)
def test_every_shape_gives_the_same(data, columns):
    found = sofia.mine_sequences(data, longest=3, min_delta=2, **columns)
    assert listed(found) == listed(sofia.mine_sequences(WORDS, longest=3, min_delta=2))
    assert listed(found)[1] == ("a → b → c; x", 2, [0, 1, 2, 3])
    assert found.covers(data if columns else WORDS)[:, 1].tolist() == [True] * 4 + [False] * 3


def test_gaps_and_ties_get_their_stated_treatment():
    rows = [
        (1, 1, "a"),
        (1, 2, None),
        (1, 3, "b"),
        (None, 1, "z"),
        (2, 5, "b"),
        (2, 5, "a"),
        (2, None, "z"),
    ]
    log = pd.DataFrame(rows, columns=["c", "t", "e"])
    found = sofia.mine_sequences(log, case="c", event="e", order="t", min_delta=1)
    assert [each.rule for each in found] == ["a; b", "b → a"]
    starts = [
        "Left out 1 line(s)",
        "Left out 1 line(s)",
        "1 event(s) have the same",
        "1 event(s) are missing",
    ]
    assert [note[: len(start)] for note, start in zip(found.notes, starts, strict=True)] == starts


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ("abc", {}, "list of strings"),
        ([], {}, "no sequences"),
        ([{"a", "b"}], {}, "Sequence 1 is not events in an order"),
        ([[["a"]]], {}, "one value"),
        (LOG, {}, "case= and event="),
        (LOG, {"case": "case"}, "go together"),
        (LOG, {"case": "case", "event": "events"}, "Did you mean 'event'"),
        (LOG, {"case": "step", "event": "event", "order": "case"}, "numbers or times"),
        (WORDS, {"longest": 0}, "longest must"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(sofia.InputError, match=message):
        sofia.mine_sequences(data, **options)


def test_a_result_is_stored_shown_and_drawn(tmp_path):
    days = {letter: datetime.date(2024, 1, day) for day, letter in enumerate("abcxy", start=1)}
    data = [[days[letter] for letter in word] for word in WORDS]
    found = sofia.mine_sequences(data, min_delta=2)
    found.save(tmp_path / "found.json", extents=True)
    for again in (sofia.load(tmp_path / "found.json"), pickle.loads(pickle.dumps(found))):
        assert (listed(again), repr(again)) == (listed(found), repr(found))
        assert (again.covers(data) == found.covers(data)).all()
        assert "2024-01-02" in [axes.get_title() for axes in again.plot(data=data).axes]
    assert repr(found).startswith("Mined 7 sequences and 5 events: 2024-01-01, ")
    with pytest.raises(sofia.InputError, match="covers"):
        found[0].query()


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    LOG.to_csv("log.csv", index=False)
    (tmp_path / "words.txt").write_text("\n".join(WORDS))
    (tmp_path / "lists.txt").write_text("\n".join(map(", ".join, WORDS)))

    def run(line):
        main(shlex.split(f"{line} --min-delta 2 --longest 3"))
        return capsys.readouterr().out

    shown = run("mine log.csv --case case --event event --order step")
    assert "a → b → c; x" in shown
    assert run("mine words.txt --sequences") == run("mine lists.txt --sequences") == shown
    assert '""a \\u2192 b \\u2192 c""' in run("mine words.txt --format csv")
    assert json.loads(run("mine words.txt --format json"))["patterns"][1]["runs"] == [
        list("abc"),
        ["x"],
    ]
    run("mine words.txt --stream -o runs.parquet")
    assert run("mine words.txt --count") == f"{len(pd.read_parquet('runs.parquet'))}\n"
    run("report words.txt")
    assert "a → b → c;" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.compiled
def test_memory_is_linear_in_the_events():
    def peak(cases):
        events = np.random.default_rng(0).integers(0, 50, 20 * cases)
        log = pd.DataFrame({"case": np.arange(cases).repeat(20), "event": events})
        tracemalloc.start()
        assert "sequences" in repr(sofia.mine_sequences(log, case="case", event="event", top=3))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(500)
    assert peak(8000) < 10 * peak(1000)


@given(
    st.lists(st.frozensets(st.integers(0, 4), min_size=1), min_size=1, max_size=7),
    st.integers(1, 4),
)
def test_what_another_miners_least_support_does_to_delta(graphs, least):
    frequent = {part for part in range(5) if sum(part in graph for graph in graphs) >= least}
    true = {tuple(p.extent): p.delta for p in sofia.mine_itemsets(graphs, min_delta=1)}
    known = [{"a graph", *(graph & frequent)} for graph in graphs]
    for seen in sofia.mine_itemsets(known, min_delta=1):
        assured = min(seen.delta, seen.support - least + 1)
        assert assured <= true[tuple(seen.extent)] <= seen.delta
