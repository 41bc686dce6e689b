"""One pattern."""

from typing import Any

from sofia.common import arguments
from sofia.common.arrays import Array
from sofia.errors import InputError
from sofia.patterns.query import query_of
from sofia.patterns.robustness import STABILITY, Bracket
from sofia.patterns.rules import Bounds
from sofia.patterns.sql import sql_of
from sofia.patterns.store import PatternStore
from sofia.patterns.target import TargetSummary


class Pattern:
    """A closed pattern: a box, or a set of items. Everything but Δ and support is made on demand.

    Where too many faces interlock for a measure to be exact, its value is NaN and comes with an
    `InexactWarning`. The `_bounds` forms give certified bounds.
    """

    __slots__ = ("_index", "_store")

    def __init__(self, store: PatternStore, index: int) -> None:
        self._store, self._index = store, index

    def __getstate__(self) -> tuple[None, dict[str, Any]]:
        """A pickled pattern holds neither the table nor the names of its rows."""
        return None, {"_store": self._store.take([self._index]).anonymous(), "_index": 0}

    @property
    def delta(self) -> int:
        """The fewest rows that are lost by tightening any one bound."""
        return int(self._store.batch.delta[self._index])

    @property
    def support(self) -> int:
        """The number of rows covered."""
        return int(self._store.batch.support[self._index])

    @property
    def face_sizes(self) -> list[int]:
        """For each side, the rows that are lost if its bound moves inward; all, if it cannot."""
        return list(self._store.face_sizes(self._index).tolist())

    @property
    def expected_support(self) -> float:
        """The support if the columns were independent. NaN for sequences, or if not saved."""
        return float(self._store.take([self._index]).expected_supports()[0])

    @property
    def margin(self) -> float:
        """Δ / support."""
        return self.delta / self.support

    @property
    def extent(self) -> Array:
        """The sorted 0-based positions of the covered rows, in the data as it was passed."""
        return self._store.extent(self._index)

    @property
    def bounds(self) -> Bounds:
        """{column: (low, high)}, inclusive, for constrained columns. None is an open side."""
        return self._store.bounds(self._index)

    @property
    def items(self) -> frozenset[Any]:
        """The items of an itemset; for sequences, its maximal runs as tuples of events."""
        if (items := self._store.items(self._index)) is None:
            raise AttributeError("Only itemsets have items. An interval pattern has bounds.")
        return frozenset(items)

    @property
    def rule(self) -> str:
        """The bounds as text, such as `height ≥ 180, 25 ≤ age ≤ 31`."""
        return self._store.rule(self._index)

    @property
    def minimal_rule(self) -> str:
        """Just enough of the bounds to select the same rows of the mined table.

        It is a minimal generator: none of its bounds can go. Others may exist, and be shorter.
        """
        return self._store.take([self._index]).minimal_rules()[0]

    @property
    def stability(self) -> float:
        """The share of the extent's subsets that have this very description (Equation 1)."""
        return self.stability_bounds.value("stability", "Read stability_bounds for both.")

    @property
    def stability_bounds(self) -> Bracket:
        return self.robustness_bounds(STABILITY)

    @property
    def log_stability(self) -> float:
        """−log2(1 − stability), accurate also where stability rounds to 1."""
        return self.log_stability_bounds.value(
            "log stability", "Read log_stability_bounds for both."
        )

    @property
    def log_stability_bounds(self) -> Bracket:
        return self._store.log_stability(self._index)

    def robustness(self, alpha: float) -> float:
        """The chance that the pattern stays closed when each row is kept with chance `alpha`."""
        return self.robustness_bounds(alpha).value("robustness", "Call robustness_bounds for both.")

    def robustness_bounds(self, alpha: float) -> Bracket:
        return self._store.robustness(self._index, arguments.share("alpha", alpha))

    @property
    def cosine(self) -> float:
        """Of an itemset: its support over the geometric mean of its items' supports."""
        try:
            return self._store.cosine(self._index)
        except InputError as error:
            raise AttributeError(str(error)) from None

    @property
    def target(self) -> TargetSummary | None:
        """The held-out column within this pattern, if `target=` named one."""
        return self._store.target(self._index)

    def query(self) -> str:
        """The bounds as an expression for `DataFrame.query`."""
        store = self._store
        store.kind.check_queryable()
        frame = store.encoded.frame if store.encoded else None
        return query_of(store.schema, store.positions(self._index), frame, lambda: self.extent)

    def sql(self, dialect: str | None = None) -> str:
        """Return the bounds as a condition for a WHERE clause.

        Args:
            dialect: The database, such as "postgres", "mysql" or "sqlite". It must be given.
        """
        return sql_of(self._store.schema, self._store.positions(self._index), dialect)

    def _identity(self) -> tuple[Any, ...]:
        return self.delta, self.support, frozenset(self.bounds.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pattern) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __str__(self) -> str:
        return self.rule

    def __repr__(self) -> str:
        return f"Pattern({self.rule}; Δ={self.delta}, support={self.support})"
