"""The compiled parts of stability and robustness: how a pattern's faces overlap."""

import numpy as np

from sofia.engine.bits import bit, copy, count_common, subtract
from sofia.engine.faces import faces_between, select
from sofia.engine.jit import Array, inlined, kernel
from sofia.engine.table import Table

_ROUGH_WIDTHS = (0, 8, 12, 15)  # More faces would cancel too many digits of a float.


@kernel
def minimal_faces(faces: Array) -> tuple[Array, Array]:
    """The indices and sizes of the faces that contain no other, smallest first."""
    sizes = np.empty(len(faces), np.int64)
    for face in range(len(faces)):
        sizes[face] = count_common(faces[face], faces[face])
    kept, kept_sizes, count = np.empty_like(sizes), np.empty_like(sizes), 0
    for _ in range(len(faces)):
        face = int(sizes.argmin())
        covers = False
        for other in range(count):
            covers = covers or count_common(faces[face], faces[kept[other]]) == kept_sizes[other]
        if not covers:
            kept[count], kept_sizes[count] = face, sizes[face]
            count += 1
        sizes[face] = 1 << 62
    return kept[:count], kept_sizes[:count]


@kernel
def interlock(faces: Array, sizes: Array, loss: float) -> tuple[Array, Array]:
    """Label the connected groups of faces, when each row is lost with chance `loss`.

    Also bounds, for each face that is lost, the chance that an earlier one of its group is too.
    """
    group = np.arange(len(faces))
    for face in range(len(faces)):
        for earlier in range(face):
            old, new = group[face], group[earlier]
            if old != new and count_common(faces[face], faces[earlier]):
                for member in range(face + 1):
                    if group[member] == old:
                        group[member] = new
    shared = np.zeros(len(faces))
    for face in range(len(faces)):
        for earlier in range(face):
            if group[earlier] == group[face]:
                apart = sizes[earlier] - count_common(faces[face], faces[earlier])
                shared[face] += loss ** float(apart)
    return group, shared


@kernel
def inclusion_exclusion(faces: Array) -> Array:
    """Integers c such that every face keeps a row with chance Σ c[k] · loss^k."""
    subsets = 1 << len(faces)
    inside = np.zeros(subsets, np.int32)  # The rows that lie in no face outside each subset.
    for word in range(faces.shape[1]):
        union = np.uint64(0)
        for face in range(len(faces)):
            union |= faces[face, word]
        if not union:
            continue
        for row in range(64):
            if union & bit(row):
                member = 0
                for face in range(len(faces)):
                    member |= (1 << face) if faces[face, word] & bit(row) else 0
                inside[member] += 1
    for face in range(len(faces)):
        half = 1 << face
        for start in range(0, subsets, 2 * half):
            for without in range(start, start + half):
                inside[np.uint64(without + half)] += inside[np.uint64(without)]
    rows = inside[subsets - 1]
    coefficients = np.zeros(rows + 1, np.int64)
    for subset in range(subsets):
        parity = subset
        for shift in (16, 8, 4, 2, 1):
            parity ^= parity >> shift
        coefficients[np.uint64(rows - inside[np.uint64(subsets - 1 - subset)])] += 1 - 2 * (
            parity & 1
        )
    return coefficients


@inlined
def _with_faces(
    faces: Array, sizes: Array, untouched: Array, loss: float, exact: float
) -> tuple[float, float]:
    """Bounds on robustness, from its `exact` value for some faces and from these further ones.

    Meeting one face never makes another less likely to be met (Harris's inequality), and a face
    within the `untouched` rows, which is overwritten, is met independently.
    """
    low = high = exact
    for face in range(len(faces)):
        met = 1.0 - loss ** float(sizes[face])
        low *= met
        if count_common(untouched, faces[face]) == sizes[face]:
            high *= met
            subtract(untouched, untouched, faces[face])
    return low, high


@kernel
def rough_bounds(table: Table, positions: Array, loss: float, aim: float) -> tuple[Array, Array]:
    """Bounds on the robustness of many patterns, up to rounding, narrowed while they hold `aim`."""
    low, high = np.ones(len(positions)), np.ones(len(positions))
    extent, stops = np.empty(table.bitsets.shape[1], np.uint64), np.empty_like(positions[0])
    untouched = np.empty_like(extent)
    for index in range(len(positions)):
        select(table, extent, positions[index])
        for side in range(stops.size):
            stops[side] = positions[index, side] + 1
        faces = faces_between(table, extent, positions[index], stops)
        kept, sizes = minimal_faces(faces)
        faces = faces[kept]
        for most in _ROUGH_WIDTHS:
            width, exact = min(most, kept.size), 0.0
            for coefficient in inclusion_exclusion(faces[:width])[::-1]:
                exact = exact * loss + coefficient
            copy(untouched, extent)
            for face in range(width):
                subtract(untouched, untouched, faces[face])
            low[index], high[index] = _with_faces(
                faces[width:], sizes[width:], untouched, loss, exact
            )
            if width == kept.size or not low[index] <= aim <= high[index]:
                break
    return low, high
