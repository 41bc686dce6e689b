"""What the positions of a pattern mean to its user."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.schema import Column, Encoded, Schema
from sofia.engine.face_sets import Faces
from sofia.engine.positions import Positions
from sofia.miners.forms import Form
from sofia.patterns.rules import EVERYTHING, Bounds

Ratio = tuple[int, int]  # A numerator and a denominator.
NO_TABLE = "This result does not hold its table. Pass it as data=."


class PatternKind(ABC):
    """Methods that take an `index` answer for that one of the `positions`."""

    noun: str  # For one of the `names`.
    row_noun, everything = "row", EVERYTHING
    has_levels: bool  # Whether columns have values that were joined, and can span a plot.

    def __init__(self, schema: Schema) -> None:
        self.schema = schema

    @property
    def names(self) -> list[Any]:
        """What the user is told was mined."""
        return self.schema.names

    def check_queryable(self) -> None:  # noqa: B027
        """Raises unless `DataFrame.query` can express such a pattern."""

    @abstractmethod
    def bounds(self, positions: Positions, index: int) -> Bounds: ...

    @abstractmethod
    def items(self, positions: Positions, index: int) -> list[Any] | None:
        """The names in an itemset, in the order of the table. None for a box."""

    @abstractmethod
    def rule(self, positions: Positions, index: int) -> str: ...

    def rules(self, positions: Positions) -> list[str]:
        return [self.rule(positions, index) for index in range(positions.shape[0])]

    @abstractmethod
    def described(self, positions: Positions) -> Iterator[tuple[str, Any]]:
        """The columns of a frame that say what each pattern is."""

    @abstractmethod
    def covers(self, positions: Positions, data: Any) -> Array:
        """Rows × patterns."""

    @abstractmethod
    def item_supports(self, form: Form) -> Array | None: ...

    @abstractmethod
    def expected_supports(self, form: Form, positions: Positions) -> Array:
        """If the columns were independent."""

    @abstractmethod
    def exact_expected_supports(self, form: Form, positions: Positions) -> Iterator[Ratio]: ...

    @abstractmethod
    def faces_to_compare(self, faces: Faces, support: int) -> Faces: ...

    @abstractmethod
    def chain_order(self, form: Form) -> list[Column]:
        """The columns, for the chain "by_column"."""

    @abstractmethod
    def tightness(self, positions: Positions) -> Array:
        """For each column, how much of it a few patterns shut out."""

    @abstractmethod
    def rows_to_draw(
        self, mined: Encoded | None, data: Any, columns: Sequence[Column]
    ) -> pd.DataFrame:
        """From `data` if it is given, and else from the table that was mined."""
