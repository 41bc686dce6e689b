"""The compiled parts of stability and robustness: how a pattern's faces overlap.

`faces` has a bitset in each row, and is only read. `sizes`, `group`, `left` and `shared` have an
entry per face. The kernels write into the arrays that they are given, because Ctrl-C becomes a
SystemError in a kernel that returns an array.
"""

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import bit, copy, count_common, subtract
from sofia.engine.faces import faces_between, select
from sofia.engine.jit import inlined, kernel, lean_kernel
from sofia.engine.table import Table

_ROUGH_WIDTHS = (0, 8, 12, 15)  # More faces would cancel too many digits of a float.


@lean_kernel
def next_minimal(faces: Array, left: Array, kept: Array, count: int, steps: int) -> int:
    """Take the smallest `steps` of the faces whose sizes are `left`, and keep those that contain
    no other. `kept` has a row of indices and one of sizes, filled up to the count returned.
    """
    for _ in range(steps):
        face = 0
        for other in range(left.size):
            face = other if left[other] < left[face] else face
        covers = False
        for other in range(count):
            covers = covers or count_common(faces[face], faces[kept[0, other]]) == kept[1, other]
        if not covers:
            kept[0, count], kept[1, count] = face, left[face]
            count += 1
        left[face] = 1 << 62
    return count


@lean_kernel
def connect(faces: Array, group: Array, start: int, stop: int) -> None:
    """Give these faces the label of each earlier one that they meet, and so of its whole group."""
    for face in range(start, stop):
        for earlier in range(face):
            old, new = group[face], group[earlier]
            if old != new and count_common(faces[face], faces[earlier]):
                for member in range(face + 1):
                    if group[member] == old:
                        group[member] = new


@lean_kernel
def add_shared(
    faces: Array, sizes: Array, group: Array, loss: float, shared: Array, start: int, stop: int
) -> None:
    """For each of these faces: a bound on the chance that, if it is lost, an earlier one of its
    group is too. Each row is lost with chance `loss`.
    """
    for face in range(start, stop):
        for earlier in range(face):
            if group[earlier] == group[face]:
                apart = sizes[earlier] - count_common(faces[face], faces[earlier])
                shared[face] += loss ** float(apart)


@kernel
def inclusion_exclusion(faces: Array, coefficients: Array) -> int:
    """Write integers c such that every face keeps a row with chance Σ c[k] · loss^k.

    Returns their number, which is one more than the rows in the faces.
    """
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
    coefficients[: rows + 1] = 0
    for subset in range(subsets):
        parity = subset
        for shift in (16, 8, 4, 2, 1):
            parity ^= parity >> shift
        rows_in_subset = rows - inside[np.uint64(subsets - 1 - subset)]
        coefficients[np.uint64(rows_in_subset)] += -1 if parity & 1 else 1
    return rows + 1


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
def rough_bounds(
    table: Table, positions: Array, loss: float, aim: float, low: Array, high: Array
) -> None:
    """Bounds on the robustness of many patterns, up to rounding, narrowed while they hold `aim`."""
    extent, stops = np.empty(table.bitsets.shape[1], np.uint64), np.empty_like(positions[0])
    untouched, coefficients = np.empty_like(extent), np.empty(table.rows + 1, np.int64)
    left, kept = np.empty(stops.size, np.int64), np.empty((2, stops.size), np.int64)
    for index in range(len(positions)):
        select(table, extent, positions[index])
        for side in range(stops.size):
            stops[side] = positions[index, side] + 1
        faces = faces_between(table, extent, positions[index], stops)
        for side in range(stops.size):
            left[side] = count_common(faces[side], faces[side])
        count = next_minimal(faces, left, kept, 0, stops.size)
        faces, sizes = faces[kept[0, :count]], kept[1, :count]
        for most in _ROUGH_WIDTHS:
            width, exact = min(most, count), 0.0
            for power in range(inclusion_exclusion(faces[:width], coefficients) - 1, -1, -1):
                exact = exact * loss + coefficients[power]
            copy(untouched, extent)
            for face in range(width):
                subtract(untouched, untouched, faces[face])
            low[index], high[index] = _with_faces(
                faces[width:], sizes[width:], untouched, loss, exact
            )
            if width == count or not low[index] <= aim <= high[index]:
                break
