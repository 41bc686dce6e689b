"""Peak memory, which is measured in a new process."""

import multiprocessing
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from experiments.harness.child_usage import resident
from experiments.harness.timing import cut_short_quietly

CAN_WEIGH = sys.platform == "linux"


def _growth(work: Callable[[Any], object], small: Any, large: Any) -> int:
    with cut_short_quietly():
        work(small)
        bare = resident("VmRSS")
        Path("/proc/self/clear_refs").write_text("5")  # Forgets the peak so far.
        work(large)
    return resident("VmHWM") - bare


def peak_bytes(work: Callable[[Any], object], small: Any, large: Any) -> int:
    """The peak resident bytes of `work(large)`, in a process that has done `work(small)`.

    What that process held before is not counted.
    """
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_growth, work, small, large).result()
