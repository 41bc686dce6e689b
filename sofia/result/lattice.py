"""Patterns ordered by their extents."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from sofia.common.files import PathLike, write_pieces, write_text
from sofia.errors import InputError, argument
from sofia.output import diagram
from sofia.output.json_format import FORMAT, Document, case_fields, plain
from sofia.output.text import counted, stability_text
from sofia.patterns.pattern import Pattern
from sofia.patterns.rules import set_sides, side_text
from sofia.patterns.store import PatternStore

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

    def __init__(self, store: PatternStore, bottom: bool) -> None:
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

    def _names(self, rows: Iterable[int]) -> list[Any]:
        cases, rows = self._store.cases, list(rows)
        return rows if cases is None else list(pd.Index(cases[rows], tupleize_cols=False))

    def _attributes(self, index: int) -> list[str]:
        store = self._store
        if index == len(store):  # The bottom.
            return []
        if (items := store.items(index)) is not None:
            return list(map(str, items))
        positions = store.positions(index).tolist()
        return [
            side_text(c, *each) for c in store.schema.columns for each in set_sides(c, positions)
        ]

    def _own_parts(self) -> list[tuple[list[str], list[Any]]]:
        """For each concept: the attributes that none above it has, and the objects none below."""
        attributes = list(map(self._attributes, range(len(self))))
        own_attributes = [dict.fromkeys(each) for each in attributes]
        own_rows = [set(concept.extent) for concept in self.concepts]
        for upper, lower, _ in self.edges:
            own_rows[upper].difference_update(self.concepts[lower].extent)
            for attribute in attributes[upper]:
                own_attributes[lower].pop(attribute, None)
        pairs = zip(own_attributes, own_rows, strict=True)
        return [(list(own), self._names(sorted(rows))) for own, rows in pairs]

    def _reduced_labels(self) -> list[list[str]]:
        labels = []
        for attributes, names in self._own_parts():
            objects = "{" + ", ".join(map(str, names)) + "}" if names else ""
            if len(names) > _MOST_ROWS_LISTED:
                objects = counted(len(names), "row")
            labels.append([", ".join(attributes), objects])
        return labels

    def _records(self) -> Iterator[dict[str, Any]]:
        for index, (attributes, names) in enumerate(self._own_parts()):
            extent, pattern = self.concepts[index]
            yield {
                "rule": pattern and pattern.rule,
                "support": len(extent),
                "delta": pattern and pattern.delta,
                "extent": list(extent),
                "own_attributes": attributes,
                "own_objects": list(map(plain, names)),
            }

    def _labels(self, reduced: bool) -> list[list[str]]:
        if reduced:
            return self._reduced_labels()
        labels = []
        for index, (extent, pattern) in enumerate(self.concepts):
            if pattern is None:
                labels.append(["∅", "stability 1"])
                continue
            rows = counted(len(extent), "row")
            if self._store.schema.rows <= _MOST_ROWS_LISTED:
                rows = "{" + ", ".join(map(str, self._names(extent))) + "}"
            measures = f"Δ {pattern.delta}"
            if self._store.can_give("stability"):
                measures += f", stability {stability_text(self._store, index)}"
            labels.append([rows, pattern.rule, measures])
        return labels

    def to_dot(self, *, reduced: bool = False) -> str:
        """The diagram in Graphviz's language. `reduced` is as in `draw`."""
        return diagram.to_dot(self._labels(reduced), self.edges)

    def draw(self, *, reduced: bool = False, ax: Any = None) -> "Figure":
        """The diagram as a matplotlib figure, or on the axes `ax`.

        With `reduced` labels, a bound stands only at the highest concept that has it, and a row
        only at the lowest.
        """
        return self._figure(managed=True, reduced=reduced, ax=ax)

    def save(self, path: PathLike, *, reduced: bool = False) -> None:
        """Write the diagram as .png, .svg, .pdf or .dot, or the concepts as .json or .graphml."""
        suffix = Path(path).suffix.lower()
        if suffix in (".dot", ".gv"):
            write_text(path, self.to_dot(reduced=reduced))
        elif suffix == ".graphml":
            write_text(path, diagram.to_graphml(list(self._records()), self.edges))
        elif suffix == ".json":
            head = {"format": FORMAT, "kind": "lattice", **case_fields(self._store.cases)}
            head["edges"] = [edge._asdict() for edge in self.edges]
            write_pieces(path, Document(head, "concepts", self._records()).pieces())
        else:
            from sofia.output.canvas import save_figure

            save_figure(self._figure(managed=False, reduced=reduced), path)

    def _figure(self, managed: bool, reduced: bool, ax: Any = None) -> "Figure":
        if not self.concepts:
            raise InputError("There is no concept to draw. Lower the thresholds.")
        if len(self) > MOST_DRAWN:
            raise InputError(
                f"The lattice is too large to draw: it has {len(self):,} concepts, and "
                f"{MOST_DRAWN} fit. Take fewer patterns with {argument('top')}, or give to_dot() "
                "to Graphviz."
            )
        return diagram.draw(self._labels(reduced), self.edges, managed, ax)
