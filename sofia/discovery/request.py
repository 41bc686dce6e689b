"""What the user asked of a search for subgroups."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from sofia.discovery.outcome import SignedTarget
from sofia.discovery.weighting import Scoring
from sofia.execution.workers import Parallelism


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
