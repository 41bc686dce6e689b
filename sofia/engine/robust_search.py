"""The search for robust patterns: peeling by a bound on the odds that a pattern is lost.

Each side of a box is fixed or free. A fixed side keeps its position, so its face can only shrink,
and the odds over the fixed faces can only rise. A free side must move if fixing it would pass the
limit. Otherwise the search goes on with it fixed, and later with its face removed. A box without
free sides is a closed pattern, and is met only once.
"""

from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import BLOCK, copy
from sofia.engine.faces import face_size, remove_face
from sofia.engine.jit import inlined, lean_kernel
from sofia.engine.odds import (
    FaceSpace,
    OddsLimit,
    all_survive,
    either,
    face_odds,
    hold_face,
    least_odds,
    negligible_chance,
    survives,
)
from sofia.engine.search import Records, Thresholds
from sofia.engine.table import Table


class Boxes(NamedTuple):
    """The boxes that are still to be searched. The last is next, and has the most fixed sides."""

    fixed: Array  # (height,) How many of the first sides in the `FaceSpace` are fixed.
    support: Array  # (height,)
    extents: Array  # (height, words)
    positions: Array  # (height, sides)
    alone: Array  # (sides,) For each free face of the last box, what `all_survive` gives.


@inlined
def _passes(limit: OddsLimit, odds: float, size: int, alone: float) -> bool:
    return bool(either(limit, odds, face_odds(limit, size, alone)) > limit.most[0])


@inlined
def _peel(
    table: Table, limit: OddsLimit, space: FaceSpace, boxes: Boxes, top: int, least: Thresholds
) -> tuple[float, int, int]:
    """Move the free sides that cannot be fixed where they are.

    Returns the odds over the fixed faces, how many of them `space` holds (−1 if the box has no
    pattern), and about how many faces were counted.
    """
    extent, positions, fixed = boxes.extents[top], boxes.positions[top], boxes.fixed[top]
    negligible, counted = negligible_chance(limit), 0
    while True:
        for side in space.sides[:fixed]:
            size = face_size(table, extent, side, positions[np.uint64(side)])
            space.sizes[np.uint64(side)] = size
            counted += 1
            if size < least.floor:
                return 0.0, -1, counted
        odds, compared = least_odds(table, limit, space, extent, positions, fixed)
        counted += compared * compared
        if odds > limit.most[0]:
            return odds, -1, counted
        support = boxes.support[top]
        # The faces in `space` are not cut down as rows go, which only weakens the bound.
        for side in space.sides[fixed:]:
            own = np.uint64(side)
            while True:
                size, alone = face_size(table, extent, side, positions[own]), 1.0
                counted += 1
                if size >= least.floor:
                    if limit.scaled[np.uint64(size)] <= negligible:
                        break
                    alone = all_survive(table, limit, space, compared, side, positions[own])
                    counted += compared
                    if not _passes(limit, odds, size, alone):
                        break
                support -= size
                if support < least.min_support:
                    return odds, -1, counted
                remove_face(table, extent, side, positions[own])
                positions[own] += 1
            space.sizes[own], boxes.alone[own] = size, alone
        if support == boxes.support[top]:
            return odds, compared, counted
        boxes.support[top] = support


@inlined
def _riskiest(limit: OddsLimit, space: FaceSpace, boxes: Boxes, fixed: int) -> int:
    """Return the place of the free side whose face adds most to the odds."""
    best, most = fixed, -1.0
    for place in range(fixed, space.sides.size):
        side = np.uint64(space.sides[np.uint64(place)])
        chance = limit.scaled[np.uint64(space.sizes[side])] * boxes.alone[side]
        if chance > most:
            best, most = place, chance
    return best


@inlined
def _branch(table: Table, boxes: Boxes, top: int, side: int, size: int) -> None:
    """Copy the last box, and remove a face from the one that stays behind."""
    copy(boxes.extents[top + 1], boxes.extents[top])
    copy(boxes.positions[top + 1], boxes.positions[top])
    boxes.fixed[top + 1], boxes.support[top + 1] = boxes.fixed[top], boxes.support[top]
    remove_face(table, boxes.extents[top], side, boxes.positions[top, side])
    boxes.positions[top, side] += 1
    boxes.support[top] -= size


@inlined
def _any_must_move(
    table: Table,
    limit: OddsLimit,
    space: FaceSpace,
    boxes: Boxes,
    top: int,
    newest: int,
    odds: float,
) -> bool:
    """Compare the free faces with the one that was fixed last."""
    negligible = negligible_chance(limit)
    for side in space.sides[boxes.fixed[top] :]:
        own = np.uint64(side)
        if limit.scaled[np.uint64(space.sizes[own])] > negligible:
            position = boxes.positions[top, own]
            boxes.alone[own] *= survives(table, limit, space, newest, side, position)
            if _passes(limit, odds, space.sizes[own], boxes.alone[own]):
                return True
    return False


@lean_kernel
def advance_robust(
    table: Table,
    limit: OddsLimit,
    space: FaceSpace,
    boxes: Boxes,
    top: int,
    least: Thresholds,
    root_support: int,
    work: int,
    out: Records,
) -> tuple[int, int, int]:
    """Search on until `work` is spent, `out` or `boxes` is full, or no box is left (−1).

    It reports every pattern within the limit, and a few over it, but not the root.
    Returns the last box, the patterns reported and the boxes peeled.
    """
    sides, last = space.sides.size, boxes.fixed.size - 1
    cost_of_count = boxes.extents.shape[1] // BLOCK + 8
    negligible = negligible_chance(limit)
    reported = visited = 0
    while 0 <= top < last and work > 0 and reported < out.delta.size:
        odds, compared, counted = _peel(table, limit, space, boxes, top, least)
        visited += 1
        work -= counted * cost_of_count
        if compared < 0:
            top -= 1
            continue
        while boxes.fixed[top] < sides and top < last:
            fixed = boxes.fixed[top]
            place = _riskiest(limit, space, boxes, fixed)
            side = space.sides[place]
            space.sides[place], space.sides[fixed] = space.sides[fixed], side
            size, alone = space.sizes[side], boxes.alone[side]
            if boxes.support[top] - size >= least.min_support:
                _branch(table, boxes, top, side, size)
                top += 1
            boxes.fixed[top] += 1
            work -= sides
            if limit.scaled[size] > negligible and alone > 0 and compared < len(space.faces) - 1:
                odds = either(limit, odds, face_odds(limit, size, alone))
                position = boxes.positions[top, side]
                hold_face(table, space, compared, boxes.extents[top], side, position)
                compared += 1
                work -= sides * cost_of_count
                if _any_must_move(table, limit, space, boxes, top, compared - 1, odds):
                    break
        if boxes.fixed[top] == sides:
            delta = boxes.support[top]
            for side in range(sides):
                delta = min(delta, space.sizes[side])
            if delta >= least.min_delta and boxes.support[top] < root_support:
                out.delta[reported], out.support[reported] = delta, boxes.support[top]
                copy(out.positions[reported], boxes.positions[top])
                reported += 1
            top -= 1
    return top, reported, visited
