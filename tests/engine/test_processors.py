"""The bitset loops use the vector population count where there is one, and run without it."""

import os
import platform
import subprocess
import sys

import pytest

pytestmark = pytest.mark.compiled

SEARCH = """
import numpy, sofia
from sofia.engine.search import advance
data = numpy.random.default_rng(0).integers(0, 6, (1500, 3))
print(sofia.count(data, min_delta=5), "vpopcntq" in advance.inspect_asm(advance.signatures[0]))
"""


def search(cache, **environment):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache), **environment}
    done = subprocess.run(
        [sys.executable, "-c", SEARCH], env=environment, capture_output=True, text=True, check=True
    )
    return done.stdout.split()


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="about x86 instructions")
def test_this_processor_and_a_plain_one_agree(tmp_path):
    from llvmlite.binding import get_host_cpu_features

    count, vectorised = search(tmp_path / "host")
    assert vectorised == str(get_host_cpu_features().get("avx512vpopcntdq", False))
    assert search(tmp_path / "plain", NUMBA_CPU_NAME="generic") == [count, "False"]
    assert int(count) > 1000
