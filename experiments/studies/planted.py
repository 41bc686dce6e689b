"""Which method finds a dense box that was planted in noise, or the hidden classes of a table.

Each method gives up to five groups of rows. Its score is the Jaccard overlap of the true group with
the best of those.
"""

import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import sofia
from experiments.datasets.catalogue import Dataset
from experiments.datasets.synthetic import planted_box
from experiments.harness.runs import Harness, Record
from experiments.reporting import figures
from experiments.reporting.wording import duration, markdown, rounded
from experiments.studies.interface import Study
from sofia.api.instruments import Array, compile_seconds

GROUPS, SEEDS, EVALUATIONS = 5, 3, 3_000
# The number of columns that a box limits, its share of the rows, and its width in each.
BOXES = [(2, 0.2, 0.3), (2, 0.05, 0.1), (3, 0.1, 0.3), (3, 0.05, 0.3), (3, 0.2, 0.5), (4, 0.1, 0.3)]
REAL_TABLES = ("iris", "wine", "breast_cancer")


def _by_mining(frame: pd.DataFrame, time_limit: float, **options: Any) -> Array:
    return sofia.mine(frame, quantiles=10, time_limit=time_limit, **options).covers(frame)


def _by_niaarm(frame: pd.DataFrame, time_limit: float) -> Array:
    """Its best rules by leverage. It is stopped by its number of evaluations, not by the clock."""
    import niaarm
    from niapy.algorithms.basic import DifferentialEvolution

    search = DifferentialEvolution(population_size=50, seed=0)
    data, metrics = niaarm.Dataset(frame), ("support", "confidence")
    rules, _ = niaarm.get_rules(data, search, metrics, max_evals=EVALUATIONS)
    groups = [
        np.all(
            [
                frame[c.name].between(c.min_val, c.max_val)
                for c in rule.antecedent + rule.consequent
            ],
            axis=0,
        )
        for rule in sorted(rules, key=lambda rule: -rule.leverage)[:GROUPS]
    ]
    return np.array(groups).reshape(-1, len(frame)).T


def _by_k_means(frame: pd.DataFrame, time_limit: float) -> Array:
    from sklearn.cluster import KMeans
    from sklearn.preprocessing import scale
    from sklearn.tree import DecisionTreeClassifier

    clusters = KMeans(GROUPS, n_init=10, random_state=0).fit_predict(scale(frame))
    tree = DecisionTreeClassifier(max_leaf_nodes=GROUPS, random_state=0).fit(frame, clusters)
    return np.asarray(pd.get_dummies(tree.apply(frame)))


METHODS: dict[str, Callable[[pd.DataFrame, float], Array]] = {
    "All rows": lambda frame, _: np.ones((len(frame), 1), np.bool_),
    "Best by Δ": partial(_by_mining, top=GROUPS),
    "Best by stability": partial(_by_mining, top=GROUPS, measure="stability"),
    "Best by leverage": partial(_by_mining, top=GROUPS, measure="leverage"),
    "Diverse by Δ": partial(_by_mining, diverse=GROUPS),
    "Diverse by leverage": partial(_by_mining, diverse=GROUPS, measure="leverage"),
    "Associations": lambda frame, _: sofia.associations(frame, GROUPS, n_jobs=1).covers(frame),
    "NiaARM": _by_niaarm,
    "k-means and a tree": _by_k_means,
}


def _scored(harness: Harness, method: str, frame: pd.DataFrame, truths: list[Array]) -> Record:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        # Not through `timed`, which would hide that a run was cut short.
        compiled, start = compile_seconds(), time.perf_counter()
        groups = METHODS[method](frame, harness.time_limit).T
        seconds = time.perf_counter() - start - (compile_seconds() - compiled)
    overlaps = [((groups & true).sum(axis=1) / (groups | true).sum(axis=1)) for true in truths]
    return {
        "method": method,
        "overlap": np.mean([each.max(initial=0) for each in overlaps]),
        "groups": len(groups),
        "seconds": seconds,
        "interrupted": any(each.category is sofia.IncompleteWarning for each in caught),
    }


def _planted(
    harness: Harness, method: str, columns: int, share: float, width: float, seed: int
) -> Record:
    frame, inside = planted_box(400 if harness.quick else 2_000, 8, columns, share, width, seed)
    name = f"{share:.0%} in {columns} columns, {width:g} wide"
    return {"table": name, "planted": True, **_scored(harness, method, frame, [inside])}


def _real(harness: Harness, method: str, name: str) -> Record:
    from sklearn import datasets

    frame, classes = getattr(datasets, f"load_{name}")(return_X_y=True, as_frame=True)
    truths = [(classes == label).to_numpy() for label in classes.unique()]
    return {"table": name, "planted": False, **_scored(harness, method, frame, truths)}


def run(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    some = slice(1 if harness.quick else None)
    methods = [
        name for name in METHODS if name != "NiaARM" or (find_spec("niaarm") and not harness.quick)
    ]
    tasks = product(BOXES[some], range(SEEDS)[some], methods)
    runs = [harness.run(_planted, method, *box, seed) for box, seed, method in tasks]
    runs += [harness.run(_real, method, name) for name in REAL_TABLES[some] for method in methods]
    groups = pd.DataFrame(runs).groupby(["table", "planted", "method"], sort=False)
    summary = {"overlap": "mean", "groups": "mean", "seconds": "median", "interrupted": "max"}
    return groups.agg(summary).reset_index()


def draw(results: pd.DataFrame) -> Figure:
    figure, (axes,) = figures.panels(1, 1, 10, 4.5)
    for series, (method, part) in enumerate(results.groupby("method", sort=False)):
        x = np.arange(len(part)) + 0.09 * (series - 4)
        figures.marks(axes, x, part["overlap"], part["interrupted"], series, str(method))
    names = (
        name.replace(", ", ",\n").replace(" in ", " in\n") for name in results["table"].unique()
    )
    figures.by_dataset(axes, names, "Jaccard overlap", log=False)
    title = "Overlap with a planted box, or with hidden classes"
    return figures.finish(figure, axes, title, "cut short")


def block(results: pd.DataFrame) -> str:
    cells = [f"{row.overlap:.2f}{'*' * bool(row.interrupted)}" for row in results.itertuples()]
    rows = [[name, *own] for name, own in pd.Series(cells).groupby(results["table"], sort=False)]
    planted = results[results["planted"]]
    seconds = planted.groupby("method", sort=False)["seconds"].median()
    rows.append(["Time on a planted table", "", *map(duration, seconds.iloc[1:])])
    boxes = planted.loc[planted["method"] == "Associations", "groups"].mean()
    text = f"`associations` gives {boxes:.2f} boxes for each planted one."
    if "NiaARM" in seconds:
        text += (
            f" It is {rounded(seconds['NiaARM'] / seconds['Associations'])} times as fast as "
            "NiaARM."
        )
    if results["interrupted"].any():
        text += " \\* marks a search that reached its limit of time or of patterns."
    return f"{markdown(rows, ['Table', *seconds.index])}\n\n{text}"


STUDY = Study(run, draw, block, needs_datasets=False)
