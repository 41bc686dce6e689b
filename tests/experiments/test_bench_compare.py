"""`sofia-bench compare`, on runs whose times come from a seeded generator."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from experiments import bench
from experiments.bench import comparison
from experiments.harness import store

STORED = Path(__file__).with_name("bench_format_1.json")  # Never regenerated.


def noisy(random, factor=1.0):
    """Five processes that differ by 5%, with calls that are disturbed by 30% on average."""
    speeds = factor * random.lognormal(0, 0.05, (5, 1))
    return {"rounds": (speeds * (1 + random.exponential(0.3, (5, 14)))).tolist()}


@pytest.fixture
def compare(tmp_path, capsys):
    def compared(*flags, factor=1.0, **changed):
        random, run = np.random.default_rng(0), json.loads(STORED.read_bytes())
        for name, own in (("a", noisy(random)), ("b", noisy(random, factor) | changed)):
            (tmp_path / name / "samples").mkdir(parents=True, exist_ok=True)
            (tmp_path / name / "samples" / "run.json").write_text(json.dumps(run | own))
        try:
            bench.main(["compare", str(tmp_path / "a"), str(tmp_path / "b"), *flags])
        except SystemExit as stop:
            return stop.code, "".join(capsys.readouterr())
        return 0, capsys.readouterr().out

    return compared


def test_the_interval_holds_the_true_ratio_and_tells_a_slowdown_by_half():
    random = np.random.default_rng(1)

    def run(factor):
        return replace(store.read(STORED), **noisy(random, factor))

    ratios = [comparison.ratio_of(run(1), run(1.5)) for _ in range(400)]
    assert 0.92 < np.mean([ratio.low <= 1.5 <= ratio.high for ratio in ratios]) < 0.99
    assert min(ratio.low for ratio in ratios) > 1.1


def test_only_a_slowdown_fails_and_only_on_request(compare):
    for factor, verdict, status in ((1, "no change", 0), (1.5, "SLOWER", 1), (0.5, "faster", 0)):
        code, printed = compare("--fail-on-slowdown", factor=factor)
        assert code == status and verdict in printed and "differ" not in printed
    assert (
        compare(factor=1.5)[0] == compare("--fail-on-slowdown", "--tolerance=1", factor=1.5)[0] == 0
    )


@pytest.mark.parametrize(
    ("changed", "status", "words"),
    [
        (
            {"status": "wrong", "missed": 2, "answer_digest": "0"},
            1,
            "ANSWER CHANGED: exact → WRONG",
        ),
        ({"status": "timeout"}, 1, "exact → timeout"),
        ({"data_digest": "0"}, 1, "DATA CHANGED"),
        ({"rounds": [[90.0]]}, 1, "it takes two rounds"),
        ({"rounds": [[1.0]]}, 1, "it takes two rounds"),
        ({"rounds": [[1.0]] * 4 + [[90.0]]}, 1, "add rounds"),
        ({"rounds": [[0.33]] * 4 + [[90.0]]}, 1, "add rounds"),
        ({"status": "unsupported"}, 1, "exact → unsupported"),
        ({"miner": "other"}, 2, "no run in common"),
        ({"format": 2}, 2, "Upgrade Sofia"),
        ({"rounds": None}, 2, "is damaged"),
    ],
)
def test_other_changes_are_flagged(compare, changed, status, words):
    code, printed = compare("--fail-on-slowdown", **changed)
    assert code == status and words in printed


def test_another_machine_is_flagged(compare):
    machine = json.loads(STORED.read_bytes())["machine"]
    assert "The machines differ" in compare(machine=machine | {"cores": 999})[1]


def test_format_1_opens(tmp_path, capsys):
    (tmp_path / "samples").mkdir()
    with pytest.raises(SystemExit, match="2"):
        bench.main(["compare", str(tmp_path), str(tmp_path)])
    shutil.copy(STORED, tmp_path / "samples")
    bench.main(["compare", str(tmp_path), str(tmp_path)])
    printed, errors = capsys.readouterr()
    assert "holds no runs" in errors and "1.00 ×" in printed


@pytest.mark.parametrize(("folder", "status"), [("a", 1), ("b", 0)])
def test_a_miner_may_be_added_but_may_not_vanish(compare, tmp_path, folder, status):
    compare()
    other = json.loads(STORED.read_bytes()) | {"miner": "other"}
    (tmp_path / folder / "samples" / "other.json").write_text(json.dumps(other))
    code, printed = compare("--fail-on-slowdown")
    assert (code, "MISSING" in printed) == (status, bool(status))
