"""Measures that a user writes: of one pattern, or of all the patterns of a step at once."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from sofia.common.arguments import is_number
from sofia.common.arrays import Array
from sofia.encoding.frames import matched_to
from sofia.engine.batch_steps import add_up
from sofia.engine.bits import pack
from sofia.engine.exact_sums import ExactSums
from sofia.engine.table import Table
from sofia.errors import InputError, named
from sofia.execution.monitor import RunMonitor
from sofia.patterns.pattern import Pattern
from sofia.patterns.store import MinedStore
from sofia.theory.projected import InProjection, ProjectedPattern

_PRECISION = 10**9  # A rise by less than one part in so many is put down to rounding.


def of_mined_rows(store: MinedStore, values: Any, user: str) -> Array:
    """Return booleans, whole numbers or floats, without those of the rows that were dropped."""
    encoded = store.encoded
    given = np.asarray(matched_to(encoded.own_index, values, f"The Series for {user}"))
    rows = store.schema.rows + store.schema.dropped_rows.size
    if given.shape != (rows,):
        raise InputError(
            f"{user} needs one value for each of the table's {rows:,} rows, but got the shape "
            f"{given.shape}. Include the rows that were dropped."
        )
    if encoded.kept_rows is not None:
        given = given[encoded.kept_rows]
    if given.dtype.kind in "biu":
        return given if given.dtype.itemsize == 8 or given.dtype == bool else given.astype(np.int64)
    with suppress(TypeError, ValueError):
        numbers: Array = given.astype(np.float64)
        if given.dtype.kind in "fO" and np.isfinite(numbers).all():
            return numbers
    raise InputError(f"{user} needs a finite number for each mined row. Fill or drop the others.")


class PatternArrays:
    """What a vectorized measure sees: some patterns, with an entry for each."""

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
        return self._store.face_sizes_of(self._part)

    @cached_property
    def positions(self) -> Array:
        """Patterns × sides: by how many levels the bound has moved inward. At 0 it is open."""
        return self._store.batch.positions[self._part].astype(np.int64)

    @cached_property
    def lows(self) -> Array:
        """Patterns × columns: the lower bound in the user's units, or the column's least value.

        Dates and durations are in seconds, and ordered categories count from 0. Others are NaN.
        """
        return self._ends("low")

    @cached_property
    def highs(self) -> Array:
        """Patterns × columns: the upper bound, or else the column's greatest value."""
        return self._ends("high")

    def _ends(self, end: str) -> Array:
        columns = self._store.schema.columns
        ends = np.full((len(self), len(columns)), np.nan)
        for place, column in enumerate(columns):
            if column.ranges is not None:
                keys = column.ranges[0][:1] if end == "low" else column.ranges[1][-1:]
                for side in column.sides:
                    if side.end == end:
                        keys = side.keys[self.positions[:, side.number]]
                ends[:, place] = column.scale.in_units(keys)
        return ends

    @property
    def columns(self) -> list[Any]:
        """The name of each column of `lows` and `highs`."""
        return list(self._store.schema.names)

    @cached_property
    def expected_support(self) -> Array:
        """The support of each pattern if the columns were independent."""
        store = self._store
        return store.kind.expected_supports(store.form, store.batch.positions[self._part])

    def sums(self, values: Any) -> Array:
        """Add up `values` over the rows of each pattern.

        Args:
            values: A number or a boolean for each row of the table, as it was passed to `mine`.
                A Series is matched to a DataFrame by its index.
        """
        numbers = of_mined_rows(self._store, values, "sums")
        extents, places = self._store.extents(self._part)
        if numbers.dtype == np.bool_:
            return np.asarray(np.bitwise_count(extents[places] & pack(numbers)).sum(1, np.int64))
        return ExactSums(numbers).of(extents, places)

    def _quick_sums(self, weights: Array) -> Array:
        extents, places = self._store.extents(self._part)
        sums = np.zeros(places.size)
        add_up(extents, places, weights, sums)
        return sums

    @property
    def sides(self) -> list[tuple[Any, str]]:
        """The column and the end of each side, such as `("age", "low")`."""
        return [(c.name, side.end) for c in self._store.schema.columns for side in c.sides]


