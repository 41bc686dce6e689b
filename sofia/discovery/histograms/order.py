"""The order in which pairs of axes are searched.

Three axes hold three pairs, and are searched with the earliest of those. So the first pairs meet
nearly every third axis, and no set of three is searched twice.
"""

from typing import NamedTuple

from sofia.common.arrays import Array
from sofia.engine.jit import inlined


class PairOrder(NamedTuple):
    """A pair is known by the places of its axes, the lower first. Axis 0 has place 0.

    `ranks` has a row for each of the first places. All other pairs follow, by their places.
    """

    places: Array  # (axes,) Read only.
    ranks: Array  # (first places, axes) Read only.


@inlined
def rank_of(order: PairOrder, one: int, other: int) -> int:
    low = min(order.places[one], order.places[other])
    high = max(order.places[one], order.places[other])
    if low < len(order.ranks):
        return int(order.ranks[low, high])
    return int(order.ranks.size + low * order.places.size + high)
