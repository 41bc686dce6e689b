"""Writes the reference results into the docs, between `<!-- name -->` and `<!-- /name -->`."""

import re
from pathlib import Path

import pandas as pd

from experiments import runtime_tables, targets
from experiments.findings import Findings
from experiments.peers import comparison
from sofia.files import write_text

PAGES = ("README.md", "docs/reproduction.md", "docs/performance.md")
_BLOCK = re.compile(r"<!-- (\w+) -->\n.*?<!-- /\1 -->", re.DOTALL)


def _block(name: str, folder: Path) -> str:
    tables = {
        "answers": ("table", runtime_tables.answers),
        "times": ("table", runtime_tables.times),
        "printed_times": ("table", runtime_tables.printed_times),
        "peers": ("peers", comparison.table),
        "speedups": ("peers", comparison.speedup_sentence),
        "targets": ("targets", targets.table),
    }
    if name in tables:
        file, render = tables[name]
        return render(pd.read_csv(folder / f"{file}.csv"))
    return runtime_tables.CLOCK if name == "clock" else getattr(Findings(folder), name)()


def refreshed(page: str, folder: Path) -> str:
    return _BLOCK.sub(
        lambda old: f"<!-- {old[1]} -->\n\n{_block(old[1], folder)}\n\n<!-- /{old[1]} -->", page
    )


if __name__ == "__main__":
    for path in map(Path, PAGES):
        write_text(path, refreshed(path.read_text(encoding="utf-8"), Path("results/reference")))
