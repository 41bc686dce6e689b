"""What the user asked of a search for subgroups."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sofia.discovery.outcome import SignedTarget
from sofia.execution.resources import Resources


class Scoring(NamedTuple):
    size_weight: float
    min_support: int
    min_delta: int


@dataclass(frozen=True)
class Question:
    """The checked arguments of `subgroups` or `explain`. The defaults are those of `explain`."""

    resources: Resources
    value: Any = None
    direction: str | None = None  # None is "both", or "high" for each of several classes.
    depth: int = 3
    top: int = 3
    size_weight: float = 0.5
    min_support: int | float | None = None
    min_delta: int = 1
    cover: bool = False
    significance: float | None = 0.05
    explained: bool = True  # Whether each signed target gets a list of rules that hold alone.
    brief: bool = False  # For a second look: no shuffles, and nothing sought within a rule.


@dataclass(frozen=True, kw_only=True)
class SubgroupRequest(Question):
    """A question in the terms of one table: its classes, and its number of rows."""

    targets: Sequence[SignedTarget]
    scoring: Scoring
    seed: int
    budget: float = math.inf  # The work that one length of one search may take.
