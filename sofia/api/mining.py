"""Mining: to a result, to a count, or to a stream."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any

from sofia.api.request import DEFAULT_LIMIT
from sofia.api.run import Run, prepare
from sofia.files import PathLike
from sofia.miners.chain_walk import MEMORY_LIMIT
from sofia.output.json_loading import read_result
from sofia.patterns.pattern import Pattern
from sofia.result.pattern_set import PatternSet


def mine(
    data: Any,
    *,
    min_delta: int | None = None,
    min_support: int | float | None = None,
    top: int | None = None,
    measure: str | Callable[[Any], float] = "delta",
    threshold: float | None = None,
    alpha: float | None = None,
    join: str | None = None,
    gamma: float = 0.3,
    bins: int | None = None,
    quantiles: int | None = None,
    steps: Mapping[Any, Any] | None = None,
    edges: Mapping[Any, Sequence[Any]] | None = None,
    missing: str = "drop",
    categorical: str = "drop",
    columns: Any = None,
    drop: Any = None,
    target: Any = None,
    method: str | None = None,
    chain: str | Sequence[Any] | None = None,
    limit: int | None = DEFAULT_LIMIT,
    time_limit: float | None = None,
    memory_limit: int = MEMORY_LIMIT,
    n_jobs: int | None = None,
    executor: Any = None,
    progress: Callable[[int], None] | None = None,
) -> PatternSet:
    """Mine closed interval patterns. With no threshold, those with the best Δ.

    Args:
        data: A DataFrame or 2-D array, which is never changed. A cell may be an interval.
        min_delta: The least Δ: the fewest rows lost by tightening any one bound.
        min_support: The least number of rows covered: a count (int) or a share (float).
        top: Only the first patterns of the order Δ, support, bounds.
        measure: "delta", "support", "stability", "robustness", or a function of a
            `sofia.theory.ProjectedPattern` that is anti-monotonic along the chain.
        threshold: The least value of `measure`.
        alpha: For robustness, the chance that a row is kept.
        join: How close values are joined: "published" (the default), "gaps" or "none".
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
        limit: The most patterns to return; None for no limit.
        time_limit: The most seconds to spend, compilation aside.
        memory_limit: The most bytes in Sofia's live set.
        n_jobs: The number of threads for peeling; -1 for one per core.
        executor: A `concurrent.futures` executor or a Dask client to peel on.
        progress: Called now and then with the number of patterns visited.

    A run that reaches a limit warns, and returns true patterns with `complete` set to False.
    """
    options = dict(locals())
    return Run(prepare(options.pop("data"), options)).result()


def mine_itemsets(data: Any, *, limit: int | None = DEFAULT_LIMIT, **options: Any) -> PatternSet:
    """Mine closed itemsets from a boolean table or a list of transactions.

    Takes the arguments of `mine`, except those on joining, missing values and categories.
    `measure` may also be "cosine". Patterns have `items`.
    """
    return Run(prepare(data, {**options, "limit": limit}, itemsets=True)).result()


def count(data: Any, *, itemsets: bool = False, **options: Any) -> int:
    """Count what `mine` (or `mine_itemsets`) would find, without storing it or a default limit."""
    return Run(prepare(data, options, itemsets)).count()


def iter_patterns(data: Any, *, itemsets: bool = False, **options: Any) -> Iterator[Pattern]:
    """Yield what `mine` (or `mine_itemsets`) would find, in constant memory.

    Patterns come in the order of the search, and there is no default limit.
    """
    run = Run(prepare(data, options, itemsets))

    def patterns() -> Iterator[Pattern]:
        with closing(run.batches()) as batches:
            for batch in batches:
                store = run.store.holding(batch)
                yield from (Pattern(store, index) for index in range(batch.size))
        run.finish()

    return patterns()


def load(path: PathLike) -> PatternSet:
    """Open a result that `PatternSet.save` or `sofia mine --format json` wrote."""
    return PatternSet(*read_result(path))
