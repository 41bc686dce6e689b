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


def ratio(work: str, first: float, second: float, **goal: Any) -> Measurement:
    return Measurement(work, f"{duration(first)} / {duration(second)}", first / second, "×", **goal)


def _result(row: Any) -> str:
    is_count = row.unit.startswith("of ")
    return f"{f'{row.value:.0f}' if is_count else rounded(row.value, 3)} {row.unit}"


def _goal(row: Any) -> str:
    if pd.notna(row.at_most):
        goal, met = f"≤ {row.at_most:,g}", row.value <= row.at_most
    elif pd.notna(row.at_least):
        goal, met = f"≥ {row.at_least:,g}", row.value >= row.at_least
    else:
        return ""
    return goal if met else f"{goal}, missed"


def table(results: pd.DataFrame, with_goals: bool = True) -> str:
    rows = [
        [row.work, row.measured, _result(row), _goal(row)]
        for row in results.fillna({"measured": ""}).itertuples()
    ]
    shown = slice(None if with_goals else -1)
    return markdown((row[shown] for row in rows), ["Work", "Measured", "Result", "Goal"][shown])
