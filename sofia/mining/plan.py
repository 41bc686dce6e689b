"""Chooses the route of a request: which search finds the best, and which miner lists patterns."""

from typing import Literal, NamedTuple

from sofia.errors import InputError, argument
from sofia.mining.request import MiningRequest

SearchName = Literal["top_delta", "most_robust", "ranges", "best_scores", "rising_threshold"]
MinerName = Literal["peel", "sofia", "minintchange"]


class Route(NamedTuple):
    """`search` finds the k best. A miner other than peeling then runs once, at their threshold.

    With no search, the miner lists all patterns, and the k best of those are kept.
    """

    search: SearchName | None
    miner: MinerName
    picks_apart: bool = False  # Whether `diverse` is part of the search on ranges, and no filter.

    @property
    def miner_runs_again(self) -> bool:
        return self.search not in (None, "rising_threshold") and self.miner != "peel"

    def name(self, has_searched: bool) -> str:
        """Return what ran, for a result's `effort`."""
        if self.picks_apart or (self.search == "ranges" and self.miner == "peel"):
            return "ranges"
        if not has_searched or self.search in (None, "rising_threshold"):
            return self.miner
        return f"{self.search}, then {self.miner}" if self.miner_runs_again else str(self.search)


def plan(request: MiningRequest, baseline: bool = False, fits_ranges: bool = True) -> Route:
    """Return the route of a checked request, or refuse it.

    The `baseline` is MinIntChange. Sparse baskets and vast tables do not fit the search on ranges.
    """
    measure = request.measure_entry
    needs_sofia = request.needs_fixed_chain or request.chain is not None

    miner: MinerName = "peel"
    if baseline:
        miner = "minintchange"
    elif needs_sofia or request.method == "sofia":
        miner = "sofia"

    if needs_sofia and request.method == "peel":
        raise InputError(
            f"Chains, {argument('live_limit')}, cosine interest and {argument('bound', 'itself')} "
            f"need {argument('method', 'sofia')}."
        )
    if miner == "sofia" and request.parallel:
        raise InputError(
            f"Sofia runs on one thread. To run in parallel, use {argument('method', 'peel')}."
        )
    on_ranges = fits_ranges and measure.has_ranges and request.bound is None
    bounds_in_python = measure.has_bound_function or (measure.weigh and not on_ranges)
    if bounds_in_python and request.parallel:
        raise InputError(
            f"A function as {argument('bound')} runs on one thread. To run in parallel, give "
            "the name of a measure."
        )

    if request.needs_fixed_chain:
        return Route("rising_threshold", miner)
    if baseline and measure.is_scored:  # It lists all patterns with the support that it is told.
        return Route(None, miner)
    picks_apart = request.diverse is not None and request.top is None and miner == "peel"
    if on_ranges:
        return Route("ranges", miner, picks_apart)
    if measure.name == "delta":
        return Route("top_delta", miner, picks_apart and fits_ranges)
    if measure.alpha in (0, 1):  # At those α, all patterns tie.
        return Route("top_delta", miner)
    if measure.alpha is not None:
        return Route("most_robust", miner)
    if miner != "peel" and not measure.prunes:  # A threshold would spare that miner nothing.
        return Route(None, miner)
    return Route("best_scores", miner)
