"""What the user asked for, checked and put in the miners' terms."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal, Self, get_args

from sofia.common import arguments
from sofia.common.choices import ChainName, MeasureName, Method
from sofia.errors import InputError, argument
from sofia.execution.resources import Resources
from sofia.miners.depth_first import Runner, run_here
from sofia.miners.parallel import run_on_workers
from sofia.miners.sofia.fixed_threshold import MEMORY_LIMIT
from sofia.mining.measures import MeasureEntry, entry_for
from sofia.patterns.diversity import MAX_OVERLAP
from sofia.patterns.robustness import Threshold
from sofia.theory.chains import follows_peel
from sofia.theory.projected import ProjectedPattern

DEFAULT_LIMIT = 100_000
MeasureOption = MeasureName | Callable[[ProjectedPattern], float]
BoundOption = MeasureOption | Literal["itself"] | float
# Not any sequence, since a misspelt name is one.
ChainOption = ChainName | list[Any] | tuple[Any, ...]


@dataclass(frozen=True, kw_only=True)
class MiningRequest(Resources):
    """The options of `sofia.mine` that decide what is searched for, and how."""

    min_delta: int | None = None
    min_support: int | float | None = None
    top: int | None = None
    diverse: int | None = None
    max_overlap: float | None = None
    measure: MeasureOption = "delta"
    bound: BoundOption | None = None
    threshold: Threshold | None = None
    alpha: float | None = None
    method: Method | None = None
    chain: ChainOption | None = None
    live_limit: int | None = None
    limit: int | None = None
    memory_limit: int = MEMORY_LIMIT

    def checked(self) -> Self:
        """The same request, with counts as Python integers."""
        counts: dict[str, Any] = {
            name: arguments.whole_number(name, getattr(self, name))
            for name in ("min_delta", "top", "diverse", "live_limit", "limit", "memory_limit")
            if getattr(self, name) is not None or name == "memory_limit"
        }
        if self.max_overlap is not None:
            if self.diverse is None:
                raise InputError(
                    f"{argument('max_overlap')} goes with {argument('diverse')}. Add that, or "
                    "leave it out."
                )
            arguments.share("max_overlap", self.max_overlap)
        self._check_measure()
        if self.method is not None:
            arguments.choice("method", self.method, get_args(Method))
        return replace(super().checked(), **counts)

    def _check_measure(self) -> None:
        entry = self.measure_entry
        bounded = any(
            each is not None for each in (self.threshold, self.top, self.diverse, self.live_limit)
        )
        if self.bound is not None and self.measure == "delta" and not bounded:
            raise InputError(f"{argument('bound')} goes with {argument('measure')}. Add that.")
        if self.measure != "delta" and not bounded:
            raise InputError(
                f"{argument('measure')} needs {argument('threshold')}, the least value that a "
                f"pattern may have; or {argument('top')}, for the best by that measure."
            )
        if self.threshold is not None:
            entry.check_threshold(self.threshold)
        if entry.is_scored and self.live_limit is not None:
            raise InputError(
                f"{argument('live_limit')} needs a measure that never rises along the chain, and "
                f"so no other {argument('bound')} than 'itself'. Use {argument('top')} instead."
            )
        if self.measure == "cosine" and self.chain is not None:
            raise InputError(
                f"Cosine interest sets its own order of items. Leave out {argument('chain')}."
            )
        if self.live_limit is not None and follows_peel(self.chain):
            raise InputError(
                f"{argument('chain', 'core_first')} needs the threshold beforehand, which "
                f"{argument('live_limit')} leaves open. Choose another chain, or leave one of them "
                "out."
            )

    @cached_property
    def measure_entry(self) -> MeasureEntry:
        """The measure's entry in the table of measures."""
        return entry_for(self.measure, self.alpha, self.bound)

    @property
    def needs_fixed_chain(self) -> bool:
        return self.measure_entry.falls_along == "one chain" or self.live_limit is not None

    @property
    def calls_functions(self) -> bool:
        """Whether the user's code sees patterns, for which the table must be stored as bitsets."""
        return callable(self.measure) or callable(self.bound) or self.measure == "wracc"

    @property
    def asks_for_the_best(self) -> bool:
        return self.top is not None or self.diverse is not None

    @property
    def overlap(self) -> float:
        return MAX_OVERLAP if self.max_overlap is None else float(self.max_overlap)

    @property
    def runner(self) -> Runner:
        return partial(run_on_workers, self) if self.parallel else run_here

    def thresholds(self, rows: int) -> tuple[int | None, int]:
        """The least Δ (None for the best there is) and the least support of an answer."""
        delta = self.min_delta
        support = 1
        if self.min_support is not None:
            support = arguments.row_count("min_support", self.min_support, rows)
        if self.live_limit is not None:
            delta = delta or 1
        if self.threshold is not None:
            measure = self.measure_entry
            implied_delta, implied_support = measure.bound(measure, self.threshold, rows, support)
            delta = max(delta or 1, implied_delta)
            support = max(support, implied_support)
        # Anything above the number of rows means the same, and this much fits the kernels.
        if delta is not None:
            delta = min(delta, rows + 1)
        return delta, min(support, rows + 1)
