"""The result of mining."""

import operator
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import pandas as pd

from sofia.common import arguments
from sofia.common.arrays import Array
from sofia.common.files import PathLike, check_suffix, write_pieces
from sofia.output import frame, html, json_format, text
from sofia.patterns import diversity
from sofia.patterns.pattern import Pattern
from sofia.patterns.store import Store
from sofia.result.lattice import Lattice

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = 10


class Effort(NamedTuple):
    seconds: float  # Without compilation.
    visited: int  # The patterns that the miner built, answers or not.
    peak_live: int  # Sofia only: the most patterns that it held at once.


class PatternSet(Sequence[Pattern]):
    """Patterns by Δ descending, then support descending, then bounds from loose to tight.

    `complete` is False if the run was cut short, `notes` says what a reader should know, and
    `effort` what the run cost (None for a loaded result). With `live_limit`, `threshold` is the one
    that Sofia ended on. The best by another measure are in the order of that measure.
    """

    threshold: float | None = None  # For what earlier releases pickled.

    def __init__(
        self,
        store: Store,
        complete: bool,
        notes: Sequence[str],
        effort: Effort | None = None,
        threshold: float | None = None,
    ) -> None:
        self._store = store
        self.complete, self.notes, self.effort = complete, tuple(notes), effort
        self.threshold = threshold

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
        return PatternSet(
            self._store.take(index), self.complete, self.notes, self.effort, self.threshold
        )

    @property
    def rows(self) -> int:
        """The number of rows mined."""
        return self._store.schema.rows

    @property
    def columns(self) -> list[Any]:
        """The columns, items or events that were mined."""
        return list(self._store.kind.names)

    @property
    def dropped_rows(self) -> Array:
        """The 0-based positions of the rows left out for a missing value."""
        return self._store.schema.dropped_rows.copy()

    @property
    def dropped_columns(self) -> dict[Any, str]:
        """The columns left out, each with the reason."""
        return dict(self._store.schema.dropped_columns)

    @property
    def cases(self) -> Array | None:
        """The name of each row, so that `cases[pattern.extent]` names those of a pattern.

        They are the labels of the table's index, or the names of the baskets or sequences.
        None if the result was saved without its extents.
        """
        return self._store.cases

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
        """A row per pattern: `rule`, `delta`, `support`, and `<column>_low` and `_high`."""
        return frame.to_frame(self._store, stability, extents)

    def save(self, path: PathLike, *, extents: bool = False, stability: bool | None = None) -> None:
        """Write JSON that `sofia.load` opens. Stability is included for up to 1,000 patterns."""
        check_suffix(path, "json")
        pieces = json_format.json_pieces(
            self._store, self.complete, self.notes, stability, extents, self.threshold
        )
        write_pieces(path, pieces)

    def plot(self, top: int = 8, *, columns: Any = None, data: Any = None) -> "Figure":
        """Draw the ranges of the first `top` patterns over the distributions of the columns."""
        from sofia.output.plots import plot_ranges

        return plot_ranges(self._first(top), columns, data)

    def plot_boxes(self, x: Any, y: Any, top: int = 8, *, data: Any = None) -> "Figure":
        """Draw the first `top` patterns as boxes on a scatter plot of two columns."""
        from sofia.output.plots import plot_boxes

        return plot_boxes(self._first(top), x, y, data)

    def _first(self, top: int) -> Store:
        return self._store.take(slice(arguments.whole_number("top", top)))

    def _preamble(self) -> list[str]:
        headline = text.headline(len(self), min(len(self), _SHOWN), self.complete)
        return [*text.summary_lines(self._store.schema), *map(text.printable, self.notes), headline]

    def __repr__(self) -> str:
        table = [text.plain_table(*text.table_cells(self._first(_SHOWN)))] if self else []
        return "\n".join(self._preamble() + table)

    def _repr_html_(self) -> str:
        return html.notebook_view(self._preamble(), *text.table_cells(self._first(_SHOWN)))


def store_of(found: PatternSet) -> Store:
    """For the writers inside this project; not part of the public interface."""
    return found._store
