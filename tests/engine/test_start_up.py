"""The shortcuts for a quick start change no result, and are off on untested versions of numba."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from sofia.cli.main import main
from sofia.encoding.kernels import assign, assign_with_numpy
from sofia.engine.bits import pack
from sofia.engine.face_kernels import inclusion_exclusion, inclusion_exclusion_with_numpy

DATA = Path(__file__).parents[2] / "data"
pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="Nothing is compiled.")


def python(cache, *arguments):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
    done = subprocess.run([sys.executable, *arguments], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode()


@pytest.mark.parametrize(
    ("command", "file", "compiled_kernels"),
    [
        (["mine"], "abalone.csv", {"peel_box", "_climb", "advance"}),
        (["explain", "--target", "mpg"], "auto_mpg.csv", {"search_pairs"}),
    ],
)
def test_first_and_later_runs_print_what_compiled_kernels_give(
    command, file, compiled_kernels, tmp_path, capsys
):
    arguments = [*command, str(DATA / file)]
    main(arguments)
    compiled = capsys.readouterr().out
    # However slow the machine is, the time for plain Python does not run out.
    program = "import sofia.allowance as a, sofia.cli.main as m; a._SECONDS = 600; m.start()"
    for _ in range(2):
        assert python(tmp_path, "-c", program, *arguments).splitlines() == compiled.splitlines()
    cached = {path.name.split(".")[1].split("-")[0] for path in tmp_path.rglob("*.nbi")}
    assert cached == compiled_kernels


@pytest.mark.parametrize("seed", range(20))
def test_numpy_gives_what_the_kernels_give(seed):
    random = np.random.default_rng(seed)
    values = random.integers(-5, 20, random.integers(1, 200)) / 4
    cuts = np.sort(random.integers(-8, 24, seed) / 4)
    for own, other in zip(assign(values, cuts), assign_with_numpy(values, cuts), strict=True):
        np.testing.assert_array_equal(own, other, strict=True)
    faces = pack(random.random((seed % 13, 600)) < 0.02 * seed)
    own, other = np.zeros((2, 1025), np.int64)
    assert inclusion_exclusion(faces, own) == inclusion_exclusion_with_numpy(faces, other)
    np.testing.assert_array_equal(own, other)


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
