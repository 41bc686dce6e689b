"""Whether patterns mined from half of the rows recur in the other half.

Values are joined on the first half alone, and its cuts are applied to the second. A pattern
recurs if it is closed there too: its rows reach every one of its bounds.
"""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from experiments.datasets.catalogue import Dataset
from experiments.harness.runs import Harness, Record
from experiments.miners.sampling import descend
from experiments.reporting import figures
from experiments.reporting.wording import markdown
from experiments.studies.interface import Study
from sofia.api.instruments import Array, Batch, EncodedTable, arrays_of

CHOICES = {
    "delta": "highest Δ",
    "shuffled": "highest Δ, in a shuffled table",
    "support": "highest support",
    "random": "random",
    "matched": "random, support as for Δ",
}
SPLITS, PATTERNS = 10, 20


def held_out(levels: Array, positions: Array) -> tuple[int, int]:
    """A pattern's support among these rows, and its smallest face: 0 if it is not closed."""
    covered = levels[(levels >= positions).all(axis=1)]
    return len(covered), int((covered == positions).sum(axis=0).min())


def _most_frequent(encoded: EncodedTable, count: int) -> Batch:
    for support in range(encoded.table.rows, 0, -1):
        found = encoded.frequent(support)
        if found.size >= count:
            break
    return found.take(np.argsort(-found.support, kind="stable")[:count])


def _halves(dataset: Dataset, rows: pd.DataFrame) -> tuple[EncodedTable, Batch, Array]:
    """The first half, its best patterns by Δ, and the levels of the second half."""
    half = len(rows) // 2
    first = Dataset(dataset.entry, rows.iloc[:half], "")
    encoded = first.encoded()
    levels = encoded.side_levels(rows.iloc[half : 2 * half])
    return encoded, arrays_of(first.mine(top=PATTERNS)), levels


def _split(harness: Harness, dataset: Dataset, seed: int) -> Record:
    random = np.random.default_rng(seed)
    rows = dataset.numbers().sample(frac=1, random_state=random)
    half = len(rows) // 2
    encoded, stable, real_levels = _halves(dataset, rows)

    def at_random(supports: Array) -> Batch:
        return encoded.joined([descend(encoded, 1, least, random) for least in supports.tolist()])

    chosen = {
        "delta": stable,
        "support": _most_frequent(encoded, PATTERNS),
        "random": at_random(random.integers(1, half + 1, PATTERNS)),
        "matched": at_random(stable.support),
    }
    shuffled = pd.DataFrame({name: random.permutation(cells) for name, cells in rows.items()})
    _, chosen["shuffled"], shuffled_levels = _halves(dataset, shuffled)
    record = {}
    for choice, batch in chosen.items():
        levels = shuffled_levels if choice == "shuffled" else real_levels
        support, delta = np.array([held_out(levels, positions) for positions in batch.positions]).T
        record[choice] = {
            "recur": np.mean(delta > 0),
            "delta_mined": batch.delta.mean(),
            "delta_held_out": delta.mean(),
            "coverage": batch.support.mean() / half,
            "support_error": np.mean(abs(support - batch.support) / batch.support),
        }
    return record


def run(harness: Harness, datasets: list[Dataset]) -> pd.DataFrame:
    splits = pd.DataFrame(
        {"code": dataset.code, "choice": choice, **measures}
        for dataset in datasets
        for seed in range(2 if harness.quick else SPLITS)
        for choice, measures in harness.run(_split, dataset, seed).items()
    ).groupby(["code", "choice"], sort=False)
    return splits.mean().assign(recur_standard_error=splits["recur"].sem()).reset_index()


def draw(results: pd.DataFrame) -> Figure:
    figure, (recur, error) = figures.panels(2, 1, 10, 6.5)
    for series, (choice, name) in enumerate(CHOICES.items()):
        part = results[results["choice"] == choice]
        x, share = np.arange(len(part)) + 0.16 * (series - 2), 100 * part["recur"]
        spread = 100 * part["recur_standard_error"]
        recur.vlines(x, share - spread, share + spread, color=figures.colour(series), lw=1)
        figures.marks(recur, x, share, False, series, name)
        figures.marks(error, x, 100 * part["support_error"], False, series, name)
    codes = results["code"].unique()
    figures.by_dataset(recur, codes, "% that are closed there too", log=False)
    figures.by_dataset(error, codes, "% change in support", log=False)
    title = (
        f"{PATTERNS} patterns from one half of the rows, in the other half (bars: standard error)"
    )
    return figures.finish(figure, recur, title)


def block(results: pd.DataFrame) -> str:
    means = results.groupby("choice").mean(numeric_only=True)
    shares = {
        "recur": "Recur",
        "coverage": "Rows covered",
        "support_error": "Change in support",
    }
    deltas = {"delta_mined": "Δ mined", "delta_held_out": "Δ held out"}
    rows = [
        [
            name,
            *(f"{means.loc[choice, field]:.1%}" for field in shares),
            *(f"{means.loc[choice, field]:.1f}" for field in deltas),
        ]
        for choice, name in CHOICES.items()
    ]
    header = ["Chosen by", *shares.values(), *deltas.values()]
    recur = results.pivot(index="code", columns="choice", values="recur")
    rare = ", ".join(recur.index[recur["delta"] < 0.2]) or "no dataset"
    ahead = (recur["delta"] > recur.drop(columns=["delta", "shuffled"]).max(axis=1)).sum()
    as_often = (recur["shuffled"] >= recur["delta"]).sum()
    return (
        f"{markdown(rows, header)}\n\nPatterns chosen by Δ recur more often than the others on "
        f"{ahead} of {len(recur)} datasets. On {rare}, fewer than one in five of them recur. Those "
        f"of a shuffled table recur at least as often on {as_often} datasets."
    )


STUDY = Study(run, draw, block)
