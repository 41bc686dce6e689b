"""Recomputes the paper's worked example: Figures 1 and 2, and Table 1."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

import sofia
from experiments.datasets.catalogue import read_toml
from experiments.harness.runs import CheckFailed
from experiments.reporting.wording import markdown
from sofia.common.files import write_text

CONTEXT = pd.DataFrame(
    {"m1": [0, 0, 0, 0, 1, 1], "m2": [0, (1, 2), (1, 2), 2, (0, 2), (0, 2)]},
    index=[f"g{number}" for number in range(1, 7)],
)
PROJECTION = sofia.Projection({"m1": ([0, 1], [1]), "m2": ([0, 2], [0, 2])})
THETA = 2


def _objects(extent: Iterable[int]) -> str:
    return "".join(str(row + 1) for row in extent)


def table1() -> dict[str, list[str]]:
    """Δ of each pattern that Sofia meets. A dropped one keeps being measured, in brackets."""
    walked, whole = (sofia.trace(CONTEXT, min_delta=least, join="none") for least in (THETA, 1))
    cells: dict[str, list[str]] = {}
    for number, (step, unpruned) in enumerate(zip(walked, whole, strict=True)):
        cells |= {_objects(entry.extent): ["–"] * number for entry in step.born}
        kept = {entry.extent for entry in step.kept}
        for extent, _, delta in unpruned.kept:
            if _objects(extent) in cells:
                cells[_objects(extent)].append(str(delta) if extent in kept else f"({delta})")
    return cells


def recompute(out: Path) -> str:
    """Draw the figures, check all three against the paper, and give the report."""
    full = sofia.lattice(CONTEXT, join="none")
    projected = sofia.lattice(PROJECTION.apply(CONTEXT), join="none")
    for name, lattice in (("figure1", full), ("figure2", projected)):
        lattice.save(out / f"example_{name}.png")
    stabilities = {_objects(concept.extent): round(concept.stability, 2) for concept in full}
    extents, deltas = [_objects(concept.extent) for concept in projected], table1()
    printed = read_toml("paper_example.toml")
    agrees = {
        "Figure 1": stabilities == printed["figure1"],
        "Figure 2": sorted(extents) == sorted(printed["figure2"]["extents"]),
        "Table 1": deltas == printed["table1"],
    }
    verdict = {name: "matches the paper" if same else "DIFFERS" for name, same in agrees.items()}
    stability_row = ["Stability", *(f"{value:.2f}" for value in stabilities.values())]
    parts = [
        f"Figure 1, {len(full)} concepts: {verdict['Figure 1']}.",
        markdown([stability_row], ["Extent", *(extent or "∅" for extent in stabilities)]),
        f"Figure 2, {len(projected)} concepts under {PROJECTION}: {verdict['Figure 2']}.",
        f"Table 1, Δ per projection with grey cells in brackets: {verdict['Table 1']}.",
        markdown(
            [[name, *row] for name, row in deltas.items()], ["Extent", "ψ0", "ψ1", "ψ2", "ψ3"]
        ),
    ]
    write_text(out / "example.md", report := "\n\n".join(parts) + "\n")
    if not all(agrees.values()):
        raise CheckFailed(f"The worked example differs from the paper. See {out / 'example.md'}.")
    return report
