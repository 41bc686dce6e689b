"""How often a target of pure noise gets a rule, on the first rows and columns of each dataset."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import sofia
from experiments.datasets.catalogue import Dataset
from experiments.harness.runs import Harness, Record
from experiments.reporting.wording import markdown

METHODS = {"subgroups_on_noise": "`subgroups`", "explain_on_noise": "`explain`"}
NOISE: dict[str, Callable[[np.random.Generator, int], Any]] = {
    "normal": lambda random, rows: random.normal(size=rows),
    "heavy-tailed": lambda random, rows: random.standard_cauchy(rows),
    "rare": lambda random, rows: random.permutation(np.arange(rows) < max(3, rows // 25)),
    "six classes": lambda random, rows: random.choice(list("abcdef"), rows),
}
TARGETS, ROWS, COLUMNS = 40, 200, 4


def _fooled(harness: Harness, dataset: Dataset, kind: str) -> Record:
    table = dataset.numbers().iloc[:ROWS, :COLUMNS]
    random = np.random.default_rng(list(f"{dataset.code} {kind}".encode()))
    targets = [NOISE[kind](random, len(table)) for _ in range(2 if harness.quick else TARGETS)]
    return {
        "subgroups_on_noise": [len(sofia.subgroups(table, target)) > 0 for target in targets],
        "explain_on_noise": [len(sofia.explain(table, target)) > 0 for target in targets],
    }


def run(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    rows = []
    for kind in NOISE:
        runs = [harness.run(_fooled, dataset, kind) for dataset in datasets]
        for method in METHODS:
            fooled = [answered for each in runs for answered in each[method]]
            rows.append(
                {
                    "code": kind,
                    "method": method,
                    "answered": np.mean(fooled),
                    "targets": len(fooled),
                }
            )
    return pd.DataFrame(rows)


def block(results: pd.DataFrame) -> str:
    rows = [
        [name, *(f"{share:.1%}" for share in results["answered"][results["method"] == method])]
        for method, name in METHODS.items()
    ]
    count = int(results["targets"].iloc[0])
    error = math.sqrt(0.05 * 0.95 / count)
    table = markdown(rows, ["Noise that gets a rule", *NOISE])
    size = f"Each is of {count:,} targets, so a true 5% has a standard error of {error:.1%}."
    return f"{table}\n\n{size}"
