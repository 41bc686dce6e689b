"""Δ against exact stability: how alike they rank, and how tight the bounds are.

On the scale −log2(1 − stability), the paper's upper bound is Δ itself, and the lower bound is
−log2 Σ 2^−|face|.
"""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import sofia
from experiments.datasets.catalogue import Dataset
from experiments.harness.runs import Harness, Record
from experiments.miners.sampling import descend
from experiments.reporting import figures
from experiments.reporting.wording import markdown, verdict
from experiments.studies.interface import Claim, Study
from sofia.api.instruments import arrays_of

SAMPLES = {"spread": "random patterns of every Δ", "top": "the first patterns"}
SIZE = 200
_EXACT_BITS = 1e-6


def _spread(dataset: Dataset, size: int) -> sofia.PatternSet:
    encoded, random = dataset.encoded(), np.random.default_rng(0)
    floors = random.integers(1, dataset.mine(top=1)[0].delta + 1, size).tolist()
    supports = random.integers(1, encoded.table.rows + 1, size).tolist()
    drawn = [descend(encoded, *pair, random) for pair in zip(floors, supports, strict=True)]
    batch = encoded.joined(drawn)
    distinct = np.unique(batch.positions, axis=0, return_index=True)[1]
    return encoded.patterns(batch.take(distinct))


def _measured(harness: Harness, dataset: Dataset, sample: str) -> Record:
    size = SIZE // (20 if harness.quick else 1)
    found = _spread(dataset, size) if sample == "spread" else dataset.mine(top=size)
    low, high = np.array([pattern.log_stability_bounds for pattern in found]).T
    faces = (np.array(pattern.face_sizes, float) for pattern in found)
    lower = np.maximum([-np.logaddexp2.reduce(-sizes) for sizes in faces], 0)
    known = high - low < _EXACT_BITS
    delta, exact = pd.Series(arrays_of(found).delta[known]), pd.Series(low[known])
    varied = delta.nunique() > 1 and exact.nunique() > 1
    gaps = {"upper_gap": delta - exact, "lower_gap": exact - lower[known]}
    return {
        "patterns": len(found),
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
        if sample == "spread":
            figures.marks(rank, np.arange(len(part)), part["spearman"], False, series, name)
        for bound, sign in (("upper", 1), ("lower", -1)):
            least, median, most = (
                sign * part[f"{bound}_gap_{k}"] for k in ("min", "median", "max")
            )
            gaps.vlines(x, least, most, color=figures.colour(series), lw=1)
            figures.marks(gaps, x, median, False, series, name if sign > 0 else "")
    gaps.axhline(0, color="#555", lw=0.8)
    codes = results["code"].unique()
    figures.by_dataset(rank, codes, "Spearman's ρ of Δ and stability", log=False)
    figures.by_dataset(gaps, codes, "bound − exact value, in bits", log=False)
    gaps.set_title("Upper bound Δ (above 0) and lower bound (below): median and range", fontsize=10)
    return figures.finish(figure, gaps, "Δ against exact stability")


def block(results: pd.DataFrame) -> str:
    rows, samples = [], results.groupby("sample")
    for sample, name in SAMPLES.items():
        part = samples.get_group(sample)
        gaps = [
            f"{part[f'{bound}_gap_median'].median():.2f}, "
            f"at most {part[f'{bound}_gap_max'].max():.2f}"
            for bound in ("upper", "lower")
        ]
        inexact = f"{part['left_out_inexact'].sum()} of {part['patterns'].sum():,}"
        rows.append([name, *gaps, inexact])
    header = ["Sample", "Upper bound off by", "Lower bound off by", "Inexact"]
    return markdown(rows, header)


def claims(results: pd.DataFrame) -> list[Claim]:
    rho = results.query("sample == 'spread'")["spearman"]
    return [
        Claim(
            "Stability is at most 1 − 2^−Δ",
            verdict(results["upper_gap_min"].min() > -1e-9),
            f"Checked on {results['patterns'].sum():,} patterns.",
        ),
        Claim(
            "Δ ranks patterns almost as stability does: over random patterns of every Δ",
            verdict(rho.median() >= 0.9),
            f"Spearman's ρ is {rho.min():.2f} to {rho.max():.2f}, with a median of "
            f"{rho.median():.2f}.",
        ),
    ]


STUDY = Study(run, draw, block, claims)
