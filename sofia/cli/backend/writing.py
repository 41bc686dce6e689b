"""Writes results for the command, and runs the searches whose patterns are not kept."""

from collections.abc import Sequence
from contextlib import closing
from itertools import chain
from typing import Any, BinaryIO

from sofia.api.stages import (
    ITEMSET_OPTIONS,
    TABLE_OPTIONS,
    count_of,
    patterns_of,
    requests_from,
    result_of,
    start_run,
    summary_of,
)
from sofia.output import text
from sofia.result.pattern_set import PatternSet
from sofia.result.writers import IN_PARTS, Contents, as_text, write

__all__ = ["IN_PARTS", "Contents", "as_text", "write"]
NOT_FOR_ITEMSETS = sorted(set(TABLE_OPTIONS) - set(ITEMSET_OPTIONS))


def summary_lines(found: PatternSet, notes: Sequence[str]) -> list[str]:
    return text.summary_lines(found._searched, notes)


def stream(
    data: Any, out: BinaryIO, format: str, contents: Contents, *, itemsets: bool, **options: Any
) -> PatternSet:
    """Write what `iter_patterns` would yield. Return a result with the notes, and no patterns."""
    run = start_run(data, *requests_from(options, itemsets), itemsets)
    with closing(run.batches()) as batches:
        parts = chain([run.job.store.batch], (batch for batch in batches if batch.size))
        ranked = run.job.request.asks_for_the_best
        stores = (patterns_of(run.job, batch, ranked) for batch in parts)
        IN_PARTS[format]((PatternSet(store, True, ()) for store in stores), out, contents)
    return summary_of(run)


def count(data: Any, *, itemsets: bool, **options: Any) -> tuple[int, PatternSet]:
    """Count as `sofia.count` does. Also return a result with the notes, and no patterns."""
    run = start_run(data, *requests_from(options, itemsets), itemsets)
    return count_of(run), summary_of(run)


def mine(data: Any, *, itemsets: bool, kept_at_limit: int | None, **options: Any) -> PatternSet:
    """Mine as `sofia.mine` does. Past the limit, a table for people needs only a few patterns."""
    return result_of(start_run(data, *requests_from(options, itemsets), itemsets), kept_at_limit)
