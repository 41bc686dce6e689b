"""The k best are right whichever of the patterns that tie with the k-th they include."""

import math
from collections.abc import Sequence
from typing import Any

import sofia
from experiments.harness.child import digest_of_rows
from experiments.harness.children import MinerTable
from experiments.harness.runs import Record
from experiments.miners.methods import as_given
from sofia.api.instruments import measure_values


def _are_equal(first: Any, second: Any) -> bool:
    is_float = isinstance(first, float) or isinstance(second, float)
    return math.isclose(first, second, rel_tol=1e-13) if is_float else bool(first == second)


class Ties:
    """`options` are those of `sofia.mine` on the measure, and `exact` is its answer."""

    def __init__(
        self,
        table: MinerTable,
        exact: sofia.PatternSet,
        options: Record,
        min_delta: int,
        min_support: int,
    ) -> None:
        self._table, self._options = table, options
        self._min_delta, self._min_support = min_delta, min_support
        values = self._ranked_by(exact)
        self._last = values[-1]
        self._own = [
            digest_of_rows(pattern.extent)
            for pattern, value in zip(exact, values, strict=True)
            if _are_equal(value, self._last)
        ]
        self._is_tied = dict.fromkeys(self._own, True)

    def _ranked_by(self, found: sofia.PatternSet) -> list[Any]:
        """With a threshold, `top` takes the first by Δ."""
        options = self._options
        if options["threshold"] is not None:
            return [pattern.delta for pattern in found]
        return list(measure_values(found, options["measure"], self._alpha).tolist())

    @property
    def _alpha(self) -> float | None:
        return self._options["alpha"] if self._options["measure"] == "robustness" else None

    def _reaching(self, found: sofia.PatternSet) -> list[bool]:
        measure, least = self._options["measure"], self._options["threshold"]
        if least is None:
            return [True] * len(found)
        if measure in ("stability", "robustness"):
            least = -math.log1p(-least) * (1 - 1e-13) if least < 1 else math.inf
        elif measure == "support" and isinstance(least, float):
            least *= len(self._table)
        return [value >= least for value in measure_values(found, measure, self._alpha).tolist()]

    def _rate(self, extents: Sequence[Sequence[int]]) -> None:
        new = {digest_of_rows(rows): rows for rows in extents}
        if not (new := {digest: new[digest] for digest in new.keys() - self._is_tied.keys()}):
            return
        table, is_baskets = self._table, isinstance(self._table, list)
        closed = sofia.close(table, new.values(), itemsets=is_baskets, **as_given(table))
        rated = zip(new, closed, self._ranked_by(closed), self._reaching(closed), strict=True)
        for digest, pattern, value, reaches in rated:
            is_allowed = pattern.delta >= self._min_delta and pattern.support >= self._min_support
            is_closed = pattern.support == len(new[digest])
            self._is_tied[digest] = (
                is_allowed and is_closed and reaches and _are_equal(value, self._last)
            )

    def in_exact_terms(self, answer: Sequence[str], extents: Sequence[Sequence[int]]) -> list[str]:
        """Replace the answer's first ties by those of the exact answer. Further ones are extra.

        `extents` has the rows of the patterns that the exact answer lacks.
        """
        self._rate(extents)
        tied = [digest for digest in dict.fromkeys(answer) if self._is_tied.get(digest)]
        renamed = {digest: f"extra {digest}" for digest in tied}
        renamed |= dict(zip(tied, self._own, strict=False))
        return [renamed.get(digest, digest) for digest in answer]
