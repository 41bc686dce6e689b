"""The README's pictures, of `sofia explain` and `sofia associations`."""

from matplotlib.figure import Figure

import sofia
from experiments.datasets.catalogue import DATA
from sofia.api.instruments import overview_of


def draw() -> Figure:
    return overview_of(sofia.explain(sofia.read_table(DATA / "auto_mpg.csv"), "mpg"))


def draw_associations() -> Figure:
    return sofia.associations(sofia.read_table(DATA / "auto_mpg.csv")).plot(3)
