"""Algorithm 1 of Buzmakov, Kuznetsov and Napoli (2015), for any kind of pattern."""

import math
from collections.abc import Callable, Iterable
from numbers import Integral
from typing import Protocol, TypeVar

from sofia.common import arguments

P = TypeVar("P")
P_contra = TypeVar("P_contra", contravariant=True)


class Chain(Protocol[P]):
    """Projections ψ_0 < ψ_1 < … < ψ_k, of which the last is the identity (Section 3.2)."""

    def __len__(self) -> int:
        """k + 1."""

    def first_patterns(self) -> Iterable[P]:
        """The patterns of ψ_0."""

    def preimages(self, i: int, pattern: P) -> Iterable[P]:
        """The patterns of ψ_i that ψ_(i−1) maps to `pattern`."""


class Measure(Protocol[P_contra]):
    """Anti-monotonic along the chain (Definition 3): no preimage scores more than its image."""

    def __call__(self, pattern: P_contra, /) -> float:
        """The measure of a pattern, within the projection that it came from."""


def theta_sofia(chain: Chain[P], measure: Measure[P], theta: float) -> list[P]:
    """Every pattern whose measure is at least `theta`.

    This is the specification of the compiled Sofia in `sofia.miners.sofia`. A test holds that to
    it after every step. The paper's listing drops patterns at θ too, but its example and its table
    keep them.

    Args:
        chain: The projections.
        measure: It must never rise along the chain.
        theta: The threshold.

    Examples:
        Here a pattern is a number, and each projection allows one more binary digit.

        >>> class Digits:
        ...     def __len__(self): return 3
        ...     def first_patterns(self): return [0]
        ...     def preimages(self, i, pattern): return [pattern, pattern + 2 ** (i - 1)]
        >>> theta_sofia(Digits(), lambda pattern: -pattern, -2)
        [0, 2, 1]
    """
    patterns = [p for p in chain.first_patterns() if measure(p) >= theta]  # FindPatterns
    for i in range(1, len(chain)):  # ExtendProjection
        preimages = [q for p in patterns for q in chain.preimages(i, p)]
        patterns = [q for q in preimages if measure(q) >= theta]
    return patterns


def shutting_out(value: float, whole: bool) -> float:
    return int(value) + 1 if whole else math.nextafter(value, math.inf)


def self_adjusting_sofia(
    chain: Chain[P],
    measure: Measure[P],
    live_limit: int,
    theta: float = -math.inf,
    on_step: Callable[[int, float], object] | None = None,
) -> tuple[list[P], float]:
    """Algorithm 1 that raises θ, so that few patterns stay after each projection.

    Returns exactly the patterns that meet the final θ, and that θ. Ties are dropped together, so
    there may be none.

    Args:
        chain: As in `theta_sofia`.
        measure: As in `theta_sofia`.
        live_limit: The most patterns that stay.
        theta: The threshold to start from.
        on_step: It is told each projection's number, and θ after it.

    Examples:
        Here a pattern is a number, and each projection allows one more binary digit.

        >>> class Digits:
        ...     def __len__(self): return 3
        ...     def first_patterns(self): return [0]
        ...     def preimages(self, i, pattern): return [pattern, pattern + 2 ** (i - 1)]
        >>> self_adjusting_sofia(Digits(), lambda pattern: -pattern, 2)
        ([0, 1], -1)
    """
    live_limit, patterns = arguments.whole_number("live_limit", live_limit), list[P]()
    for i in range(len(chain)):
        born = (q for p in patterns for q in chain.preimages(i, p)) if i else chain.first_patterns()
        measured = [(value, q) for q in born if (value := measure(q)) >= theta]
        if len(measured) > live_limit:
            values = sorted((value for value, _ in measured), reverse=True)
            theta = shutting_out(values[live_limit], all(isinstance(v, Integral) for v in values))
            measured = [(value, q) for value, q in measured if value > values[live_limit]]
        patterns = [q for _, q in measured]
        if on_step:
            on_step(i, theta)
    return patterns, theta
