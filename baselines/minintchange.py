"""MinIntChange (Kaytoue, Kuznetsov and Napoli, 2011): every frequent closed interval pattern.

It is the engine's depth-first search with closing in place of peeling. The kernel tests Δ as
patterns stream by, so memory holds one path and the answers.
"""

from typing import Any, Unpack

from sofia.api.options import BaselineOptions, check_names, names_of
from sofia.api.stages import result_of, start_run
from sofia.engine.search import Thresholds
from sofia.miners.batch import Batches, Miner
from sofia.miners.depth_first import depth_first
from sofia.result.pattern_set import PatternSet
from sofia.searching.request import DEFAULT_LIMIT
from sofia.searching.run import Run


def _by_closing(run: Run) -> Miner:
    def miner(min_delta: int, min_support: int, capacity: int) -> Batches:
        thresholds = Thresholds(floor=1, min_support=min_support, min_delta=min_delta)
        return depth_first(
            run.store.form, thresholds, run.monitor, capacity=capacity, runner=run.request.runner
        )

    return miner


def postfilter(
    data: Any,
    min_support: int | float | None = None,
    min_delta: int | None = None,
    *,
    limit: int | None = DEFAULT_LIMIT,
    **options: Unpack[BaselineOptions],
) -> PatternSet:
    """Visit every closed pattern with that support, and keep those with Δ ≥ `min_delta`.

    Without `min_delta`, keep the best; peeling then supplies the threshold. `options` are those
    of `sofia.mine` on the table, and `time_limit`, `n_jobs`, `executor` and `progress`.
    """
    check_names(options, names_of(BaselineOptions))
    asked = {**options, "min_support": min_support, "min_delta": min_delta, "limit": limit}
    run = start_run(data, asked)
    return result_of(run, run.batches(_by_closing(run)))


def count_frequent_closed(
    data: Any, min_support: int | float | None = None, **options: Unpack[BaselineOptions]
) -> int:
    """The number of non-empty closed patterns with that support. Options are as in `postfilter`."""
    check_names(options, names_of(BaselineOptions))
    asked = {**options, "min_support": min_support, "min_delta": 1}
    run = start_run(data, asked)
    total = run.count(_by_closing(run))
    run.conclude()
    return total
