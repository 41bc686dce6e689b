"""Tasks with a measure, miners that sample or are stopped, sweeps, and the tables for a paper."""

import json
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import baselines
import sofia
from experiments.bench import plots, rounds, summary, tasks
from experiments.bench.judge import Judge
from experiments.datasets import load_dataset
from experiments.harness import machine
from experiments.harness.child_answers import digest_of_rows
from experiments.harness.store import Run
from experiments.miners.by_measure import Task
from tests.experiments.test_bench import CONTEXT, HEAD, _own_folder, run  # noqa: F401

TINY = "--data tiny.csv --join none"
OWN_MEASURE = """
import sofia
measure = sofia.theory.vectorized(lambda patterns: patterns.support - patterns.expected_support)
bound = sofia.theory.vectorized(lambda patterns: patterns.support)
"""


@pytest.fixture(autouse=True)
def _tiny_table(_own_folder):  # noqa: F811
    """Its patterns with Δ = 2 are the rows 0 1, 3 4, and all five."""
    Path("tiny.csv").write_text("x\n1\n1\n2\n3\n3\n")


def judged(task, answer):
    """Return how many patterns are found, missed and extra."""
    masks = {digest_of_rows(rows): np.isin(range(len(task.table)), rows) for rows in answer}
    task.judge.learn({digest: np.packbits(it).tobytes().hex() for digest, it in masks.items()})
    verdict = task.judge.verdict(list(map(digest_of_rows, answer)))
    return verdict.found, task.patterns - verdict.found, verdict.extra


def stored():
    return {each.miner: each for each in rounds.store_in(Path("out")).latest()[0]}


@pytest.mark.compiled
@pytest.mark.parametrize(
    "flags",
    [
        "--measure stability --top 4",
        "--measure robustness --alpha 0.3 --threshold 0.5",
        "--measure own.py --top 3 --min-delta 2",
    ],
)
def test_our_methods_take_part_in_any_task(flags):
    Path("own.py").write_text(OWN_MEASURE)
    named = " ".join(f"--miner {each}" for each in ("peel", "round_robin", "mic", "adjusting"))
    results = run(f"--data my.csv --time-limit 60 {flags} {named} --miner example.py")
    assert results["status"].to_dict() == {
        **dict.fromkeys(["peel", "round_robin", "mic"], "ok"),
        **dict.fromkeys(["adjusting", "example.py"], "unsupported"),
    }
    assert results["found"]["peel"] > 2 and "mine_by_measure(" in results["message"]["example.py"]


@pytest.mark.compiled
def test_the_baseline_is_told_the_least_support_of_the_answer():
    frame = pd.read_csv("my.csv")
    least = min(each.support for each in sofia.mine(frame, measure="leverage", top=2))
    results = run("--data my.csv --measure leverage --top 2 --miner mic --time-limit 60")
    assert least > 1 and results["visited"]["mic"] == baselines.count_frequent_closed(frame, least)


@pytest.mark.parametrize(
    ("asked", "answer", "figures"),
    [
        ({"top": 2}, [[3, 4], [0, 1]], (2, 0, 0)),
        ({"top": 2}, [[3, 4], [0, 1], range(5)], (2, 0, 0)),
        ({"top": 2}, [[2], [0, 1, 2], [3, 4], [0, 1]], (2, 0, 0)),
        ({"top": 2}, [[3, 4], [3, 4]], (1, 1, 0)),
        ({"top": 2}, [[3, 4], [0, 1, 2]], (1, 1, 1)),
        ({"top": 2}, [[3, 4], [0, 4]], (1, 1, 1)),
        ({"top": 1, "min_support": 3}, [[3, 4]], (0, 1, 1)),
        ({"top": 1, "measure": "stability"}, [[3, 4]], (1, 0, 0)),
        ({"top": 1, "measure": "stability"}, [[0, 1]], (1, 0, 0)),
        ({"top": 1, "measure": "stability"}, [range(5)], (0, 1, 1)),
        ({"top": 2, "measure": "support"}, [[0, 1, 2], [2, 3, 4]], (1, 1, 1)),
        ({"top": 1, "measure": "margin", "min_delta": 2}, [[2]], (0, 1, 1)),
        ({"top": 1, "measure": "stability", "threshold": 0.75}, [range(5)], (0, 1, 1)),
        ({"top": 1, "measure": "stability", "threshold": 0.75}, [[0, 1]], (1, 0, 0)),
        ({"top": 1, "measure": "support", "threshold": 0.6}, [[0, 1]], (0, 1, 1)),
    ],
)
def test_any_of_the_tied_patterns_is_right(asked, answer, figures):
    (task,) = tasks.load(["tiny.csv"], {"join": "none", **asked})
    assert judged(task, answer) == figures


