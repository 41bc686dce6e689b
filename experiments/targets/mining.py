"""The targets of mining stable patterns."""

import statistics
import tempfile
from collections.abc import Iterator

import sofia
from experiments.datasets.catalogue import DATA, Dataset, clustered
from experiments.harness.processes import CAN_WEIGH, command_seconds, peak_bytes
from experiments.harness.timing import medians
from experiments.reporting.wording import duration, rounded
from experiments.targets import workloads
from experiments.targets.rows import MILLION, Measurement, ratio

_CHAIN_GOALS = {"CA": 1.5, "PT": 3}


def _mine_bins(rows: int) -> None:
    sofia.mine(clustered(rows), bins=20)


def _synthetic() -> Iterator[Measurement]:
    calls = workloads.many_rows(MILLION) | {"tenth": workloads.many_rows(MILLION // 10)["mine"]}
    seconds = medians(calls)
    yield ratio(
        "1,000,000 × 10 in 20 bins: mine / argsort", seconds["mine"], seconds["argsort"], at_most=2
    )
    yield ratio("1,000,000 rows / 100,000 rows", seconds["mine"], seconds["tenth"], at_most=12)
    if CAN_WEIGH:
        peak, table = peak_bytes(_mine_bins, 100, MILLION) / 1e6, 80
        work = "1,000,000 rows: peak memory, table included / table"
        yield Measurement(work, f"{peak:.0f} MB / {table} MB", peak / table, "×", at_most=4)


def _chain_against_peeling(dataset: Dataset) -> Measurement:
    seconds = medians(workloads.chain_against_peeling(dataset))
    work = f"{dataset.code}, given Δ: Sofia, core first / peeling"
    return ratio(
        work, seconds["core first"], seconds["peeling"], at_most=_CHAIN_GOALS[dataset.code]
    )


def _large_output(dataset: Dataset) -> Iterator[Measurement]:
    calls, baseline, efforts = workloads.large_output(dataset), workloads.baseline(dataset), []
    del calls["store"]
    calls["baseline"] = lambda: efforts.append(baseline().effort)  # Its time is fixed.
    patterns, seconds = calls["count"](), medians(calls)
    name, count = f"{dataset.code} at Δ ≥ {workloads.LARGE_OUTPUTS[dataset.code]}", seconds["count"]
    measured = f"{patterns:,} in {duration(count)}"
    yield Measurement(f"{name}: counting", measured, patterns / count / 1e6, "M/s")
    yield ratio(f"{name}: one thread / two", count, seconds["count on 2 threads"], at_least=1.7)
    rate = statistics.median(effort.visited / effort.seconds for effort in efforts)
    measured = f"{rounded(rate / 1e6)} M/s / {rounded(patterns / count / 1e6)} M/s"
    work = f"{name}: rate of MinIntChange at θ / of peeling"
    yield Measurement(work, measured, rate * count / patterns, "×", at_least=1)


def _start_up() -> Iterator[Measurement]:
    mine = ("mine", str(DATA / "abalone.csv"))
    with tempfile.TemporaryDirectory() as cache:
        first = command_seconds(cache, *mine)
        later = statistics.median(command_seconds(cache, *mine) for _ in range(5))
    yield Measurement("`sofia mine` on AB: first run, which compiles", "", first, "s")
    yield Measurement("`sofia mine` on AB: later runs", "", later, "s")


def measure(datasets: list[Dataset]) -> Iterator[Measurement]:
    for dataset in datasets:
        if dataset.code in _CHAIN_GOALS:
            yield _chain_against_peeling(dataset)
        if dataset.code in ("AB", "HO"):
            yield from _large_output(dataset)
    yield from _synthetic()
    yield from _start_up()
