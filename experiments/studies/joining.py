"""The best Δ and its patterns under the join that the paper ran and the one that it wrote."""

import math

import pandas as pd
from matplotlib.figure import Figure

from experiments.datasets.catalogue import Dataset, paper_table
from experiments.harness.runs import Harness, Record
from experiments.harness.timing import cut_short_quietly
from experiments.reporting import figures
from experiments.reporting.wording import markdown, verdict
from experiments.studies.interface import Claim, Study

JOINS = ("published", "gaps")
GAMMAS = (0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 0.8, 0.95)
MOST_PATTERNS = 1_000_000


def _best(harness: Harness, dataset: Dataset, join: str, gamma: float) -> Record:
    joining = {"join": join, "gamma": gamma}
    with cut_short_quietly():
        found = dataset.mine(limit=MOST_PATTERNS, time_limit=harness.time_limit, **joining)
    return {
        "delta": dataset.mine(top=1, **joining)[0].delta,
        "patterns": len(found),
        "theta": found[-1].support if found.complete else None,
        "interrupted": int(not found.complete),
    }


def run(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    rows = []
    for dataset in datasets:
        printed = paper_table().loc[dataset.code]
        for join in JOINS:
            for gamma in sorted({dataset.entry.gamma, *(GAMMAS[-1:] if harness.quick else GAMMAS)}):
                best = harness.run(_best, dataset, join, gamma)
                own = gamma == dataset.entry.gamma
                same = all(best[f] == printed[f"paper_{f}"] for f in ("delta", "patterns", "theta"))
                flags = {"paper_gamma": int(own), "equals_paper": int(own and same)}
                rows.append({"code": dataset.code, "rule": join, "gamma": gamma, **best, **flags})
    return pd.DataFrame(rows).astype({"theta": "Int64"})


def draw(results: pd.DataFrame) -> Figure:
    codes = list(results["code"].unique())
    across = min(len(codes), 7)
    bands = math.ceil(len(codes) / across)
    figure, axes = figures.panels(2 * bands, across, max(6, 1.75 * across), 3.4 * bands + 0.8)
    for number, code in enumerate(codes):
        upper = axes[number // across * 2 * across + number % across]
        lower = axes[(number // across * 2 + 1) * across + number % across]
        own = results[results["code"] == code]
        for series, join in enumerate(JOINS):
            part = own[own["rule"] == join]
            figures.marks(upper, part["gamma"], part["delta"], False, series, join, line=True)
            cut = part["interrupted"]
            figures.marks(lower, part["gamma"], part["patterns"], cut, series, join, line=True)
        for panel, name, top in ((upper, "best Δ", 2e4), (lower, "patterns", 4e6)):
            panel.axvline(own["gamma"][own["paper_gamma"] == 1].iloc[0], color="#888", ls=":")
            panel.set(xlim=(-0.05, 1), yscale="log", ylim=(0.5, top))
            panel.set_ylabel("" if number % across else name)
        upper.set_title(code, fontsize=10)
        lower.set_xlabel("γ")
    title = "The best Δ and its number of patterns against γ (dotted: the paper's γ)"
    return figures.finish(figure, axes[0], title, "at least this many")


def block(results: pd.DataFrame) -> str:
    own = results.query("paper_gamma == 1 and rule == 'gaps'")
    names = {"delta": "Δ", "patterns": "Patterns", "theta": "θ"}
    rows = ([name, *map("{:.0f}".format, own[field])] for field, name in names.items())
    return markdown(rows, ["`gaps`", *own["code"]])


def claims(results: pd.DataFrame) -> list[Claim]:
    equal = results.groupby("rule")["equals_paper"].sum()
    evidence = (
        f"The written join gives {equal['gaps']} of the printed rows, and the `published` "
        f"join {equal['published']}."
    )
    holds = equal["gaps"] >= equal["published"]
    return [Claim("Values were joined as the text says", verdict(holds), evidence)]


STUDY = Study(run, draw, block, claims)
