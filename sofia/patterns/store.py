"""Many patterns in a few arrays, and where their rows and measures come from."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from decimal import Context
from typing import Any, Self

import numpy as np

from sofia.common import migrations
from sofia.common.arrays import Array
from sofia.encoding.schema import Encoded, Schema
from sofia.engine import face_sets
from sofia.engine.bits import pack, words_for
from sofia.engine.positions import as_matrix, items_of
from sofia.errors import InputError
from sofia.miners.batch import Batch
from sofia.miners.forms import Form, form_of
from sofia.patterns import robustness
from sofia.patterns.generators import minimal_generators
from sofia.patterns.kinds import PatternKind, kind_of
from sofia.patterns.robustness import Bracket
from sofia.patterns.rules import Bounds
from sofia.patterns.target import Target, TargetSummary

_WORDS_PER_CALL = 1 << 16
_COSINE_DIGITS = 28


class PatternStore(ABC):
    """Methods that take an `index` answer for that one pattern."""

    schema: Schema
    batch: Batch
    target_name: Any = None
    target_classes: list[Any] | None = None
    encoded: Encoded | None = None
    measure_name: str | None = None  # Of the measure that has scored or ranked the patterns.
    alpha: float | None = None  # If that is stability or robustness.

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(migrations.store_state(state))

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def __len__(self) -> int:
        return self.batch.size

    def holding(self, batch: Batch) -> Self:
        """Other patterns of the same table."""
        other = copy.copy(self)
        other.batch = batch
        return other

    def take(self, index: Any) -> Self:
        return self.holding(self.batch.take(index))

    def anonymous(self) -> Self:
        """The same patterns, without the table and the names of its rows."""
        other = copy.copy(self)
        if self.encoded is None:
            other.schema = replace(self.schema, cases=None)
        else:
            other.encoded = self.encoded.anonymous
            other.schema = other.encoded.schema
        return other

    def measure_values(self) -> Array:
        """Each pattern's value by `measure_name`. It is NaN where only bounds are known."""
        if self.batch.values is not None:
            return self.batch.values
        brackets = (self.robustness(index, self.alpha or 0) for index in range(len(self)))
        return np.array([each.low if each.exact else math.nan for each in brackets])

    @property
    def cases(self) -> Array | None:
        return self.schema.row_names(self.encoded.frame if self.encoded else None)

    def positions(self, index: int) -> Array:
        return as_matrix(self.batch.positions[index : index + 1])[0]

    @property
    def kind(self) -> PatternKind:
        return kind_of(self.schema)

    def items(self, index: int) -> list[Any] | None:
        return self.kind.items(self.batch.positions, index)

    def bounds(self, index: int) -> Bounds:
        return self.kind.bounds(self.batch.positions, index)

    def rule(self, index: int) -> str:
        return self.kind.rule(self.batch.positions, index)

    def rules(self) -> list[str]:
        return self.kind.rules(self.batch.positions)

    @abstractmethod
    def minimal_rules(self) -> list[str]: ...

    def can_give(self, field: str) -> bool:
        """Whether "extent", "stability" or "minimal_rule" can be had."""
        return True

    @abstractmethod
    def extent(self, index: int) -> Array: ...

    def extent_bitsets(self) -> Array:
        """A bitset per pattern. Bitsets compare only within one result."""
        rows = self.schema.rows + self.schema.dropped_rows.size
        extents = np.empty((len(self), words_for(rows)), np.uint64)
        for index in range(len(self)):
            member = np.zeros(rows, np.bool_)
            member[self.extent(index)] = True
            extents[index] = pack(member)
        return extents

    def face_sizes(self, index: int) -> Array:
        raise InputError("A saved result holds no faces. Pass its bounds to sofia.close.")

    @abstractmethod
    def expected_supports(self) -> Array: ...

    @abstractmethod
    def robustness(self, index: int, alpha: float, tolerance: float = 0.0) -> Bracket: ...

    @abstractmethod
    def log_stability(self, index: int) -> Bracket: ...

    @abstractmethod
    def cosine(self, index: int) -> float: ...

    @abstractmethod
    def target(self, index: int) -> TargetSummary | None: ...

    def targets(self) -> Iterator[TargetSummary | None]:
        return map(self.target, range(len(self)))


