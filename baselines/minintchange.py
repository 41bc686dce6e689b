"""MinIntChange (Kaytoue, Kuznetsov and Napoli, 2011): every frequent closed interval pattern.

It is the engine's depth-first search with closing in place of peeling. The kernel tests Δ as
patterns stream by, so memory holds one path and the answers.
"""

from typing import Any, Unpack

from sofia.api.options import BaselineOptions, check_names, names_of
from sofia.api.request import DEFAULT_LIMIT
from sofia.api.search import search
from sofia.api.stages import check_and_encode, count_of, result_of
from sofia.engine.search import Thresholds
from sofia.miners.batch import Batches, Miner
from sofia.miners.depth_first import Runner, depth_first
from sofia.miners.forms import Form
from sofia.miners.watch import Watch
from sofia.result.pattern_set import PatternSet


def _by_closing(form: Form, watch: Watch, runner: Runner) -> Miner:
    def miner(min_delta: int, min_support: int, capacity: int) -> Batches:
        thresholds = Thresholds(floor=1, min_support=min_support, min_delta=min_delta)
        return depth_first(form, thresholds, watch, capacity=capacity, runner=runner)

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
    store, request, watch = check_and_encode(data, asked)
    miner = _by_closing(store.form, watch, request.runner)
    return result_of(search(store, request, watch, miner=miner), store, request, watch)


def count_frequent_closed(
    data: Any, min_support: int | float | None = None, **options: Unpack[BaselineOptions]
) -> int:
    """The number of non-empty closed patterns with that support. Options are as in `postfilter`."""
    check_names(options, names_of(BaselineOptions))
    asked = {**options, "min_support": min_support, "min_delta": 1}
    store, request, watch = check_and_encode(data, asked)
    miner = _by_closing(store.form, watch, request.runner)
    batches = search(store, request, watch, miner=miner, counting=True)
    return count_of(batches, store, request, watch)
