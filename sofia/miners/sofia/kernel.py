"""The paper's Algorithm 1 for interval data (Section 3.4), compiled for the built-in measures.

One step along the chain of projections allows one more position on one side. A pattern at the
old limit slides if its face there is empty. Otherwise it yields a child without that face, and
its own Δ falls to the face's size at most. Only sides that can still move count towards Δ,
which never rises along the chain (Proposition 2). The same holds for robustness.
"""

from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import BLOCK, copy
from sofia.engine.faces import face_size, without_face
from sofia.engine.jit import inlined, lean_kernel
from sofia.engine.odds import FaceSpace, OddsLimit, least_odds
from sofia.engine.table import EVERY_ROW, Table
from sofia.miners.sofia.live_set import (
    BORN,
    CURSOR,
    FREE,
    MOVED,
    PEAK,
    STEP,
    TOUCHED,
    USED,
    WAITING,
    LiveSet,
    claim,
    empty_set,
    release,
)

PAUSED, FINISHED, FULL, TOO_MANY = range(4)


class ChainThresholds(NamedTuple):
    min_delta: int
    min_support: int
    log_supports: Array  # Of each item, for cosine interest. Empty if that is not asked for.
    log_cosine: float
    odds: tuple[OddsLimit, FaceSpace] | None = None  # For robustness.


def find_patterns(table: Table) -> LiveSet:
    """FindPatterns of Algorithm 1. No limit may move in ψ_0, so its one pattern has all rows."""
    live = empty_set(table, 1, np.zeros(table.sides, np.int32), 0)
    live.extents[0] = table.bitsets[EVERY_ROW]
    live.positions[0] = 0
    live.delta[0] = live.support[0] = table.rows
    live.image[0] = 0
    live.state[[USED, PEAK, TOUCHED, BORN]] = 1
    return live


@inlined
def _delta_in_projection(table: Table, live: LiveSet, index: int, least: int) -> int:
    """Δ, or the first face size under `least`. 0 marks the copy of another pattern's child."""
    extent, positions = live.extents[index], live.positions[index]
    delta = live.support[index]
    for side in range(positions.size):
        if positions[side] < live.limits[side]:
            delta = min(delta, face_size(table, extent, side, positions[side]))
            if delta < least:
                break
    return int(delta)


@inlined
def _cosine_holds(live: LiveSet, index: int, thresholds: ChainThresholds) -> bool:
    items = 0
    total = 0.0
    for side in range(thresholds.log_supports.size):
        if live.positions[index, side]:
            items = items + 1
            total = total + thresholds.log_supports[side]
    return items == 0 or np.log(live.support[index]) - total / items >= thresholds.log_cosine


@inlined
def _odds_hold(
    table: Table, live: LiveSet, index: int, odds: tuple[OddsLimit, FaceSpace] | None
) -> bool:
    """Test the faces of the sides that could move further. No preimage moves those."""
    if odds is None:
        return True
    limit, space = odds
    extent = live.extents[index]
    positions = live.positions[index]
    count = 0
    for side in range(positions.size):
        if positions[side] < live.limits[side]:
            space.sides[count] = side
            space.sizes[side] = face_size(table, extent, side, positions[side])
            count += 1
    return bool(least_odds(table, limit, space, extent, positions, count)[0] <= limit.most[0])


@inlined
def _preimages(
    table: Table, live: LiveSet, index: int, side: int, thresholds: ChainThresholds
) -> int:
    """Preimages of Algorithm 1, each filtered at once.

    Returns the index of the pattern that is now at the limit, or −1.
    """
    position = live.positions[index, side]
    face = face_size(table, live.extents[index], side, position)
    moved = index
    if live.image[index] < 0:
        live.image[index] = index
    if face:
        survives = face >= thresholds.min_delta and _odds_hold(table, live, index, thresholds.odds)
        rest = live.support[index] - face
        live.delta[index] = min(live.delta[index], face)
        if rest < max(thresholds.min_support, thresholds.min_delta):
            if not survives:
                release(live, index)
            return -1
        if survives:
            moved = claim(live)
            live.image[moved] = live.image[index]
            copy(live.positions[moved], live.positions[index])
        without_face(table, live.extents[moved], live.extents[index], side, position)
        live.support[moved] = rest
        live.state[BORN] += 1
    live.positions[moved, side] = position + 1
    if face:
        live.delta[moved] = _delta_in_projection(table, live, moved, thresholds.min_delta)
    holds = live.delta[moved] >= thresholds.min_delta and _cosine_holds(live, moved, thresholds)
    if not holds or (face and not _odds_hold(table, live, moved, thresholds.odds)):
        release(live, moved)
        return -1
    return moved


@inlined
def _list_waiting(live: LiveSet, side: int) -> None:
    """Only the patterns at the side's limit have other preimages than themselves."""
    live.state[WAITING] = 0
    for index in range(live.state[USED]):
        if live.support[index] and live.positions[index, side] == live.limits[side]:
            live.waiting[live.state[WAITING]] = index
            live.state[WAITING] += 1


@inlined
def _relative_cost(odds: tuple[OddsLimit, FaceSpace] | None) -> int:
    return 1 if odds is None else 16


@inlined
def _extend_projection(
    table: Table, live: LiveSet, side: int, thresholds: ChainThresholds, work: int
) -> int:
    """ExtendProjection of Algorithm 1, from the cursor on. Returns the work that is left."""
    state = live.state
    cost = (live.extents.shape[1] // BLOCK + 8) * (live.limits.size // 2 + 2)
    cost *= _relative_cost(thresholds.odds)
    while state[CURSOR] < state[WAITING] and work > 0:
        moved = _preimages(table, live, live.waiting[state[CURSOR]], side, thresholds)
        if moved >= 0:
            live.waiting[state[MOVED]] = moved
            state[MOVED] += 1
        state[CURSOR] += 1
        work -= cost
    return work


@lean_kernel
def follow_chain(
    table: Table,
    live: LiveSet,
    chain: Array,
    thresholds: ChainThresholds,
    most_live: int,
    work: int,
) -> int:
    """The main loop of Algorithm 1. It updates `live`, and can go on where it stopped.

    Args:
        chain: The side that moves at each step.
        most_live: It returns TOO_MANY after a step that leaves more patterns than this. A
            caller who sets TOUCHED to 0 is spared the steps up to the next one that changes any.
        work: It returns PAUSED once about this much is spent.

    It returns FULL before a step for which `live` may lack room, and FINISHED at the chain's end.
    """
    state = live.state
    while state[STEP] < chain.size:
        side = chain[state[STEP]]
        if state[CURSOR] < 0:
            if state[WAITING] < 0:
                _list_waiting(live, side)
                work -= 8 * state[USED]
            if state[USED] - state[FREE] + state[WAITING] > live.support.size:
                return FULL
            live.limits[side] += 1
            state[TOUCHED] += state[WAITING]
            state[CURSOR] = state[MOVED] = 0
        work = _extend_projection(table, live, side, thresholds, work)
        if work <= 0:
            return PAUSED
        state[PEAK] = max(state[PEAK], state[USED] - state[FREE])
        state[STEP] = state[STEP] + 1
        state[CURSOR] = -1
        same_side = state[STEP] < chain.size and chain[state[STEP]] == side
        state[WAITING] = state[MOVED] if same_side else -1
        if state[TOUCHED] and state[USED] - state[FREE] > most_live:
            return TOO_MANY
    return FINISHED
