"""How well one rule, chosen on half of the rows, does on the other half.

The score is √(n/N) · (mean − overall mean) / standard deviation, on the other half.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import sofia
from experiments.datasets.catalogue import Dataset
from experiments.harness.runs import CheckFailed, Harness, Record
from experiments.miners import rule_miners
from experiments.reporting import figures
from experiments.reporting.wording import markdown
from sofia.api.instruments import Array

METHODS = {
    "ours": "Ours",
    "untested": "Ours, significance=None",
    "delta_1": "Ours, min_delta 1% of the rows",
    "delta_3": "Ours, min_delta 3% of the rows",
    "tree": "Best node of a depth-3 tree",
    "beam": "pysubgroup's beam search",
    "stable": "Best of the 20 most stable",
}
SPLITS, STABLE, DEPTH = 10, 20, 3
_BEAM = "pysubgroup[beam search]"
_BEAM_SECONDS = 300
# The rows of the second half that a rule covers, and its conditions. None if there is no rule.
Pick = tuple[Array, int] | None


def score(covered: Array, target: Array) -> float:
    if not covered.any():
        return 0.0
    return float(np.sqrt(covered.mean()) * (target[covered].mean() - target.mean()) / target.std())


def target_of(half: pd.DataFrame) -> Array:
    return np.asarray(half.iloc[:, -1], float)


def _least_rows(half: pd.DataFrame) -> int:
    """The default of `sofia.subgroups`, which every method gets."""
    return min(20, -(-len(half) // 10))


def _best(covers: Array, first: pd.DataFrame) -> int:
    large = np.flatnonzero(covers.sum(axis=0) >= _least_rows(first))
    return int(max(large, key=lambda rule: score(covers[:, rule], target_of(first))))


def _ours(first: pd.DataFrame, second: pd.DataFrame, delta_share: float, tested: bool) -> Pick:
    found = sofia.subgroups(
        first,
        first.columns[-1],
        top=1,
        min_delta=max(1, round(delta_share * len(first))),
        significance=0.05 if tested else None,
    )
    return (found.covers(second)[:, 0], len(found[0].conditions)) if found else None


def fitted_tree(first: pd.DataFrame) -> Any:
    from sklearn.tree import DecisionTreeRegressor

    return DecisionTreeRegressor(
        max_depth=DEPTH, min_samples_leaf=_least_rows(first), random_state=0
    ).fit(first.iloc[:, :-1], target_of(first))


def _tree(first: pd.DataFrame, second: pd.DataFrame) -> Pick:
    tree = fitted_tree(first)
    nodes, later = (tree.decision_path(half.iloc[:, :-1]).toarray() > 0 for half in (first, second))
    node = _best(nodes, first)
    return later[:, node], int(tree.tree_.compute_node_depths()[node]) - 1


def _beam(first: pd.DataFrame, second: pd.DataFrame) -> Pick:
    answer = rule_miners.best_rule(
        _BEAM,
        first,
        _BEAM_SECONDS,
        quantiles=16,
        depth=DEPTH,
        size_weight=0.5,
        min_support=_least_rows(first),
    )
    if answer is None:
        raise CheckFailed(f"pysubgroup's beam search did not end within {_BEAM_SECONDS} s.")
    inside = np.ones(len(second), np.bool_)
    for place, low, high in answer["ranges"]:
        inside &= second.iloc[:, place].between(low, high, inclusive="left").to_numpy()
    return inside, len(answer["ranges"])


def _stable(gamma: float, first: pd.DataFrame, second: pd.DataFrame) -> Pick:
    found = sofia.mine(first.iloc[:, :-1], gamma=gamma, top=STABLE, min_support=_least_rows(first))
    best = _best(found.covers(first), first)
    bounds = sum(end is not None for ends in found[best].bounds.values() for end in ends)
    return found.covers(second)[:, best], bounds


def halves(dataset: Dataset, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows = dataset.numbers().sample(frac=1, random_state=seed)
    return rows.iloc[: len(rows) // 2], rows.iloc[len(rows) // 2 :]


def _split(harness: Harness, dataset: Dataset, seed: int, with_beam: bool) -> Record:
    first, second = halves(dataset, seed)
    pickers: dict[str, Callable[[pd.DataFrame, pd.DataFrame], Pick]] = {
        "ours": partial(_ours, delta_share=0, tested=True),
        "untested": partial(_ours, delta_share=0, tested=False),
        "delta_1": partial(_ours, delta_share=0.01, tested=True),
        "delta_3": partial(_ours, delta_share=0.03, tested=True),
        "tree": _tree,
        "stable": partial(_stable, dataset.entry.gamma),
    }
    if with_beam:
        pickers["beam"] = _beam
    record = {}
    for method, picker in pickers.items():
        record[method] = {"score": 0.0, "conditions": np.nan, "answered": 0}
        if pick := picker(first, second):
            measured = score(pick[0], target_of(second))
            record[method] = {"score": measured, "conditions": pick[1], "answered": 1}
    return record


def run(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    why_absent = rule_miners.all_miners()[_BEAM].why_absent
    with_beam = why_absent is None
    if not with_beam:
        harness.console.print(why_absent)
    return over_splits(harness, datasets, _split, with_beam)


def over_splits(
    harness: Harness, datasets: list[Dataset], compute: Callable[..., Record], *settings: Any
) -> pd.DataFrame:
    measured = [
        {"code": dataset.code, "method": method, **measures}
        for dataset in datasets
        if dataset.entry.has_target
        for seed in range(2 if harness.quick else SPLITS)
        for method, measures in harness.run(compute, dataset, seed, *settings).items()
    ]
    fields = ["code", "method", "score", "conditions", "answered"]
    splits = pd.DataFrame(measured, columns=fields).groupby(["code", "method"], sort=False)
    return splits.mean().assign(score_standard_error=splits["score"].sem()).reset_index()


def draw(results: pd.DataFrame) -> Figure:
    figure, (axes,) = figures.panels(1, 1, 10, 4.5)
    for series, method in enumerate(("ours", "untested", "tree", "beam", "stable")):
        part = results[results["method"] == method]
        x, spread = np.arange(len(part)) + 0.15 * (series - 2), part["score_standard_error"]
        ends = (part["score"] - spread, part["score"] + spread)
        axes.vlines(x, *ends, color=figures.colour(series), lw=1)
        figures.marks(axes, x, part["score"], False, series, METHODS[method])
    figures.by_dataset(axes, results["code"].unique(), "score on the other half", log=False)
    return figures.finish(figure, axes, "One rule from half of the rows (bars: standard error)")


def block(results: pd.DataFrame) -> str:
    scores = results.pivot(index="code", columns="method", values="score")
    rows = []
    for method, name in METHODS.items():
        part = results[results["method"] == method]
        if part.empty:
            continue
        lead = scores[method] - scores["ours"]
        against = f"{(lead > 0.005).sum()} / {(lead < -0.005).sum()}" if method != "ours" else ""
        figures_of = (
            f"{part['score'].mean():.3f}",
            f"{part['conditions'].mean():.1f}",
            f"{part['answered'].mean():.0%}",
        )
        rows.append([name, *figures_of, against])
    header = ["Rule", "Score", "Conditions", "Gives a rule"]
    return markdown(rows, [*header, f"Ahead of / behind ours, of {len(scores)}"])
