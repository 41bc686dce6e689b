"""How every method is timed and weighed."""

import hashlib
import statistics
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import sofia
from experiments.harness.child import MOST_CALLS
from experiments.harness.store import Run
from sofia.api.instruments import arrays_of, compile_seconds

Calls = dict[str, Callable[[], Any]]


class Timing(NamedTuple):
    result: Any
    seconds: float
    samples: list[float]


@contextmanager
def cut_short_quietly() -> Iterator[None]:
    """Experiments record an interruption in their results, so the warning adds nothing."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sofia.IncompleteWarning)
        yield


def timed(call: Callable[[], Any], budget: float = 1.0, least: int = 1) -> Timing:
    """The median of as many runs as fit the budget, in seconds. Kernels are warm in each."""
    seconds: list[float] = []
    with cut_short_quietly():
        while len(seconds) < least or (len(seconds) < MOST_CALLS and sum(seconds) < budget):
            compiled, start = compile_seconds(), time.perf_counter()
            result = call()
            elapsed = time.perf_counter() - start
            if compile_seconds() == compiled:  # Otherwise this run loaded or compiled a kernel.
                seconds.append(elapsed)
                if not getattr(result, "complete", True):
                    return Timing(result, elapsed, [elapsed])
    return Timing(result, statistics.median(seconds), seconds)


def in_turns(calls: Calls, rounds: int) -> dict[str, list[float]]:
    """The calls take turns, so that a slow spell of the machine falls on all of them."""
    times = [[timed(call, 0).seconds for call in calls.values()] for _ in range(rounds)]
    return dict(zip(calls, map(list, zip(*times, strict=True)), strict=True))


def traced_bytes(call: Callable[[], Any]) -> tuple[int, int]:
    """The bytes that the result holds, and the most in use at once, as Python traces them."""
    tracemalloc.start()
    try:
        with cut_short_quietly():
            result = call()
        held_and_peak = tracemalloc.get_traced_memory()
        del result
        return held_and_peak
    finally:
        tracemalloc.stop()


def fingerprint(found: sofia.PatternSet) -> str:
    """Equal for two results on one table exactly when their patterns and order are."""
    batch = arrays_of(found)
    content = b"".join(part.tobytes() for part in (batch.delta, batch.support, batch.positions))
    return hashlib.sha256(content).hexdigest()[:16]


def fill_in(run: Run, timing: Timing) -> None:
    """With the timing of one of our miners. One that was stopped keeps the time that it had."""
    found = timing.result
    run.rounds, run.status = [timing.samples], "ok" if found.complete else "timeout"
    run.visited, run.answer_digest = found.effort.visited, fingerprint(found)
    run.values["peak_live"] = found.effort.peak_live
