"""One measured target, and the tables of them."""

from typing import Any, NamedTuple

import pandas as pd

from experiments.reporting.wording import duration, markdown, rounded

MILLION = 1_000_000


class Measurement(NamedTuple):
    work: str
    measured: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None
    in_docs: bool = False


def ratio(work: str, first: float, second: float, **goal: Any) -> Measurement:
    return Measurement(work, f"{duration(first)} / {duration(second)}", first / second, "×", **goal)


def _goal(row: Any) -> str:
    if pd.notna(row.at_most):
        goal, met = f"≤ {row.at_most:,g}", row.value <= row.at_most
    elif pd.notna(row.at_least):
        goal, met = f"≥ {row.at_least:,g}", row.value >= row.at_least
    else:
        return ""
    return goal if met else f"{goal}, missed"


def _cells(results: pd.DataFrame) -> list[list[str]]:
    return [
        [row.work, row.measured, f"{rounded(row.value, 3)} {row.unit}", _goal(row)]
        for row in results.fillna({"measured": ""}).itertuples()
    ]


def table(results: pd.DataFrame) -> str:
    return markdown(_cells(results), ["Work", "Measured", "Result", "Target"])


def for_users(results: pd.DataFrame) -> str:
    rows = [cells[:-1] for cells in _cells(results[results["in_docs"]])]
    return markdown(rows, ["Work", "Measured", "Result"])
