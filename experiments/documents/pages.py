"""The blocks of the docs between `<!-- name -->` and `<!-- /name -->`, from a folder of results."""

import json
import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from experiments.documents import speeds
from experiments.peers import comparison, itemsets, rules
from experiments.reporting.wording import markdown
from experiments.reproduce import report, tables
from experiments.rivals import report as rivals
from experiments.studies import best_boxes, most_stable
from experiments.studies.interface import all_studies

PAGES = ("README.md", "docs/reproduction.md", "docs/performance.md")
_BLOCK = re.compile(r"<!-- (\w+) -->\n.*?<!-- /\1 -->", re.DOTALL)
# For each block, the CSV file that it comes from and the function that words it.
_FROM_ONE_FILE: dict[str, tuple[str, Callable[[pd.DataFrame], str]]] = {
    "answers": ("table", tables.answers),
    "times": ("table", tables.times),
    "headline": ("table", report.headline),
    "finished_cells": ("table", tables.finished_cells),
    "rivals": ("rivals", rivals.table),
    "rivals_headline": ("rivals", rivals.headline),
    "rivals_details": ("rivals", rivals.details),
    "rivals_bugs": ("rivals_bugs", rivals.bug_table),
    "peers": ("peers", comparison.table),
    "speedups": ("peers", comparison.speedup_sentence),
    "subgroup_peers": ("peers_subgroups", rules.block),
    "threshold_peers": ("peers_thresholds", rules.block),
    "itemset_peers": ("peers_itemsets", itemsets.block),
    "sequence_peers": ("peers_sequences", itemsets.block),
    "stability_headline": ("most_stable", most_stable.headline),
    "boxes_headline": ("best_boxes", best_boxes.headline),
    **{name: (name, study.block) for name, study in all_studies().items()},
}


def _machine(folder: Path) -> str:
    """A line for each machine, with the commands that ran on it."""
    commands: dict[str, list[str]] = {}
    records = {
        " ".join(path.stem.split("_", 2)[1:]) or "reproduce": json.loads(path.read_bytes())
        for path in sorted(folder.glob("machine*.json"))
    }
    records["bench"] = json.loads((folder / speeds.FILE).read_bytes())["machine_info"]
    for command, record in records.items():
        versions = ", ".join(f"{n} {record['versions'][n]}" for n in ("numpy", "pandas", "numba"))
        machine = (
            f"{record['processor']} ({record['microarchitecture']}), {record['cores']} cores, "
            f"{record['system']}, Python {record['python']}, {versions}"
        )
        commands.setdefault(machine, []).append(f"`{command}`")
    return "\n".join(f"- {', '.join(names)}: {machine}." for machine, names in commands.items())


def _claims(folder: Path) -> str:
    example = (folder / "example.md").read_text(encoding="utf-8")
    claims = report.claims(pd.read_csv(folder / "table.csv"), example)
    claims += rivals.claims(pd.read_csv(folder / "rivals.csv"))
    for name, study in all_studies().items():
        claims += study.claims(pd.read_csv(folder / f"{name}.csv"))
    return markdown(claims, ["Claim", "Verdict", "Evidence"], (0, 1, 2))


def _block(name: str, folder: Path) -> str:
    if name == "clock":
        return tables.CLOCK
    if name == "machine":
        return _machine(folder)
    if name == "speeds":
        return speeds.block(folder)
    if name == "box_peers":
        return speeds.box_peers(folder)
    if name == "claims":
        return _claims(folder)
    file, render = _FROM_ONE_FILE[name]
    return render(pd.read_csv(folder / f"{file}.csv"))


def refreshed(page: str, folder: Path) -> str:
    return _BLOCK.sub(
        lambda old: f"<!-- {old[1]} -->\n\n{_block(old[1], folder)}\n\n<!-- /{old[1]} -->", page
    )
