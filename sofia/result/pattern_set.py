"""The result of mining."""

import copy
import operator
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np
import pandas as pd

from sofia.common import arguments
from sofia.common.arrays import Array
from sofia.common.files import PathLike
from sofia.encoding.schema import Schema
from sofia.output.frame import frames_of, to_frame
from sofia.output.json_format import Document, document_of, pattern_records, with_stability
from sofia.output.json_loading import SavedStore
from sofia.output.pattern_report import report_of
from sofia.output.report import Report
from sofia.patterns import diversity
from sofia.patterns.bare import bare
from sofia.patterns.pattern import Pattern
from sofia.patterns.store import PatternStore
from sofia.patterns.target import Target
from sofia.result.base import Result
from sofia.result.lattice import Lattice
from sofia.result.writers import Contents, save

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = 10


class Effort(NamedTuple):
    seconds: float  # Without compilation.
    visited: int  # The patterns that the miner built, answers or not.
    peak_live: int  # Sofia only: the most patterns that it held at once.
    search: str = ""  # What ran, such as "peel" or "top_delta, then sofia".


class PatternSet(Result[Pattern]):
    """Patterns by Δ descending, then support descending, then bounds from loose to tight.

    `complete` is False if the run was cut short, `notes` says what a reader should know, and
    `effort` what the run cost (None for a loaded result). With `live_limit`, `threshold` is the one
    that Sofia ended on. The best by another measure are in the order of that measure. If a
    search by leverage or a sum was cut short, no other pattern has more than `upper_bound`.
    """

    def __init__(
        self,
        store: PatternStore,
        complete: bool,
        notes: Sequence[str],
        effort: Effort | None = None,
        threshold: float | None = None,
        upper_bound: float | None = None,
    ) -> None:
        super().__init__(complete, notes)
        self._store, self.effort, self.threshold = store, effort, threshold
        self.upper_bound = upper_bound

    @property
    def measure(self) -> str:
        """The name of the measure that has ranked or scored the patterns."""
        return self._store.measure_name or "delta"

    @property
    def alpha(self) -> float | None:
        """The chance that a row is kept, if they are ranked by stability or robustness."""
        return self._store.alpha

    def __len__(self) -> int:
        return len(self._store)

    @overload
    def __getitem__(self, index: int) -> Pattern: ...

    @overload
    def __getitem__(self, index: slice) -> "PatternSet": ...

    def __getitem__(self, index: int | slice) -> "Pattern | PatternSet":
        if isinstance(index, slice):
            return self._part(index)
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"There is no pattern {index} among {len(self):,}.")
        return Pattern(self._store, operator.index(index) % len(self))

    def __iter__(self) -> Iterator[Pattern]:
        return (Pattern(self._store, index) for index in range(len(self)))

    def _part(self, index: Any) -> "PatternSet":
        return self._holding(self._store.take(index))

    def _holding(self, store: PatternStore) -> "PatternSet":
        other = copy.copy(self)
        other._store = store
        return other

    def diverse(self, k: int, max_overlap: float = 0.5) -> "PatternSet":
        """Up to `k` patterns, best first, of which no two overlap by more than `max_overlap`.

        Overlap is the Jaccard index of the extents: rows in both over rows in either.
        """
        k, overlap = arguments.whole_number("k", k), arguments.share("max_overlap", max_overlap)
        return self._part(diversity.diverse(self._store, k, overlap))

    def covers(self, data: Any) -> Array:
        """A boolean matrix: whether each row of `data` lies within each pattern's bounds."""
        return self._store.kind.covers(self._store.batch.positions, data)

    def lattice(self) -> Lattice:
        """These patterns, ordered by their extents."""
        return Lattice(self._store, bottom=False)

    def to_frame(self, *, stability: bool = False, extents: bool = False) -> pd.DataFrame:
        """A row per pattern: `rule`, `delta`, `support`, and `<column>_low` and `_high` or `items`.

        Then come `expected_support`, and `measure` for any measure but Δ.
        """
        return to_frame(self._store, stability, extents)

    def save(
        self,
        path: PathLike,
        *,
        extents: bool = False,
        stability: bool | None = None,
        format: str = "json",
    ) -> None:
        """Write JSON that `sofia.load` opens, or another of the command's formats.

        Stability is included for up to 1,000 patterns.
        """
        save(self, path, format, Contents(extents, stability))

    def plot(
        self, top: int = 8, *, columns: Any = None, data: Any = None, ax: Any = None
    ) -> "Figure":
        """Draw the ranges of the first `top` patterns over the distributions of the columns.

        A single column can be drawn on matplotlib axes of yours, `ax`.
        """
        from sofia.output.plots import plot_ranges

        return plot_ranges(self._first(top), len(self), columns, data, ax)

    def plot_boxes(
        self, x: Any, y: Any, top: int = 8, *, data: Any = None, ax: Any = None
    ) -> "Figure":
        """Draw the first `top` patterns as boxes on a scatter plot of two columns, or on `ax`."""
        from sofia.output.plots import plot_boxes

        return plot_boxes(self._first(top), len(self), x, y, data, ax)

    def _first(self, top: int) -> PatternStore:
        return self._store.take(slice(arguments.whole_number("top", top)))

    @property
    def _searched(self) -> Schema:
        return self._store.schema

    @property
    def _table(self) -> pd.DataFrame | None:
        return self._store.encoded.frame if self._store.encoded else None

    @property
    def _target(self) -> Any:
        return self._store.target_name

    def _only_rules(self) -> "PatternSet":
        """The same rules and figures, with nothing else of the table."""
        store = self._store
        document = self._document(Contents())
        schema, positions = bare(store.schema, store.batch.positions)
        batch = replace(store.batch, positions=positions)
        saved = SavedStore(schema, batch, document.head | {"patterns": list(document.records)})
        return self._holding(saved)

    def _report(self, shown: int | None = None, in_colour: bool = False) -> Report:
        return report_of(self._store, shown or _SHOWN, self.complete, self.notes)

    def _document(self, contents: Contents) -> Document:
        asked = contents.stability, contents.extents
        limits = {"threshold": self.threshold, "upper_bound": self.upper_bound}
        return document_of(self._store, self.complete, self.notes, *asked, limits)

    def _records(self, contents: Contents) -> Iterator[Any]:
        stability = with_stability(self._store, contents.stability)
        return pattern_records(self._store, stability, contents.extents)

    def _frames(self, contents: Contents) -> Iterator[pd.DataFrame]:
        stability = with_stability(self._store, contents.stability)
        return frames_of(self._store, stability, contents.extents)

    def _with_target(self, frame: pd.DataFrame, target: pd.Series, covered: Array) -> pd.DataFrame:
        within = map(Target(target).within, map(np.flatnonzero, covered.T))
        means: list[Any] = [
            {"mean": each.mean} if each.shares is None else each.shares for each in within
        ]
        figures = pd.DataFrame(means).rename(columns=lambda name: f"{self._target}: {name}")
        return pd.DataFrame({"support": covered.sum(axis=0)}).join(figures)


def store_of(found: PatternSet) -> PatternStore:
    """For the writers inside this project; not part of the public interface."""
    return found._store
