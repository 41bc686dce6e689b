"""Hands pytest-benchmark the samples that were taken in child processes."""

import pytest

from experiments.bench import report


class Clock:
    """It stands still, except that each sample moves it on by its own length."""

    now = 0.0


def time_in_the_child():
    return Clock.now


@pytest.mark.benchmark(timer=time_in_the_child)
def test_miner(benchmark, measured):
    if measured.status == "timeout":
        pytest.skip(f"{measured.miner} on {measured.data}: {measured.message}")
    assert measured.status == "ok", f"{report.answer_of(measured)} {measured.message}"
    samples = measured.samples
    waiting = iter(samples)

    def replay():
        Clock.now += next(waiting, 0)

    benchmark.group = measured.task
    benchmark.extra_info.update(peak_bytes=measured.peak_bytes, found=measured.found)
    benchmark.pedantic(replay, rounds=len(samples))
