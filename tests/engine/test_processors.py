"""The bitset loops use the vector population count where there is one, and run without it."""

import os
import platform
import subprocess
import sys

import numpy as np
import pytest

import sofia

pytestmark = pytest.mark.compiled

START = """
import pathlib, pickle, numpy, sofia
from sofia.engine.search import advance
signature = pathlib.Path({folder!r}, "signature")
"""
SEARCH = """
print(sofia.count(numpy.random.default_rng(0).integers(0, 6, (1500, 3)), min_delta=5))
signature.write_bytes(pickle.dumps(advance.signatures[0]))
"""
# It is not run, so this processor need not have those instructions.
COMPILE = "advance.compile(pickle.loads(signature.read_bytes()))\n"
INSPECT = 'print("vpopcntq" in advance.inspect_asm(advance.signatures[0]))'


def on(processor, program, folder):
    target = {"NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": ""}
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder / processor), **target}
    command = [sys.executable, "-c", START.format(folder=str(folder)) + program + INSPECT]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    return done.stdout.split()


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="about x86 instructions")
def test_a_plain_processor_agrees_with_this_one_and_avx_512_gets_vector_code(tmp_path):
    count = sofia.count(np.random.default_rng(0).integers(0, 6, (1500, 3)), min_delta=5)
    assert count > 1000
    assert on("generic", SEARCH, tmp_path) == [str(count), "False"]
    assert on("icelake-server", COMPILE, tmp_path) == ["True"]
