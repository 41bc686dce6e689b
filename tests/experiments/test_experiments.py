"""The runtime table, the harness, the studies and the peers' runner."""

import json
import shutil
from contextlib import nullcontext
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import baselines
import sofia
from baselines.estimate import probes
from experiments import reproduce
from experiments.datasets import catalogue
from experiments.harness import machine
from experiments.harness.children import MinerInput, Program, described_answer
from experiments.harness.runs import CheckFailed, Harness
from experiments.harness.timing import in_turns
from experiments.miners import rule_miners
from experiments.peers import itemsets, rules
from experiments.reproduce import example, long_runs, runtime, tables
from experiments.studies import __main__ as studies
from experiments.studies import survival
from sofia.api.instruments import EncodedTable, arrays_of
from sofia.cli.running import run_command
from tests.helpers import random_frame


@pytest.fixture
def offline(monkeypatch, tmp_path):
    """Flags for a run that has the shipped datasets only."""
    monkeypatch.delenv("SOFIA_DATA_MIRROR", raising=False)
    monkeypatch.setattr(catalogue, "cache_folder", lambda: tmp_path / "cache")
    return ["--offline", "--time-limit", "0.05", "--out", str(tmp_path)]


def status(arguments):
    with pytest.raises(SystemExit) as stop:
        reproduce.main(arguments)
    return stop.value.code


def test_the_worked_example_and_its_check(tmp_path, monkeypatch):
    assert example.recompute(tmp_path).count("matches the paper") == 3
    assert example.table1()["1234"] == ["–", "4", "(1)", "(1)"]
    monkeypatch.setattr(example, "THETA", 1)
    with pytest.raises(CheckFailed):
        example.recompute(tmp_path)


@pytest.mark.compiled
def test_reproduce_writes_the_table_and_lists_what_it_lacks(offline, tmp_path, capsys):
    reproduce.main([*offline, "--datasets", "ab,BK,EM"])
    printed, progress = capsys.readouterr()
    assert "6/6" in progress and "done" not in progress
    assert "Missing BK, EM: not in the cache, and downloads are off." in printed
    assert printed.count("SOFIA_DATA_MIRROR") == 1
    (row,) = pd.read_csv(tmp_path / "table.csv").to_dict("records")
    assert (row["code"], row["delta"], row["patterns"], row["theta"]) == ("AB", 46, 3, 1400)
    assert (row["verdict"], row["mic_interrupted"], row["paper_mic_s"]) == ("matches", 1, 86)
    assert row["mic_visited"] > 0 and row["adjusting_visited"] > 0
    assert r"\cellcolor" in (tmp_path / "table.tex").read_text()
    assert "| AB " in (tmp_path / "table.md").read_text(encoding="utf-8")
    assert (tmp_path / "runtime.png").stat().st_size
    assert (
        json.loads((tmp_path / "machine.json").read_text())["versions"]["numpy"] == np.__version__
    )
    assert status([*offline, "--datasets", "AB,BK", "--strict"]) == 1


def test_reproduce_refuses_bad_flags(offline, capsys):
    assert status([*offline, "--datasets", "ZZ"]) == status([*offline, "--time-limit", "0"]) == 2
    assert "no dataset 'ZZ'" in capsys.readouterr().err


@pytest.mark.compiled
def test_reproduce_fails_when_methods_disagree_or_a_row_is_off(offline, monkeypatch, capsys):
    arguments = [*offline, "--datasets", "AU"]
    with monkeypatch.context() as patch:
        patch.setattr(baselines, "postfilter", lambda data, *_, **__: sofia.mine(data)[1:])
        assert status(arguments) == 1
    assert "other patterns than peeling" in capsys.readouterr().err
    monkeypatch.setitem(catalogue.MANIFEST, "AU", replace(catalogue.MANIFEST["AU"], gamma=0.5))
    assert status(arguments) == 1
    assert "No cause is known" in capsys.readouterr().err


@pytest.mark.compiled
def test_ba_is_marked_as_differing_with_its_reason(dataset, tmp_path):
    row = runtime.measure(Harness(tmp_path, 0.01), [dataset("BA")]).iloc[0]
    assert row["verdict"] == "differs"
    assert "underflow" in row["reason"]


@pytest.mark.compiled
def test_pt_differs_and_only_our_chain_finishes_it(dataset, tmp_path):
    row = runtime.measure(Harness(tmp_path, 1.0), [dataset("PT")]).iloc[0]
    assert (row["verdict"], row["round_robin_interrupted"]) == ("differs", 1)
    assert row["core_first_visited"] < 10_000
    assert row["reason"].index("underflow") < row["reason"].index("Inferred:")


