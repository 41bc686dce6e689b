"""Mining for the command, whose sorted output must start with the true first patterns."""

from dataclasses import replace
from typing import Any, Unpack

from sofia.api.options import StreamOptions
from sofia.api.search import search
from sofia.api.stages import check_and_encode, result_of
from sofia.result.pattern_set import PatternSet


def mine_first(
    data: Any,
    *,
    itemsets: bool,
    enough: int | None,
    enough_of_a_flood: int | None,
    **options: Unpack[StreamOptions],
) -> PatternSet:
    """As `mine`, but a run that passes its limit is repeated for the first patterns of the order.

    It then keeps `enough` of them, or `enough_of_a_flood` if the best Δ is 1. None means the limit.
    """
    store, request, watch = check_and_encode(data, options, itemsets)
    batches = list(search(store, request, watch))
    if watch.stopped != "limit" or request.top is not None or request.diverse is not None:
        return result_of(batches, store, request, watch)

    limit = watch.found
    kept = (enough_of_a_flood if watch.best_delta == 1 else enough) or limit
    watch.stopped, watch.found, watch.undecided = None, 0, 0
    batches = list(search(store, replace(request, top=kept, limit=None), watch))
    watch.found = limit  # For the advice on ties.
    found = result_of(batches, store, request, watch)
    if not watch.stopped:
        found.complete = False
        found.notes += (
            f"There are more than {limit:,} patterns, so only the first {kept:,} were kept. "
            "Raise limit=, use top=, raise min_delta=, or write them all with --stream.",
        )
    return found
