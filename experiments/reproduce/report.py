"""What the docs say of the worked example and the runtime table."""

import re

import pandas as pd

from experiments.reporting.wording import markdown, span, verdict
from experiments.reproduce.tables import time_cell
from experiments.studies.interface import Claim

_HEADLINE = {"round_robin": "Sofia", "mic": "MinIntChange", "peel": "Peeling"}


def _codes(rows: pd.DataFrame) -> str:
    return ", ".join(rows["code"]) or "none"


def _speed_claim(table: pd.DataFrame, method: str, chain: str) -> Claim:
    ended = table[table[f"{method}_interrupted"] == 0]
    ratio = ended["mic_s"] / ended[f"{method}_s"]
    evidence = f"By {span(ratio[ended['mic_interrupted'] == 0])} times where both finish."
    undecided = table.query(f"{method}_interrupted == mic_interrupted == 1")
    if len(undecided):
        evidence += f" Undecided, as both were interrupted: {_codes(undecided)}."
    return Claim(
        f"Sofia is faster than postfiltering on all datasets: {chain}",
        f"Holds for {(ratio > 1).sum()} of {len(table)}",
        evidence,
    )


def _bound_claim(table: pd.DataFrame) -> Claim:
    """A step gives a pattern up to four preimages, of which one is itself."""
    ended = table.query("round_robin_interrupted == 0")
    share = ended["round_robin_visited"] / (ended["projections"] * ended["round_robin_peak_live"])
    return Claim(
        "Sofia measures at most of the order of k · max|P| patterns, with k = max|W| · |M|",
        verdict((share <= 3).all()),
        f"It builds {span(share)} of that product, on the {len(ended)} datasets that it finishes.",
    )


def _adjusting_claim(table: pd.DataFrame) -> Claim:
    ended = table.query("adjusting_interrupted == 0")
    cost = ended["adjusting_s"] / ended["round_robin_s"]
    return Claim(
        "Sofia can adjust θ itself",
        f"Holds for {len(ended)} of {len(table)}",
        f"It then takes {span(cost)} times as long as when it is given Δ.",
    )


def claims(table: pd.DataFrame, example_report: str) -> list[Claim]:
    matching = example_report.count("matches the")
    differing = table.query("verdict == 'differs'")
    return [
        Claim(
            "The worked example",
            verdict(matching == 3),
            f"Of Figure 1, Figure 2 and Table 1, {matching} come out as printed.",
        ),
        Claim(
            "Δ, the pattern count and θ in the runtime table",
            f"Holds for {len(table) - len(differing)} of {len(table)}",
            f"Differing: {_codes(differing)}.",
        ),
        _speed_claim(table, "round_robin", "with the paper's chain"),
        _speed_claim(table, "core_first", "with our chain, core first"),
        _bound_claim(table),
        _adjusting_claim(table),
    ]


def headline(table: pd.DataFrame) -> str:
    rows = [
        [
            row["code"],
            f"{row['rows']:,}×{row['columns']}",
            f"{row['delta']}/{row['patterns']}/{row['theta']}",
            *(re.split(" [(±]", time_cell(row, method))[0] for method in _HEADLINE),
        ]
        for row in table.to_dict("records")
    ]
    return markdown(rows, ["Data", "Size", "Δ/patterns/θ", *_HEADLINE.values()])
