"""The targets of mining stable patterns."""

import statistics
import tempfile
from collections.abc import Iterator

import sofia
from experiments.datasets.catalogue import DATA, Dataset, clustered, paper_table
from experiments.harness.machine import busy_and_stolen_ticks
from experiments.harness.processes import CAN_WEIGH, command_seconds, peak_bytes
from experiments.harness.timing import medians, traced_bytes
from experiments.reporting.wording import duration, rounded
from experiments.targets import workloads
from experiments.targets.rows import MILLION, Measurement, ratio


def _mine_bins(rows: int) -> None:
    sofia.mine(clustered(rows), join="bins", bins=20)


def _mine_distinct(rows: int) -> None:
    workloads.distinct_values(rows, 5, limit=1000)()


def _synthetic() -> Iterator[Measurement]:
    calls = workloads.many_rows(MILLION) | {"tenth": workloads.many_rows(MILLION // 10)["mine"]}
    seconds = medians(calls)
    yield ratio(
        "1,000,000 × 10 in 20 bins: mine / argsort",
        seconds["mine"],
        seconds["argsort"],
        at_most=2,
        in_docs=True,
    )
    yield ratio(
        "1,000,000 rows / 100,000 rows", seconds["mine"], seconds["tenth"], at_most=12, in_docs=True
    )
    if CAN_WEIGH:
        peak, table = peak_bytes(_mine_bins, 100, MILLION) / 1e6, 80
        work = "1,000,000 rows: peak memory, table included / table"
        yield Measurement(
            work, f"{peak:.0f} MB / {table} MB", peak / table, "×", at_most=4, in_docs=True
        )
        work = "200,000 × 5 distinct values, limit 1000: peak memory"
        yield Measurement(
            work, "", peak_bytes(_mine_distinct, 100, 200_000) / 1e6, "MB", at_most=1000
        )


def _best_patterns(dataset: Dataset) -> Iterator[Measurement]:
    code = dataset.code
    if code in ("CA", "PT"):
        seconds = medians(workloads.against_sorting(dataset.frame))
        yield ratio(f"{code}: mine / argsort", seconds["mine"], seconds["argsort"], at_most=2)
        seconds = medians(workloads.chain_against_peeling(dataset))
        work, goal = f"{code}, given Δ: Sofia, core first / peeling", 1.5 if code == "CA" else 3
        yield ratio(work, seconds["core first"], seconds["peeling"], at_most=goal, in_docs=True)
    if code in ("CA", "AB"):
        ties = {"ties": workloads.distinct_values(200, 10, top=10)}
        seconds = medians(workloads.top(dataset) | ties)
        yield ratio(f"{code}: top 100 / best", seconds["top 100"], seconds["best"], at_most=3)
    if code == "AB":
        work = "Top 10 of 200 × 10 distinct values / best of AB"
        yield ratio(work, seconds["ties"], seconds["best"], at_most=10)
    if code == "CA":
        printed, delta = float(paper_table().loc[code, "paper_sofia_s"]), dataset.mine()[0].delta
        calls = {
            "peeling": dataset.mine,
            "Sofia": lambda: dataset.mine(method="sofia", min_delta=delta),
        }
        for (name, ours), goal in zip(medians(calls).items(), (2000, 500), strict=True):
            yield ratio(
                f"CA: the paper's time, on its hardware / {name}", printed, ours, at_least=goal
            )


def _large_output(dataset: Dataset) -> Iterator[Measurement]:
    calls, baseline, efforts = workloads.large_output(dataset), workloads.baseline(dataset), []
    calls["baseline"] = lambda: efforts.append(baseline().effort)  # Its time is fixed.
    calls["twice"] = lambda: workloads.twice_at_once(calls["count"])
    patterns, before = calls["count"](), busy_and_stolen_ticks()
    seconds = medians(calls)
    busy, stolen = (now - then for now, then in zip(busy_and_stolen_ticks(), before, strict=True))
    name, count = f"{dataset.code} at Δ ≥ {workloads.LARGE_OUTPUTS[dataset.code]}", seconds["count"]
    yield Measurement(
        f"{name}: counting",
        f"{patterns:,} in {duration(count)}",
        patterns / count / 1e6,
        "M/s",
        in_docs=dataset.code == "HO",
    )
    yield ratio(f"{name}: storing / counting", seconds["store"], count, at_most=2)
    yield Measurement(
        f"{name}: held per pattern", "", traced_bytes(calls["store"])[0] / patterns, "bytes", 200
    )
    yield ratio(
        f"{name}: one thread / two",
        count,
        seconds["count on 2 threads"],
        at_least=1.7,
        in_docs=dataset.code == "HO",
    )
    yield ratio(f"{name}: two separate counts, in turn / at once", 2 * count, seconds["twice"])
    if busy:
        yield Measurement(
            f"{name}: time withheld by the host", "", 100 * stolen / (busy + stolen), "%"
        )
    rate = statistics.median(effort.visited / effort.seconds for effort in efforts)
    measured = f"{rounded(rate / 1e6)} M/s / {rounded(patterns / count / 1e6)} M/s"
    work = f"{name}: rate of MinIntChange at θ / of peeling"
    yield Measurement(work, measured, rate * count / patterns, "×", at_least=1)


def _start_up() -> Iterator[Measurement]:
    mine = ("mine", str(DATA / "abalone.csv"))
    with tempfile.TemporaryDirectory() as cache:
        first = command_seconds(cache, *mine)
        later = statistics.median(command_seconds(cache, *mine) for _ in range(5))
        for_help = statistics.median(command_seconds(cache, "--help") for _ in range(5))
    yield Measurement("`sofia mine` on AB: first run, which compiles", "", first, "s", in_docs=True)
    yield Measurement("`sofia mine` on AB: later runs", "", later, "s", in_docs=True)
    yield Measurement("`sofia --help`", "", for_help, "s")


def measure(datasets: list[Dataset]) -> Iterator[Measurement]:
    for dataset in datasets:
        yield from _best_patterns(dataset)
        if dataset.code in workloads.LARGE_OUTPUTS:
            yield from _large_output(dataset)
    yield from _synthetic()
    yield from _start_up()