@pytest.mark.parametrize(
    ("measure", "threshold"), [("support", 3), ("leverage", 0.5), ("stability", 0.5)]
)
def test_a_threshold_that_the_best_reach_changes_no_verdict(measure, threshold):
    rows = np.random.default_rng(0).integers(4, size=(20, 2))
    pd.DataFrame(rows, columns=["x", "y"]).to_csv("grid.csv", index=False)
    asked = {"join": "none", "measure": measure, "top": 5}
    (plain,) = tasks.load(["grid.csv"], asked)
    (task,) = tasks.load(["grid.csv"], asked | {"threshold": threshold})
    assert task.judge.reference == plain.judge.reference
    found = sofia.mine(pd.DataFrame(rows), join="none", measure=measure, threshold=threshold)
    first_by_delta = [pattern.extent for pattern in found[:5]]
    assert judged(task, first_by_delta) == judged(plain, first_by_delta)


@pytest.mark.parametrize(
    ("measure", "threshold", "rows"), [("stability", 1.0, 93), ("support", 0.07, 7)]
)
def test_the_judge_takes_a_float_threshold_as_mining_does(measure, threshold, rows):
    """The stability of 93 equal rows rounds to 1, and 0.07 * 100 is a little more than 7."""
    Path("two.csv").write_text("x\n" + "1\n" * 93 + "2\n" * 7)
    asked = {"join": "none", "measure": measure, "threshold": threshold, "top": 3}
    (task,) = tasks.load(["two.csv"], asked)
    answer = [pattern.extent for pattern in task.answer]
    assert rows in map(len, answer)
    judge = Judge(Task(task.table, task.by_measure), task.answer[:0], (1, 1))
    judged(task._replace(judge=judge), answer)
    assert judge.verdict(list(task.exact)).false == []


def test_a_miner_of_ones_own_may_choose_other_ties():
    head = "def mine_by_measure(levels, min_delta, min_support, task):\n    return "
    Path("ties.py").write_text(head + "[[3, 4], [0, 1]][: task['top']]")
    Path("worse.py").write_text(head + "[[3, 4], [2]]")
    Path("open.py").write_text(head + "[[3, 4], [0, 1], [0, 4]]")
    results = run(f"{TINY} --top 2 --miner ties.py --miner worse.py --miner open.py")
    assert results["status"].to_dict() == {
        "ties.py": "ok",
        "worse.py": "partial",
        "open.py": "wrong",
    }
    assert results["quality"].to_dict() == {"ties.py": 1, "worse.py": 0.75, "open.py": 1}
    assert "Extra: rows 0 4 (not closed" in results["message"]["open.py"]


def test_ties_among_itemsets():
    Path("k.cxt").write_text(CONTEXT)
    (task,) = tasks.load(["k.cxt"], {"top": 1})
    for rows, right in (([2, 3], 1), ([0, 1, 2, 3], 1), ([0], 0)):
        assert judged(task, [rows])[0] == right


def test_an_edited_measure_is_another_task():
    digests = set()
    for ending in ("", "\n# edited"):
        Path("own.py").write_text(OWN_MEASURE + ending)
        digests |= {
            each.digest for each in tasks.load(["tiny.csv"], {"measure": "own.py", "top": 1})
        }
    assert len(digests) == 2


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--measure size --top 1", "must be one of"),
        ("--measure stability", "needs --top or --threshold"),
        ("--measure absent.py --top 1", "no file 'absent.py'"),
        ("--measure example.py --top 1", "has no function `measure`"),
        ("--measure broken.py --top 1", "ZeroDivisionError"),
        ("--measure rising.py --threshold -9", "rose along the chain"),
        ("--top 1 --count", "Leave one out"),
        ("--take-rows 41", "only 40 rows"),
        ("--take-columns 3", "only 2 columns"),
    ],
)
def test_a_bad_task_names_its_remedy(capsys, flags, words):
    Path("broken.py").write_text("1 / 0")
    Path("rising.py").write_text("def measure(p): return -p.support / 10\nbound = 'itself'")
    with pytest.raises(SystemExit, match="2"):
        run(f"--data my.csv {flags}")
    assert words in capsys.readouterr().err


