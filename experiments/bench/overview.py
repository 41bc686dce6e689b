"""What the tables and the figures of a folder share: names, orders and ratios across tasks."""

import math
import re
from collections import Counter
from typing import Any

from experiments.datasets.catalogue import MANIFEST
from experiments.harness.store import Run
from experiments.miners.methods import METHODS


def printed_names(runs: list[Run]) -> dict[str, str]:
    """Return each miner's name for people, in the order of the columns. Our methods come first."""
    names = {run.miner: run.printed_name or METHODS.get(run.miner, run.miner) for run in runs}
    counts, places = Counter(names.values()), {name: place for place, name in enumerate(METHODS)}
    return {
        miner: names[miner] if counts[names[miner]] == 1 else f"{names[miner]} ({miner})"
        for miner in sorted(names, key=lambda miner: (places.get(miner, len(places)), miner))
    }


def by_task(runs: list[Run]) -> dict[str, dict[str, Run]]:
    """Return each task's runs by miner. The paper's datasets keep its order, and numbers rise."""
    places = {code: place for place, code in enumerate(MANIFEST)}

    def rank(run: Run) -> tuple[Any, ...]:
        parts = re.split(r"(\d+(?:\.\d+)?)", run.options)
        natural = [float(part) if place % 2 else part for place, part in enumerate(parts)]
        return places.get(run.data, len(places)), run.data, natural

    tasks: dict[str, dict[str, Run]] = {}
    for run in sorted(runs, key=rank):
        tasks.setdefault(run.task, {})[run.miner] = run
    return tasks


def shared_tasks(runs: list[Run]) -> list[dict[str, Run]]:
    """Return the tasks that all miners ran. A miner that can do no task does not count."""
    tried = [run for run in runs if run.status != "unsupported"]
    miners = {run.miner for run in tried}
    return [own for own in by_task(tried).values() if own.keys() == miners]


def over_fastest(runs: list[Run]) -> dict[str, list[tuple[float, Run]]]:
    """Return each miner's time over the fastest exact one, on the shared tasks that have one.

    A run that was stopped has its limit as its time, and one that failed has NaN.
    """
    ratios: dict[str, list[tuple[float, Run]]] = {miner: [] for miner in printed_names(runs)}
    for own in shared_tasks(runs):
        times = {miner: max(run.seconds, 1e-9) for miner, run in own.items()}
        exact = [times[miner] for miner, run in own.items() if run.status == "ok"]
        for miner, run in own.items() if exact else ():
            has_a_time = run.status == "ok" or run.timed_out
            ratios[miner].append((times[miner] / min(exact) if has_a_time else math.nan, run))
    return ratios


def exact_and_fast(run: Run) -> tuple[bool, bool, float]:
    """Sort the runs of one task: exact miners first, by their times."""
    return run.status != "ok", not run.samples, run.seconds if run.samples else 0
