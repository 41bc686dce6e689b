"""A miner's file in a child process: its clock, its limits, and the ways in which it fails."""

import subprocess
import sys
import textwrap
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

from experiments.harness.child_answers import digest_of_rows
from experiments.harness.children import Limits, MinerInput, Program, take_turn

SMALL, REAL = MinerInput(np.zeros((1, 1), int), [0, 0]), MinerInput(np.zeros((4, 1), int), [2, 3])


@pytest.fixture
def turn(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def take(body, before="", seconds=60, memory=sys.maxsize, **program):
        (tmp_path / "miner.py").write_text(
            f"import os, subprocess, sys, time\n{textwrap.dedent(before)}\n"
            "def mine(levels, min_delta, min_support):\n"
            "    if not min_delta: raise ValueError('the small table does not count')\n"
            f"    {body}\n",
            encoding="utf-8",
        )
        program = Program(tmp_path / "miner.py", **program)
        return take_turn(program, SMALL, REAL, Limits(seconds, memory))

    return take


def ends(pid):
    for _ in range(600):
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.05)
    return False


def test_rows_may_come_in_any_collection(turn):
    taken = turn(
        "print('noise'); return [{2, 0}, (0, 2), levels[:, 0] == [0, 1, 0, 1], [], range(0, 3, 2)]"
    )
    assert taken.status == "ok"
    assert taken.answers == [[digest_of_rows([0, 2])] * 4] * len(taken.calls)
    assert len(taken.samples) == len(taken.calls) - 1 > 0


def test_the_clock_holds_a_generator_but_neither_preparing_nor_converting(turn):
    parts = """
        now = [0]
        time.perf_counter = lambda: now[0]
        def prepare(levels): now[0] += 100; return levels
        def to_rows(found): now[0] += 100; return found
    """
    assert turn("now[0] += 7; yield [0]", parts).samples == [7]


def test_each_call_gets_the_table_unspoilt(turn):
    taken = turn("levels += 1; return [levels[0]]")
    assert {answer[0] for answer in taken.answers} == {digest_of_rows([1])}


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        ("return 1 / 0", "crashed", "ZeroDivisionError: division by zero (miner.py, line 5)"),
        ("sys.exit(0)", "crashed", "SystemExit"),
        ("print('last words', flush=True); os._exit(3)", "crashed", "status 3. last words"),
        ("input()", "crashed", "EOFError"),
        ("return (", "crashed", "SyntaxError"),
        ("raise MemoryError", "memory", "MemoryError"),
        ("return None", "invalid", "The answer is None"),
        ("return 'rows'", "invalid", "The answer is 'rows'"),
        ("return [0, 1]", "invalid", "A pattern is 0"),
        ("return [[0.5]]", "invalid", "not row numbers"),
        ("return [[[0, 1], [2]]]", "invalid", "not row numbers"),
        ("return [[1, 4]]", "invalid", "not in 0 to 3"),
        ("return [[-1]]", "invalid", "not in 0 to 3"),
        ("pass\ndel mine", "invalid", "no function mine"),
    ],
)
def test_a_failure_has_a_status_and_a_message(turn, body, status, words):
    taken = turn(body)
    assert (taken.status, taken.answers) == (status, [])
    assert words in taken.message


def test_an_interpreter_that_is_not_there(turn):
    assert "Cannot start no/python" in turn("return []", python="no/python").message


def test_a_file_that_never_loads(turn):
    taken = turn("return []", "time.sleep(600)", seconds=0.1, start_seconds=0.1)
    assert taken.status == "timeout" and "START_SECONDS" in taken.message


@pytest.mark.parametrize("new_session", [False, True])
@pytest.mark.parametrize(
    ("work", "limit", "status"),
    [("", {"seconds": 1}, "timeout"), ("b = b'1' * 300_000_000;", {"memory": 250e6}, "memory")],
)
def test_limits_hold_for_the_miners_children(turn, tmp_path, new_session, work, limit, status):
    command = [sys.executable, "-c", f"import time; {work} time.sleep(600)"]
    start = f"child = subprocess.Popen({command}, start_new_session={new_session})"
    taken = turn(f"{start}; print(child.pid, file=open('pid', 'w')); child.wait()", **limit)
    assert taken.status == status
    assert ends(int((tmp_path / "pid").read_text()))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells a past peak")
def test_a_brief_peak_is_weighed(turn):
    taken = turn("b'1' * (90_000_000 + min_delta); return []")
    assert taken.peak_bytes - taken.idle_bytes > 85e6


def test_a_miner_does_not_outlive_the_benchmark(tmp_path):
    (tmp_path / "miner.py").write_text(
        "import os, time, psutil\n"
        f"print(os.getpid(), file=open({str(tmp_path / 'pid')!r}, 'w'), flush=True)\n"
        "psutil.Process(int(os.environ['BENCHMARK_PID'])).kill(); time.sleep(600)"
    )
    parent = (  # On Windows, the miner's parent is only the launcher of a virtual environment.
        "import os; os.environ['BENCHMARK_PID'] = str(os.getpid());"
        "from experiments.harness.children import *; table = MinerInput(np.ones((1, 1)), []);"
        f"take_turn(Program(Path({str(tmp_path / 'miner.py')!r})), table, table, Limits(600))"
    )
    assert subprocess.run([sys.executable, "-c", parent], check=False).returncode
    assert ends(int((tmp_path / "pid").read_text()))


def test_a_scratch_folder_is_removed_afterwards(turn):
    taken = turn("print(tempfile.mkstemp()[1]); return []", "import tempfile")
    file = Path(taken.log.splitlines()[0])
    assert file.parent.name == "scratch" and not file.parent.exists()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells a past peak")
@pytest.mark.parametrize("size", [0, 300_000_000])
def test_a_wrapped_program_adds_its_own_peak(turn, size):
    command = [sys.executable, "-S", "-c", f"import time; b = b'1' * {size}; time.sleep(0.2)"]
    taken = turn(f"subprocess.run({command}); return []")
    assert taken.peak_bytes - taken.idle_bytes == pytest.approx(size, abs=20e6)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells a past peak")
@pytest.mark.parametrize(
    ("preparing", "mining", "added"),
    [
        ("take(300)", "0", 0),
        ("take(300)", "take(60)", 60e6),
        ("subprocess.run([sys.executable, '-c', 'b\"1\" * 300_000_000'])", "take(60)", 60e6),
        ("kept[:] = [take(100)]", "0", 100e6),
    ],
)
def test_what_prepare_takes_and_frees_is_not_added(turn, preparing, mining, added):
    before = f"""
        kept = []
        def take(megabytes): return b'1' * (megabytes * 1_000_000)
        def prepare(levels):
            kept.clear()
            if len(levels) > 1: {preparing}
            return levels
    """
    taken = turn(f"{mining}; return []", before)
    assert taken.call_bytes - taken.idle_bytes == pytest.approx(added, abs=20e6)
    assert taken.peak_bytes - taken.idle_bytes > 90e6


def test_a_miner_may_print_any_character(turn, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")  # As on Windows.
    taken = turn("print('Δ ≥ 3'); return []")
    assert (taken.status, taken.log.splitlines()[0]) == ("ok", "Δ ≥ 3")
