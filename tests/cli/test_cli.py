"""The `sofia` command."""

import csv
import io
import json
import os
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest

import sofia
from sofia.cli import commands
from sofia.cli.main import main
from tests.helpers import random_frame
from tests.result.test_results import ODD_NAMES


@pytest.fixture
def run(capsys, people, tmp_path, monkeypatch):
    """Runs a command line beside people.csv, and gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    people.to_csv("people.csv", index=False)

    def run(line, *more):
        try:
            main([*line.split(), *more])
            status = 0
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_the_table_reads_as_rules(run):
    status, out, _ = run("mine people.csv --min-delta 2 --gamma 0.3")
    assert status == 0
    assert "Mined 12 rows and 2 columns: age, height." in out
    assert "Columns left out: sex (text)." in out
    assert "published rule, γ = 0.3" in out
    # One face of 3 rows, and two of 4 and 3 that share a row: 7/8 × 53/64.
    assert out.splitlines()[6].split() == ["1", "3", "10", "10", "0.7246", "age", "≤", "40"]


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--top 3 --min-support 0.5 --method sofia", {"top": 3, "min_support": 6}),
        (
            "--min-support 50% --join gaps --gamma 0.5",
            {"min_support": 6, "join": "gaps", "gamma": 0.5},
        ),
        (
            "--measure robustness --alpha 0.9 --threshold 0.98",
            {"measure": "robustness", "alpha": 0.9, "threshold": 0.98},
        ),
        (
            "--columns age,sex --categorical keep --bins 2",
            {"columns": ["age", "sex"], "categorical": "keep", "bins": 2},
        ),
        (
            "--steps age=20 --edges height=1.65,1.9",
            {"steps": {"age": 20}, "edges": {"height": [1.65, 1.9]}},
        ),
        ("--drop age --quantiles 2 --limit none --n-jobs 2", {"drop": "age", "quantiles": 2}),
    ],
)
def test_json_holds_what_python_finds(run, people, flags, options):
    status, out, _ = run(f"mine people.csv --format json --extents {flags}")
    document, found = json.loads(out), sofia.mine(people, **options)
    assert (status, document["format"], document["rows"], document["complete"]) == (0, 1, 12, True)
    assert document["columns"] == found.columns
    assert [(p["delta"], p["support"], p["bounds"], p["extent"]) for p in document["patterns"]] == [
        (p.delta, p.support, {k: list(v) for k, v in p.bounds.items()}, p.extent.tolist())
        for p in found
    ]


def test_output_files_take_their_format_from_their_name(run, people):
    assert run("mine people.csv --min-delta 2 -o out.json")[:2] == (0, "")
    assert list(sofia.load("out.json")) == list(sofia.mine(people, min_delta=2))
    assert not sofia.load("out.json")._store.can_give("extent")


@pytest.mark.parametrize("stream", ["", "--stream"])
@pytest.mark.parametrize("min_delta", [1, 99])
@pytest.mark.parametrize("format", ["csv", "jsonl", "parquet"])
def test_formats_for_programs(run, people, format, min_delta, stream):
    flags = f"--min-delta {min_delta} --categorical keep --extents {stream}"
    assert run(f"mine people.csv -o out.{format} {flags}")[0] == 0
    readers = {"csv": pd.read_csv, "parquet": pd.read_parquet}
    written = readers.get(format, lambda path: pd.read_json(path, lines=True))(f"out.{format}")
    expected = sofia.mine(people, min_delta=min_delta, categorical="keep")
    assert sorted(written.get("rule", [])) == sorted(pattern.rule for pattern in expected)
    assert run(f"mine people.csv --count {flags.removesuffix(stream)}")[1] == f"{len(expected)}\n"


def test_an_empty_result_succeeds_and_names_the_best_delta(run):
    status, out, _ = run("mine people.csv --min-delta 9")
    assert (status, "The best Δ is 3" in out) == (0, True)
    assert "The best Δ is 3" in run("mine people.csv --min-delta 9 --format json")[2]


def test_a_cut_run_says_so_with_a_flag_as_remedy(run):
    status, out, err = run("mine people.csv --min-delta 1 --limit 2 --format json")
    assert (status, json.loads(out)["complete"], "Raise --limit," in err) == (0, False, True)


def test_a_flood_gives_way_to_advice_and_the_true_first_patterns(run, monkeypatch):
    monkeypatch.setattr(commands, "DEFAULT_LIMIT", 100)
    frame = pd.DataFrame(np.random.default_rng(0).random((30, 3)), columns=list("abc"))
    frame.to_csv("flood.csv", index=False)
    _, out, err = run("mine flood.csv --join none --format json")
    assert "best Δ is 1" in err
    assert "--bins 3" in err
    first = sofia.mine(frame, join="none", top=100)
    assert [p["rule"] for p in json.loads(out)["patterns"]] == [p.rule for p in first]


@pytest.mark.parametrize("limit", ["", "--limit 50"])
@pytest.mark.parametrize("format", ["csv", "jsonl", "parquet", "json"])
def test_files_past_the_limit_hold_the_true_first_patterns(run, monkeypatch, format, limit):
    monkeypatch.setattr(commands, "DEFAULT_LIMIT", 50)
    (frame := random_frame(40, 3)).to_csv("many.csv", index=False)
    err = run(f"mine many.csv --min-delta 1 --no-stability -o out.{format} {limit}")[2]
    readers = {
        "csv": pd.read_csv,
        "parquet": pd.read_parquet,
        "jsonl": lambda path: pd.read_json(path, lines=True),
        "json": lambda path: sofia.load(path).to_frame(),
    }
    first = [pattern.rule for pattern in sofia.mine(frame, min_delta=1)[:50]]
    assert readers[format](f"out.{format}")["rule"].tolist() == first
    assert "more than 50 patterns" in err
    assert first[0] in run(f"mine many.csv --min-delta 1 {limit}")[1]


def test_baskets_in_lines_and_in_a_long_table(run, tmp_path):
    (tmp_path / "lines.csv").write_text("tea,milk,jam\ntea,milk\njam\n")
    (tmp_path / "long.csv").write_text("order,what\n7,tea\n7,milk\n8,tea\n9,jam\n8,milk\n7,jam\n")
    for source in ("lines.csv --itemsets", "long.csv --basket order --item what"):
        out = run(f"mine {source} --min-delta 1 --min-support 2 --format json")[1]
        found = {(*p["items"], p["support"]) for p in json.loads(out)["patterns"]}
        assert found == {(3,), ("jam", 2), ("milk", "tea", 2)}
    assert "--basket and --item go together" in run("mine long.csv --basket order")[2]


def test_diverse_target_itemsets_and_profile(run, tmp_path):
    assert "2 patterns" in run("mine people.csv --min-delta 1 --diverse 2 --max-overlap 0.1")[1]
    assert "F 100% (lift 2.00)" in run("mine people.csv --target sex")[1]
    (tmp_path / "baskets.dat").write_text("1 2 3\n1 2\n3\n")
    out = run("mine baskets.dat --measure cosine --threshold 1 --format json")[1]
    assert sorted(p["items"] for p in json.loads(out)["patterns"]) == [[1, 2], [3]]
    assert "does not apply to itemsets" in run("mine baskets.dat --bins 3")[2]
    assert "published, γ = 0.8" in run("profile people.csv")[1]


def test_long_runs_show_progress(run, monkeypatch):
    monkeypatch.setattr("sofia.common.progress.QUIET_SECONDS", 0)
    monkeypatch.setattr("sofia.common.progress._BETWEEN_LINES", 0)
    assert "patterns visited" in run("mine people.csv --min-delta 1")[2]
    for name in ("out.csv", "out.json"):
        assert "Writing: " in run(f"mine people.csv --min-delta 1 -o {name}")[2]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("mine absent.csv", "No such file"),
        ("mine .", "directory"),
        ("mine", "Missing argument"),
        ("mine people.csv --nonsense", "No such option"),
        ("mine people.csv --min-delta 0", "--min-delta must be"),
        ("mine people.csv --min-support many", "not a number"),
        ("mine people.csv --limit nan", "--limit must be"),
        ("mine people.csv --drop top=", "no column 'top='"),
        ("mine people.csv --columns sex", "--categorical keep"),
        ("mine people.csv --steps age", "age=5"),
        ("mine people.csv --measure stability", "--threshold"),
        ("mine people.csv --max-overlap 0.2", "goes with --diverse"),
        ("mine people.csv --diverse 0", "--diverse must be"),
        ("mine people.csv --stream", "--format csv"),
        ("mine people.csv --encoding klingon", "unknown"),
        ("mine people.csv -o people.csv", "Choose another name"),
        ("mine people.csv -o absent/out.json", "Cannot write"),
        ("report people.csv --gamma 2", "--gamma"),
    ],
)
def test_bad_input_is_one_line_and_status_2(run, line, message):
    status, out, err = run(line)
    err = err.removeprefix("Compiling the kernels. They are kept for later runs.\n")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


@pytest.mark.compiled
def test_users_text_stays_text(run, tmp_path):
    names = [*ODD_NAMES, "\x1b[31m"]
    frame = random_frame(12, len(names), levels=2).set_axis(names, axis=1)
    frame.assign(kind=["=cmd()", "<img src=x>"] * 6).to_csv("odd.csv", index=False)
    flags = "odd.csv --categorical keep --top 30"
    table = run(f"mine {flags}")[1] + run("profile odd.csv")[1]
    assert all(name in table for name in ODD_NAMES)
    assert "\x1b" not in table
    cells = {
        cell
        for row in csv.reader(io.StringIO(run(f"mine {flags} --format csv")[1]))
        for cell in row
    }
    assert {"'=1+1_low", "'=cmd()"} <= cells
    assert not [cell for cell in cells if cell.startswith(("=", "@", "+"))]

    assert run(f"report {flags} -o page.html")[0] == 0
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(page := (tmp_path / "page.html").read_text(encoding="utf-8"))
    assert not {"script", "link"} & {tag for tag, _ in tags}
    assert [a["src"][:10] for tag, a in tags if tag == "img"] == ["data:image"] * 7
    assert "&lt;script&gt;" in page


def command(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, check=True, **options)


@pytest.mark.parametrize("flags", ["--help", "--version", "mine --help"])
def test_help_loads_nothing_heavy(flags):
    done = command("-X", "importtime", "-m", "sofia", *flags.split())
    assert b"sofia" in done.stdout
    assert not [name for name in (b"numba", b"pandas", b"numpy") if name in done.stderr]


@pytest.mark.compiled
def test_only_the_first_run_says_that_it_compiles(tmp_path):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path), "PYTHONIOENCODING": "cp1252"}
    first, second = (
        command("-m", "sofia", "mine", "-", input=b"x\n1\n1\n5\n5\n", env=environment)
        for _ in range(2)
    )
    assert (first.stderr.count(b"Compiling"), second.stderr) == (1, b"")
    assert first.stdout == second.stdout
    assert "x = 5" in second.stdout.decode()


@pytest.mark.compiled
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX pipes")
def test_a_reader_that_leaves_early_ends_the_command_quietly(tmp_path):
    random_frame(300, 5).to_csv(tmp_path / "large.csv", index=False)
    line = [sys.executable, "-m", "sofia", "mine", str(tmp_path / "large.csv")]
    line += ["--min-delta", "1", "--stream", "--format", "csv"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        assert child.stdout.readline().startswith(b"rule,")
        child.stdout.close()
        assert (b"Error" in child.stderr.read(), child.wait()) == (False, 1)
