"""Runs the original MinIntChange, in Java, with a filter on Δ added.

SOFIA_MININTCHANGE names a folder with its class files. The JVM starts and warms up outside the
clock.
"""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

FILES = ["KaytoueDriver.java", "$SOFIA_MININTCHANGE/algorithms"]
START_SECONDS = 60

_classes = Path(os.environ["SOFIA_MININTCHANGE"]).expanduser()
_driver = Path(__file__).with_name("KaytoueDriver.java")
_java = subprocess.Popen(
    ["java", "-Dfile.encoding=UTF-8", "-cp", str(_classes), str(_driver)],
    stdin=subprocess.PIPE,
    stdout=subprocess.PIPE,
    text=True,
)


def _ask(*words: Any) -> str:
    assert _java.stdin is not None and _java.stdout is not None
    print(*words, file=_java.stdin, flush=True)
    if not (answer := _java.stdout.readline()):
        raise RuntimeError("Java has ended. The log has its message")
    return answer


def prepare(levels: Any) -> None:
    _ask("table", *levels.shape, *levels.ravel().tolist())


def mine(prepared: None, min_delta: int, min_support: int) -> int:
    return int(_ask("mine", min_support, min_delta))


def count(prepared: None, min_delta: int, min_support: int) -> int:
    """With a least Δ of 1 there is nothing to filter, so this times the original search alone."""
    return int(_ask("count", min_support)) if min_delta == 1 else mine(None, min_delta, min_support)


def to_rows(found: int) -> Any:
    return json.loads(_ask("rows"))


# The JVM compiles a method only after it has run for a while.
prepare(np.random.default_rng(0).integers(0, 6, (80, 4)))
for _ in range(3):
    mine(None, 2, 20)
    count(None, 1, 20)
