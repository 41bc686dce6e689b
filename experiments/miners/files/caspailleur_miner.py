"""caspailleur's gSofia, on binary cuts or on items."""

from collections import defaultdict
from typing import Any

from binary_cuts import cuts
from bitarray import frozenbitarray
from bitarray.util import zeros
from caspailleur.mine_equivalence_classes import list_stable_extents_via_gsofia

REQUIRES = "caspailleur==0.2.2"
SETTINGS = {
    "table order": {"order": "table"},
    "most levels first": {"order": "most levels"},
    "fewest levels first": {"order": "fewest levels"},
}


def prepare(levels: Any, order: str) -> tuple[list[Any], int]:
    return [frozenbitarray(cut.tolist()) for cut in cuts(levels, order)], len(levels)


def mine(prepared: tuple[list[Any], int], min_delta: int, min_support: int, order: str) -> Any:
    return list_stable_extents_via_gsofia(
        *prepared, min_delta_stability=min_delta, min_supp=min_support
    )


def to_rows(extents: Any) -> list[list[int]]:
    return [list(extent.search(1)) for extent in extents]


def prepare_itemsets(baskets: list[list[int]], order: str) -> tuple[list[Any], int]:
    if order != "table":
        raise NotImplementedError("Items have no levels to order them by.")
    holders: dict[int, Any] = defaultdict(lambda: zeros(len(baskets)))
    for row, basket in enumerate(baskets):
        for item in basket:
            holders[item][row] = 1
    return [frozenbitarray(holders[item]) for item in sorted(holders)], len(baskets)


mine_itemsets = mine
