"""Calls one peer on a table of levels. Run as a script: PEER SETTING INPUT OUTPUT.

Each adapter prepares the peer's input outside the clock, and returns the call to time and a
function that turns its result into extents.
"""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

Adapter = tuple[Callable[[], Any], Callable[[Any], list[list[int]]]]
SETTINGS = {
    "caspailleur": ("table order", "most levels first", "fewest levels first"),
    "paspailleur": ("gSofia",),
    "fcapy": ("beam 100", "beam 1000"),
}


def _cuts(levels: Any, setting: str) -> list[Any]:
    """The binary columns x ≥ v and x ≤ v, column by column and from the outside in."""
    columns = list(levels.T)
    if setting.endswith("first"):
        columns.sort(key=np.max, reverse=setting.startswith("most"))
    cuts = []
    for column in columns:
        cuts += [column >= level for level in range(1, column.max() + 1)]
        cuts += [column <= level for level in range(column.max() - 1, -1, -1)]
    return cuts


def caspailleur(levels: Any, delta: int, setting: str) -> Adapter:
    from bitarray import frozenbitarray
    from caspailleur.mine_equivalence_classes import list_stable_extents_via_gsofia

    cuts = [frozenbitarray(cut.tolist()) for cut in _cuts(levels, setting)]
    return (
        lambda: list_stable_extents_via_gsofia(cuts, len(levels), min_delta_stability=delta),
        lambda extents: [list(extent.search(1)) for extent in extents],
    )


def paspailleur(levels: Any, delta: int, setting: str) -> Adapter:
    from paspailleur.pattern_structures.built_in_patterns import CartesianPattern, IntervalPattern
    from paspailleur.pattern_structures.pattern_structure import PatternStructure

    # IntervalPattern, since ClosedIntervalPattern mishandles the value 0.
    kinds = {
        f"x{number}": type(
            f"X{number}", (IntervalPattern,), {"BoundsUniverse": tuple(range(top + 1))}
        )
        for number, top in enumerate(levels.max(axis=0).tolist())
    }
    row_kind = type("Row", (CartesianPattern,), {"DimensionTypes": kinds})
    rows = {
        str(number): row_kind(dict(zip(kinds, row, strict=True)))
        for number, row in enumerate(levels.tolist())
    }

    def mine() -> Any:
        structure = PatternStructure()
        structure.fit(rows, min_atom_support=delta)
        return structure.mine_concepts(
            min_delta_stability=delta, algorithm=setting, return_objects_as_bitarrays=True
        )

    return mine, lambda concepts: [list(extent.search(1)) for extent, _ in concepts]


def fcapy(levels: Any, delta: int, setting: str) -> Adapter:
    from fcapy.algorithms.concept_construction import sofia
    from fcapy.context import FormalContext

    # It takes the width of its beam, and no threshold on Δ.
    context = FormalContext(np.array(_cuts(levels, "most levels first")).T.tolist())
    return (
        lambda: sofia(context, L_max=int(setting.split()[1]), min_supp=delta),
        lambda concepts: [sorted(concept.extent_i) for concept in concepts],
    )


def main(peer: str, setting: str, source: str, target: str) -> None:
    given = json.loads(Path(source).read_text())
    adapters = {"caspailleur": caspailleur, "paspailleur": paspailleur, "fcapy": fcapy}
    mine, extents_of = adapters[peer](np.array(given["levels"]), given["delta"], setting)
    print("ready", flush=True)
    start = time.perf_counter()
    found = mine()
    seconds = time.perf_counter() - start
    Path(target).write_text(json.dumps({"seconds": seconds, "extents": extents_of(found)}))


if __name__ == "__main__":
    main(*sys.argv[1:])
