"""FCApy's Sofia, on binary cuts. It takes the width of a beam, and no threshold on Δ."""

from typing import Any

import numpy as np
from binary_cuts import cuts
from fcapy.algorithms.concept_construction import sofia
from fcapy.context import FormalContext

REQUIRES = "fcapy==0.1.4.5"
SETTINGS = {"beam 100": {"beam": 100}, "beam 1000": {"beam": 1000}}


def prepare(levels: Any, beam: int) -> Any:
    return FormalContext(np.array(cuts(levels, "most levels")).T.tolist())


def mine(context: Any, min_delta: int, min_support: int, beam: int) -> Any:
    least = max(min_delta, min_support)
    return sofia(context, L_max=beam, min_supp=least if least > 1 else 0)


def to_rows(concepts: Any) -> list[Any]:
    return [concept.extent_i for concept in concepts]
