"""The table of measures. A new one needs an entry here, and its name in `common/choices.py`."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Final, Literal

import numpy as np

from sofia.common import arguments
from sofia.common.arrays import Array
from sofia.errors import InputError, argument, named
from sofia.mining.row_weights import RowWeights, given_weights, quick_sums, wracc_weights
from sofia.patterns.kinds import PatternKind
from sofia.patterns.kinds.itemsets import Itemsets
from sofia.patterns.kinds.runs import RunSets
from sofia.patterns.pattern import Pattern
from sofia.patterns.robustness import STABILITY, implied_delta
from sofia.patterns.store import MinedStore
from sofia.theory.measures import RowSum, Vectorized

ITSELF: Final = "itself"  # The bound of a function that never rises along the chain.
ROUNDING = 1e-9  # How far a float may lie above its bound, as a share.


def _no_bound(measure: "MeasureEntry", threshold: Any, rows: int, support: int) -> tuple[int, int]:
    return 1, 1


@dataclass(frozen=True)
class MeasureEntry:
    """All that mining knows about one measure.

    Attributes:
        value: The measure of one pattern. Its second argument is α.
        values: The same for many patterns, if that is quicker.
        exact_values: The nearest floats, if `values` has errors of rounding that would split ties.
        bound: The least Δ and the least support of any pattern that reaches a threshold, given the
            table's rows and the least support that was asked for. The miners prune by these.
        unit: What a threshold is: a count of rows, a share from 0 to 1, or any number.
        kinds: The kinds of pattern that it suits. Others get the `refusal`.
        falls_along: The chains of projections along which it never rises. With none, it is worked
            out for closed patterns of the whole table only.
        compiled: Whether Sofia's kernel can work it out.
        alpha: For robustness, the chance that a row is kept.
        estimate: The user's `bound`: a measure that this one never exceeds.
        function: The user's own, if the entry stands for one.
        highest_at_rows: Whether it is 1 for a pattern with no other inside, and else less.
        weigh: For a sum over rows: gives their weights in a table. `for_table` keeps those.
    """

    name: str
    value: Callable[[Any, Any], Any]
    bound: Callable[["MeasureEntry", Any, int, int], tuple[int, int]] = _no_bound
    unit: Literal["rows", "share", "number"] = "number"
    kinds: Callable[[PatternKind], bool] = lambda kind: True
    refusal: str = ""
    falls_along: Literal["all chains", "one chain", "none"] = "none"
    compiled: bool = False
    takes_alpha: bool = False
    alpha: float | None = None
    values: Callable[[MinedStore], Array] | None = None
    exact_values: Callable[[MinedStore], Array] | None = None
    estimate: "MeasureEntry | None" = None
    function: Callable[[Any], Any] | None = None
    highest_at_rows: bool = False
    weigh: Callable[[MinedStore], RowWeights] | None = None
    weights: RowWeights | None = None

    @property
    def is_scored(self) -> bool:
        """Whether patterns are found by a bound, and then scored."""
        return self.falls_along == "none"

    @property
    def has_bound_function(self) -> bool:
        return self.estimate is not None and self.estimate.function is not None

    @property
    def prunes(self) -> bool:
        """Whether a threshold on it spares a miner any work."""
        return self.bound is not _no_bound

    @property
    def bound_is_proved(self) -> bool:
        """Whether it is ours, so that no score needs to be checked against it."""
        return self.bound is _sum_bound

    @property
    def has_ranges(self) -> bool:
        """Whether the search on ranges can mine by it."""
        return self.weigh is not None or self.name == "leverage"

    def for_table(self, store: MinedStore) -> "MeasureEntry":
        """Give a sum over rows its weights, and the bound that the positive ones make."""
        if self.weigh is None:
            return self
        weights = self.weigh(store)
        floats = weights.floats
        entry = replace(
            self,
            weights=weights,
            values=partial(quick_sums, weights=floats),
            exact_values=weights.exact_values,
        )
        if not self.bound_is_proved:  # The user has given another.
            return entry
        gains = np.maximum(floats, 0)
        slack = ROUNDING * weights.magnitude
        most = Vectorized(lambda patterns: patterns._quick_sums(gains) + slack)
        return replace(entry, estimate=_entry("bound", most, None))

    def of(self, pattern: Pattern) -> Any:
        return self.value(pattern, self.alpha)

    @property
    def lowest(self) -> float:
        """A threshold that every pattern reaches."""
        return 0.0 if self.unit == "share" else -math.inf

    @property
    def of_one_pattern(self) -> Callable[[Any], Any]:
        """A vectorized function stays vectorized."""
        return self.function or self.of

    def check_kind(self, kind: PatternKind) -> None:
        if not self.kinds(kind):
            raise InputError(self.refusal)
        if self.estimate is not None:
            self.estimate.check_kind(kind)

    def check_threshold(self, threshold: Any) -> None:
        """Refuse a bad threshold. One in rows is checked by `bound`, which knows the table."""
        if self.unit == "share":
            arguments.share("threshold", threshold)
        is_number = arguments.is_number(threshold) and threshold == threshold
        if self.unit == "number" and not is_number:
            raise InputError(f"{named('threshold')} must be a number, not {threshold!r}.")


def _delta_bound(measure: MeasureEntry, threshold: Any, rows: int, support: int) -> tuple[int, int]:
    return arguments.whole_number("threshold", threshold), 1


def _support_bound(
    measure: MeasureEntry, threshold: Any, rows: int, support: int
) -> tuple[int, int]:
    return 1, arguments.row_count("threshold", threshold, rows)


def _robustness_bound(
    measure: MeasureEntry, threshold: Any, rows: int, support: int
) -> tuple[int, int]:
    assert measure.alpha is not None
    return implied_delta(threshold, measure.alpha, rows), 1


def _lowered(threshold: Any, most: int) -> Any:
    """Return a threshold from 0 to `most` that allows for the rounding of floats."""
    within = min(max(threshold, 0), most)
    return within * (1 - ROUNDING) if isinstance(within, float | np.floating) else within


def _leverage_bound(
    measure: MeasureEntry, threshold: Any, rows: int, support: int
) -> tuple[int, int]:
    return 1, math.ceil(_lowered(threshold, rows + 1))


def _sum_bound(measure: MeasureEntry, threshold: Any, rows: int, support: int) -> tuple[int, int]:
    """It takes so many of the largest weights to reach the threshold."""
    if measure.weights is None:
        return 1, 1
    most = np.cumsum(np.sort(np.maximum(measure.weights.floats, 0))[::-1])
    least = float(threshold) - ROUNDING * measure.weights.magnitude
    return 1, int(np.searchsorted(most, least)) + 1


def _margin_bound(
    measure: MeasureEntry, threshold: Any, rows: int, support: int
) -> tuple[int, int]:
    return math.ceil(_lowered(threshold * support, rows + 1)), 1


def _estimate_bound(
    measure: MeasureEntry, threshold: Any, rows: int, support: int
) -> tuple[int, int]:
    """A pattern that reaches a threshold on the measure reaches it on the estimate too."""
    estimate = measure.estimate
    assert estimate is not None
    if estimate.unit == "rows":
        threshold = max(1, math.ceil(_lowered(threshold, rows + 1)))
    elif estimate.unit == "share":
        threshold = _lowered(float(min(threshold, 1)), 1)
    return estimate.bound(estimate, threshold, rows, support)


def _needs_its_table(pattern: Any, alpha: Any) -> Any:
    raise InputError(f"WRAcc is no bound for another measure. Choose another {named('bound')}.")


_ROBUSTNESS = MeasureEntry(
    "robustness",
    lambda pattern, alpha: pattern.robustness_bounds(alpha).high,  # So that none is lost.
    _robustness_bound,
    unit="share",
    falls_along="all chains",
    takes_alpha=True,
)
_ENTRIES = (
    MeasureEntry(
        "delta",
        lambda pattern, _: pattern.delta,
        _delta_bound,
        unit="rows",
        falls_along="all chains",
        compiled=True,
        values=lambda patterns: patterns.batch.delta,
    ),
    MeasureEntry(
        "support",
        lambda pattern, _: pattern.support,
        _support_bound,
        unit="rows",
        falls_along="all chains",
        compiled=True,
        values=lambda patterns: patterns.batch.support,
    ),
    replace(_ROBUSTNESS, name="stability", takes_alpha=False, alpha=STABILITY),
    _ROBUSTNESS,
    MeasureEntry(
        "cosine",
        # The empty itemset has no cosine, but Sofia must keep it: all others come from it.
        lambda pattern, _: pattern.cosine if pattern.items else math.inf,
        unit="share",
        kinds=lambda kind: isinstance(kind, Itemsets),
        refusal="Cosine interest is defined for itemsets. Use sofia.mine_itemsets.",
        falls_along="one chain",
        compiled=True,
    ),
    MeasureEntry(
        "leverage",
        lambda pattern, _: pattern.support - pattern.expected_support,
        _leverage_bound,
        kinds=lambda kind: not isinstance(kind, RunSets),
        refusal="Sequences have no expected support, and so no leverage. Choose another measure.",
        values=lambda patterns: patterns.batch.support - patterns.expected_supports(),
        exact_values=MinedStore.leverages,
    ),
    MeasureEntry(
        "margin",
        lambda pattern, _: pattern.margin,
        _margin_bound,
        unit="share",
        values=lambda patterns: patterns.batch.delta / patterns.batch.support,
        highest_at_rows=True,
    ),
    MeasureEntry("wracc", _needs_its_table, _sum_bound, weigh=wracc_weights),
)
MEASURES = {entry.name: entry for entry in _ENTRIES}


def _entry(role: str, measure: Any, alpha: Any) -> MeasureEntry:
    if isinstance(measure, RowSum) and role == "measure":
        weigh = partial(given_weights, measure.values)
        return MeasureEntry("row_sum", _needs_its_table, _sum_bound, weigh=weigh)
    if callable(measure):
        name = getattr(getattr(measure, "function", measure), "__name__", "")
        return MeasureEntry(
            name if name.isidentifier() else role,
            lambda pattern, _: measure(pattern),
            falls_along="one chain",
            function=measure,
        )
    entry = MEASURES[arguments.choice(role, measure, MEASURES)]
    if not entry.takes_alpha:
        return entry
    if alpha is None:
        raise InputError(
            f"{argument(role, entry.name)} needs {argument('alpha')}, the chance that a row is "
            "kept."
        )
    return replace(entry, alpha=arguments.share("alpha", alpha))


def _estimate(bound: Any, alpha: Any) -> MeasureEntry | None:
    if bound is None or (arguments.is_number(bound) and bound == math.inf):
        return None
    if isinstance(bound, str) and bound == ITSELF:
        return None
    if not (callable(bound) or isinstance(bound, str)):
        raise InputError(
            f"{named('bound')} must be the name of a measure, a function, or math.inf for no "
            f"pruning, or 'itself', not {bound!r}."
        )
    return _entry("bound", bound, alpha)


def entry_for(measure: Any, alpha: Any, bound: Any = None) -> MeasureEntry:
    """Return the entry of a name or of a user's function, with its α and its bound.

    Other names are refused. A built-in measure that never rises needs no bound, and ignores it.
    """
    entry = _entry("measure", measure, alpha)
    estimate = _estimate(bound, alpha)
    if alpha is not None and not (entry.takes_alpha or (estimate and estimate.takes_alpha)):
        raise InputError(
            f"{argument('alpha')} goes with {argument('measure', 'robustness')}. Add that, or "
            "leave it out."
        )
    if entry.function and bound is None:
        raise InputError(
            f"A function as {named('measure')} needs {argument('bound')}: an upper limit on it for "
            'a pattern and all inside it, such as "support", or math.inf for no pruning. If it '
            f"never rises along Sofia's chain, say so with {argument('bound', ITSELF)}."
        )
    if entry.is_scored and bound == ITSELF:
        raise InputError(
            f"{entry.name.capitalize()} may rise along the chain, so it is not its own bound. "
            f"Leave out {argument('bound')}."
        )
    if bound in (None, ITSELF) or not (entry.function or entry.is_scored):
        return entry
    pruning = _no_bound if estimate is None else _estimate_bound
    return replace(entry, bound=pruning, estimate=estimate, falls_along="none")
