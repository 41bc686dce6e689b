"""Whether rules hold on rows that did not choose them: one rule, all of `explain`'s, and noise."""

import pandas as pd
from matplotlib.figure import Figure

from experiments.datasets.catalogue import Dataset
from experiments.harness.runs import Harness
from experiments.studies.held_out import fits, noise, one_rule
from experiments.studies.interface import Study

_PARTS = (one_rule, fits, noise)


def run(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    return pd.concat([part.run(harness, datasets) for part in _PARTS], ignore_index=True)


def draw(results: pd.DataFrame) -> Figure:
    return one_rule.draw(results[results["method"].isin(one_rule.METHODS)])


def block(results: pd.DataFrame) -> str:
    return "\n\n".join(part.block(results[results["method"].isin(part.METHODS)]) for part in _PARTS)


STUDY = Study(run, draw, block)
