"""`sofia-bench run`, on files of a user's own."""

import json
import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import baselines
import sofia
from experiments import bench
from experiments.bench import rounds, tasks
from experiments.harness.child_answers import checked_answer
from experiments.miners import registry
from experiments.miners.files import FOLDER
from experiments.miners.methods import METHODS
from tests import naive
from tests.helpers import random_frame

EXAMPLE = FOLDER / "example_miner.py"
HEAD = "import example, time\ndef mine(levels, *thresholds):\n    "


def digests_of_answer(patterns, rows):
    return checked_answer(patterns, [], rows, {"expected": (), "is_rated": False}, print)["answer"]


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random_frame(40, 2, levels=4).to_csv("my.csv", index=False)
    shutil.copyfile(EXAMPLE, "example.py")


def run(flags):
    bench.main(shlex.split(f"run --out out --rounds 1 {flags}"))
    return pd.read_csv("out/results.csv").set_index("miner")


@pytest.fixture
def turns(monkeypatch):
    """The files that have taken a turn, in order."""
    taken, take_turn = [], rounds.take_turn

    def recording(program, *others):
        taken.append(program.file.stem)
        return take_turn(program, *others)

    monkeypatch.setattr(rounds, "take_turn", recording)
    return taken


@given(
    st.lists(st.tuples(st.integers(0, 2), st.integers(0, 3)), min_size=1, max_size=7),
    st.integers(1, 3),
    st.integers(1, 4),
)
def test_the_example_and_the_exact_answer_agree_with_the_oracle(rows, delta, support):
    support = min(support, len(rows))
    table = [tuple((value, value) for value in row) for row in rows]
    expected = digests_of_answer(list(naive.answers(table, delta, support)), len(rows))
    task = tasks.task_on("t", pd.DataFrame(rows), join="none", min_delta=delta, min_support=support)
    found = runpy.run_path(str(EXAMPLE))["mine"](task.table, delta, support)
    assert sorted(digests_of_answer(found, len(rows))) == sorted(expected) == sorted(task.exact)


@pytest.mark.parametrize("options", [{}, {"bins": 9}, {"join": "none"}, {"steps": {"a": 500}}])
def test_levels_keep_the_patterns_of_the_table(options):
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"a": random.exponential(30, 1500).round(), "same": 1, "name": "x"})
    frame["day"] = pd.Timestamp("2024") + pd.to_timedelta(random.integers(0, 3, 1500), "D")
    task, found = tasks.task_on("t", frame, **options), sofia.mine(frame, **options)
    assert task.exact == set(digests_of_answer([each.extent for each in found], 1500))
    assert (task.min_delta, task.min_support) == (found[0].delta, found[-1].support)
    assert task.table.shape == (1500, 3) and not task.table.min(axis=0).any()


@pytest.mark.compiled
def test_built_in_miners_on_a_dataset_of_the_papers():
    results = run("--data ab --offline --miner peel --miner example")
    assert (
        results[["data", "status", "found", "min_delta", "min_support"]].to_numpy().tolist()
        == [["AB", "ok", 3, 46, 1400]] * 2
    )


@pytest.mark.parametrize("method", METHODS)
def test_each_method_serves_as_a_miner(method):
    (task,), (miner,) = tasks.load(["my.csv"], {}), registry.find([method])
    parts, setting = runpy.run_path(str(miner.program.file)), miner.program.setting
    found = parts["mine"](parts["prepare"](task.table, **setting), *task.input[1], **setting)
    assert sorted(digests_of_answer(found, 40)) == sorted(task.exact)


def test_a_warm_up_that_runs_out_of_time_gives_no_warning(ticking_clock, recwarn):
    (task,), (miner,) = tasks.load(["my.csv"], {}), registry.find(["adjusting"])
    runpy.run_path(str(miner.program.file))["prepare"](task.table, **miner.program.setting)
    assert not [each for each in recwarn if each.category is sofia.IncompleteWarning]


