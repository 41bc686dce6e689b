"""Mining: to a result, to a count, or to a stream."""

from collections.abc import Hashable, Iterator
from contextlib import closing
from typing import Any, Unpack

from sofia.api.options import (
    ChainOption,
    ColumnNames,
    Edges,
    Executor,
    ItemsetOptions,
    MeasureOption,
    Progress,
    SearchOptions,
    Steps,
    StreamOptions,
    check_names,
    names_of,
)
from sofia.api.stages import result_of, start_run
from sofia.common.choices import Categorical, Join, Method, Missing
from sofia.encoding.sequences import DEFAULT_LONGEST, Sequences
from sofia.miners.sofia.fixed_threshold import MEMORY_LIMIT
from sofia.patterns.pattern import Pattern
from sofia.result.pattern_set import PatternSet
from sofia.searching.request import DEFAULT_LIMIT


def mine(
    data: Any,
    *,
    min_delta: int | None = None,
    min_support: int | float | None = None,
    top: int | None = None,
    diverse: int | None = None,
    max_overlap: float | None = None,
    measure: MeasureOption = "delta",
    threshold: float | None = None,
    alpha: float | None = None,
    join: Join | None = None,
    gamma: float = 0.3,
    bins: int | None = None,
    quantiles: int | None = None,
    steps: Steps | None = None,
    edges: Edges | None = None,
    missing: Missing = "drop",
    categorical: Categorical = "drop",
    columns: ColumnNames = None,
    drop: ColumnNames = None,
    target: Hashable = None,
    method: Method | None = None,
    chain: ChainOption | None = None,
    live_limit: int | None = None,
    limit: int | None = DEFAULT_LIMIT,
    time_limit: float | None = None,
    memory_limit: int = MEMORY_LIMIT,
    n_jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> PatternSet:
    """Mine closed interval patterns. With no threshold, those with the best Δ.

    Args:
        data: A DataFrame or 2-D array, which is never changed. A cell may be an interval.
        min_delta: The least Δ: the fewest rows lost by tightening any one bound.
        min_support: The least number of rows covered: a count (int) or a share (float).
        top: Only the first patterns of the order Δ, support, bounds. With a `measure` and no
            `threshold`, the best by that measure.
        diverse: Go down that order, and pick this many patterns that overlap little. It goes no
            further than `top` or `limit` patterns.
        max_overlap: For `diverse`, the most Jaccard overlap of two patterns; 0.5 by default.
        measure: "delta", "support", "stability", "robustness", or a function of a
            `sofia.theory.ProjectedPattern` that is anti-monotonic along the chain.
        threshold: The least value of `measure`.
        alpha: For robustness, the chance that a row is kept.
        join: How close values are joined: "published" (the default), "gaps", "round" or "none".
        gamma: For "published" and "gaps", the share of a column's largest gap that is close.
        bins: Join into this many bins of equal width.
        quantiles: Join into this many bins of about equal size.
        steps: {column: width}, to cut at the multiples of that width.
        edges: {column: rising values}, at each of which a new level starts.
        missing: "drop" the row, "keep" the cell as unknown, or raise an "error".
        categorical: "drop" text and unordered categories, or "keep" them as `column = value`.
        columns: Mine only these columns.
        drop: Leave these columns out.
        target: Hold this column out, and summarise it in each pattern's `target`.
        method: "peel" (the default) or "sofia", which a chain or a Python measure implies.
        chain: Sofia's order: "core_first", "by_column", "round_robin", column names, or
            projections. The default is "core_first"; for cosine and Python measures, "by_column".
        live_limit: Sofia raises its own threshold, so that at most this many patterns stay live.
            The result has all patterns that meet the final one, its `threshold`.
        limit: The most patterns to return; None for no limit.
        time_limit: The most seconds to spend, compilation aside.
        memory_limit: The most bytes in Sofia's live set.
        n_jobs: The number of threads for peeling; -1 for one per core.
        executor: A `concurrent.futures` executor or a Dask client to peel on.
        progress: Called now and then with the number of patterns visited.

    A run that reaches a limit warns, and returns true patterns with `complete` set to False.
    """
    given = dict(locals())  # Every argument, by its name.
    run = start_run(given.pop("data"), given)
    return result_of(run, run.batches())


def mine_itemsets(
    data: Any, *, limit: int | None = DEFAULT_LIMIT, **options: Unpack[ItemsetOptions]
) -> PatternSet:
    """Mine closed itemsets from a boolean table, a SciPy sparse matrix or a list of transactions.

    Takes the arguments of `mine`, except those on joining, missing values and categories.
    `measure` may also be "cosine". Patterns have `items`. For a long table, with a row per order
    and item, `basket` and `item` name those two columns.
    """
    run = start_run(data, {**options, "limit": limit}, itemsets=True)
    return result_of(run, run.batches())


def mine_sequences(
    data: Any,
    *,
    longest: int = DEFAULT_LONGEST,
    max_gap: int | None = 0,
    case: Hashable = None,
    event: Hashable = None,
    order: Hashable = None,
    limit: int | None = DEFAULT_LIMIT,
    **options: Unpack[SearchOptions],
) -> PatternSet:
    """Mine the stable sets of runs of events that sequences share.

    Args:
        data: Strings, lists of events, or a log with a row per event.
        longest: The most events in a run.
        max_gap: The most other events between two neighbours of a run. None allows any number.
        case: For a log, the column that says which sequence a row belongs to.
        event: For a log, the column of events.
        order: For a log, a column of numbers or times. Ties keep the order of the table.

    The thresholds are those of `mine_itemsets`. A pattern's `items` are its maximal runs.
    """
    check_names(options, names_of(SearchOptions))
    sequences = Sequences(data, longest, case, event, order, max_gap)
    return mine_itemsets(sequences, limit=limit, **options)


def count(data: Any, *, itemsets: bool = False, **options: Unpack[StreamOptions]) -> int:
    """Count what `mine` (or `mine_itemsets`) would find, without storing it or a default limit."""
    run = start_run(data, options, itemsets)
    total = run.count()
    run.conclude(notes_are_shown=False)
    return total


def iter_patterns(
    data: Any, *, itemsets: bool = False, **options: Unpack[StreamOptions]
) -> Iterator[Pattern]:
    """Yield what `mine` (or `mine_itemsets`) would find, in constant memory.

    Patterns come in the order of the search, and there is no default limit.
    """
    run = start_run(data, options, itemsets)
    batches = run.batches()

    def patterns() -> Iterator[Pattern]:
        with closing(batches):
            for batch in batches:
                held = run.store.holding(batch)
                yield from (Pattern(held, index) for index in range(batch.size))
        run.conclude(notes_are_shown=False)

    return patterns()
