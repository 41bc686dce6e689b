"""Δ against exact stability: how alike they rank, and how tight the bounds are.

On the scale −log2(1 − stability), the paper's upper bound is Δ itself, and the lower bound is
−log2 Σ 2^−|face|.
"""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments import figures
from experiments.datasets import Dataset
from experiments.harness import Harness, Record
from experiments.studies.sampling import descend
from sofia.miners.batch import concatenate
from sofia.patterns.store import MinedStore, Store
from sofia.result.pattern_set import store_of

SAMPLES = {"spread": "random patterns of every Δ", "top": "the first patterns"}
SIZE = 200
_EXACT_BITS = 1e-6


def _spread(dataset: Dataset, size: int) -> Store:
    encoded, random = dataset.encoded(), np.random.default_rng(0)
    floors = random.integers(1, dataset.mine(top=1)[0].delta + 1, size).tolist()
    supports = random.integers(1, encoded.table.rows + 1, size).tolist()
    drawn = [descend(encoded.table, *pair, random) for pair in zip(floors, supports, strict=True)]
    batch = concatenate(encoded.table, drawn)
    return MinedStore(encoded, batch.take(np.unique(batch.positions, axis=0, return_index=True)[1]))


def _measured(harness: Harness, dataset: Dataset, sample: str) -> Record:
    size = SIZE // (20 if harness.quick else 1)
    store = _spread(dataset, size) if sample == "spread" else store_of(dataset.mine(top=size))
    assert isinstance(store, MinedStore)
    low, high = np.array([store.log_stability(index) for index in range(len(store))]).T
    faces = (np.bitwise_count(store.faces(i)).sum(axis=1).astype(float) for i in range(len(store)))
    lower = np.maximum([-np.logaddexp2.reduce(-sizes) for sizes in faces], 0)
    known = high - low < _EXACT_BITS
    delta, exact = pd.Series(store.batch.delta[known]), pd.Series(low[known])
    varied = delta.nunique() > 1 and exact.nunique() > 1
    gaps = {"upper_gap": delta - exact, "lower_gap": exact - lower[known]}
    return {
        "patterns": len(store),
        "left_out_inexact": int((~known).sum()),
        "distinct_deltas": delta.nunique(),
        "spearman": delta.rank().corr(exact.rank()) if varied else None,
        **{
            f"{name}_{kind}": gap.agg(kind)
            for name, gap in gaps.items()
            for kind in ("min", "median", "max")
        },
    }


def run(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    return pd.DataFrame(
        {"code": dataset.code, "sample": sample, **harness.run(_measured, dataset, sample)}
        for dataset in datasets
        for sample in SAMPLES
    )


def draw(results: pd.DataFrame) -> Figure:
    figure, (rank, gaps) = figures.panels(2, 1, 10, 6.5)
    for series, (sample, name) in enumerate(SAMPLES.items()):
        part = results[results["sample"] == sample]
        x = np.arange(len(part)) + 0.3 * (series - 0.5)
        figures.marks(rank, x, part["spearman"], False, series, name)
        for bound, sign in (("upper", 1), ("lower", -1)):
            least, median, most = (
                sign * part[f"{bound}_gap_{k}"] for k in ("min", "median", "max")
            )
            gaps.vlines(x, least, most, color=figures.colour(series), lw=1)
            figures.marks(gaps, x, median, False, series, name)
    gaps.axhline(0, color="#555", lw=0.8)
    codes = results["code"].unique()
    figures.by_dataset(rank, codes, "Spearman's ρ of Δ and stability", log=False)
    figures.by_dataset(gaps, codes, "bound − exact value, in bits", log=False)
    gaps.set_title("Upper bound Δ (above 0) and lower bound (below): median and range", fontsize=10)
    return figures.finish(figure, rank, "Δ against exact stability")
