"""How many frequent closed patterns postfiltering faces, estimated by random probes.

Both estimators are validated on each dataset, at the paper's θ where MinIntChange finishes and
else at a higher support where it does.
"""

import math
import time
from itertools import islice

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import baselines
from baselines.estimate import probes
from experiments.datasets.catalogue import Dataset, paper_table
from experiments.harness.runs import Harness, Record
from experiments.harness.timing import cut_short_quietly
from experiments.reporting import figures
from experiments.reporting.wording import large, markdown, span, verdict
from experiments.studies.interface import Claim, Study

ESTIMATORS = {"knuth": "Knuth's probes", "stratified": "stratified probes"}
_MOST_PROBES = {"knuth": 100_000, "stratified": 400}
_LEAST_PROBES = 5
_COUNTABLE = 5e6


def estimate(
    harness: Harness, dataset: Dataset, support: int, estimator: str, seconds: float
) -> Record:
    """The number of frequent closed patterns, from the probes that fit into `seconds`."""
    deadline, samples = time.perf_counter() + seconds, []
    most = _MOST_PROBES[estimator] // (20 if harness.quick else 1)
    for sample in islice(probes(dataset.encoded().table, support, estimator != "knuth", 0), most):
        samples.append(sample)
        if len(samples) >= _LEAST_PROBES and time.perf_counter() > deadline:
            break
    error = np.std(samples, ddof=1) / math.sqrt(len(samples))
    return {"estimate": np.mean(samples), "standard_error": error, "probes": len(samples)}


def _count(harness: Harness, dataset: Dataset, support: int) -> Record:
    options: Record = {"gamma": dataset.entry.gamma, "time_limit": 4 * harness.time_limit}
    with cut_short_quietly():
        found = baselines.postfilter(dataset.frame, support, len(dataset.frame), **options)
    assert found.effort is not None
    visited, seconds = found.effort.visited, found.effort.seconds
    return {
        "counted": visited,
        "interrupted": int(not found.complete),
        "per_second": visited / seconds,
    }


def _countable_support(harness: Harness, dataset: Dataset, theta: int) -> Record:
    """A support at which some millions of patterns are left. Its probes are not reused."""
    table = dataset.encoded().table
    low, high = theta, table.rows
    while high - low > 1:
        middle = (low + high) // 2
        many = next(probes(table, middle, True, 1)) > _COUNTABLE / (100 if harness.quick else 1)
        low, high = (middle, high) if many else (low, middle)
    return {"support": high}


def _row(harness: Harness, dataset: Dataset, support: int, role: str) -> Record:
    row = {"code": dataset.code, "role": role, "support": support}
    row |= harness.run(_count, dataset, support)
    for estimator in ESTIMATORS:
        estimated = harness.run(estimate, dataset, support, estimator, 2 * harness.time_limit)
        row |= {f"{estimator}_{field}": value for field, value in estimated.items()}
    return row


def run(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    rows = []
    for dataset in datasets:
        theta = dataset.mine()[-1].support
        printed = paper_table().loc[dataset.code, ["paper_mic_s", "paper_mic_interrupted"]]
        rows.append(_row(harness, dataset, theta, "theta") | printed.to_dict())
        if rows[-1]["interrupted"]:
            support = harness.run(_countable_support, dataset, theta)["support"]
            rows.append(_row(harness, dataset, support, "validation"))
    return pd.DataFrame(rows)


def draw(results: pd.DataFrame) -> Figure:
    figure, (check, size) = figures.panels(2, 1, 10, 7)
    exact, at_theta = results[results["interrupted"] == 0], results[results["role"] == "theta"]
    for series, (estimator, name) in enumerate(ESTIMATORS.items()):
        for axes, part, unit in ((check, exact, exact["counted"]), (size, at_theta, 1)):
            x, y = np.arange(len(part)) + 0.2 * (series - 1), part[f"{estimator}_estimate"] / unit
            error = 2 * part[f"{estimator}_standard_error"] / unit
            axes.vlines(x, np.maximum(y - error, y / 100), y + error, color=figures.colour(series))
            figures.marks(axes, x, y, False, series, f"estimate, {name}")
    x = np.arange(len(at_theta)) + 0.2
    figures.marks(size, x, at_theta["counted"], at_theta["interrupted"], 2, "exact count")
    check.axhline(1, color="#555", lw=0.8)
    figures.by_dataset(check, exact["code"], "estimate / exact count")
    figures.by_dataset(size, at_theta["code"], "frequent closed patterns")
    check.set_title("Validation, at a support where the count is known", fontsize=10)
    size.set_title("At θ", fontsize=10)
    title = "The work of postfiltering (bars: two standard errors)"
    return figures.finish(figure, size, title, "count interrupted")


def _give_or_take(size: float, error: float) -> str:
    return f"{large(size)} ± {error / size:.0%}"


def _at_theta(results: pd.DataFrame) -> pd.DataFrame:
    grey = results.query("role == 'theta'")
    size = grey["counted"].where(grey["interrupted"] == 0, grey["stratified_estimate"])
    done = grey["per_second"] * grey["paper_mic_s"] / size
    return grey.assign(size=size, done=done)


def block(results: pd.DataFrame) -> str:
    exact = results.query("interrupted == 0")
    checks = []
    for estimator, name in ESTIMATORS.items():
        size, error = exact[f"{estimator}_estimate"], exact[f"{estimator}_standard_error"]
        within = (abs(size - exact["counted"]) <= 2 * error).sum()
        checks.append([name, span(size / exact["counted"], 3), f"{within} of {len(exact)}"])
    rows = [
        [
            row.code,
            _give_or_take(row.stratified_estimate, row.stratified_standard_error),
            row.stratified_probes,
        ]
        for row in _at_theta(results).query("paper_mic_interrupted == 1").itertuples()
    ]
    header = ["Data", "Estimate ± standard error", "Probes"]
    check_header = ["Validation", "Estimate / exact count", "Within two standard errors"]
    return f"{markdown(checks, check_header)}\n\n{markdown(rows, header)}"


def claims(results: pd.DataFrame) -> list[Claim]:
    done = _at_theta(results).set_index("code")["done"]
    evidence = (
        "At our speed, the paper's seconds cover an estimated share of "
        f"{large(done['CA'])} on CA, and of {large(done['PT'])} on all rows of PT."
    )
    claim = "MinIntChange had done under 10% of its work on CA and PT"
    return [Claim(claim, verdict(max(done["CA"], done["PT"]) < 0.1), evidence)]


STUDY = Study(run, draw, block, claims)
