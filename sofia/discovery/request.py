"""What the user asked of a search for subgroups."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sofia.discovery.outcome import SignedTarget
from sofia.execution.workers import Parallelism


class Scoring(NamedTuple):
    size_weight: float
    min_support: int
    min_delta: int


@dataclass(frozen=True)
class SubgroupRequest:
    """The checked arguments that decide what is searched for, and how."""

    targets: Sequence[SignedTarget]
    scoring: Scoring
    depth: int
    top: int
    cover: bool
    significance: float | None
    seed: int
    parallelism: Parallelism
    budget: float = math.inf  # The work that one length of one search may take.