def test_wrong_and_failing_miners_are_shown_as_such_and_the_rest_go_on(capsys):
    miners = {
        "slow": "time.sleep(0.02); return example.mine(levels, *thresholds)",
        "short": "return list(example.mine(levels, *thresholds))[1:]",
        "twice": "return list(example.mine(levels, *thresholds)) * 2",
        "=crash": "raise ValueError('<b>\\x1b[2J')",
        "hang": "thresholds == (2, 2) or time.sleep(600)",
    }
    for name, body in miners.items():
        Path(f"{name}.py").write_text(HEAD + body)
    named = " ".join(f"--miner {name}.py" for name in miners)
    results = run(f"--data my.csv --min-delta 3 --time-limit 1 {named}")
    count = sofia.count(pd.read_csv("my.csv"), min_delta=3)
    assert results[["status", "found", "missed", "extra"]].dropna().T.to_dict("list") == {
        "slow.py": ["ok", count, 0, 0],
        "short.py": ["partial", count - 1, 1, 0],
        "twice.py": ["wrong", count, 0, count],
    }
    timeless = results[results["seconds"].isna()]
    assert timeless["status"].to_dict() == {"'=crash.py": "crashed", "hang.py": "timeout"}
    printed, page = capsys.readouterr().out, Path("out/results.md").read_text(encoding="utf-8")
    _, fastest = (line for line in printed.splitlines() if "fastest" in line)
    assert "slow.py" in fastest
    assert "partial: 1 missed" in printed and "> 1.0 s" in printed and "\x1b" not in printed
    assert "\\<b\\>" in page and Path("out/results.png").stat().st_size


def test_a_miner_that_is_only_sometimes_wrong():
    Path("flaky.py").write_text(
        f"calls = []\n{HEAD}calls.append(1)\n"
        "    return [] if len(calls) == 2 else example.mine(levels, *thresholds)"
    )
    assert run("--data my.csv --miner flaky.py")["status"].tolist() == ["partial"]


def test_miners_take_turns_and_only_what_changed_runs_again(turns):
    Path("a.py").write_text(HEAD + "return example.mine(levels, *thresholds)")
    Path("b.py").write_text("FILES = ['b.cpp']\n" + EXAMPLE.read_text())
    Path("b.cpp").write_text("1")
    both = "--data my.csv --miner a.py --miner b.py"
    first = run(f"{both} --rounds 2")
    assert turns == ["a", "b", "b", "a"] and first["rounds"].tolist() == [2, 2]
    assert run(both).equals(first) and len(turns) == 4
    for edited, again in (("a.py", "a"), ("example.py", "a"), ("b.cpp", "b"), ("my.csv", "ab")):
        turns.clear()
        with Path(edited).open("a") as file:
            file.write("1,1\n" if edited == "my.csv" else "\n# edited\n")
        assert len(run(both)) == 2 and turns == list(again)


def test_a_later_run_adds_to_the_folder():
    run("--data my.csv --miner example.py")
    results = run("--data my.csv --miner example.py --bins 2")
    assert results["options"].fillna("").tolist() == ["", "bins=2"]
    stored = [json.loads(path.read_bytes()) for path in Path("out/samples").iterdir()]
    assert sorted(len(run["rounds"][0]) for run in stored) == sorted(results["samples"])
    assert {run["format"] for run in stored} == {1} and stored[0]["machine"]["cores"] > 0


def test_ctrl_c_loses_no_finished_run(monkeypatch, turns):
    take_turn = rounds.take_turn

    def interrupted(*arguments):
        if turns:
            raise KeyboardInterrupt
        return take_turn(*arguments)

    monkeypatch.setattr(rounds, "take_turn", interrupted)
    with pytest.raises(SystemExit, match="130"):
        run("--data my.csv --miner example.py --miner example")
    assert pd.read_csv("out/results.csv")["miner"].tolist() == ["example.py"]


def test_settings_and_another_interpreter():
    Path("own.py").write_text(
        f"import example\nPYTHON = {sys.executable!r}\n"
        "SETTINGS = {'all': {'most': None}, 'none': {'most': 0}}\n"
        "def prepare(levels, most): return {'levels': levels}\n"
        "def mine(given, *thresholds, most):\n"
        "    return list(example.mine(given['levels'], *thresholds))[:most]"
    )
    statuses = run("--data my.csv --miner own.py")["status"].to_dict()
    assert statuses == {"own.py[all]": "ok", "own.py[none]": "partial"}
    Path("own.py").write_text("PYTHON = 'env/bin/python'")
    assert registry.find(["own.py"])[0].program.python == str(Path.cwd() / "env/bin/python")


