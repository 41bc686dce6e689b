"""The manual's table of speeds, from the JSON file of pytest-benchmark."""

import json
from itertools import groupby
from pathlib import Path
from typing import Any

from experiments.reporting.wording import duration, markdown, rounded

FILE = "speeds.json"


def _benchmarks(folder: Path, word: str) -> list[dict[str, Any]]:
    every = json.loads((folder / FILE).read_bytes())["benchmarks"]
    return [each for each in every if word in each["fullname"]]


def box_peers(folder: Path) -> str:
    runs = [{**it["params"], **it["stats"]} for it in _benchmarks(folder, "optikon")]
    seconds = {(run["miner"], run["code"]): run["median"] for run in runs}
    codes = list(dict.fromkeys(run["code"] for run in runs))
    ours, theirs = ([seconds[miner, code] for code in codes] for miner in ("ours", "optikon"))
    ratios = (f"{rounded(other / own)} ×" for own, other in zip(ours, theirs, strict=True))
    rows = [["Ours", *map(duration, ours)], ["optikon", *map(duration, theirs)], ["Ratio", *ratios]]
    return markdown(rows, ["Search", *codes])


def block(folder: Path) -> str:
    """Each call's time is set against that of the first call in its group."""
    benchmarks = _benchmarks(folder, "test_manual")
    rows = []
    for group, members in groupby(benchmarks, lambda each: each["group"]):
        first = None
        for each in members:
            seconds = each["stats"]["median"]
            notes = each["extra_info"]
            time = duration(seconds, notes.get("interrupted", False))
            memory = f"{notes['peak_bytes'] / 1e6:.0f} MB" if "peak_bytes" in notes else ""
            ratio = f"{rounded(seconds / first)} ×" if first else ""
            rows.append(["" if first else group, notes["call"], time, ratio, memory])
            first = first or seconds
    return markdown(rows, ["Work", "Call", "Time", "Over the first", "Memory"], (0, 1))
