"""The shortcuts for a quick start change no result, and are off on untested versions of numba."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from sofia.cli.main import main

DATA = Path(__file__).parents[2] / "data"
pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="Nothing is compiled.")


def python(cache, *arguments):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
    done = subprocess.run([sys.executable, *arguments], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode()


def test_first_and_later_runs_print_the_same(tmp_path, capsys):
    arguments = ["mine", str(DATA / "abalone.csv")]
    main(arguments)
    printed = capsys.readouterr().out.splitlines()
    for _ in range(2):
        assert python(tmp_path, "-m", "sofia", *arguments).splitlines() == printed


def test_a_future_numba_compiles_and_loads_in_its_own_way(tmp_path):
    program = (
        "import numba, numpy\n"
        "numba.version_info = numba.version_info._replace(short=(9, 0))\n"
        "from sofia.engine import numba_internals as own\n"
        "from sofia.encoding.kernels import gap_starts\n"
        "starts = gap_starts(numpy.array([1.0, 2.0, 9.0]), 0.5)\n"
        "print(own.TESTED, own.step_options(), starts, len(gap_starts.stats.cache_hits))"
    )
    assert [python(tmp_path, "-c", program).strip() for _ in range(2)] == [
        "False {} [2] 0",
        "False {} [2] 1",
    ]


def test_mining_a_frame_imports_neither_the_search_for_rules_nor_the_reader():
    program = (
        "import sys, numpy, sofia\n"
        "repr(sofia.mine(numpy.eye(3)))\n"
        "assert not [m for m in sys.modules if m.startswith(('sofia.discovery', 'sofia.reading'))]"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True).returncode == 0
