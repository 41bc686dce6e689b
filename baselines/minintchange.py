"""MinIntChange (Kaytoue, Kuznetsov and Napoli, 2011): every frequent closed interval pattern.

It is the engine's depth-first search with closing in place of peeling. The kernel tests Δ as
patterns stream by, so memory holds one path and the answers.
"""

from typing import Any

from sofia.api.request import DEFAULT_LIMIT, PREPARATION, split_options
from sofia.api.routes import Job
from sofia.api.run import Run, prepare
from sofia.engine.search import Rules
from sofia.miners.batch import Batches
from sofia.miners.depth_first import depth_first
from sofia.result.pattern_set import PatternSet

_OPTIONS = (*PREPARATION, "time_limit", "n_jobs", "executor", "progress")


def _by_closing(job: Job, min_delta: int, min_support: int, room: int | None) -> Batches:
    rules, table = Rules(1, min_support, min_delta), job.store.encoded.table
    return depth_first(table, rules, job.watch, room=room, runner=job.request.runner)


def _run(data: Any, options: dict[str, Any], **thresholds: Any) -> Run:
    split_options(options, _OPTIONS)
    return Run(prepare(data, options | thresholds), _by_closing)


def postfilter(
    data: Any,
    min_support: int | float | None = None,
    min_delta: int | None = None,
    *,
    limit: int | None = DEFAULT_LIMIT,
    **options: Any,
) -> PatternSet:
    """Visit every closed pattern with that support, and keep those with Δ ≥ `min_delta`.

    Without `min_delta`, keep the best; peeling then supplies the threshold. `options` are those
    of `sofia.mine` on the table, and `time_limit`, `n_jobs`, `executor` and `progress`.
    """
    return _run(data, options, min_support=min_support, min_delta=min_delta, limit=limit).result()


def count_frequent_closed(data: Any, min_support: int | float | None = None, **options: Any) -> int:
    """The number of non-empty closed patterns with that support. Options are as in `postfilter`."""
    return _run(data, options, min_support=min_support, min_delta=1).count()