@pytest.mark.parametrize("then", ["time.sleep(600)", "while True: pass"])
def test_what_was_yielded_before_the_time_limit_counts(then, capsys):
    Path("slow.py").write_text(
        f"{HEAD}yield [0, 1]\n    if len(levels) > 5: return\n"
        f"    time.sleep(0.1)\n    yield [2]\n    yield [3, 4]\n    {then}"
    )
    (result,) = run(f"{TINY} --min-delta 2 --miner slow.py --time-limit 1 --rounds 2").itertuples()
    assert (result.status, result.found, result.missed, result.extra) == ("timeout", 2, 1, 1)
    assert (result.recall, result.precision) == pytest.approx((2 / 3, 2 / 3), rel=1e-5)
    assert "recall 66.6%" in capsys.readouterr().out and Path("out/recall.pdf").exists()
    first, second = np.transpose(stored()["slow.py"].arrivals)
    assert len(first) == 2 and (second - first >= 0.09).all()


def test_each_call_gets_a_new_seed_and_counts_in_the_mean():
    Path("lucky.py").write_text(
        "def mine(levels, min_delta, min_support, seed):\n"
        "    if len(levels) == 5: print('seed', seed)\n"
        "    return [[0, 1], [3, 4]] if seed == 0 else [[0, 1], [2]]"
    )
    (result,) = run(f"{TINY} --min-delta 2 --miner lucky.py --rounds 2").itertuples()
    seeds = Path("out", result.log).read_text().splitlines()
    assert len(set(seeds)) == len(seeds) >= 4
    calls = stored()["lucky.py"].calls_by_round[0]
    assert result.recall == pytest.approx(((calls + 1) / 3 / calls + 1 / 3) / 2, rel=1e-5)
    assert result.precision == pytest.approx(((calls + 1) / 2 / calls + 1 / 2) / 2, rel=1e-5)
    assert (result.recall_low, result.recall_high) == pytest.approx((1 / 3, 2 / 3), rel=1e-5)
    assert "(33.3% to 66.6%)" in Path("out/results.md").read_text(encoding="utf-8")


def test_the_sampler_gives_only_right_patterns():
    (result,) = run("--data my.csv --min-delta 2 --miner sampler").itertuples()
    assert result.precision == 1 and result.recall > 0.3 and result.printed_name == "Random walks"


def test_the_time_on_the_processor_leaves_out_waiting():
    Path("waits.py").write_text(
        f"{HEAD}start = time.process_time()\n"
        "    while time.process_time() < start + 0.02: pass\n    time.sleep(0.1)\n    return []"
    )
    (result,) = run(f"{TINY} --miner waits.py").itertuples()
    assert 0.02 <= result.cpu_seconds <= result.seconds - 0.05


def test_any_flag_on_the_task_or_the_joining_may_be_repeated():
    flags = "--gamma 0.2 --gamma 0.9 --take-rows 10 --take-rows 30 --take-columns 1"
    results = run(f"--data my.csv --miner example.py {flags}")
    assert sorted(results["rows"]) == [10, 10, 30, 30] and set(results["columns"]) == {1}
    assert results["options"].nunique() == 4 and set(results["data"]) == {"my.csv"}
    swept = tasks.load(["my.csv"], {"steps": ("c0=1", "c1=2", "c0=2"), "top": (1, 2)})
    assert [(each.table[:, 0].max(), each.patterns) for each in swept] == [
        (3, 1),
        (1, 1),
        (3, 2),
        (1, 2),
    ]


def test_a_smaller_sample_lies_in_a_larger_one():
    Path("k.dat").write_text("".join(f"{row} 99\n" for row in range(20)))
    few, more = tasks.load(["k.dat"], {"itemsets": True, "take_rows": (4, 9)})
    assert len(few.table) == 4 and all(basket in more.table for basket in few.table)


@pytest.mark.compiled
def test_codes_may_be_listed():
    assert [each.data for each in tasks.load(["AU,ab"], {}, offline=True)] == ["AU", "AB"]