def test_the_peers_are_files():
    assert {miner.family for miner in registry.peers()} == {"caspailleur", "fcapy", "paspailleur"}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--data absent.csv", "There is no file 'absent.csv'"),
        ("--data my.csv --miner absent", "There is no miner 'absent'"),
        ("--data my.csv --miner absent.py", "Cannot read"),
        ("--data my.csv --miner computed.py", "Write it out, as in SETTINGS ="),
        ("--data my.csv --memory-limit 5", "such as 500MB"),
        ("--data my.csv --time-limit 0", "above 0"),
        ("--data my.csv --min-delta 1 --limit 3", "more than 3 patterns. Raise --min-delta"),
        ("--data my.csv --min-support 41", "support"),
        ("--data my.csv --min-delta 2 --miner adjusting", "takes no threshold"),
        ("--data my.csv --columns absent", "my.csv: "),
        ("--data ranges.csv --join none", "holds intervals"),
        ("--data my.csv --itemsets --bins 2", "--bins does not apply to itemsets"),
        ("--data AU --itemsets --offline", "Leave out --itemsets"),
        ("--data my.csv --out my.csv", "Cannot make the folder"),
    ],
)
def test_bad_input_names_its_remedy(capsys, flags, words):
    Path("computed.py").write_text("SETTINGS = dict(a={})")
    Path("ranges.csv").write_text("a,b\n1..2,1\n1..3,2\n2..3,2\n")
    with pytest.raises(SystemExit, match="2"):
        run(flags)
    assert words in capsys.readouterr().err


def test_a_failure_names_a_log_with_all_that_was_printed(capsys):
    program = "import sys; print('out'); sys.exit('NoClassDefFoundError')"
    Path("wrapper.py").write_text(
        f"import subprocess, sys\n{HEAD}print('starting')\n"
        f"    subprocess.run([sys.executable, '-c', {program!r}], capture_output=True, check=True)"
    )
    (log,) = run("--data my.csv --miner wrapper.py")["log"]
    assert log in capsys.readouterr().out
    lines = Path("out", log).read_text().splitlines()
    assert {"starting", "out", "NoClassDefFoundError", "Traceback (most recent call last):"} <= set(
        lines
    )


def test_a_reused_run_is_announced(capsys):
    for reused in (False, True):
        run("--data my.csv --miner example.py")
        assert ("reused: example.py on my.csv" in capsys.readouterr().err) == reused


def test_a_miner_that_hangs_on_the_warm_up_has_no_time(capsys):
    Path("hang.py").write_text(f"START_SECONDS = 2\n{HEAD}time.sleep(600)")
    run("--data my.csv --miner hang.py --time-limit 0.1")
    printed = capsys.readouterr().out
    assert "warm-up on a tiny table" in printed and "> " not in printed


def test_no_note_advises_a_flag_that_the_command_lacks(capsys):
    Path("gaps.csv").write_text("a,b\n1,\n1,2\n1,2\n")
    run("--data gaps.csv --miner example.py")
    said = capsys.readouterr().err
    assert "Left out 1 of 3 rows" in said and "--missing" not in said


def test_a_wrong_answer_is_shown_in_examples():
    Path("tiny.csv").write_text("x\n1\n1\n2\n3\n3\n")
    Path("odd.py").write_text(HEAD + "return [[0, 1], [0, 1], [0, 1, 2], [0, 3], range(5)]")
    Path("mask.py").write_text(HEAD + "return [[0, 0, 0, 0, 0], [0, 0, 0, 1, 1]]")
    said = run("--data tiny.csv --join none --min-delta 2 --miner odd.py --miner mask.py")[
        "message"
    ]
    assert said["odd.py"] == (
        "Missed: rows 3 4 (Δ 2, support 2). Extra: rows 0 1 2 (Δ 1, support 3); rows 0 3 (not "
        "closed: its closure has 5 rows). 1 pattern(s) were given again."
    )
    assert "make it boolean" in said["mask.py"]


