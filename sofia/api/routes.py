"""The ways from thresholds to patterns: peeling, compiled Sofia and the general Algorithm 1."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from sofia.api.request import Request
from sofia.arguments import is_number
from sofia.engine.faces import item_supports
from sofia.engine.jit import Array
from sofia.engine.search import Rules
from sofia.errors import InputError
from sofia.miners.batch import Batches, concatenate
from sofia.miners.chain_kernel import Thresholds
from sofia.miners.chain_walk import NO_COSINE, chain_walk
from sofia.miners.core_first import core_first_steps
from sofia.miners.depth_first import depth_first
from sofia.miners.watch import Watch
from sofia.patterns.store import MinedStore
from sofia.theory import chains
from sofia.theory.algorithm import Measure, theta_sofia
from sofia.theory.projected import ProjectedPattern, ProjectedTable, Stopped, as_batch


class Job(NamedTuple):
    store: MinedStore
    request: Request
    watch: Watch


# Lists the patterns with a least Δ and a least support. The last argument is the most patterns
# in a batch: None for the usual size, and 0 if counts will do.
Route = Callable[[Job, int, int, int | None], Batches]


def by_peeling(job: Job, min_delta: int, min_support: int, room: int | None) -> Batches:
    rules, table = Rules(min_delta, min_support, min_delta), job.store.encoded.table
    return depth_first(table, rules, job.watch, room=room, runner=job.request.runner)


def within_floors(
    measure: Callable[[ProjectedPattern], Any], min_delta: int, min_support: int
) -> Measure[ProjectedPattern]:
    """The measure, or −∞ under the floors. That is anti-monotonic if the measure is."""

    def floored(pattern: ProjectedPattern) -> float:
        if pattern.delta < min_delta or pattern.support < min_support:
            return -math.inf
        value = measure(pattern)
        if not (is_number(value) or isinstance(value, bool | np.bool_)) or value != value:
            raise InputError(f"measure must return a number, but gave {value!r} for {pattern!r}.")
        return value

    return floored


def sofia_route(job: Job) -> Route:
    """Checks the chain. The kernel serves built-in measures on chains that move inward."""
    encoded, request = job.store.encoded, job.request
    chain = request.chain
    if chain is None:
        # These measures are anti-monotonic along some chains only.
        fragile = callable(request.measure) or request.measure == "cosine"
        chain = "by_column" if fragile else chains.CORE_FIRST
    steps = chains.steps_of(encoded, chain) if chains.is_own(chain) else None
    fixed_sides = None
    if steps is not None:
        fixed_sides = chains.inward_sides(steps)
    elif not chains.follows_peel(chain):
        fixed_sides = chains.side_steps(encoded, chain)

    def sides_for(min_delta: int, min_support: int) -> Array:
        if fixed_sides is None:
            return core_first_steps(encoded.table, min_delta, min_support)
        return fixed_sides

    def compiled(job: Job, min_delta: int, min_support: int, room: int | None) -> Batches:
        sides = sides_for(min_delta, min_support)
        cosine = NO_COSINE
        if request.measure == "cosine" and request.threshold > 0:
            # A little loose, since a filter settles the ties exactly.
            supports = np.maximum(item_supports(encoded.table), 1)
            cosine = np.log(supports), math.log(request.threshold) - 1e-9
        thresholds = Thresholds(min_delta, min_support, *cosine)
        return chain_walk(encoded.table, sides, thresholds, job.watch, request.memory_limit)

    def general(job: Job, min_delta: int, min_support: int, room: int | None) -> Batches:
        own = callable(request.measure)
        measure = within_floors(request.measure if own else lambda _: 0, min_delta, min_support)
        moves = steps or chains.single_steps(sides_for(min_delta, min_support))
        table = ProjectedTable(job.store, moves, job.watch, request.memory_limit)
        # Patterns of an unfinished chain are not patterns of the table.
        with suppress(Stopped):
            found = theta_sofia(table, measure, max(request.threshold, -1e308) if own else 0)
            yield concatenate(encoded.table, [as_batch(pattern) for pattern in found])

    inward = steps is None or fixed_sides is not None
    return compiled if inward and not callable(request.measure) else general
