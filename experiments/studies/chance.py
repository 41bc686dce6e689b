"""Whether the best Δ is more than chance, and how far the best patterns' support is."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import sofia
from experiments.datasets.catalogue import Dataset
from experiments.harness.runs import Harness, Record
from experiments.reporting import figures
from experiments.reporting.wording import markdown, rounded
from experiments.studies.interface import Study

SHUFFLES, LEVEL = 99, 0.05


def _tested(harness: Harness, dataset: Dataset) -> Record:
    shuffles = 19 if harness.quick else SHUFFLES
    test = sofia.shuffle_test(dataset.frame, shuffles, gamma=dataset.entry.gamma)
    best = dataset.mine().to_frame()
    return {
        "code": dataset.code,
        "delta": test.delta,
        "shuffles": shuffles,
        "shuffled_least": test.shuffled.min(),
        "shuffled_median": np.median(test.shuffled),
        "shuffled_most": test.shuffled.max(),
        "p_value": test.p_value,
        "support": best["support"].median(),
        "expected_support": best["expected_support"].median(),
        "lift": (best["support"] / best["expected_support"]).median(),
    }


def run(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    return pd.DataFrame(harness.run(_tested, dataset) for dataset in datasets)


def draw(results: pd.DataFrame) -> Figure:
    figure, (deltas, supports) = figures.panels(2, 1, 10, 6.5)
    x, usual = np.arange(len(results)), results["shuffled_median"]
    least, most = (results[f"shuffled_{end}"] / usual for end in ("least", "most"))
    deltas.vlines(x, least, most, color=figures.colour(1), lw=6, alpha=0.4)
    figures.marks(deltas, x - 0.15, results["delta"] / usual, False, 0, "the table")
    figures.marks(deltas, x, np.ones(len(x)), False, 1, "independent columns")
    figures.marks(supports, x - 0.15, results["support"], False, 0, "")
    figures.marks(supports, x, results["expected_support"], False, 1, "")
    figures.by_dataset(deltas, results["code"], "best Δ / median of the shuffles", log=False)
    figures.by_dataset(supports, results["code"], "median support of the best patterns")
    return figures.finish(figure, deltas, "The best patterns against chance (bars: all shuffles)")


def block(results: pd.DataFrame) -> str:
    rows = [
        [
            row.code,
            row.delta,
            f"{row.shuffled_median:g} ({row.shuffled_least} to {row.shuffled_most})",
            f"{row.p_value:.2f}",
            f"{row.support:,.0f}",
            rounded(row.expected_support, 3),
            rounded(row.lift),
        ]
        for row in results.itertuples()
    ]
    header = ["Data", "Best Δ", "Shuffled", "p", "Support", "Expected", "Ratio"]
    beyond = results["code"][results["p_value"] <= LEVEL]
    return (
        f"{markdown(rows, header)}\n\nThe best Δ is more than chance on {len(beyond)} of "
        f"{len(results)} datasets: {', '.join(beyond) or 'none'}."
    )


STUDY = Study(run, draw, block)
