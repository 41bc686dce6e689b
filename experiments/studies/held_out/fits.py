"""R² on the other half, of a least-squares fit on `explain`'s rules and of a tree of depth 3."""

import numpy as np
import pandas as pd

import sofia
from experiments.datasets.catalogue import Dataset
from experiments.harness.runs import Harness, Record
from experiments.reporting.wording import markdown
from experiments.studies.held_out.one_rule import fitted_tree, halves, over_splits, target_of
from sofia.api.instruments import Array

METHODS = {"explain_fit": "Least squares on the rules of `explain`", "tree_fit": "Depth-3 tree"}
_OVERFITTED = ["EM", "FF"]  # Small tables on which the tree fits noise, which decides the mean.


def _r_squared(predicted: Array, target: Array) -> float:
    return float(1 - np.mean((predicted - target) ** 2) / target.var())


def _fits(harness: Harness, dataset: Dataset, seed: int) -> Record:
    first, second = halves(dataset, seed)
    # Both get every column, so that neither loses one for a leak.
    found = sofia.explain(first, first.columns[-1], columns=first.columns[:-1], n_jobs=1)
    known, new = (np.column_stack([np.ones(len(h)), found.covers(h)]) for h in (first, second))
    by_rules = new @ np.linalg.lstsq(known, target_of(first))[0]
    tree = fitted_tree(first)
    by_tree = tree.predict(second.iloc[:, :-1])
    sizes = (sum(len(each.conditions) for each in found), int(tree.get_n_leaves()) - 1)
    return {
        method: {
            "score": _r_squared(predicted, target_of(second)),
            "conditions": size,
            "answered": int(size > 0),
        }
        for method, predicted, size in zip(METHODS, (by_rules, by_tree), sizes, strict=True)
    }


def run(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    return over_splits(harness, datasets, _fits)


def block(results: pd.DataFrame) -> str:
    scores = results.pivot(index="code", columns="method", values="score")
    rows = []
    for (method, name), other in zip(METHODS.items(), reversed(METHODS), strict=True):
        part, ahead = results[results["method"] == method], scores[method] - scores[other] > 0.005
        others = scores[method].drop(_OVERFITTED, errors="ignore")
        means = (f"{each.mean():.3f}" for each in (part["score"], others))
        rows.append([name, *means, f"{part['conditions'].mean():.1f}", ahead.sum()])
    without = f"R² without {' and '.join(_OVERFITTED)}"
    return markdown(rows, ["Model", "R²", without, "Conditions", f"Ahead on, of {len(scores)}"])
