"""The oracle: the paper's definitions, over all subsets of the rows. It shares no code with Sofia.

A table is a list of rows, and a row a tuple of (low, high) pairs or a frozenset of items.
"""

from fractions import Fraction
from itertools import combinations, pairwise


def subsets(rows):
    return (frozenset(part) for size in range(len(rows) + 1) for part in combinations(rows, size))


def intent(table, rows):
    """The common description. None is the top, which describes no row."""
    if not rows:
        return None
    descriptions = [table[row] for row in rows]
    if isinstance(descriptions[0], frozenset):
        return frozenset.intersection(*descriptions)
    return tuple(
        (min(low for low, _ in cells), max(high for _, high in cells))
        for cells in zip(*descriptions, strict=True)
    )


def subsumes(general, special):
    if isinstance(general, frozenset):
        return general <= special
    return all(a <= c and d <= b for (a, b), (c, d) in zip(general, special, strict=True))


def extent(table, description):
    if description is None:
        return frozenset()
    return frozenset(row for row, own in enumerate(table) if subsumes(description, own))


def extents(table):
    """Those of the whole lattice, the empty one included."""
    return {extent(table, intent(table, rows)) for rows in subsets(range(len(table)))}


def covers(lattice):
    return {
        (upper, lower)
        for upper in lattice
        for lower in lattice
        if lower < upper and not any(lower < between < upper for between in lattice)
    }


def deltas(table):
    """Δ of each non-empty extent."""
    lattice = extents(table)
    return {
        upper: min(len(upper - lower) for lower in lattice if lower < upper)
        for upper in lattice
        if upper
    }


def robustness(table, rows, alpha=Fraction(1, 2)):
    return sum(
        alpha ** len(kept) * (1 - alpha) ** len(rows - kept)
        for kept in subsets(rows)
        if intent(table, kept) == intent(table, rows)
    )


def answers(table, min_delta=None, min_support=1):
    """{extent: Δ}. Without `min_delta`, the best."""
    frequent = {rows: delta for rows, delta in deltas(table).items() if len(rows) >= min_support}
    floor = min_delta or max(frequent.values(), default=1)
    return {rows: delta for rows, delta in frequent.items() if delta >= floor}


def levels(values, rule, gamma):
    """{value: level} under a joining rule, word for word."""
    ordered = sorted(set(values))
    if rule == "none" or len(ordered) == 1:
        return {value: rank for rank, value in enumerate(ordered)}
    beta = gamma * max(b - a for a, b in pairwise(ordered))
    group, first = {ordered[0]: 0}, ordered[0]
    for previous, value in pairwise(ordered):
        stays = value - (previous if rule == "gaps" else first) < beta
        group[value] = group[previous] + (not stays)
        first = first if stays else value
    if rule == "gaps":
        return group
    return {x: group[min(w for w in ordered if x - w <= beta)] for x in ordered}


def joined(table, rule, gamma):
    columns = []
    for cells in zip(*table, strict=True):
        level = levels([end for cell in cells for end in cell], rule, gamma)
        columns.append([(level[low], level[high]) for low, high in cells])
    return list(zip(*columns, strict=True))
