"""Measures that a user writes: of one pattern, or of all the patterns of a step at once."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sofia.common.arguments import is_number
from sofia.common.arrays import Array
from sofia.engine.table import Table
from sofia.errors import InputError, named
from sofia.execution.monitor import RunMonitor, Stopped
from sofia.patterns.pattern import Pattern
from sofia.patterns.store import MinedStore
from sofia.theory.projected import InProjection, ProjectedPattern

_PRECISION = 10**9  # A rise by less than one part in so many is put down to rounding.


class PatternArrays:
    """What a vectorized measure sees: some patterns of one projection, with an entry for each."""

    def __init__(self, store: InProjection, part: slice) -> None:
        self._store, self._part = store, part

    def __len__(self) -> int:
        return int(self.support.size)

    @cached_property
    def support(self) -> Array:
        """The number of rows of each pattern."""
        return self._store.batch.support[self._part].astype(np.int64)

    @cached_property
    def delta(self) -> Array:
        """The Δ of each pattern, within the projection."""
        return self._store.batch.delta[self._part].astype(np.int64)

    @cached_property
    def face_sizes(self) -> Array:
        """Patterns × sides: the rows that the next allowed bound loses; all, if there is none."""
        return self._store.face_sizes(self._part)

    @cached_property
    def positions(self) -> Array:
        """Patterns × sides: by how many levels the bound has moved inward. At 0 it is open."""
        return self._store.batch.positions[self._part].astype(np.int64)

    @property
    def sides(self) -> list[tuple[Any, str]]:
        """The column and the end of each side, such as `("age", "low")`."""
        return [(c.name, side.end) for c in self._store.schema.columns for side in c.sides]


@dataclass(frozen=True)
class Vectorized:
    function: Callable[[PatternArrays], Any]

    def of(self, store: InProjection, part: slice = slice(None)) -> Array:
        given = self.function(patterns := PatternArrays(store, part))
        values, count = np.asarray(given), store.batch.support[part].size
        if values.shape != (count,) or values.dtype.kind not in "biuf":
            raise InputError(
                f"{named('measure')} must return an array with one number for each of its "
                f"{len(patterns)} patterns, but gave {values.dtype} of shape {values.shape}."
            )
        if values.dtype.kind == "f" and (is_nan := np.isnan(values)).any():
            index = range(len(store))[part][is_nan.argmax()]
            checked_value(np.nan, ProjectedPattern(store, index))
        return values

    def __call__(self, pattern: Pattern) -> float:
        store, index = pattern._store, pattern._index
        if not isinstance(store, MinedStore) or not isinstance(store.encoded.table, Table):
            raise InputError("This pattern has no faces at hand. Mine it with method='sofia'.")
        if not isinstance(store, InProjection):
            store, index = InProjection.of(store.take([index])), 0
        value: float = self.of(store, slice(index, index + 1))[0].item()
        return value


def vectorized(function: Callable[[PatternArrays], Any]) -> Callable[[Pattern], float]:
    """Make a measure that rates many patterns in one call, and so runs at nearly compiled speed.

    The measure can also be called on one mined pattern, as in a filter.

    Args:
        function: It gets the `PatternArrays` of all the patterns that one step of the chain has
            made or changed. It returns an array with a number for each.

    Examples:
        >>> table = pd.DataFrame({"age": [20, 20, 30, 30, 30, 41]})
        >>> mass = sofia.theory.vectorized(lambda patterns: patterns.delta * patterns.support)
        >>> sofia.mine(table, join="none", measure=mass, top=2).to_frame()["measure"].tolist()
        [10, 9]
    """
    if not callable(function):
        raise InputError(f"vectorized needs a function of many patterns, not {function!r}.")
    return Vectorized(function)


def checked_value(value: Any, pattern: Pattern) -> Any:
    if not (is_number(value) or isinstance(value, bool | np.bool_)) or value != value:
        raise InputError(
            f"{named('measure')} must return a number, but gave {value!r} for {pattern!r}."
        )
    return value


def values_of(
    measure: Callable[[ProjectedPattern], Any], store: InProjection, monitor: RunMonitor | None
) -> Array:
    """A measure of one pattern gives objects, so that large integers and fractions stay exact."""
    if isinstance(measure, Vectorized) and len(store):
        return measure.of(store)
    values = np.empty(len(store), object)
    for index in range(len(store)):
        if monitor and monitor.time_limit is not None and monitor.out_of_time():
            raise Stopped
        pattern = ProjectedPattern(store, index)
        values[index] = checked_value(measure(pattern), pattern)
    return values


def note_rise(monitor: RunMonitor, image: Pattern, before: Any, after: Pattern, value: Any) -> None:
    """Keeps the first case that is more than rounding."""
    if monitor.rise is None and (value == math.inf or (value - before) * _PRECISION > abs(value)):
        monitor.rise = f"from {before} for {image!r} to {value} for its preimage {after!r}"