@pytest.mark.compiled
def test_the_counting_task():
    bodies = {"off": "return 7", "listing": "return [7]", "declines": "raise NotImplementedError"}
    for name, body in bodies.items():
        Path(f"{name}.py").write_text(f"def count(*task): {body}")
    named = " ".join(f"--miner {name}.py" for name in [*bodies, "example"])
    results = run(f"--data my.csv --count --min-delta 1 --limit 3 --miner peel --miner mic {named}")
    assert results["status"].to_dict() == {
        "peel": "ok",
        "mic": "ok",
        "off.py": "wrong",
        "listing.py": "invalid",
        "declines.py": "unsupported",
        "example.py": "unsupported",
    }
    assert results[["recall", "precision"]].isna().all(axis=None)
    assert results["found"]["peel"] == len(sofia.mine(pd.read_csv("my.csv"), min_delta=1)) > 7


def test_one_setting_can_be_chosen(capsys):
    Path("own.py").write_text(
        "import example\nSETTINGS = {'a': {}, 'b': {}}\nfrom example import mine"
    )
    assert run("--data my.csv --miner own.py[b]").index.tolist() == ["own.py[b]"]
    with pytest.raises(SystemExit, match="2"):
        run("--data my.csv --miner own.py[c]")
    assert "Its settings are: a, b" in capsys.readouterr().err


def test_files_of_one_name_keep_their_own_rows():
    for folder in ("a", "b", "a", "b"):
        Path(folder).mkdir(exist_ok=True)
        Path(folder, "m.py").write_text(f"# {folder}\n{EXAMPLE.read_text()}")
        results = run(f"--data my.csv --miner {folder}/m.py")
    assert sorted(results.index) == [str(Path("b/m.py").absolute()), "m.py"]


def test_a_sweep_gives_a_table_and_plots_for_a_paper():
    shutil.copyfile("example.py", "50%_&.py")
    results = run("--data my.csv --miner '50%_&.py' --min-delta 2 --min-delta 10 --min-delta 3")
    assert sorted(results["min_delta"]) == [2, 3, 10]
    tex = Path("out/results.tex").read_text(encoding="utf-8")
    assert r"Data & Size & $\Delta$ & Patterns & 50\%\_\&.py \\" in tex
    assert re.findall(r"\$ 2 & (\d+) & (\d+) & .*textbf{[\d.]+ \$\\pm\$ \d+\\%", tex) == [
        (str(delta), str(sofia.count(pd.read_csv("my.csv"), min_delta=delta)))
        for delta in (2, 3, 10)
    ]
    for text in (tex, Path("out/results.md").read_text(encoding="utf-8")):
        assert all(fact in text for fact in ("over 1 round", "10 s for a call", "cores", "numba"))
    assert all(
        Path("out", name).read_bytes()[:4] == b"%PDF" for name in ("results.pdf", "sweep.pdf")
    )


@pytest.mark.compiled
def test_all_stands_for_the_datasets_that_can_be_had(monkeypatch, tmp_path):
    monkeypatch.delenv("SOFIA_DATA_MIRROR", raising=False)
    monkeypatch.setattr("experiments.datasets.catalogue.cache_folder", lambda: tmp_path)
    names = [task.data for task in tasks.load(["all", "my.csv"], {}, offline=True)]
    assert {"AU", "AB", "my.csv"} <= set(names) and "PT" not in names


def test_each_limit_takes_none():
    results = run("--data my.csv --miner example.py --time-limit None --memory-limit none")
    assert results["status"].tolist() == ["ok"]
    assert results[["time_limit", "memory_limit"]].isna().all(axis=None)
    assert "none for a call" in Path("out/results.tex").read_text(encoding="utf-8")
    (stored,) = Path("out/samples").iterdir()
    assert json.loads(stored.read_bytes())["time_limit"] is None


CONTEXT = "B\n\n4\n3\n\ng1\ng2\ng3\ng4\na\nb\nc\nXX.\nX..\nX.X\nX.X\n"
BASKETS = [[0, 1], [0], [0, 2], [0, 2]]