@dataclass(frozen=True)
class Vectorized:
    function: Callable[[PatternArrays], Any]

    def of(self, store: InProjection, part: slice = slice(None), role: str = "measure") -> Array:
        given = self.function(patterns := PatternArrays(store, part))
        values, count = np.asarray(given), store.batch.support[part].size
        if values.shape != (count,) or values.dtype.kind not in "biuf":
            raise InputError(
                f"{named(role)} must return an array with one number for each of its "
                f"{len(patterns)} patterns, but gave {values.dtype} of shape {values.shape}."
            )
        if values.dtype.kind == "f" and (is_nan := np.isnan(values)).any():
            index = range(len(store))[part][is_nan.argmax()]
            checked_value(np.nan, ProjectedPattern(store, index), role)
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

    It can serve as a `measure` or as a `bound`. It can also be called on one mined pattern.

    Args:
        function: It gets the `PatternArrays` of some patterns, and returns an array with a number
            for each.

    Examples:
        >>> table = pd.DataFrame({"age": [20, 20, 30, 30, 30, 41]})
        >>> mass = sofia.theory.vectorized(lambda patterns: patterns.delta * patterns.support)
        >>> found = sofia.mine(table, join="none", measure=mass, bound=float("inf"), top=2)
        >>> found.to_frame()["measure"].tolist()
        [10, 9]
    """
    if not callable(function):
        raise InputError(f"vectorized needs a function of many patterns, not {function!r}.")
    return Vectorized(function)


@dataclass(frozen=True, eq=False)
class RowSum(Vectorized):
    values: Any


def _sums_of(values: Any, patterns: PatternArrays) -> Array:
    return patterns.sums(values)


def row_sum(values: Any) -> Callable[[Pattern], float]:
    """Make the measure that adds up a weight over the rows of a pattern. It needs no `bound`.

    Its best patterns are found by a compiled search, also if values are not joined.

    Args:
        values: A weight of any sign for each row of the table, as it is passed to `mine`. A Series
            is matched to a DataFrame by its index.

    Examples:
        >>> table = pd.DataFrame({"age": [20, 20, 30, 30, 30, 41]})
        >>> gain = sofia.theory.row_sum([-1, -1, 2, 1, -1, 3])
        >>> sofia.mine(table, measure=gain, top=1)[0].rule
        'age ≥ 30'
    """
    return RowSum(partial(_sums_of, values), values)


def checked_value(value: Any, pattern: Pattern, role: str = "measure") -> Any:
    if not (is_number(value) or isinstance(value, bool | np.bool_)) or value != value:
        raise InputError(f"{named(role)} must return a number, but gave {value!r} for {pattern!r}.")
    return value


def values_of(
    measure: Callable[[ProjectedPattern], Any],
    store: InProjection,
    monitor: RunMonitor,
    role: str = "measure",
) -> Array:
    """Return the value of each pattern, or of the first ones if time runs out.

    A measure of one pattern gives objects, so that large integers and fractions stay exact.
    """
    if isinstance(measure, Vectorized) and len(store):
        return measure.of(store, role=role)
    values = np.empty(len(store), object)
    for index in range(len(store)):
        if monitor.time_limit is not None and monitor.out_of_time():
            return values[:index]
        pattern = ProjectedPattern(store, index)
        values[index] = checked_value(measure(pattern), pattern, role)
    return values


def has_risen(before: Any, after: Any) -> Any:
    """Tell whether a value, or each of an array, is higher by more than rounding."""
    before, after = (np.asarray(each, object) for each in (before, after))
    with np.errstate(invalid="ignore", over="ignore"):
        is_clear = (after == math.inf) | ((after - before) * _PRECISION > abs(after))
    return (after > before) & is_clear


def check_no_rise(image: Pattern, before: Any, preimage: Pattern, after: Any) -> None:
    if has_risen(before, after):
        raise InputError(
            f"The measure rose along the chain, from {before} for {image!r} to {after} for its "
            f"preimage {preimage!r}. So it is not its own bound. Make {named('bound')} an upper "
            'limit on it for a pattern and all inside it, such as "support", or math.inf for no '
            "pruning."
        )
