"""What a search returns."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from sofia.engine.odds import OddsLimit
from sofia.miners.batch import Batch


class Cutoff(NamedTuple):
    """What a pattern must reach to be listed."""

    min_delta: int
    min_support: int
    value: Any = None  # Of the measure.
    odds: OddsLimit | None = None  # Patterns with higher odds of being lost may be skipped.


@dataclass(frozen=True)
class Answer:
    """The patterns of a run, in their order, and what its notes must tell."""

    patterns: Batch
    found: int  # Their number, also if they were only counted or streamed.
    ranked: bool = False  # Whether they are the best by the measure, and in its order.
    best_delta: int | None = None  # If the run has looked for it.
    undecided: int = 0  # Patterns whose certified bounds straddle a threshold.
    raised_threshold: float | None = None  # How far `live_limit` has raised Sofia's.
    considered: int = 0  # With `diverse`: how far down the order it went.
    passed_limit: bool = False  # Whether there are more than `limit`, of which these are the best.
    upper_bound: float | None = None  # If it was cut short: the most that any other pattern has.
    proved: int | None = None  # With `diverse`: how many of the first are proved, if not all.

    @property
    def is_exact(self) -> bool:
        return not self.undecided and self.proved is None

    @classmethod
    def best(cls, patterns: Batch, **details: Any) -> "Answer":
        return cls(patterns, patterns.size, ranked=True, **details)
