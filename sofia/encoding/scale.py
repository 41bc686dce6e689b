"""The type of a column: how its values map to keys, which are numbers in the same order."""

import datetime
import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any, Literal

import numpy as np
import pandas as pd

from sofia.common.arguments import is_number
from sofia.common.arrays import Array

ValueKind = Literal[
    "number", "integer", "boolean", "datetime", "date", "duration", "ordered", "category", "item"
]
TEMPORAL = ("datetime", "date", "duration")
_SHOWN_DIGITS = 7
LABELLED = ("ordered", "category")


@dataclass(frozen=True)
class Scale:
    kind: ValueKind
    categories: tuple[Any, ...] = ()
    unit: Any = "s"  # What a temporal key counts.
    zone: Any = None
    cells: Literal["points", "intervals", "pairs", "mixed"] = "points"
    precision: str = "float64"  # Of numbers as they were stored; keys may be wider.
    cast: str = ""  # The type that a query converts the column to, if it cannot compare its own.
    texts: tuple[str, ...] = ()  # In a saved result: the text of labels that JSON cannot hold.
    arrow: bool = False  # Whether pandas holds the column in Arrow.
    notation: str = ""  # How the values are written, if the user's table holds them as text.
    part: str = ""  # "hour", "weekday" or "month", if the user's table holds whole dates.

    @property
    def joinable(self) -> bool:
        return self.kind in ("number", "integer", *TEMPORAL) and not self.part

    @property
    def least(self) -> Any:
        """A value that no other of this type is below."""
        if self.kind == "ordered":
            return self.categories[0]
        if self.kind == "datetime":
            return pd.Timestamp.min if self.zone is None else pd.Timestamp.min.tz_localize("UTC")
        return {"date": datetime.date.min, "duration": pd.Timedelta.min}.get(self.kind, -math.inf)

    def written(self, number: Any) -> Any:
        """The shortest decimal that is stored as this number: 0.7 for a float32's 0.699999988."""
        return number if self.precision == "float64" else float(str(self.stored(number)))

    def stored(self, numbers: Any) -> Any:
        with np.errstate(over="ignore"):
            return np.asarray(numbers, np.float64).astype(self.precision)

    def shortened(self, value: Any, outside: Any, lower: bool) -> Any:
        """A bound as it is shown. A long fraction is rounded outward, short of `outside`."""
        value = self.written(value)
        if self.kind == "number" and not value.is_integer():
            rounding = ROUND_FLOOR if lower else ROUND_CEILING
            for digits in range(_SHOWN_DIGITS, 17):
                short = float(Context(digits, rounding).create_decimal(Decimal(repr(value))))
                held = float(self.stored(short))
                if held > outside if lower else held < outside:
                    return short
        return value

    def outermost(self, bound: Any, lower: bool) -> Any:
        """A bound that takes in its own value at any precision: both 0.7 and a float32's 0.7."""
        if self.precision == "float64":
            return bound
        return (min if lower else max)(self.written(bound), float(self.stored(bound)))

    def value(self, key: Any) -> Any:
        """A key in the user's own type."""
        if self.kind == "number":
            return float(key) + 0.0  # Turns −0.0 into 0.0.
        if self.kind == "integer":
            return int(key)
        if self.kind in LABELLED:
            return self.categories[int(key)]
        if self.kind in TEMPORAL:
            moment = self._temporal(np.array([key]))[0]
            return moment.date() if self.kind == "date" else moment
        return bool(key)

    def values(self, keys: Array, absent: Array) -> Any:
        """Keys as a pandas array of the user's own type."""
        if self.kind == "number":
            return np.where(absent, np.nan, keys)
        if self.kind == "integer":
            whole = keys if keys.dtype.kind in "iu" else keys.astype(np.int64)
            return pd.arrays.IntegerArray(whole, absent)
        if self.kind in LABELLED:
            labels = pd.Index(self.categories, tupleize_cols=False)
            codes = np.where(absent, -1, keys).astype(np.int64)
            return pd.Categorical.from_codes(codes, labels, ordered=self.kind == "ordered")
        if self.kind in TEMPORAL:
            return self._temporal(keys).where(~absent).array
        return pd.arrays.BooleanArray(keys.astype(np.bool_), absent)

    def in_units(self, keys: Array) -> Array:
        """Keys as floats. Times are in seconds."""
        if self.kind in TEMPORAL:
            return np.asarray(keys * (np.timedelta64(1, self.unit) / np.timedelta64(1, "s")))
        return keys.astype(np.float64)

    def key(self, value: Any) -> Any:
        """The key of a value. Raises ValueError or TypeError if it is not on this scale."""
        if self.kind in LABELLED:
            return self.categories.index(value)
        if self.kind == "duration":
            return self.span(value)
        if self.kind in TEMPORAL:
            moment = pd.Timestamp(value)
            if is_number(value) or moment is pd.NaT:
                raise ValueError(value)
            if self.zone is not None and moment.tz is None:
                moment = moment.tz_localize(self.zone)
            return int(moment.as_unit(self.unit).asm8.astype(np.int64))
        if not isinstance(value, bool | np.bool_) and not (is_number(value) and value == value):
            raise ValueError(value)
        return value

    def span(self, length: Any) -> Any:
        """A distance between values, as a distance between keys."""
        if self.kind not in TEMPORAL:
            return self.key(length)
        if is_number(length):
            raise ValueError(length)
        return int(pd.Timedelta(length).as_unit(self.unit).asm8.astype(np.int64))

    def _temporal(self, keys: Array) -> Any:
        ticks = keys.astype(np.int64)
        if self.kind == "duration":
            return pd.TimedeltaIndex(ticks.view(f"m8[{self.unit}]"))
        moments = pd.DatetimeIndex(ticks.view(f"M8[{self.unit}]"))
        return moments if self.zone is None else moments.tz_localize("UTC").tz_convert(self.zone)