class MinedStore(PatternStore):
    """Patterns beside the encoded table that they came from."""

    encoded: Encoded

    def __init__(self, encoded: Encoded, batch: Batch) -> None:
        self.encoded, self.schema, self.batch = encoded, encoded.schema, batch
        self._target = None
        if (column := encoded.target) is not None:
            self.target_name = column.name
            mined = column if encoded.kept_rows is None else column.iloc[encoded.kept_rows]
            self._target = Target(mined)
            self.target_classes = self._target.classes
        self._item_supports = self.kind.item_supports(self.form)

    @property
    def form(self) -> Form:
        return form_of(self.encoded.table)

    @classmethod
    def empty(cls, encoded: Encoded) -> Self:
        return cls(encoded, form_of(encoded.table).joined([]))

    def minimal_rules(self) -> list[str]:
        return self.kind.rules(minimal_generators(self.form, self.batch.positions))

    def faces(self, index: int) -> face_sets.Faces:
        faces = self.form.faces(self.batch, index)
        support, schema = int(self.batch.support[index]), self.schema
        if schema.unlisted_support:
            size = max(int(self.batch.delta[index]), support - schema.unlisted_support)
            faces = faces._replace(unlisted=(size, (len(schema.events) + 1) ** schema.longest))
        return self.kind.faces_to_compare(faces, support)

    def face_sizes(self, index: int) -> Array:
        sizes = self.form.face_sizes(self.batch, index)
        return sizes if sizes.size else self.batch.support[index : index + 1]

    def _mined_rows(self, index: int) -> Array:
        return self.form.rows_of(self.batch.positions, index)

    def extent(self, index: int) -> Array:
        return self.encoded.user_rows(self._mined_rows(index))

    def extent_bitsets(self) -> Array:
        return self.form.extent_bitsets(self.batch.positions)

    def expected_supports(self) -> Array:
        return self.kind.expected_supports(self.form, self.batch.positions)

    def robustness(self, index: int, alpha: float, tolerance: float = 0.0) -> Bracket:
        return robustness.robustness(self.faces(index), alpha, tolerance)

    def log_stability(self, index: int) -> Bracket:
        return robustness.log_stability(self.faces(index))

    def supports_for_cosine(self) -> Array:
        if self._item_supports is None:
            raise InputError("Cosine interest is defined for itemsets. Use sofia.mine_itemsets.")
        return self._item_supports

    def cosine(self, index: int) -> float:
        """(∏ support / item's support)^(1 / items), to the nearest float, so that ties hold."""
        supports = self.supports_for_cosine()[items_of(self.batch.positions, index)].tolist()
        if not supports:
            return math.nan
        digits = Context(_COSINE_DIGITS)
        product = digits.divide(
            int(self.batch.support[index]) ** len(supports), math.prod(supports)
        )
        return float(digits.power(product, digits.divide(1, len(supports))))

    def cosines(self) -> Array:
        return np.array([self.cosine(index) for index in range(len(self))])

    def leverages(self) -> Array:
        """support − expected support, to the nearest float, so that ties are equal."""
        expected = self.kind.exact_expected_supports(self.form, self.batch.positions)
        pairs = zip(self.batch.support.tolist(), expected, strict=True)
        return np.array([(support * below - above) / below for support, (above, below) in pairs])

    def target(self, index: int) -> TargetSummary | None:
        return self._target.within(self._mined_rows(index)) if self._target else None

    def targets(self) -> Iterator[TargetSummary | None]:
        if self._target is None:
            yield from super().targets()
            return
        stride = max(1, _WORDS_PER_CALL // (words_for(self.schema.rows) + self.form.sides))
        for start in range(0, len(self), stride):
            part = self.take(slice(start, start + stride))
            yield from self._target.within_each(part.extent_bitsets())
