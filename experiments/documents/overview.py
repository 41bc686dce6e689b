"""The README's picture: the chart that opens the page of `sofia explain`."""

from matplotlib.figure import Figure

import sofia
from experiments.datasets.catalogue import DATA
from sofia.api.instruments import overview_of


def draw() -> Figure:
    return overview_of(sofia.explain(sofia.read_table(DATA / "auto_mpg.csv"), "mpg"))
