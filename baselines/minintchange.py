"""MinIntChange (Kaytoue, Kuznetsov and Napoli, 2011): every frequent closed interval pattern.

It is the engine's depth-first search with closing in place of peeling: a floor of 1 in
`sofia/mining/listing.py`. The kernel tests Δ as patterns stream by, so memory holds one path
and the answers.
"""

import math
from dataclasses import replace
from typing import Any, Unpack

from sofia.api.options import BaselineOptions, names_in
from sofia.api.stages import count_of, requests_from, result_of, start_run, summary_of
from sofia.mining.request import DEFAULT_LIMIT, BoundOption, MeasureOption
from sofia.patterns.robustness import Threshold
from sofia.result.pattern_set import PatternSet


def postfilter(
    data: Any,
    min_support: int | float | None = None,
    min_delta: int | None = None,
    *,
    measure: MeasureOption = "delta",
    bound: BoundOption | None = None,
    threshold: Threshold | None = None,
    alpha: float | None = None,
    top: int | None = None,
    limit: int | None = DEFAULT_LIMIT,
    **options: Unpack[BaselineOptions],
) -> PatternSet:
    """Visit every closed pattern with enough support, and keep the stable ones.

    Args:
        data: A table, as in `sofia.mine`.
        min_support: As in `sofia.mine`.
        min_delta: The least Δ. Without it the best are kept, and peeling supplies the threshold.
        measure: As in `sofia.mine`. A function may be any function, and needs no bound.
        bound: As in `sofia.mine`. Only a least support that follows from it prunes the search.
        threshold: The least value of `measure`.
        alpha: For robustness, the chance that a row is kept.
        top: Keep only this many, as in `sofia.mine`. Peeling supplies the threshold.
        limit: As in `sofia.mine`.
        **options: Those of `sofia.mine` on the table and its joining, and `time_limit`, `n_jobs`,
            `executor` and `progress`.

    Examples:
        >>> table = pd.DataFrame({"age": [20, 20, 30, 30, 30, 41]})
        >>> [p.rule for p in baselines.postfilter(table, 3, 2, join="none")]
        ['age = 30', 'age ≤ 30']
    """
    encoding, request = requests_from(options, allowed=names_in(BaselineOptions))
    request = replace(
        request,
        min_support=min_support,
        min_delta=min_delta,
        measure=measure,
        bound=math.inf if callable(measure) and bound in (None, "itself") else bound,
        threshold=threshold,
        alpha=alpha,
        top=top,
        limit=limit,
    )
    return result_of(start_run(data, encoding, request, baseline=True))


def count_frequent_closed(
    data: Any, min_support: int | float | None = None, **options: Unpack[BaselineOptions]
) -> int:
    """Count the closed patterns that have enough support.

    Args:
        data: A table, as in `sofia.mine`.
        min_support: As in `sofia.mine`.
        **options: As in `postfilter`.

    Examples:
        >>> table = pd.DataFrame({"age": [20, 20, 30, 30, 30, 41]})
        >>> baselines.count_frequent_closed(table, 3, join="none")
        4
    """
    encoding, request = requests_from(options, allowed=names_in(BaselineOptions))
    request = replace(request, min_support=min_support, min_delta=1)
    run = start_run(data, encoding, request, baseline=True)
    total = count_of(run)
    summary_of(run)
    return total
