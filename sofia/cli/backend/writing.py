"""Patterns as text, pages and files, for the command."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import chain
from typing import Any, BinaryIO, NamedTuple

from sofia.api.stages import (
    ITEMSET_OPTIONS,
    TABLE_OPTIONS,
    requests_from,
    start_run,
)
from sofia.common.progress import report
from sofia.common.terminal import printable
from sofia.output import html, json_format, streams, text
from sofia.patterns.store import Store
from sofia.result.pattern_set import PatternSet, store_of

_PART_WITH_STABILITY = 1_000
STREAMED = tuple(streams.WRITERS)
NOT_FOR_ITEMSETS = sorted(set(TABLE_OPTIONS) - set(ITEMSET_OPTIONS))


class RunSummary(NamedTuple):
    """Of a run whose patterns were not kept."""

    patterns: int
    store: Store
    notes: list[str]


def summary_of(found: PatternSet | RunSummary, notes: Sequence[str]) -> list[str]:
    store = found.store if isinstance(found, RunSummary) else store_of(found)
    return text.summary_lines(store.schema, notes)


def table_lines(found: PatternSet, shown: int, extents: bool, width: int | None) -> list[str]:
    first = store_of(found[:shown])
    lines = [text.headline(len(found), len(first), found.complete)]
    if len(first):
        header, rows = text.table_cells(first)
        lines.append(text.plain_table(header, rows, width))
        if "expected" in header:
            lines.append('"expected" is the support if the columns were independent.')
    return lines + extent_lines(found[:shown]) if extents else lines


def extent_lines(found: Any) -> list[str]:
    cases, lines = found.cases, []
    are_numbers = cases is None or cases.dtype.kind in "iu"
    for number, each in enumerate(found, start=1):
        rows = (each.extent if cases is None else cases[each.extent]).tolist()
        listed = (" " if are_numbers else ", ").join(map(str, rows))
        lines.append(f"Rows of {number}: {printable(listed)}")
    return lines


def page_of(found: PatternSet, title: str, shown: int, notes: Sequence[str]) -> str:
    return html.report(store_of(found), title, shown, found.complete, notes)


def write(
    found: PatternSet,
    out: BinaryIO,
    format: str,
    notes: Sequence[str],
    stability: bool | None,
    extents: bool,
) -> None:
    store = store_of(found)
    if format == "json":
        pieces = json_format.json_pieces(
            store, found.complete, notes, stability, extents, found.threshold
        )
        for number, piece in enumerate(pieces):
            report("Writing", min(number / max(len(store), 1), 1))
            out.write(piece.encode())
    else:
        stability = json_format.with_stability(store, stability)
        streams.WRITERS[format](_reported(store, stability), out, stability, extents)


def _reported(store: Store, stability: bool) -> Iterator[Store]:
    """The patterns in parts, of which there is at least one."""
    stride = _PART_WITH_STABILITY if stability else streams.PATTERNS_PER_PART
    for start in range(0, max(len(store), 1), stride):
        report("Writing", start / max(len(store), 1))
        yield store.take(slice(start, start + stride))


def stream(
    data: Any,
    out: BinaryIO,
    format: str,
    stability: bool,
    extents: bool,
    *,
    itemsets: bool,
    **options: Any,
) -> RunSummary:
    """Write what `iter_patterns` would yield."""
    run = start_run(data, *requests_from(options, itemsets), itemsets)
    with closing(run.batches()) as batches:
        stores = (run.store.holding(batch) for batch in batches if batch.size)
        streams.WRITERS[format](chain([run.store], stores), out, stability, extents)
    notes = run.conclude()
    return RunSummary(run.monitor.found, run.store, notes)


def count(data: Any, *, itemsets: bool, **options: Any) -> RunSummary:
    """`sofia.count`, with what a person should know of the run."""
    run = start_run(data, *requests_from(options, itemsets), itemsets)
    return RunSummary(run.count(), run.store, run.conclude())
