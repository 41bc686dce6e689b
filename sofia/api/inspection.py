"""The paper's notions on a table of one's own: chains, the trace of Sofia, and the lattice."""

from dataclasses import replace
from typing import Any, Unpack

from sofia.api.options import ChainOptions, TableOptions, TraceOptions, names_in
from sofia.api.stages import (
    TABLE_OPTIONS,
    requests_from,
    start_run,
)
from sofia.common.arrays import Array
from sofia.encoding.encode import encode
from sofia.encoding.schema import Encoded
from sofia.errors import InputError
from sofia.execution.monitor import RunMonitor
from sofia.miners.forms import form_of
from sofia.miners.sofia.core_first import core_first_steps
from sofia.mining.job import Job
from sofia.mining.measures import ITSELF
from sofia.mining.request import ChainOption, MiningRequest
from sofia.mining.sofia_miner import LOWEST, within_thresholds
from sofia.patterns.kinds import kind_of
from sofia.result.lattice import MOST_CONCEPTS, Lattice, too_large
from sofia.theory import chains, tracing
from sofia.theory.projected import ProjectedPattern, ProjectedTable, Stopped
from sofia.theory.projection import Projection

_MOST_TRACED_ROWS = 20_000_000  # In all the extents of a trace.


def _along_a_chain(request: MiningRequest) -> MiningRequest:
    """Algorithm 1 takes any function for its own bound."""
    return replace(request, method="sofia", bound=ITSELF if callable(request.measure) else None)


def _least_delta(encoded: Encoded, min_delta: int | None, min_support: int) -> int:
    return min_delta or int(
        form_of(encoded.table).cores(min_support, RunMonitor()).delta.max(initial=1)
    )


def _peel_order(encoded: Encoded, request: MiningRequest) -> Array:
    """The sides of the chain "core_first". With no threshold, the peel goes to the best Δ."""
    min_delta, min_support = request.thresholds(encoded.schema.rows)
    least_delta = _least_delta(encoded, min_delta, min_support)
    return core_first_steps(encoded.dense, least_delta, min_support)


def projection_chain(
    data: Any, order: ChainOption = "round_robin", **options: Unpack[ChainOptions]
) -> list[Projection]:
    """List the projections of a built-in chain, from the bounding box to the identity.

    Args:
        data: A table, as in `mine`.
        order: "round_robin" (the paper's), "by_column" or a list of the columns. Each of their
            steps moves both ends of a column. Those of "core_first" move one end, and depend on
            the thresholds. Without any, it uses the best Δ. It may also be a list of steps.
        **options: Those of `mine` on the table, its joining and the thresholds.

    Examples:
        >>> table = pd.DataFrame({"age": [20, 20, 30, 30, 30, 41]})
        >>> sofia.projection_chain(table, join="none")[1]
        ψ age[{20, 30}, {30, 41}]
    """
    encoding, request = requests_from(options, allowed=names_in(ChainOptions))
    request = _along_a_chain(request).checked()
    encoded = encode(data, encoding)
    request.measure_entry.check_kind(kind_of(encoded.schema))
    if chains.follows_peel(order):
        return chains.projections_along(encoded, _peel_order(encoded, request))
    return chains.projections_of(encoded, order)


def _traced_steps(job: Job, itemsets: bool) -> tuple[chains.Moves, list[Projection] | None]:
    encoded, request = job.store.encoded, job.request
    chain: Any = request.chain or ("by_column" if itemsets else "round_robin")
    if not chains.is_own(chain):
        peeled = chains.follows_peel(chain)
        sides = _peel_order(encoded, request) if peeled else chains.side_steps(encoded, chain)
        if not chains.has_projections(encoded):
            return chains.single_steps(sides), None
        if peeled or request.live_limit is not None:  # `mine` too adjusts after each side's move.
            chain = chains.projections_along(encoded, sides)
        else:
            chain = chains.projections_of(encoded, chain)
    return chains.steps_of(encoded, chain), chain


def trace(data: Any, *, itemsets: bool = False, **options: Unpack[TraceOptions]) -> tracing.Trace:
    """Run Algorithm 1, and record the patterns born, kept and dropped at each projection.

    Args:
        data: As in `mine`, or as in `mine_itemsets`.
        itemsets: Whether the data holds itemsets.
        **options: Those of `mine` on the table, its joining and the thresholds, and `chain`,
            `live_limit` and `time_limit`. The default chain is the paper's round robin. For
            itemsets, it goes by ascending support.

    Examples:
        >>> table = pd.DataFrame({"age": [20, 20, 30, 30, 30, 41]})
        >>> [len(step.kept) for step in sofia.trace(table, join="none", min_delta=2)]
        [1, 2, 3]
    """
    encoding, request = requests_from(options, itemsets, names_in(TraceOptions))
    job = start_run(data, encoding, _along_a_chain(request), itemsets).job
    store, request, monitor = job.store, job.request, job.monitor
    encoded, (min_delta, min_support) = store.encoded, request.thresholds(store.schema.rows)
    if job.measure.is_scored:
        raise InputError(
            f"A trace needs a measure that never rises along the chain, but {request.measure} may."
        )
    steps, projections = _traced_steps(job, itemsets)

    # The traced measure keeps its true value under its threshold; other thresholds give −∞.
    theta: Any = request.threshold
    other_delta, other_support = request.min_delta or 1, min_support
    if request.measure == "delta":
        theta, other_delta = _least_delta(encoded, min_delta, min_support), 1
    elif request.measure == "support":
        theta, other_support = min_support, 1
    measure = within_thresholds(job.measure.of_one_pattern, other_delta, other_support)
    rows = 0

    def counting(pattern: ProjectedPattern) -> float:
        nonlocal rows
        if (rows := rows + pattern.support + 100) > _MOST_TRACED_ROWS:
            raise Stopped
        return measure(pattern)

    table = ProjectedTable(store, steps, monitor, request.memory_limit)
    try:
        return tracing.record(
            table, projections, counting, LOWEST if theta is None else theta, request.live_limit
        )
    except Stopped:
        cause = "ran out of time" if monitor.stopped == "time_limit" else "is too large to hold"
        raise InputError(f"The trace {cause}. Raise the threshold, or use fewer columns.") from None


def lattice(data: Any, *, itemsets: bool = False, **options: Unpack[TableOptions]) -> Lattice:
    """Build the concept lattice of a small table, with the empty extent as its bottom.

    Args:
        data: As in `mine`, or as in `mine_itemsets`.
        itemsets: Whether the data holds itemsets.
        **options: Those of `mine` on the table and its joining.

    Examples:
        >>> table = pd.DataFrame({"age": [20, 20, 30, 30, 30, 41]})
        >>> sofia.lattice(table, join="none")
        <Lattice of 7 concepts and 9 edges>
    """
    encoding, _ = requests_from(options, itemsets, TABLE_OPTIONS)
    run = start_run(data, encoding, MiningRequest(min_delta=1, limit=MOST_CONCEPTS), itemsets)
    found = run.job.form.ranked(list(run.batches()))
    if not run.job.monitor.complete:
        raise too_large()
    return Lattice(run.job.store.holding(found), bottom=True)
