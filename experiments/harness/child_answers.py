"""A miner's answer as digests of its patterns' rows. As `child.py`, it suits Python 3.8."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from typing import Any

import numpy as np

MOST_SHOWN = 3
_PATTERNS_PER_REPORT = 20_000  # While an answer is converted, so that the parent keeps waiting.


class InvalidAnswer(Exception):
    """The answer is not a collection of sets of rows."""


def digest_of_rows(rows: Any) -> str:
    """`rows` must be sorted and distinct."""
    return hashlib.blake2b(np.asarray(rows, "<i8").tobytes(), digest_size=8).hexdigest()


def _packed(rows: Any, count: int) -> str:
    member = np.zeros(count, bool)
    member[rows] = True
    return np.packbits(member).tobytes().hex()


def unpacked(packed: str) -> Any:
    return np.flatnonzero(np.unpackbits(np.frombuffer(bytes.fromhex(packed), np.uint8)))


def _listed(things: Any, what: str) -> Any:
    if isinstance(things, (str, bytes, dict)) or not hasattr(things, "__iter__"):
        raise InvalidAnswer(f"{what} is {things!r:.60}, not a collection.")
    return things if isinstance(things, np.ndarray) else list(things)


def _rows(pattern: Any, count: int) -> Any:
    given = _listed(pattern, "A pattern")
    try:
        rows = np.asarray(given)
    except ValueError:  # Ragged.
        rows = np.asarray(None)
    if rows.shape == (count,) and rows.dtype == bool:
        return np.flatnonzero(rows)
    if rows.ndim != 1 or (rows.size and rows.dtype.kind not in "iu"):
        raise InvalidAnswer(f"A pattern is {pattern!r:.60}, not row numbers.")
    if rows.size and not 0 <= rows.min() <= rows.max() < count:
        raise InvalidAnswer(
            f"A pattern has rows {rows.min()} to {rows.max()}, not in 0 to {count - 1}."
        )
    return np.unique(rows)


def checked_answer(
    found: Any, times: list[float], count: int, job: dict[str, Any], report: Callable[..., None]
) -> dict[str, Any]:
    """Return the digests, their times, and the rows of patterns that were not expected."""
    patterns = [_listed(each, "A pattern") for each in _listed(found, "The answer")]
    digests, places = [], []
    extra: dict[str, str] = {}
    if times and len(times) != len(patterns):  # `to_rows` has regrouped what was yielded.
        times = times[-1:] * len(patterns)
    for place, pattern in enumerate(patterns):
        if (rows := _rows(pattern, count)).size:
            digests.append(digest := digest_of_rows(rows))
            places.append(place)
            if digest not in job["expected"] and (job["is_rated"] or len(extra) < MOST_SHOWN):
                extra[digest] = _packed(rows, count)
        if not (place + 1) % _PATTERNS_PER_REPORT:
            report(event="converting")
    if job["is_rated"]:  # The judge needs to see each pattern once.
        job["expected"].update(extra)
    are_long = count > 2 and set(map(len, patterns)) == {count}
    like_a_mask = extra and are_long and unpacked(next(iter(extra.values()))).max() <= 1
    return {
        "answer": digests,
        "times": [times[place] for place in places] if times else [],
        "extra": extra,
        "like_a_mask": bool(like_a_mask),
    }


def checked_count(found: Any, what: str = "The count") -> int:
    if isinstance(found, bool) or not isinstance(found, (int, np.integer)) or found < 0:
        raise InvalidAnswer(f"{what} is {found!r:.60}, not a whole number.")
    return int(found)
