"""What the user asked for, checked and put in the miners' terms."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Self, get_args

from sofia.common import arguments
from sofia.common.choices import ChainName, MeasureName, Method
from sofia.errors import InputError, argument
from sofia.execution.resources import Resources
from sofia.miners.depth_first import Runner, run_here
from sofia.miners.parallel import run_on_workers
from sofia.miners.sofia.fixed_threshold import MEMORY_LIMIT
from sofia.mining.measures import MeasureEntry, entry_for
from sofia.patterns.robustness import Threshold
from sofia.theory.chains import follows_peel
from sofia.theory.projected import ProjectedPattern

DEFAULT_LIMIT = 100_000
MeasureOption = MeasureName | Callable[[ProjectedPattern], float]
BoundOption = MeasureOption | float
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
        """The same request, with a method, and with counts as Python integers."""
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
        request = super().checked()
        return replace(request, method=request._method(), **counts)

    def _check_measure(self) -> None:
        entry = self.entry
        bounded = any(each is not None for each in (self.threshold, self.top, self.live_limit))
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
                f"no {argument('bound')}. Use {argument('top')} instead."
            )
        if entry.has_bound_function and self.parallel:
            raise InputError(
                f"A function as {argument('bound')} runs on one thread. To run in parallel, give "
                "the name of a measure."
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

    def _method(self) -> Method:
        needs_sofia = self.needs_fixed_chain or self.chain is not None
        default = "sofia" if needs_sofia else "peel"
        asked = default if self.method is None else self.method
        method = arguments.choice("method", asked, get_args(Method))
        if needs_sofia and method == "peel":
            raise InputError(
                f"Chains, {argument('live_limit')}, cosine interest and Python measures without a "
                f"{argument('bound')} need {argument('method', 'sofia')}."
            )
        if method == "sofia" and self.parallel:
            raise InputError(
                f"Sofia runs on one thread. To run in parallel, use {argument('method', 'peel')}."
            )
        return method

    def showing_progress(self) -> AbstractContextManager[None]:
        """Show a bar only on request, since mining is often timed or runs in a loop."""
        return super().showing_progress() if self.progress is True else nullcontext()

    @cached_property
    def entry(self) -> MeasureEntry:
        """The measure's entry in the table of measures."""
        return entry_for(self.measure, self.alpha, self.bound)

    @property
    def needs_fixed_chain(self) -> bool:
        return self.entry.falls_along == "one chain" or self.live_limit is not None

    @property
    def calls_functions(self) -> bool:
        """Whether the user's code sees patterns, for which the table must be stored as bitsets."""
        return callable(self.measure) or callable(self.bound)

    @property
    def ranks_by_measure(self) -> bool:
        """Whether the best by the measure are asked for, and not the first by Δ."""
        return self.measure != "delta" and self.threshold is None and self.top is not None

    @property
    def runner(self) -> Runner:
        return partial(run_on_workers, self) if self.parallel else run_here

    def thresholds(self, rows: int) -> tuple[int | None, int]:
        """The least Δ (None for the best there is) and the least support of an answer."""
        delta, support = self.min_delta, 1
        if self.min_support is not None:
            support = arguments.row_count("min_support", self.min_support, rows)
        if self.live_limit is not None:
            delta = delta or 1
        if self.threshold is not None:
            implied = self.entry.bound(self.entry, self.threshold, rows, support)
            delta, support = max(delta or 1, implied[0]), max(support, implied[1])
        # Anything above the number of rows means the same, and this much fits the kernels.
        if delta is not None:
            delta = min(delta, rows + 1)
        return delta, min(support, rows + 1)