def made_up(miner, bins, seconds, status="ok", **more):
    figures = {"found": 1, "missed": int(status != "ok"), "extra": 0, "patterns": 2}
    return Run(
        data="t",
        options=f"bins={bins}",
        miner=miner,
        status=status,
        rounds=[[seconds]],
        cpu_rounds=[[seconds / 2]],
        time_limit=9,
        peak_bytes=10**6,
        machine=machine.describe(),
        **figures | more,
    )


RUNS = [
    *(made_up("a.py", *pair, printed_name="A & B") for pair in ((5, 0.002), (10, 0.16), (20, 3))),
    made_up("peel", 5, 0.004),
    made_up("peel", 10, 0.02),
    made_up("peel", 20, 0, "timeout"),
    *(made_up("c.py", bins, 0.001, "wrong") for bins in (5, 10)),
]


def test_the_summary_and_the_profile_compare_shared_tasks():
    assert summary.across_tasks(RUNS).grid[1:] == [
        ["Peeling", "2 of 2", "1.41"],
        ["A & B", "2 of 2", "2.83"],
        ["c.py", "0 of 2", ""],
    ]
    peel, own, _ = (dict(line.get_xydata()) for line in plots.profile(RUNS).axes[0].lines)
    assert (peel[1], peel[2], own[1], own[8]) == (0.5, 1, 0.5, 1)


def test_a_timeout_counts_with_its_limit():
    assert summary.across_tasks(RUNS[:6]).grid[1] == ["Peeling", "2 of 3", "> 1.82"]


def test_inexact_miners_appear_in_a_sweep():
    figure = plots.sweep(RUNS)
    (axes,) = figure.axes
    assert [text.get_text() for text in figure.legends[0].texts] == ["Peeling", "A & B", "c.py"]
    assert [text.get_text() for text in axes.texts] == ["50%", "50%"]
    assert axes.lines[0].get_xdata().tolist() == [5, 10, 20]


def test_each_table_has_one_unit_a_label_and_the_fastest_in_bold():
    tex = summary.as_tex(RUNS, "mine")
    tables = dict(re.findall(r"\\label{tab:mine-([\w-]+)}(.*?)\\end{table}", tex, re.DOTALL))
    assert list(tables) == ["time", "processor-time", "summary", "recall", "precision", "memory"]
    assert re.findall(r"textbf{(.*?)}", tables["time"]) == ["2.0", "20", "3,000"]
    assert re.findall(r"textbf{(.*?)}", tables["processor-time"]) == ["1.0", "10", "1,500"]
    assert "stopped" in tables["processor-time"] and "9,000" not in tables["processor-time"]
    assert "in milliseconds" in tex and "$>$ 9,000" in tables["time"] and r"A \& B" in tex
    assert "**20**" in summary.as_markdown(RUNS)


def test_flags_that_all_tasks_share_go_into_the_caption():
    page = summary.as_markdown([replace(each, options=f"{each.options} top=3") for each in RUNS])
    assert "| t (bins=5) " in page and "top=3)" not in page and "All tasks have top=3." in page


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_tables_compile_and_fit_the_page():
    wide = [made_up(f"miner_{number}.py", 5, 0.1 + number) for number in range(9)]
    start, body = r"\documentclass{article}\begin{document}", summary.as_tex(RUNS + wide, "mine")
    Path("page.tex").write_text(f"{start}\n{body}\n\\end{{document}}", encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "page.tex"]
    done = subprocess.run(command, capture_output=True, errors="replace")
    assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout


def test_a_run_of_an_earlier_release_keeps_its_recall():
    record = json.loads((Path(__file__).parent / "bench_format_1.json").read_bytes())
    Path("out/samples").mkdir(parents=True)
    changed = {"status": "wrong", "found": 3, "missed": 1, "extra": 0}
    Path("out/samples/old.json").write_text(json.dumps(record | changed))
    (old,) = stored().values()
    assert (old.recall, old.precision, old.cpu_seconds) == (0.75, 1, None)
    assert "75%" in summary.as_markdown([old])


@pytest.mark.compiled
def test_a_dataset_from_python(dataset):
    dataset("EL")
    loaded = load_dataset("el", offline=True)
    found = sofia.mine(loaded.frame, gamma=loaded.gamma)
    assert (found[0].delta, len(found), found[-1].support) == (6, 33, 83)
    with pytest.raises(sofia.InputError, match="Choose from EM"):
        load_dataset("XX")
