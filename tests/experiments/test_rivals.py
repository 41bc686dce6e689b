"""The authors' programs as miners. Those that run them need the programs to be installed."""

import os
import runpy

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from experiments.bench import rounds, tasks
from experiments.harness.runs import Harness
from experiments.miners import registry
from experiments.miners.files import FOLDER
from experiments.rivals import measuring, report
from sofia import InputError
from tests import naive
from tests.helpers import random_frame


@given(
    st.lists(st.tuples(st.integers(0, 2), st.integers(0, 2)), min_size=1, max_size=5),
    st.integers(1, 2),
)
def test_the_recoding_for_fcaps_keeps_the_patterns(rows, delta):
    cells = runpy.run_path(str(FOLDER / "fcaps_miner.py"))["_cells"](np.array(rows), recoded=True)
    recoded = naive.answers([tuple(map(tuple, row)) for row in cells], delta, 1)
    kept = {extent: value for extent, value in recoded.items() if max(extent) < len(rows)}
    assert kept == naive.answers([tuple((v, v) for v in row) for row in rows], delta, 1)


def test_a_program_that_is_not_installed_is_named(monkeypatch):
    monkeypatch.delenv("SOFIA_FCAPS", raising=False)
    for needs_it in (measuring.check_installed, lambda: registry.find(["fcaps"])):
        with pytest.raises(InputError, match=r"[Ss]et SOFIA_FCAPS to its folder"):
            needs_it()


def test_a_rebuilt_program_is_another_miner(monkeypatch, tmp_path):
    monkeypatch.setenv("SOFIA_FCAPS", str(tmp_path))
    (tmp_path / "modules").mkdir()
    (tmp_path / "Sofia").touch()
    digests = set()
    for content in "ab":
        (tmp_path / "modules" / "lib.so").write_text(content)
        digests.add(registry.find(["fcaps[plain]"])[0].digest)
    assert len(digests) == 2


@pytest.mark.parametrize(
    ("name", "variable"), [("fcaps[recoded]", "SOFIA_FCAPS"), ("kaytoue", "SOFIA_MININTCHANGE")]
)
def test_the_installed_programs_are_exact(name, variable, tmp_path):
    if not os.environ.get(variable):
        pytest.skip(f"{variable} names no installed program")
    task = tasks.task_on("t", random_frame(30, 3, levels=3), join="none", min_delta=2)
    (run,) = rounds.measure(Harness(tmp_path, 60), [task], registry.find([name]), 1, 1 << 40)
    assert (run.status, run.found) == ("ok", task.patterns)


@pytest.fixture
def results():
    runs = [
        ("Sofia", "start", "fcaps[plain]", "ok", 0.004, 0),
        ("Sofia", "FF", "fcaps[plain]", "ok", 0.005, 0),
        ("Sofia", "FF", "fcaps[recoded]", "ok", 0.006, 0),
        ("Sofia", "FF", "round_robin", "ok", 0.002, 0),
        ("Sofia", "AB", "fcaps[plain]", "wrong", 1.0, 3),
        ("Sofia", "AB", "fcaps[recoded]", "ok", 6.0, 0),
        ("Sofia", "AB", "round_robin", "ok", 0.2, 0),
        ("Sofia", "FF", "fcaps[joining]", "ok", 0.006, 0),
        ("Sofia", "AB", "fcaps[joining]", "ok", 8.0, 0),
        ("MinIntChange", "FF", "kaytoue", "ok", 1.0, 0),
        ("MinIntChange", "FF", "mic", "ok", 0.1, 0),
        ("MinIntChange", "AB", "kaytoue", "timeout", 15.0, 0),
        ("MinIntChange", "AB", "mic", "ok", 1.0, 0),
    ]
    table = pd.DataFrame(runs, columns=["race", "code", "miner", "status", "seconds", "missed"])
    table = table.assign(patterns=3, extra=0, spread=0.02, paper_patterns=3)
    return table.assign(paper_sofia_s="11", paper_mic_s=86, paper_mic_interrupted=1)


def last_row(table):
    return [cell.strip() for cell in table.splitlines()[-1].split("|")[1:-1]]


def test_a_fast_wrong_answer_gives_no_ratio_but_is_shown(results):
    row = last_row(report.table(results))
    assert row[:5] == ["AB", "11 s", "6.0 s ± 2%", "200 ms ± 2%", "30 ×"]
    assert row[5:] == ["> 86 s", "> 15 s", "1.0 s ± 2%", ""]
    assert last_row(report.inputs(results))[1] == "1.0 s ± 2%, wrong: 3 missed"
    assert "takes 1.0 s, but misses 3 of the 3" in report.details(results)
    assert [claim[1] for claim in report.claims(results)] == ["Holds for 1 of 2", "Does not hold"]


def test_the_headline_leaves_out_runs_that_are_mostly_start_up(results):
    assert "**30 to 30 times as fast**" in report.headline(results)
    assert "0.50 to 0.50 times as fast on the smaller" in report.details(results)


def test_fcaps_gives_the_printed_row_when_it_joins_the_values(dataset, tmp_path):
    if not os.environ.get("SOFIA_FCAPS"):
        pytest.skip("SOFIA_FCAPS names no installed program")
    run = measuring.with_its_own_joining(Harness(tmp_path, 60), dataset("HO"))
    assert (run.status, run.found) == ("ok", 1)
