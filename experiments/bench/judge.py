"""Judges an answer to a task with `top`, by the best k patterns in it."""

import heapq
import math
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

import sofia
from experiments.harness.child_answers import digest_of_rows, unpacked
from experiments.miners.by_measure import Task
from sofia.api.instruments import measure_values
from sofia.common.arguments import row_count
from sofia.common.arrays import reaches

_RATED_AT_ONCE = 1_000


def _are_equal(first: Any, second: Any) -> bool:
    is_float = isinstance(first, float) or isinstance(second, float)
    return math.isclose(first, second, rel_tol=1e-13) if is_float else bool(first == second)


class Verdict(NamedTuple):
    found: int  # Of its best k, those that are among the k best.
    extra: int  # The others of its best k, and the false ones.
    false: list[str]  # Sets of rows that are not closed, or miss a threshold.
    best: dict[str, float]  # Its best k, with their values.


class Judge:
    """Patterns go by the digests of their rows. Any that tie with the k-th best are as good."""

    def __init__(self, task: Task, reference: sofia.PatternSet, least: tuple[int, int]) -> None:
        """`least` has the least Δ and the least support."""
        self._task = task
        self._least = least
        self._k: int = task.options["top"]
        digests = (digest_of_rows(pattern.extent) for pattern in reference)
        self._values = dict(zip(digests, self._measured(reference), strict=True))
        self._last = min(self._values.values(), default=math.inf)
        self._ties = sum(_are_equal(value, self._last) for value in self._values.values())
        self.reference = {digest: self.shown(digest) for digest in self._values}

    def _measured(self, found: sofia.PatternSet) -> list[Any]:
        options = self._task.options
        return list(measure_values(found, options["measure"], options["alpha"]).tolist())

    @property
    def _is_robustness(self) -> bool:
        return self._task.options["measure"] in ("stability", "robustness")

    def shown(self, digest: str) -> float:
        """Robustness is compared as −ln(1 − robustness), since it often rounds to 1."""
        value = self._values[digest]
        return -math.expm1(-value) if self._is_robustness else float(value)

    def _reaches(self, value: Any) -> bool:
        least = self._task.options["threshold"]
        if least is None:
            return True
        if self._is_robustness:
            if isinstance(least, float) and -math.expm1(-value) >= least:  # It may round to it.
                return True
            least = -math.log1p(-least) * (1 - 1e-13) if least < 1 else math.inf
        elif self._task.options["measure"] == "support":
            least = row_count("threshold", least, len(self._task.data))
        return bool(reaches(np.array([value], object), least)[0])

    def learn(self, packed: dict[str, str]) -> None:
        """Rate new sets of rows. One that is no pattern of the task gets None."""
        new = iter(packed.keys() - self._values.keys())
        min_delta, min_support = self._least
        while digests := list(islice(new, _RATED_AT_ONCE)):
            extents = [unpacked(packed[digest]) for digest in digests]
            closed = self._task.closed(extents)
            values = self._measured(closed)
            for digest, rows, pattern, value in zip(digests, extents, closed, values, strict=True):
                is_allowed = pattern.delta >= min_delta and pattern.support >= min_support
                is_true = is_allowed and self._reaches(value) and pattern.support == rows.size
                self._values[digest] = value if is_true else None

    def right_ones(self, answer: Iterable[str]) -> list[str]:
        """Return those among the k best. Of patterns that tie with the k-th, the first count."""
        values = {digest: self._values[digest] for digest in answer}
        true = [digest for digest, value in values.items() if value is not None]
        tied = dict.fromkeys(each for each in true if _are_equal(values[each], self._last))
        above = [each for each in true if values[each] > self._last and each not in tied]
        return [*above, *islice(tied, self._ties)]

    def verdict(self, answer: Sequence[str]) -> Verdict:
        given = list(dict.fromkeys(answer))
        false = [digest for digest in given if self._values[digest] is None]
        true = (digest for digest in given if self._values[digest] is not None)
        best = heapq.nlargest(self._k, true, key=self._values.__getitem__)
        found = len(self.right_ones(best))
        shown = {digest: self.shown(digest) for digest in best}
        return Verdict(found, len(best) - found + len(false), false, shown)

    def progress(self, answer: Sequence[str], times: Sequence[float]) -> list[list[float]]:
        """Return the time and the sum of the best k values, whenever those have changed."""
        best: list[float] = []
        seen = set()
        steps = []
        for digest, time in zip(answer, times, strict=True):
            if digest in seen or self._values[digest] is None:
                continue
            seen.add(digest)
            value = self.shown(digest)
            if len(best) < self._k:
                heapq.heappush(best, value)
            elif heapq.heappushpop(best, value) == value:
                continue
            steps.append([time, math.fsum(best)])
        return steps
