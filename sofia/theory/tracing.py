"""A record of what Sofia does at each projection."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from sofia.theory.algorithm import Measure, self_adjusting_sofia
from sofia.theory.projected import ProjectedPattern, ProjectedTable
from sofia.theory.projection import Projection


class TraceEntry(NamedTuple):
    extent: tuple[int, ...]
    rule: str
    value: float


@dataclass(frozen=True)
class TraceStep:
    """Every pattern of a projection is kept or dropped. Those with a new extent are also born."""

    projection: Projection | None  # None where the table has items or categories.
    born: list[TraceEntry] = field(default_factory=list)
    kept: list[TraceEntry] = field(default_factory=list)
    dropped: list[TraceEntry] = field(default_factory=list)
    threshold: float | None = None  # After this step.


@dataclass(frozen=True)
class Trace:
    """One `TraceStep` per projection."""

    steps: list[TraceStep]

    def __len__(self) -> int:
        return len(self.steps)

    def __getitem__(self, index: int) -> TraceStep:
        return self.steps[index]

    def __iter__(self) -> Iterator[TraceStep]:
        return iter(self.steps)

    def to_frame(self) -> pd.DataFrame:
        rows: list[tuple[Any, ...]] = []
        for number, step in enumerate(self.steps):
            born = {entry.extent for entry in step.born}
            for kept, entries in ((True, step.kept), (False, step.dropped)):
                rows += [(number, *entry, entry.extent in born, kept) for entry in entries]
        return pd.DataFrame(rows, columns=["projection", *TraceEntry._fields, "born", "kept"])

    def __repr__(self) -> str:
        rises = len({step.threshold for step in self.steps}) > 1
        return "\n".join(
            f"ψ{number}: {len(step.born)} born, {len(step.kept)} kept, {len(step.dropped)} dropped"
            + (f", θ = {step.threshold:g}" if rises else "")
            for number, step in enumerate(self.steps)
        )


def record(
    chain: ProjectedTable,
    projections: Sequence[Projection] | None,
    measure: Measure[ProjectedPattern],
    theta: float,
    live_limit: int | None,
) -> Trace:
    steps: list[TraceStep] = []
    entries: list[TraceEntry] = []
    seen: set[tuple[int, ...]] = set()

    def recorded(pattern: ProjectedPattern) -> float:
        entries.append(TraceEntry(tuple(pattern.extent.tolist()), pattern.rule, measure(pattern)))
        return entries[-1].value

    def close_step(number: int, threshold: float) -> None:
        step = TraceStep(projections[number] if projections else None, threshold=threshold)
        for entry in entries:
            if entry.extent not in seen:
                seen.add(entry.extent)
                step.born.append(entry)
            (step.kept if entry.value >= threshold else step.dropped).append(entry)
        steps.append(step)
        entries.clear()

    self_adjusting_sofia(chain, recorded, live_limit or sys.maxsize, theta, close_step)
    return Trace(steps)
