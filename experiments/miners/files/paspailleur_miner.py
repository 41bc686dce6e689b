"""paspailleur's gSofia, on its own interval patterns."""

from typing import Any

from paspailleur.pattern_structures.built_in_patterns import CartesianPattern, IntervalPattern
from paspailleur.pattern_structures.pattern_structure import PatternStructure

REQUIRES = "paspailleur==0.1.0"


def prepare(levels: Any) -> dict[str, Any]:
    # IntervalPattern, since ClosedIntervalPattern mishandles the value 0.
    kinds = {
        f"x{number}": type(
            f"X{number}", (IntervalPattern,), {"BoundsUniverse": tuple(range(top + 1))}
        )
        for number, top in enumerate(levels.max(axis=0).tolist())
    }
    row_kind = type("Measurement", (CartesianPattern,), {"DimensionTypes": kinds})
    return {
        str(number): row_kind(dict(zip(kinds, row, strict=True)))
        for number, row in enumerate(levels.tolist())
    }


def mine(rows: dict[str, Any], min_delta: int, min_support: int) -> Any:
    structure = PatternStructure()
    structure.fit(rows, min_atom_support=max(min_delta, min_support))
    return structure.mine_concepts(
        min_support=min_support,
        min_delta_stability=min_delta,
        algorithm="gSofia",
        return_objects_as_bitarrays=True,
    )


def to_rows(concepts: Any) -> list[list[int]]:
    return [list(extent.search(1)) for extent, _ in concepts]
