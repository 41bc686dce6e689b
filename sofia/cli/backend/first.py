"""Mining for the command, whose sorted output must start with the true first patterns."""

from dataclasses import replace
from typing import Any

from sofia.api.stages import (
    requests_from,
    result_of,
    start_run,
)
from sofia.errors import argument
from sofia.note import Note
from sofia.result.pattern_set import PatternSet


def mine_first(
    data: Any,
    *,
    itemsets: bool,
    enough: int | None,
    enough_of_a_flood: int | None,
    **options: Any,
) -> PatternSet:
    """As `mine`, but a run that passes its limit is repeated for the first patterns of the order.

    It then keeps `enough` of them, or `enough_of_a_flood` if the best Δ is 1. None means the limit.
    """
    run = start_run(data, *requests_from(options, itemsets), itemsets)
    batches, request, monitor = list(run.batches()), run.request, run.monitor
    if monitor.stopped != "limit" or request.top is not None or request.diverse is not None:
        return result_of(run, batches)

    limit = monitor.found
    kept = (enough_of_a_flood if monitor.best_delta == 1 else enough) or limit
    monitor.stopped, monitor.found, monitor.undecided = None, 0, 0
    batches = list(replace(run, request=replace(request, top=kept, limit=None)).batches())
    monitor.found = limit  # For the advice on ties.
    found = result_of(run, batches)
    if not monitor.stopped:
        found.complete = False
        note = (
            f"There are more than {limit:,} patterns, so only the first {kept:,} were kept. Raise "
            f"{argument('limit')}, use {argument('top')}, raise {argument('min_delta')}, or write "
            "them all with --stream."
        )
        found.notes += (Note(note, "stopped"),)
    return found
