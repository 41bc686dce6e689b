"""What the user asked of a search for subgroups."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self, get_args

from sofia.common import arguments
from sofia.common.choices import Direction
from sofia.discovery.outcome import SignedTarget
from sofia.errors import InputError, named
from sofia.execution.resources import Resources

_MOST_SIZE_WEIGHT = 10


def checked_level(significance: Any) -> float | None:
    """Check the level of a test. None turns the test off."""
    if significance is None:
        return None
    return arguments.share("significance", significance, zero=False)


class Scoring(NamedTuple):
    size_weight: float
    min_support: int
    min_delta: int


@dataclass(frozen=True)
class Question:
    """What `subgroups` or `explain` searches for. The defaults are those of `explain`."""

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

    def checked(self) -> Self:
        """Refuse bad options, and return the same question with plain Python values."""
        resources, weight = self.resources.checked(), self.size_weight
        if not (arguments.is_number(weight) and 0 <= weight <= _MOST_SIZE_WEIGHT):
            raise InputError(
                f"{named('size_weight')} must be from 0 to {_MOST_SIZE_WEIGHT}, not {weight!r}."
            )
        if not self.explained:
            arguments.choice("direction", self.direction, get_args(Direction))
        return replace(
            self,
            resources=resources,
            depth=arguments.whole_number("depth", self.depth),
            top=arguments.whole_number("top", self.top),
            size_weight=float(weight),
            min_delta=arguments.whole_number("min_delta", self.min_delta),
            cover=bool(self.cover),
            significance=checked_level(self.significance),
        )


@dataclass(frozen=True, kw_only=True)
class SubgroupRequest(Question):
    """A question in the terms of one table: its classes, and its number of rows."""

    targets: Sequence[SignedTarget]
    scoring: Scoring
    seed: int
    budget: float = math.inf  # The work that one length of one search may take.
