"""Mining: to a result, to a count, or to a stream."""

from collections.abc import Hashable, Iterator
from contextlib import closing
from typing import Any, Unpack

from sofia.api.options import ItemsetOptions, SearchOptions, StreamOptions
from sofia.api.stages import (
    SEARCH_OPTIONS,
    count_of,
    requests_from,
    result_of,
    start_run,
    summary_of,
)
from sofia.common.arguments import check_names
from sofia.common.choices import Categorical, Join, Method, Missing
from sofia.encoding.encode import ColumnNames, EncodingRequest
from sofia.encoding.itemsets.sequences import DEFAULT_LONGEST, Sequences
from sofia.encoding.joining import Edges, Steps
from sofia.execution.resources import Executor, Progress
from sofia.miners.batch import Batch
from sofia.miners.sofia.fixed_threshold import MEMORY_LIMIT
from sofia.mining.request import (
    DEFAULT_LIMIT,
    BoundOption,
    ChainOption,
    MeasureOption,
    MiningRequest,
)
from sofia.patterns.pattern import Pattern
from sofia.patterns.robustness import Threshold
from sofia.result.pattern_set import PatternSet


def mine(
    data: Any,
    *,
    min_delta: int | None = None,
    min_support: int | float | None = None,
    top: int | None = None,
    diverse: int | None = None,
    max_overlap: float | None = None,
    measure: MeasureOption = "delta",
    bound: BoundOption | None = None,
    threshold: Threshold | None = None,
    alpha: float | None = None,
    join: Join | None = None,
    gamma: float | None = None,
    bins: int | None = None,
    quantiles: int | None = None,
    steps: Steps | None = None,
    edges: Edges | None = None,
    missing: Missing = "keep",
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
    progress: Progress | bool | None = None,
) -> PatternSet:
    """Find the most stable interval patterns. With no threshold, those with the best Δ.

    A run that reaches a limit warns, and sets the result's `complete` to False. At `limit` it holds
    the best patterns, and at any other limit those that it has found.

    Args:
        data: A pandas or polars DataFrame, a pyarrow table or a 2-D array. It is never changed.
        min_delta: The least Δ: the fewest rows lost by tightening any one bound.
        min_support: The least number of rows: a count (int) or a share (float). So 1 is one row,
            and 1.0 is all. Given alone, it asks for the best Δ among the patterns that have it.
        top: Return only this many of the best patterns by the `measure`.
        diverse: Pick this many patterns, each the best that shares few rows with those before it.
            By Δ, leverage or a sum, all patterns take part, and without a `time_limit` the search
            ends within seconds. By another measure, or with `top`, only the first `top` or `limit`.
        max_overlap: For `diverse`, the highest Jaccard index of two patterns. By default 0.5.
        measure: "delta", "support", "stability", "robustness", "leverage" (the support less the
            expected support), "wracc" (the share of rows, times their mean `target` less that of
            the table), "margin" (Δ over the support), or a sum from `sofia.theory.row_sum`. It may
            also be a function of a pattern, or a faster one from `sofia.theory.vectorized`. A
            function needs a `bound`.
        bound: An upper limit on the measure of a pattern and of every pattern inside it, by which
            the search is pruned. It is the name of a measure, a function of either kind, or
            `math.inf` for no pruning. "itself" states that the measure never rises along Sofia's
            chain. A rise that is then seen is an error.
        threshold: The least value of `measure`. It only filters. For a stability too close to 1 for
            a float, give a `Fraction`, such as `1 - Fraction(1, 2**80)`.
        alpha: For robustness, the chance that a row is kept.
        join: How close values are joined. "even" is the default: about five round, equal steps
            across the middle 90% of each column. The others are "published" (the paper's rule),
            "gaps", "round" and "none".
        gamma: For "published" and "gaps", the share of a column's largest gap that counts as
            close. It lies strictly between 0 and 1, and is 0.3 by default. Given alone, it
            chooses "published".
        bins: Join into this many bins of equal width, closed on the left.
        quantiles: Join into this many bins of about equal size, closed on the right.
        steps: `{"age": 5}` cuts that column at the multiples of 5. Other columns follow `join`.
        edges: `{"age": [18, 65]}` starts a new level of that column at each of these values.
        missing: For a row with a missing cell: "keep" it, "drop" it, or raise an "error". A kept
            row is in no pattern that limits that column.
        categorical: "drop" text and unordered categories, or "keep" those of up to 1,000 values,
            for conditions such as `sex = F`.
        columns: Mine only these columns.
        drop: Leave these columns out.
        target: Keep this column out of the patterns, and summarise it for each.
        method: "peel" or "sofia". Sofia is chosen for you if you give `chain`, `live_limit` or
            `bound="itself"`. If it gets no threshold, peeling finds one for it.
        chain: The order in which Sofia moves the limits. "core_first" is the default, and
            "round_robin" is the paper's. "by_column" starts with the column of most levels, and is
            the default for `live_limit`, cosine interest and `bound="itself"`. It may also be a
            list of column names, of projections, or of steps such as `("age", "low")`.
        live_limit: Sofia raises its own threshold, so that it holds at most this many patterns.
            The result has all patterns that meet the last one, its `threshold`.
        limit: The most patterns to return, or None for no limit. If there are more, the best are
            kept, which takes a second search.
        time_limit: The most seconds to spend, compilation aside.
        memory_limit: The bytes for the patterns that Sofia holds at once. If they need more, it
            works on them in parts.
        n_jobs: The number of threads. Sofia has only one. −1 is one for each core.
        executor: A `concurrent.futures` executor or a Dask client to peel on.
        progress: A function, called now and then with the number of patterns visited. By default, a
            long run shows its progress in a terminal or a notebook. False hides that.

    Examples:
        >>> table = pd.DataFrame({"age": [20, 20, 30, 30, 30, 41]})
        >>> [(p.delta, p.support, p.rule) for p in sofia.mine(table, join="none", min_delta=2)]
        [(3, 3, 'age = 30'), (2, 5, 'age ≤ 30'), (2, 2, 'age = 20')]
    """
    encoding = EncodingRequest(
        join=join,
        gamma=gamma,
        bins=bins,
        quantiles=quantiles,
        steps=steps,
        edges=edges,
        missing=missing,
        categorical=categorical,
        columns=columns,
        drop=drop,
        target=target,
    )
    request = MiningRequest(
        min_delta=min_delta,
        min_support=min_support,
        top=top,
        diverse=diverse,
        max_overlap=max_overlap,
        measure=measure,
        bound=bound,
        threshold=threshold,
        alpha=alpha,
        method=method,
        chain=chain,
        live_limit=live_limit,
        limit=limit,
        time_limit=time_limit,
        memory_limit=memory_limit,
        n_jobs=n_jobs,
        executor=executor,
        progress=progress,
    )
    run = start_run(data, encoding, request)
    return result_of(run)


