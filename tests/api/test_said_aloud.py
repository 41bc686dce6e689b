"""Nothing is cut short, or written in another format, without a word."""

import numpy as np
import pytest

import sofia
from sofia.cli.main import main
from sofia.encoding.itemsets import gapped_runs
from tests.helpers import random_frame, same


@pytest.mark.parametrize(
    "size", [sofia.count, lambda *a, **k: len([*sofia.iter_patterns(*a, **k)])]
)
def test_a_raised_threshold_warns_where_there_are_no_notes(size):
    frame, options = random_frame(100, 2, levels=5), {"join": "none", "min_delta": 3}
    with pytest.warns(sofia.IncompleteWarning, match="raised the threshold"):
        assert size(frame, live_limit=20, **options) < sofia.count(frame, **options)
    assert size(frame, live_limit=10_000, **options) == sofia.count(frame, **options)


@pytest.mark.parametrize("name", ["x.csv", "x.XLSX", "x.json.gz", "x.html"])
def test_save_warns_of_a_misleading_name(people, tmp_path, name):
    for found in (sofia.mine(people), sofia.subgroups(people, "age")):
        with pytest.warns(sofia.DataWarning, match="written as JSON"):
            found.save(tmp_path / name)
        assert len(sofia.load(tmp_path / name)) == len(found)


@pytest.mark.parametrize(
    ("line", "noted"),
    [
        ("mine -o out.cxt", True),
        ("mine -o out.html", False),
        ("mine -o out.html --format json", True),
        ("mine -o out.json --count", True),
        ("mine -o out.csv --format json", True),
        ("report -o out.pdf", True),
        ("explain --target age -o out.xlsx --format csv", True),
        ("mine -o out.txt", False),
        ("mine -o out.result --format json", False),
        ("report -o out.htm", False),
    ],
)
def test_the_command_notes_a_misleading_name(people, tmp_path, monkeypatch, capsys, line, noted):
    monkeypatch.chdir(tmp_path)
    people.to_csv("people.csv", index=False)
    main([*line.split(), "people.csv"])
    assert ("is written as" in capsys.readouterr().err) == noted


LONG = np.random.default_rng(0).integers(0, 4, (30, 60)).tolist()


@pytest.mark.parametrize("max_gap", [0, 3, None])
def test_listing_runs_stops_at_the_time_limit(ticking_clock, max_gap):
    with pytest.warns(sofia.IncompleteWarning, match="time limit"):
        found = sofia.mine_sequences(LONG, max_gap=max_gap, longest=20, time_limit=2)
    assert len(found) == 0 and not found.complete and found.effort.seconds < 10


@pytest.mark.parametrize("max_gap", [1, None])
def test_runs_are_the_same_in_parts(monkeypatch, max_gap):
    short = [each[:9] for each in LONG]
    whole = sofia.mine_sequences(short, max_gap=max_gap, longest=3, min_delta=2)
    monkeypatch.setattr(gapped_runs, "_OCCURRENCES_PER_PART", 7)
    assert whole and same(
        whole, sofia.mine_sequences(short, max_gap=max_gap, longest=3, min_delta=2)
    )
