"""How every method is timed and weighed."""

import hashlib
import statistics
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

import sofia
from experiments.harness.runs import CheckFailed
from experiments.harness.store import Run
from sofia.api.instruments import arrays_of, compile_seconds

MOST_CALLS = 15
Entrant = TypeVar("Entrant")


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


def in_turns(entrants: Sequence[Entrant], rounds: int) -> Iterator[tuple[int, Entrant]]:
    """Yield a round's number with each entrant, so that a slow spell falls on all of them.

    Every other round goes backwards, so that no entrant always follows the same one.
    """
    for number in range(rounds):
        for entrant in reversed(entrants) if number % 2 else entrants:
            yield number, entrant


def traced_bytes(call: Callable[[], Any]) -> int:
    """The most bytes in use at once, as Python traces them."""
    tracemalloc.start()
    try:
        with cut_short_quietly():
            call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def fingerprint(found: sofia.PatternSet) -> str:
    """Equal for two results on one table exactly when their patterns and order are."""
    batch = arrays_of(found)
    content = b"".join(part.tobytes() for part in (batch.delta, batch.support, batch.positions))
    return hashlib.sha256(content).hexdigest()[:16]


def check_answer(who: str, digest: str | None, by_peeling: sofia.PatternSet) -> None:
    """`digest` is the fingerprint of a run that has finished."""
    if digest != fingerprint(by_peeling):
        raise CheckFailed(
            f"{who} finished with other patterns than peeling. "
            "This is a fault in Sofia: trust none of these results."
        )


def fill_in(run: Run, timing: Timing) -> None:
    """With the timing of one of our miners. One that was stopped keeps the time that it had."""
    found = timing.result
    run.rounds, run.status = [timing.samples], "ok" if found.complete else "timeout"
    run.visited, run.answer_digest = found.effort.visited, fingerprint(found)
    run.values["peak_live"] = found.effort.peak_live