@pytest.mark.parametrize(
    ("name", "content", "flags"),
    [
        ("k.cxt", CONTEXT, {}),
        ("k.dat", "1 2\n1\n1 3\n3 1\n", {"itemsets": True}),
        ("k.csv", "a,b,c\n1,1,0\n1,0,0\n1,0,1\n1,0,1\n", {"itemsets": True}),
        (
            "k.csv",
            "a,b,n,c\n1,1,7,0\n1,0,8,0\n1,0,9,1\n1,0,9,1\n",
            {"itemsets": True, "drop": ["n"]},
        ),
    ],
)
def test_baskets_set_the_task_of_itemsets(name, content, flags):
    Path(name).write_text(content)
    (task,) = tasks.load([name], {"min_delta": 1, **flags})
    assert task.table == BASKETS and "itemsets" in task.options.split()
    assert task.exact == set(digests_of_answer([[0, 1, 2, 3], [0], [2, 3]], 4))


def test_a_miner_without_itemsets_is_listed_as_such():
    Path("k.cxt").write_text(CONTEXT)
    Path("own.py").write_text("def mine_itemsets(baskets, *_): return [[0, 1, 2, 3], [0, 1], [0]]")
    results = run(
        "--data k.cxt --min-delta 1 --miner peel --miner mic --miner example --miner own.py"
    )
    assert results["status"].to_dict() == {
        "peel": "ok",
        "mic": "unsupported",
        "example": "unsupported",
        "own.py": "wrong",
    }
    assert "no function mine_itemsets(baskets" in results.loc["example", "message"]
    assert results.loc["own.py", "message"] == (
        "Missed: rows 2 3 (Δ 2, support 2). Extra: rows 0 1 (not closed: its closure has 4 rows)."
    )


@pytest.mark.parametrize("method", [method for method in METHODS if method != "mic"])
def test_our_methods_mine_and_count_itemsets(method):
    frame = random_frame(40, 5, levels=2).astype(bool)
    task, (miner,) = tasks.task_on("t", frame, itemsets=True), registry.find([method])
    parts, setting = runpy.run_path(str(miner.program.file)), miner.program.setting
    given = (parts["prepare_itemsets"](task.table, **setting), *task.input.arguments)
    expected = digests_of_answer([each.extent for each in sofia.mine_itemsets(frame)], 40)
    assert digests_of_answer(parts["mine_itemsets"](*given, **setting), 40) == expected
    assert parts["count_itemsets"](*given, **setting) == len(expected)


def test_an_inexact_miner_gets_its_time_recall_and_precision(capsys):
    Path("tiny.csv").write_text("x\n1\n1\n2\n3\n3\n")
    Path("part.py").write_text(HEAD + "return [[0, 1], [3, 4], [0, 1, 2], [2]]")
    Path("none.py").write_text(HEAD + "return []")
    results = run("--data tiny.csv --join none --min-delta 2 --miner part.py --miner none.py")
    assert results.loc["part.py", ["recall", "precision"]].tolist() == pytest.approx(
        [2 / 3, 0.5], rel=1e-5
    )
    assert results["recall"]["none.py"] == 0 and pd.isna(results["precision"]["none.py"])
    assert "recall 66.6%, precision 50%" in capsys.readouterr().out
    tex = Path("out/results.tex").read_text(encoding="utf-8")
    tables = dict(re.findall(r"\\label{tab:out-(\w+)}(.*?)\\end{table}", tex, re.DOTALL))
    assert re.search(r"\d \$\\pm\$ \d+\\%\$\\dagger\$", tables["time"])
    assert r"& 66.6\%" in tables["recall"] and r"& 50\%" in tables["precision"]


@pytest.mark.compiled
def test_miners_report_the_patterns_that_they_visited(capsys):
    for name, told in (("own", "1234"), ("odd", "'many'")):
        Path(f"{name}.py").write_text(
            f"from example import mine\ndef patterns_visited(): return {told}"
        )
    results = run("--data my.csv --miner own.py --miner odd.py --miner example --miner mic")
    best = sofia.mine(pd.read_csv("my.csv"))
    effort = baselines.postfilter(pd.read_csv("my.csv"), best[-1].support, best[0].delta).effort
    assert results["visited"].dropna().to_dict() == {"own.py": 1234, "mic": effort.visited}
    assert results["status"]["odd.py"] == "invalid"
    assert "1,234" in capsys.readouterr().out
    assert "1,234" in Path("out/results.tex").read_text(encoding="utf-8")
