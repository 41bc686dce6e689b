"""A stored run is never lost, and is never set beside a run on another table."""

import json
from pathlib import Path

import pandas as pd

from experiments.bench import main
from experiments.harness.store import Run, Store


def run_of(seconds, **conditions):
    return Run(data="t", miner="m", machine={"processor": "p"}, rounds=[[seconds]], **conditions)


def stored_seconds(folder):
    return sorted(json.loads(path.read_bytes())["rounds"][0][0] for path in folder.rglob("*.json"))


def test_a_new_run_keeps_the_one_that_it_replaces(tmp_path):
    store = Store(tmp_path)
    for seconds in (1.0, 2.0, 3.0):
        store.save(run := run_of(seconds))
        store.save(run)  # As after each round.
    assert stored_seconds(tmp_path) == [1, 2, 3]
    assert [run.seconds for run in store.latest()[0]] == [3]


def test_the_run_that_was_asked_for_last_stands(tmp_path):
    store, runs = Store(tmp_path), [run_of(n, miner_digest=str(n)) for n in (1.0, 2.0, 3.0)]
    for run in [*runs, runs[1]]:
        store.save(run)
        assert [each.seconds for each in store.latest()[0]] == [run.seconds]


def test_runs_on_a_changed_file_are_kept_apart(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for rows, miner, delta in ((70, "example", 2), (35, "peel", 2), (35, "peel", 3)):
        pd.DataFrame({"x": [min(row % 7, 4) for row in range(rows)]}).to_csv("t.csv", index=False)
        flags = f"--miner={miner} --min-delta={delta} --rounds=1 --time-limit=60 --out=out"
        main(["run", "--data=t.csv", "--join=none", *flags.split()])
    results = pd.read_csv("out/results.csv")
    assert results.groupby("data")["rows"].agg(set).tolist() == [{35}, {70}]
    assert capsys.readouterr().out.split("Written to")[-2].count("pattern(s)") == 1
    assert Path("out/results.md").read_text(encoding="utf-8").count("pattern(s)") == 3