def test_a_stored_run_is_reused_until_its_input_or_a_version_changes(tmp_path, monkeypatch):
    calls = []

    def compute(harness, data):
        calls.append(1)
        return {"run": len(calls)}

    def run(seed=0, **settings):
        data = catalogue.Dataset(catalogue.MANIFEST["AB"], random_frame(3, 2, seed=seed), "")
        return Harness(tmp_path, **{"time_limit": 1, **settings}).run(compute, data)["run"]

    assert [run(), run(), run(seed=1), run(time_limit=2), run(fresh=True), run()] == [
        1,
        1,
        2,
        3,
        4,
        4,
    ]
    for path in (tmp_path / "runs").rglob("*.json"):
        path.write_text("{")
    assert run() == 5
    newer = machine.describe() | {"source_digest": "other"}
    monkeypatch.setattr(machine, "describe", lambda: newer)
    assert run() == 6


@pytest.mark.compiled
def test_the_studies_in_quick_mode(offline, tmp_path):
    run_command(studies.command, "studies", [*offline, "--datasets", "AU", "--quick"])
    results = {name: pd.read_csv(tmp_path / f"{name}.csv") for name in studies.STUDIES}
    assert all((tmp_path / f"{name}.png").stat().st_size for name in results)
    assert results["joining"].query("equals_paper == 1")["rule"].tolist() == ["published"]
    assert results["chains"]["order"].nunique() == 8
    assert results["grey_cells"]["stratified_estimate"][0] > 1e7
    assert results["stability"][["upper_gap_min", "lower_gap_min"]].min(axis=None) > -1e-9
    (stable,) = results["most_stable"].itertuples()
    assert (stable.any_delta, stable.theta, stable.peel_interrupted) == (7, 259, 0)
    assert "| AU     |       0.976 |" in studies.STUDIES["most_stable"].block(
        results["most_stable"]
    )
    assert results["survival"]["recur"].between(0, 1).all()
    assert results["held_out"].set_index("method").loc[["ours", "explain_fit"], "score"].min() > 0.3
    assert "Noise that gets a rule" in studies.STUDIES["held_out"].block(results["held_out"])
    assert set(results["scaling"]["method"]) == {"peel", "core_first", "sofia", "mic"}


@pytest.mark.parametrize("stratified", [False, True])
def test_probes_average_to_the_exact_count(stratified):
    frame = random_frame(10, 2)
    table = EncodedTable(frame).table
    samples = np.array(
        list(islice(probes(table, 3, stratified, seed=0), 40 if stratified else 2000))
    )
    exact = baselines.count_frequent_closed(frame, 3)
    assert samples.mean() == pytest.approx(exact, rel=0.1)
    assert next(probes(table, 11, stratified, seed=0)) == 0


def test_on_its_own_rows_a_pattern_recurs_with_its_own_delta():
    frame = random_frame(30, 3, levels=50)
    found = sofia.mine(frame, top=15)
    levels = EncodedTable(frame).side_levels(frame)
    again = [survival.held_out(levels, positions) for positions in arrays_of(found).positions]
    assert again == [(pattern.support, pattern.delta) for pattern in found]


def test_a_peer_describes_its_own_answer_under_a_time_limit(tmp_path):
    def answer(body, limit=60):
        (tmp_path / "peer.py").write_text(
            f"import time\ndef mine(table, depth): return depth and {body}\n"
            "def describe(found): return {'rule': found}"
        )
        small, real = (MinerInput(np.ones((2, 2)), [depth]) for depth in (0, 3))
        return described_answer(Program(tmp_path / "peer.py"), small, real, limit)

    assert answer("table.sum() * depth")["rule"] == 12
    assert answer("time.sleep(600)", limit=0.1) is None
    with pytest.raises(CheckFailed, match="ZeroDivisionError"):
        answer("1 / 0")


@pytest.mark.parametrize(
    ("exact", "quality", "interrupted", "passes"),
    [
        (True, 2.0, 0, True),
        (True, 1.9, 0, False),
        (True, None, 1, True),
        (False, 1.9, 0, True),
        (False, 2.1, 0, False),
    ],
)
def test_a_peer_may_never_find_a_better_subgroup(exact, quality, interrupted, passes):
    runs = {"exact": [True, exact], "quality": [2, quality], "interrupted": [0, interrupted]}
    with nullcontext() if passes else pytest.raises(CheckFailed, match="AU"):
        rules.check(pd.DataFrame({"code": "AU", "race": "r", **runs}))