def mine_itemsets(
    data: Any, *, limit: int | None = DEFAULT_LIMIT, **options: Unpack[ItemsetOptions]
) -> PatternSet:
    """Find stable sets of items, such as goods that are bought together.

    Args:
        data: A list of baskets, a table or sparse matrix of true/false or 1/0, or a long table.
        limit: As in `mine`.
        **options: Those of `mine`, except the ones on joining, missing values and categories.
            `measure` may also be "cosine". For a long table, with a row per order and item,
            `basket` and `item` name those two columns.

    Examples:
        >>> baskets = [["milk", "bread"], ["milk", "bread", "jam"], ["milk", "bread"], ["tea"]]
        >>> sofia.mine_itemsets(baskets)[0].rule
        'bread, milk'
    """
    run = start_run(data, *requests_from({**options, "limit": limit}, itemsets=True), itemsets=True)
    return result_of(run)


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
        limit: As in `mine`.
        **options: The thresholds and limits of `mine_itemsets`.

    Examples:
        >>> sofia.mine_sequences(["abcx", "abcy", "zabc", "cab", "xy"], min_delta=2)[0].rule
        'a → b → c'
    """
    check_names(options, SEARCH_OPTIONS)
    sequences = Sequences(data, longest, case, event, order, max_gap)
    return mine_itemsets(sequences, limit=limit, **options)


def count(data: Any, *, itemsets: bool = False, **options: Unpack[StreamOptions]) -> int:
    """Count the patterns that `mine` would find, without storing them.

    Args:
        data: As in `mine`, or as in `mine_itemsets`.
        itemsets: Whether the data holds itemsets.
        **options: Those of `mine` or `mine_itemsets`. There is no default `limit`.

    Examples:
        >>> table = pd.DataFrame({"age": [20, 20, 30, 30, 30, 41]})
        >>> sofia.count(table, join="none", min_delta=1)
        6
    """
    run = start_run(data, *requests_from(options, itemsets), itemsets)
    total = count_of(run)
    summary_of(run, notes_are_shown=False)
    return total


def iter_patterns(
    data: Any, *, itemsets: bool = False, **options: Unpack[StreamOptions]
) -> Iterator[Pattern]:
    """Yield the patterns that `mine` would find, unsorted and in constant memory.

    Args:
        data: As in `mine`, or as in `mine_itemsets`.
        itemsets: Whether the data holds itemsets.
        **options: Those of `mine` or `mine_itemsets`. There is no default `limit`.

    Examples:
        >>> table = pd.DataFrame({"age": [20, 20, 30, 30, 30, 41]})
        >>> max(p.support for p in sofia.iter_patterns(table, join="none", min_delta=2))
        5
    """
    run = start_run(data, *requests_from(options, itemsets), itemsets)
    batches = run.batches()

    def next_batch() -> Batch | None:
        with run.job.request.showing_progress():  # Not while the caller's own code runs.
            return next(batches, None)

    def patterns() -> Iterator[Pattern]:
        with closing(batches):
            while (batch := next_batch()) is not None:
                held = run.job.store.holding(batch)
                yield from (Pattern(held, index) for index in range(batch.size))
        summary_of(run, notes_are_shown=False)

    return patterns()
