"""The miner that a request asks for: peeling, compiled Sofia or the general Algorithm 1."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from sofia.arguments import is_number
from sofia.engine.jit import Array
from sofia.errors import InputError
from sofia.miners.batch import Batches, Miner
from sofia.miners.chain_kernel import ChainThresholds
from sofia.miners.chain_walk import NO_COSINE, chain_walk
from sofia.miners.core_first import core_first_steps
from sofia.miners.depth_first import by_peeling
from sofia.miners.watch import Watch
from sofia.patterns.store import MinedStore
from sofia.searching.request import MiningRequest
from sofia.theory import chains
from sofia.theory.algorithm import Measure, theta_sofia
from sofia.theory.projected import ProjectedPattern, ProjectedTable, Stopped, as_batch


def choose_miner(store: MinedStore, request: MiningRequest, watch: Watch) -> Miner:
    if request.method == "sofia":
        return _sofia(store, request, watch)
    return by_peeling(store.form, watch, request.runner)


def within_thresholds(
    measure: Callable[[ProjectedPattern], Any], min_delta: int, min_support: int
) -> Measure[ProjectedPattern]:
    """The measure, or −∞ under the thresholds. That is anti-monotonic if the measure is."""

    def limited(pattern: ProjectedPattern) -> float:
        if pattern.delta < min_delta or pattern.support < min_support:
            return -math.inf
        value = measure(pattern)
        if not (is_number(value) or isinstance(value, bool | np.bool_)) or value != value:
            raise InputError(f"measure must return a number, but gave {value!r} for {pattern!r}.")
        return value

    return limited


def _sofia(store: MinedStore, request: MiningRequest, watch: Watch) -> Miner:
    """Checks the chain. The kernel serves built-in measures on chains that move inward."""
    encoded, table, chain = store.encoded, store.encoded.dense, request.chain
    if chain is None:
        chain = "by_column" if request.measure_depends_on_chain else chains.CORE_FIRST
    steps = chains.steps_of(encoded, chain) if chains.is_own(chain) else None
    fixed_sides = None
    if steps is not None:
        fixed_sides = chains.inward_sides(steps)
    elif not chains.follows_peel(chain):
        fixed_sides = chains.side_steps(encoded, chain)

    def sides_for(min_delta: int, min_support: int) -> Array:
        if fixed_sides is None:
            return core_first_steps(table, min_delta, min_support)
        return fixed_sides

    def compiled(min_delta: int, min_support: int, capacity: int) -> Batches:
        cosine = NO_COSINE
        if request.measure == "cosine" and request.threshold > 0:
            # A little loose, since a filter settles the ties exactly.
            supports = np.maximum(store.supports_for_cosine(), 1)
            cosine = np.log(supports), math.log(request.threshold) - 1e-9
        thresholds = ChainThresholds(min_delta, min_support, *cosine)
        sides = sides_for(min_delta, min_support)
        return chain_walk(table, sides, thresholds, watch, request.memory_limit)

    def general(min_delta: int, min_support: int, capacity: int) -> Batches:
        if callable(request.measure):
            measure = within_thresholds(request.measure, min_delta, min_support)
            theta = max(request.threshold, -1e308)
        else:
            measure, theta = within_thresholds(lambda _: 0, min_delta, min_support), 0
        moves = steps or chains.single_steps(sides_for(min_delta, min_support))
        projected = ProjectedTable(store, moves, watch, request.memory_limit)
        # Patterns of an unfinished chain are not patterns of the table.
        with suppress(Stopped):
            found = theta_sofia(projected, measure, theta)
            yield store.form.joined([as_batch(pattern) for pattern in found])

    inward = steps is None or fixed_sides is not None
    return compiled if inward and not callable(request.measure) else general
