"""Subgroups from their definitions: every set of conditions, tried on every row."""

from fractions import Fraction
from itertools import combinations


def conditions_of(cells, ordered):
    """Each is (its rows, the rows of its face). None is a missing cell."""
    known = {row: cell for row, cell in enumerate(cells) if cell is not None}
    values = sorted(set(known.values()))

    def where(test):
        return frozenset(row for row, cell in known.items() if test(cell))

    for value in values:
        at = where(lambda cell, value=value: cell == value)
        if ordered:
            yield where(lambda cell, value=value: cell >= value), at
            yield where(lambda cell, value=value: cell <= value), at
        else:
            yield at, at
            yield frozenset(known) - at, frozenset(known) - at


def subgroups(columns, target, rows, depth, size_weight, min_support, min_delta):
    """{extent: (quality, fewest conditions)} for every rule that is above the mean of `rows`."""
    conditions = [each for cells, ordered in columns for each in conditions_of(cells, ordered)]
    exact = [Fraction(str(value)) for value in target]
    mean, found = sum(exact[row] for row in rows) / len(rows), {}
    for length in range(1, depth + 1):
        for rule in combinations(conditions, length):
            extent = frozenset(rows).intersection(*(holders for holders, _ in rule))
            if extent in found or len(extent) < min_support:
                continue
            if min(len(extent & face) for _, face in rule) < min_delta:
                continue
            excess = sum(exact[row] for row in extent) / len(extent) - mean
            if excess > 0:
                found[extent] = ((len(extent) / len(rows)) ** size_weight * float(excess), length)
    return found
