"""Minimal generators: just enough of a pattern's bounds to select its rows."""

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.positions import Positions, sparse_positions
from sofia.miners.forms import Form

_WORDS_AT_ONCE = 1 << 21


def _positions(
    like: Positions, count: int, owners: Array, sides: Array, levels: Array
) -> Positions:
    """Return `count` patterns in the form of `like`. The bounds are sorted by their `owners`."""
    if not isinstance(like, np.ndarray):
        return sparse_positions(np.searchsorted(owners, np.arange(count + 1)), sides, like.shape[1])
    positions = np.zeros((count, like.shape[1]), like.dtype)
    positions[owners, sides] = levels
    return positions


def _needed(form: Form, like: Positions, owners: Array, sides: Array, levels: Array) -> Array:
    """Tell which bounds stay if each in turn is dropped, the loosest first, where it can be."""
    bounds, kinds = np.unique(levels.astype(np.int64) * form.sides + sides, return_inverse=True)
    own_levels, own_sides = np.divmod(bounds, form.sides)
    # The last of these has no bound. It pads the patterns that have fewer bounds than others.
    alone = _positions(like, bounds.size + 1, np.arange(bounds.size), own_sides, own_levels)
    within = form.extent_bitsets(alone)
    sizes = np.bitwise_count(within).sum(axis=1, dtype=np.int64)

    order = np.lexsort((-sides, -sizes[kinds], owners))
    turns = np.empty_like(order)
    turns[order] = np.arange(owners.size) - np.searchsorted(owners, owners)
    patterns = owners - owners[0]
    in_turn = np.full((turns.max() + 2, patterns[-1] + 1), bounds.size)
    in_turn[turns, patterns] = kinds

    from_here_on = within[in_turn]
    for turn in reversed(range(len(in_turn) - 1)):
        from_here_on[turn] &= from_here_on[turn + 1]
    extents = from_here_on[0]
    within_kept = from_here_on[-1].copy()
    is_needed = np.zeros(in_turn.shape, np.bool_)
    for turn in range(len(in_turn) - 1):
        needs_it = ((within_kept & from_here_on[turn + 1]) != extents).any(axis=1)
        within_kept[needs_it] &= within[in_turn[turn, needs_it]]
        is_needed[turn] = needs_it
    return np.asarray(is_needed[turns, patterns])


def minimal_generators(form: Form, positions: Positions) -> Positions:
    """Return each pattern without some bounds. None of the rest can go without adding a row."""
    owners, sides = positions.nonzero()
    levels = positions[owners, sides] if isinstance(positions, np.ndarray) else np.ones_like(sides)
    count = positions.shape[0]
    words = (np.bincount(owners).max(initial=0) + 2) * (form.rows // 64 + form.sides // 2 + 8)
    firsts = np.arange(0, count, max(1, _WORDS_AT_ONCE // words))
    kept = np.zeros(owners.size, np.bool_)
    for part in np.split(np.arange(owners.size), np.searchsorted(owners, firsts[1:])):
        if part.size:
            kept[part] = _needed(form, positions, owners[part], sides[part], levels[part])
    return _positions(positions, count, owners[kept], sides[kept], levels[kept])
