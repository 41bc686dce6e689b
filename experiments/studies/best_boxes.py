"""The paper's table of times for leverage and WRAcc, with its joining and with none."""

from functools import partial
from itertools import product
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import baselines
import sofia
from experiments.datasets.catalogue import Dataset
from experiments.harness.runs import CheckFailed, Harness, Record
from experiments.harness.timing import timed
from experiments.reporting import figures
from experiments.reporting.wording import duration, markdown, rounded
from experiments.studies.interface import Claim, Study

MEASURES = {"leverage": "Leverage", "wracc": "WRAcc"}
FORMS = ("joined", "raw")
METHODS = {"ranges": "Ranges", "sofia": "Sofia", "mic": "MinIntChange"}
TOP = 10


def task_options(dataset: Dataset, measure: str, form: str) -> Record:
    options: Record = {"measure": measure}
    options |= {"join": "none"} if form == "raw" else {"gamma": dataset.gamma}
    if measure == "wracc":
        options["target"] = dataset.frame.columns[-1]
    return options


def _race(harness: Harness, dataset: Dataset, measure: str, form: str) -> Record:
    """As in the paper, Sofia is told the threshold, and MinIntChange the least support too."""
    options = task_options(dataset, measure, form)
    options["time_limit"] = harness.time_limit
    best, seconds, _ = timed(partial(sofia.mine, dataset.frame, top=TOP, **options), least=3)
    values = best.to_frame()["measure"]
    theta = min(pattern.support for pattern in best)
    row: Record = {"value": values.max(), "upper_bound": best.upper_bound, "theta": theta}
    row |= {"ranges_s": seconds, "ranges_interrupted": int(not best.complete)}

    options |= {"threshold": values.min(), "limit": None}
    calls = {
        "sofia": partial(sofia.mine, dataset.frame, chain="round_robin", **options),
        "mic": partial(baselines.postfilter, dataset.frame, theta, **options),
    }
    for method, call in calls.items():
        found, seconds, _ = timed(call)
        if best.complete and found.complete:
            own = found.to_frame()["measure"].nlargest(TOP)
            if list(own) != list(values) or not set(best) <= set(found):
                raise CheckFailed(f"On {dataset.code}, {METHODS[method]} found other patterns.")
        row |= {f"{method}_s": seconds, f"{method}_interrupted": int(not found.complete)}
    return row


def run(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    rows = []
    for measure, dataset, form in product(MEASURES, datasets, FORMS):
        if measure == "leverage" or dataset.entry.has_target:
            race = harness.run(_race, dataset, measure, form)
            rows.append({"measure": measure, "code": dataset.code, "form": form, **race})
    results = pd.DataFrame(rows)
    for method in METHODS:
        results.loc[results[f"{method}_interrupted"] == 1, f"{method}_s"] = harness.time_limit
    return results


def draw(results: pd.DataFrame) -> Figure:
    figure, panels = figures.panels(2, 2, 11, 6.5)
    parts = results.groupby(["measure", "form"], sort=False)
    for axes, ((measure, form), part) in zip(panels, parts, strict=False):
        figures.times_by_dataset(axes, part, METHODS)
        axes.set_title(f"{MEASURES[str(measure)]}, {form}", fontsize=9)
    return figures.finish(figure, panels[0], f"The time to the {TOP} best patterns", "interrupted")


def _cells(row: Any) -> list[str]:
    value = "≥ " * row["ranges_interrupted"] + rounded(row["value"], 4)
    times = (duration(row[f"{name}_s"], row[f"{name}_interrupted"]) for name in METHODS)
    return [value, *times]


def block(results: pd.DataFrame) -> str:
    tables = []
    for measure, own in results.groupby("measure", sort=False):
        rows = []
        for code, pair in own.groupby("code", sort=False):
            joined, raw = pair.to_dict("records")
            cost = "≥ " * raw["ranges_interrupted"] + f"{1 - joined['value'] / raw['value']:.0%}"
            if joined["ranges_interrupted"]:
                cost = ""
            rows.append([code, *_cells(joined), *_cells(raw), cost])
        names = METHODS.values()
        header = [MEASURES[str(measure)], "Best, joined", *names, "Best, raw", *names, "Cost"]
        tables.append(markdown(rows, header))
    return "\n\n".join(tables)


def headline(results: pd.DataFrame) -> str:
    rows = []
    for (measure, form), own in results.groupby(["measure", "form"], sort=False):
        ended = [own[own[f"{method}_interrupted"] == 0] for method in METHODS]
        counts = [f"{len(each)} of {len(own)}" for each in ended]
        slowest = duration(ended[0]["ranges_s"].max()) if len(ended[0]) else ""
        rows.append([f"{MEASURES[str(measure)]}, {form}", counts[0], slowest, *counts[1:]])
    header = [f"The {TOP} best by", "Proved by us", "Our slowest", "Sofia", "MinIntChange"]
    return markdown(rows, header)


def claims(results: pd.DataFrame) -> list[Claim]:
    raw = results[results["form"] == "raw"]
    proved = int((raw["ranges_interrupted"] == 0).sum())
    best = results.pivot(index=["measure", "code"], columns="form", values="value")
    cost = 1 - best["joined"] / best["raw"]
    return [
        Claim(
            "Values must be joined, or no algorithm reaches the good patterns",
            f"Not so in {proved} of {len(raw)} tasks by leverage or WRAcc",
            f"Their {TOP} best patterns are proved on the raw values. Joining costs a median of "
            f"{cost.median():.0%} of the best known value, and up to {cost.max():.0%}.",
        )
    ]


STUDY = Study(run, draw, block, claims)
