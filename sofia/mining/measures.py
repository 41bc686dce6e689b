"""The table of measures. A new one needs an entry here, and its name in `common/choices.py`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from sofia.common import arguments
from sofia.errors import InputError, argument, named
from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import Batch
from sofia.patterns.filters import cosine_enough, robust_enough
from sofia.patterns.kinds import PatternKind
from sofia.patterns.kinds.itemsets import Itemsets
from sofia.patterns.pattern import Pattern
from sofia.patterns.robustness import STABILITY, implied_delta
from sofia.patterns.store import MinedStore


def _no_bound(measure: "MeasureEntry", threshold: Any, rows: int) -> tuple[int, int]:
    return 1, 1


def _by_value(
    measure: "MeasureEntry", patterns: MinedStore, threshold: Any, monitor: RunMonitor
) -> Batch:
    values = (measure.of(Pattern(patterns, index)) for index in range(len(patterns)))
    return patterns.batch.take(np.array([value >= threshold for value in values], np.bool_))


@dataclass(frozen=True)
class MeasureEntry:
    """All that mining knows about one measure.

    Attributes:
        value: The measure of one pattern. Its second argument is α.
        bound: The least Δ and the least support of any pattern that reaches a threshold. The miners
            prune by these.
        keep: Picks the patterns that reach a threshold. None if all within the bound do.
        unit: What a threshold is: a count of rows, a share from 0 to 1, or any number.
        kinds: The kinds of pattern that it suits. Others get the `refusal`.
        falls_along: The chains of projections along which it never rises.
        compiled: Whether Sofia's kernel can work it out.
        alpha: For robustness, the chance that a row is kept.
    """

    name: str
    value: Callable[[Any, Any], Any]
    bound: Callable[["MeasureEntry", Any, int], tuple[int, int]] = _no_bound
    keep: Callable[["MeasureEntry", MinedStore, Any, RunMonitor], Batch] | None = _by_value
    unit: Literal["rows", "share", "number"] = "number"
    kinds: Callable[[PatternKind], bool] = lambda kind: True
    refusal: str = ""
    falls_along: Literal["all chains", "one chain"] = "all chains"
    compiled: bool = False
    takes_alpha: bool = False
    alpha: float | None = None

    def of(self, pattern: Pattern) -> Any:
        return self.value(pattern, self.alpha)

    @property
    def lowest(self) -> float:
        """A threshold that every pattern reaches."""
        return 0.0 if self.unit == "share" else -math.inf

    def check_kind(self, kind: PatternKind) -> None:
        if not self.kinds(kind):
            raise InputError(self.refusal)

    def check_threshold(self, threshold: Any) -> None:
        """Refuse a bad threshold. One in rows is checked by `bound`, which knows the table."""
        if self.unit == "share":
            arguments.share("threshold", threshold)
        is_number = arguments.is_number(threshold) and threshold == threshold
        if self.unit == "number" and not is_number:
            raise InputError(f"{named('threshold')} must be a number, not {threshold!r}.")


def _delta_bound(measure: MeasureEntry, threshold: Any, rows: int) -> tuple[int, int]:
    return arguments.whole_number("threshold", threshold), 1


def _support_bound(measure: MeasureEntry, threshold: Any, rows: int) -> tuple[int, int]:
    return 1, arguments.row_count("threshold", threshold, rows)


def _robustness_bound(measure: MeasureEntry, threshold: Any, rows: int) -> tuple[int, int]:
    assert measure.alpha is not None
    return implied_delta(threshold, measure.alpha, rows), 1


def _robust_enough(
    measure: MeasureEntry, patterns: MinedStore, threshold: Any, monitor: RunMonitor
) -> Batch:
    assert measure.alpha is not None
    return robust_enough(patterns, measure.alpha, threshold, monitor)


def _cosine_enough(
    measure: MeasureEntry, patterns: MinedStore, threshold: Any, monitor: RunMonitor
) -> Batch:
    return cosine_enough(patterns.supports_for_cosine(), float(threshold), patterns.batch)


_ROBUSTNESS = MeasureEntry(
    "robustness",
    lambda pattern, alpha: pattern.robustness(alpha),
    _robustness_bound,
    _robust_enough,
    unit="share",
    takes_alpha=True,
)
_ENTRIES = (
    MeasureEntry(
        "delta", lambda pattern, _: pattern.delta, _delta_bound, None, "rows", compiled=True
    ),
    MeasureEntry(
        "support", lambda pattern, _: pattern.support, _support_bound, None, "rows", compiled=True
    ),
    replace(_ROBUSTNESS, name="stability", takes_alpha=False, alpha=STABILITY),
    _ROBUSTNESS,
    MeasureEntry(
        "cosine",
        # The empty itemset has no cosine, but Sofia must keep it: all others come from it.
        lambda pattern, _: pattern.cosine if pattern.items else math.inf,
        keep=_cosine_enough,
        unit="share",
        kinds=lambda kind: isinstance(kind, Itemsets),
        refusal="Cosine interest is defined for itemsets. Use sofia.mine_itemsets.",
        falls_along="one chain",
        compiled=True,
    ),
)
MEASURES = {entry.name: entry for entry in _ENTRIES}


def entry_for(measure: Any, alpha: Any) -> MeasureEntry:
    """Return the entry of a name or of a user's function, with its α. Other names are refused."""
    if callable(measure):
        entry = MeasureEntry(
            "the measure", lambda pattern, _: measure(pattern), keep=None, falls_along="one chain"
        )
    else:
        entry = MEASURES[arguments.choice("measure", measure, MEASURES)]
    if entry.takes_alpha and alpha is None:
        raise InputError(
            f"{argument('measure', entry.name)} needs {argument('alpha')}, the chance that a row "
            "is kept."
        )
    if alpha is None:
        return entry
    if not entry.takes_alpha:
        raise InputError(
            f"{argument('alpha')} goes with {argument('measure', 'robustness')}. Add that, or "
            "leave it out."
        )
    return replace(entry, alpha=arguments.share("alpha", alpha))