@pytest.mark.compiled
def test_a_new_peer_for_subgroups_is_one_file(dataset, tmp_path, monkeypatch):
    ours = (rule_miners.FOLDER / "own_rules.py").read_text(encoding="utf-8")
    (tmp_path / "own_rules.py").write_text(ours, encoding="utf-8")
    (tmp_path / "first_rules.py").write_text(
        'RACES = {"": ["deciles, 3 conditions"]}\n'
        "def mine(table, task): return table[:, -1].argmax()\n"
        "def describe(found): return {'rows': [int(found)]}"
    )
    monkeypatch.setattr(rule_miners, "FOLDER", tmp_path)
    results = rules.run(Harness(tmp_path, 60), [dataset("AU")], "subgroups")
    assert results["miner"].tolist() == ["own", "first"]
    assert results["quality"].tolist() == pytest.approx([3.02278, (46.6 - 23.446) / 392], rel=1e-4)
    assert "| first " in rules.block(results)


@pytest.mark.compiled
def test_a_stopped_run_is_projected_and_once_finished_is_kept(tmp_path, monkeypatch):
    data = [catalogue.Dataset(catalogue.MANIFEST["AB"], random_frame(60, 5), "")]

    def row(finish):
        return runtime.measure(Harness(tmp_path, 1e-9, fresh=True), data, finish).iloc[0]

    stopped = row(finish=False)
    assert stopped["mic_interrupted"] and "(estimate: " in tables.time_cell(stopped, "mic")
    monkeypatch.setattr(long_runs, "MOST_SECONDS", 0)
    assert row(finish=True)["mic_interrupted"]
    monkeypatch.setattr(long_runs, "MOST_SECONDS", np.inf)
    finished = row(finish=True)
    assert finished["mic_visited"] == baselines.count_frequent_closed(
        data[0].frame, finished["theta"]
    )
    assert (row(finish=False)["mic_s"], finished["mic_interrupted"]) == (finished["mic_s"], 0)
    monkeypatch.setattr(long_runs, "code_digest", lambda sources: "another engine")
    later = row(finish=False)
    assert later["mic_interrupted"] and later["mic_long_s"] == finished["mic_s"]
    assert tables.time_cell(later, "mic").endswith("†)")


@pytest.mark.parametrize("same_machine", [True, False])
def test_long_runs_in_format_1_open(dataset, tmp_path, monkeypatch, same_machine):
    stored = Path(__file__).with_name("long_runs_format_1.json")  # Never regenerated.
    (conditions,) = (run["conditions"] for run in json.loads(stored.read_bytes())["runs"])
    hardware = conditions["hardware"] | ({} if same_machine else {"cores": 999})
    monkeypatch.setattr(machine, "hardware", lambda _: hardware)
    monkeypatch.setattr(long_runs, "code_digest", lambda _: conditions["engine_digest"])
    shutil.copy(stored, tmp_path / "long_runs.json")
    run, is_current = long_runs.stored(tmp_path, dataset("AU"))
    assert (round(run.seconds, 2), run.visited, is_current) == (20.49, 176155633, same_machine)
    assert long_runs.stored(tmp_path, dataset("AB")) == (None, False)
    (tmp_path / "long_runs.json").write_text("{")
    with pytest.raises(sofia.InputError, match="is damaged"):
        long_runs.stored(tmp_path, dataset("AU"))


def test_only_code_counts_as_a_change_of_the_engine():
    digests = [
        long_runs.code_digest([source])
        for source in (
            "def f(): return 1",
            'import os\ndef f():\n "Doc."\n return 1  # Why.',
            "def f(): return 2",
        )
    ]
    assert digests[0] == digests[1] != digests[2]


def test_entrants_take_turns_and_none_always_follows_the_same_one():
    turns = list(in_turns("abc", 3))
    assert "".join(name for _, name in turns) == "abccbaabc"
    assert [number for number, _ in turns] == [0, 0, 0, 1, 1, 1, 2, 2, 2]


def test_a_race_in_this_process_gives_each_side_its_own_time():
    calls = []
    row = itemsets.raced("work", lambda: calls.append("a"), lambda: calls.append("b"), 3)
    assert "".join(calls) == "abbaab"
    row |= {"ours": 0.1, "theirs": 0.4}
    assert "0.25 ×" in itemsets.block(pd.DataFrame([row]))
