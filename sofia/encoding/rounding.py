"""Round thresholds. They ignore the target, so a search on them stays exact and its test valid."""

import math
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.scale import Scale

_PERIODS = (("Y", 1), ("M", 3), ("M", 1), ("D", 1), ("h", 1), ("m", 1), ("s", 1))
_SPANS = ("100D", "10D", "1D", "1h", "1min", "1s")


def _round_numbers(near: float, reach: float) -> Iterator[list[float]]:
    """The multiples on either side of `near`, for ever finer steps: …, 10, 5, 1, 0.5, …"""
    coarsest = math.floor(math.log10(reach)) + 1
    for exponent in range(coarsest, max(coarsest - 17, -300), -1):
        for digit in (5, 1):
            below = math.floor(near / float(f"{digit}e{exponent}")) * digit
            yield [float(f"{below}e{exponent}"), float(f"{below + digit}e{exponent}")]


def _calendar_starts(local: np.datetime64) -> Iterator[Array]:
    """The starts of the year that holds this time and of the next; then of quarters, and so on."""
    for unit, length in _PERIODS:
        count = local.astype(f"M8[{unit}]").astype(np.int64) // length * length
        yield np.array([count, count + length]).astype(f"M8[{unit}]").astype("M8[s]")


def _round_times(scale: Scale, near: float) -> Iterator[list[float]]:
    moment = scale.value(near)
    if scale.kind == "duration":
        for span in _SPANS:
            yield [scale.key(moment.floor(span)), scale.key(moment.ceil(span))]
        return
    for starts in _calendar_starts(pd.Timestamp(moment).tz_localize(None).to_datetime64()):
        keys = []
        for start in map(pd.Timestamp, starts):
            with suppress(ValueError, OverflowError, NotImplementedError):  # Past the last date.
                zoned = start.tz_localize(scale.zone, True, "shift_forward")
                keys.append(scale.key(zoned))
        yield keys


def roundest(scale: Scale, taken: Any, shut_out: Any, near: Any = None) -> Any:
    """The roundest key from `taken` up to `shut_out`, which is not one. Of equals, the nearest."""
    low, high = sorted((float(taken), float(shut_out)))
    near = float(taken if near is None else near)
    if scale.kind in ("number", "integer"):
        pairs = _round_numbers(near, max(abs(low), abs(high), 1e-300))
    else:
        pairs = _round_times(scale, near)
    for pair in pairs:
        for key in sorted(pair, key=lambda key: abs(key - near)):
            held = float(key if scale.precision == "float64" else scale.stored(key))
            if low <= held <= high and held != float(shut_out):
                if scale.kind == "number":
                    return key
                if min(taken, shut_out) <= type(taken)(key) <= max(taken, shut_out):
                    return type(taken)(key)  # Doubles alone cannot tell for keys past 53 bits.
    return taken


def upper_bound(scale: Scale, taken: Any, shut_out: Any) -> Any:
    """As `roundest`. If rows sit at the round number itself, just under that: 29.99 for 30."""
    key = roundest(scale, taken, shut_out)
    if scale.kind not in ("number", "integer"):
        return key
    own, cut = (
        Decimal(str(scale.written(scale.value(each)))).normalize() for each in (key, shut_out)
    )
    last_digit = Decimal(1).scaleb(int(own.as_tuple().exponent))
    if own and cut - own < 10 * last_digit and cut % (10 * last_digit) == 0:
        under = type(key)(cut - last_digit)
        held = under if scale.kind == "integer" else scale.stored(under)
        if taken <= held < shut_out:  # Its last digit may be finer than the number's type.
            return under
    return key


def round_cuts(scale: Scale, ordered: Array, quantiles: Array) -> Array:
    """Every second quantile, moved to the roundest number between its two neighbours."""
    marks, cuts = quantiles.tolist(), []
    for low, near, high in zip(marks[:-2:2], marks[1::2], marks[2::2], strict=True):
        if low < high:
            cuts.append(roundest(scale, high, low, near))
        else:  # A common value gets a level of its own.
            above = ordered[ordered.searchsorted(high, "right") :]
            cuts += [high, *above[:1]]
    return np.unique(scale.stored(cuts))
