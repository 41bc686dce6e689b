"""Patterns ordered by their extents."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sofia.common.files import PathLike, write_text
from sofia.errors import InputError, argument
from sofia.output import diagram
from sofia.output.text import counted, stability_text
from sofia.patterns.pattern import Pattern
from sofia.patterns.store import Store

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_CONCEPTS, MOST_DRAWN = 2_000, 60
_MOST_ROWS_LISTED = 12


class Concept(NamedTuple):
    """A node. The bottom of a table's lattice has the empty extent and no pattern."""

    extent: tuple[int, ...]
    pattern: Pattern | None

    @property
    def stability(self) -> float:
        return 1.0 if self.pattern is None else self.pattern.stability


class Cover(NamedTuple):
    """An edge between two places in `Lattice.concepts`, labelled with the rows that it loses."""

    upper: int
    lower: int
    label: int


def too_large() -> InputError:
    return InputError(
        f"The lattice is too large: it has more than {MOST_CONCEPTS:,} concepts. Take that of the "
        f"best patterns, with sofia.mine(data, {argument('top', 20)}).lattice(), or join more "
        "values."
    )


class Lattice:
    """`concepts` by falling support, and `edges`, their cover relation."""

    def __init__(self, store: Store, bottom: bool) -> None:
        if len(store) > MOST_CONCEPTS:
            raise too_large()
        self._store = store = store.take(np.argsort(-store.batch.support, kind="stable"))
        self.concepts = [
            Concept(tuple(store.extent(index).tolist()), Pattern(store, index))
            for index in range(len(store))
        ]
        extents = store.extent_bitsets()
        if bottom:
            self.concepts.append(Concept((), None))
            extents = np.concatenate([extents, np.zeros_like(extents[:1])])
        below = np.zeros((len(self), len(self)), np.float32)
        for upper, extent in enumerate(extents):
            below[upper, upper + 1 :] = ~(extents[upper + 1 :] & ~extent).any(axis=1)
        sizes = [len(concept.extent) for concept in self.concepts]
        direct = np.argwhere((below > 0) & (below @ below == 0)).tolist()
        self.edges = [Cover(upper, lower, sizes[upper] - sizes[lower]) for upper, lower in direct]

    def __len__(self) -> int:
        return len(self.concepts)

    def __iter__(self) -> Iterator[Concept]:
        return iter(self.concepts)

    def __repr__(self) -> str:
        return (
            f"<Lattice of {counted(len(self), 'concept')} and {counted(len(self.edges), 'edge')}>"
        )

    def _labels(self) -> list[list[str]]:
        frame = self._store.encoded.frame if self._store.encoded else None
        labels = []
        for index, (extent, pattern) in enumerate(self.concepts):
            if pattern is None:
                labels.append(["∅", "stability 1"])
                continue
            rows = counted(len(extent), "row")
            if self._store.schema.rows <= _MOST_ROWS_LISTED:
                names = extent if frame is None else frame.index[list(extent)]
                rows = "{" + ", ".join(map(str, names)) + "}"
            measures = f"Δ {pattern.delta}"
            if self._store.can_give("stability"):
                measures += f", stability {stability_text(self._store, index)}"
            labels.append([rows, pattern.rule, measures])
        return labels

    def to_dot(self) -> str:
        """The diagram in Graphviz's language."""
        return diagram.to_dot(self._labels(), self.edges)

    def draw(self) -> "Figure":
        """The diagram as a matplotlib figure."""
        return self._figure(managed=True)

    def save(self, path: PathLike) -> None:
        """Write the diagram as .png, .svg, .pdf or .dot."""
        if Path(path).suffix.lower() in (".dot", ".gv"):
            write_text(path, self.to_dot())
        else:
            from sofia.output.canvas import save_figure

            save_figure(self._figure(managed=False), path)

    def _figure(self, managed: bool) -> "Figure":
        if not self.concepts:
            raise InputError("There is no concept to draw. Lower the thresholds.")
        if len(self) > MOST_DRAWN:
            raise InputError(
                f"The lattice is too large to draw: it has {len(self):,} concepts, and "
                f"{MOST_DRAWN} fit. Take fewer patterns with {argument('top')}, or give to_dot() "
                "to Graphviz."
            )
        return diagram.draw(self._labels(), self.edges, managed)
