"""The manual's table of speeds, from the JSON file of pytest-benchmark."""

import json
from itertools import groupby
from pathlib import Path

from experiments.reporting.wording import duration, markdown, rounded

FILE = "speeds.json"


def block(folder: Path) -> str:
    """Each call's time is set against that of the first call in its group."""
    benchmarks = json.loads((folder / FILE).read_bytes())["benchmarks"]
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
