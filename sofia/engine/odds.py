"""A bound on robustness from a pattern's faces. `docs/method.md` has the proof.

Each row is lost with the chance q = 1 − α, and the pattern is lost with any whole face. The bound
is on the odds of that, (1 − robustness) / robustness, which keep their digits near both 0 and 1.
They are counted in units of q to some power, since q to a large Δ is too small for a float.
"""

import math
from typing import NamedTuple

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import copy, empty_bitsets, subtract
from sofia.engine.faces import face_size, remove_face, without_face
from sofia.engine.jit import called, inlined, lean_kernel
from sofia.engine.table import EVERY_ROW, Table

_MOST_COMPARED = 64  # Faces. Leaving one out only weakens a bound.
_LARGEST_POWER = 345  # Of e, so that the product of two scaled chances is still a float.
_NEGLIGIBLE = 1e-3  # A face is left out if its risk is this share of the most that is allowed.


class OddsLimit(NamedTuple):
    """The highest odds that a pattern may have, with the chances that work them out."""

    most: Array  # (1,) In units. It may be lowered in place while a search is running.
    unit: float
    lost: Array  # (rows + 1,) The chance that a face of each size is lost.
    scaled: Array  # The same, in units.

    @classmethod
    def unlimited(cls, log_loss: float, rows: int, power: int) -> "OddsLimit":
        """Return a limit that every pattern meets. `log_loss` is ln q, and the unit is q^power."""
        sizes = np.arange(rows + 1)
        scaled = np.exp(np.minimum((sizes - power) * log_loss, _LARGEST_POWER))
        return cls(np.array([np.inf]), math.exp(power * log_loss), np.exp(sizes * log_loss), scaled)


class FaceSpace(NamedTuple):
    """Where the bound is worked out."""

    sides: Array  # (sides,) Those whose faces count come first.
    sizes: Array  # (sides,) Of the face on each side.
    by_size: Array  # (sides,)
    faces: Array  # (compared + 1, words) The faces that later ones are compared with.
    face_sizes: Array

    @classmethod
    def empty(cls, table: Table) -> "FaceSpace":
        count = min(table.sides, _MOST_COMPARED) + 1
        sizes, by_size = np.empty((2, table.sides), np.int64)
        faces = empty_bitsets(count, table.words)
        return cls(np.arange(table.sides), sizes, by_size, faces, np.empty(count, np.int64))


@inlined
def negligible_chance(limit: OddsLimit) -> float:
    return float(_NEGLIGIBLE / (1.0 / limit.most[0] + max(limit.unit, 1e-300)))


@inlined
def either(limit: OddsLimit, odds: float, further: float) -> float:
    """Combine the odds of two independent losses."""
    return odds + further * (1.0 + odds * limit.unit)


@inlined
def face_odds(limit: OddsLimit, size: int, alone: float) -> float:
    """Return the odds that a face is lost and no earlier one is, which then has chance `alone`."""
    place = np.uint64(size)
    return float(limit.scaled[place] * alone / (1.0 - limit.lost[place] * alone))


@inlined
def survives(
    table: Table, limit: OddsLimit, space: FaceSpace, earlier: int, side: int, position: int
) -> float:
    """Return the chance that an earlier face keeps a row outside this one. 1 if they are apart."""
    common = face_size(table, space.faces[np.uint64(earlier)], side, position)
    apart = np.uint64(space.face_sizes[np.uint64(earlier)] - common)
    return float(1.0 - limit.lost[apart]) if common else 1.0


@inlined
def all_survive(
    table: Table, limit: OddsLimit, space: FaceSpace, compared: int, side: int, position: int
) -> float:
    """Bound from below the chance that all earlier faces survive the loss of this one."""
    alone = 1.0
    for earlier in range(compared):
        alone *= survives(table, limit, space, earlier, side, position)
    return alone


@inlined
def hold_face(
    table: Table, space: FaceSpace, place: int, extent: Array, side: int, position: int
) -> None:
    """Keep a face's rows, to compare later faces with."""
    face = space.faces[np.uint64(place)]
    without_face(table, face, extent, side, position)
    subtract(face, extent, face)
    space.face_sizes[np.uint64(place)] = space.sizes[np.uint64(side)]


@inlined
def _sort_by_size(limit: OddsLimit, space: FaceSpace, count: int) -> int:
    """List the sides whose faces are not negligible, smallest first. Returns their number."""
    listed, negligible = 0, negligible_chance(limit)
    for side in space.sides[:count]:
        size = space.sizes[np.uint64(side)]
        if limit.scaled[np.uint64(size)] > negligible:
            place, listed = listed, listed + 1
            while place and space.sizes[np.uint64(space.by_size[place - 1])] > size:
                space.by_size[np.uint64(place)] = space.by_size[np.uint64(place - 1)]
                place -= 1
            space.by_size[np.uint64(place)] = side
    return listed


@called
def least_odds(
    table: Table, limit: OddsLimit, space: FaceSpace, extent: Array, positions: Array, count: int
) -> tuple[float, int]:
    """Bound from below the odds that one of the first `count` faces in `space` is lost.

    It stops once they pass the limit. Also returns how many faces it holds in `space`.
    """
    odds, compared = 0.0, 0
    for side in space.by_size[: _sort_by_size(limit, space, count)]:
        position = positions[np.uint64(side)]
        alone = all_survive(table, limit, space, compared, side, position)
        if alone > 0:
            odds = either(limit, odds, face_odds(limit, space.sizes[np.uint64(side)], alone))
            if odds > limit.most[0] or compared == len(space.faces) - 1:
                break
            hold_face(table, space, compared, extent, side, position)
            compared += 1
    return odds, compared


@inlined
def _select_from(table: Table, extents: Array, positions: Array, first: int) -> None:
    """Row s + 1 of `extents` gets the rows within the sides up to s. Those to `first` stay."""
    for side in range(first, positions.size):
        copy(extents[side + 1], extents[side])
        for position in range(positions[side]):
            remove_face(table, extents[side + 1], side, position)


@lean_kernel
def least_odds_of_each(
    table: Table, limit: OddsLimit, space: FaceSpace, extents: Array, positions: Array, odds: Array
) -> None:
    """Write the bound of each closed pattern into `odds`.

    `extents` has a row per side and one more, so that a pattern can start from the positions that
    it shares with the one before.
    """
    sides, extent = positions.shape[1], extents[-1]
    copy(extents[0], table.bitsets[EVERY_ROW])
    for index in range(len(positions)):
        own, first = positions[index], 0
        while index and first < sides and own[first] == positions[index - 1, first]:
            first += 1
        _select_from(table, extents, own, first)
        for side in range(sides):
            space.sizes[side] = face_size(table, extent, side, own[side])
        odds[index], _ = least_odds(table, limit, space, extent, own, sides)
