"""Algorithm 1 of Buzmakov, Kuznetsov and Napoli (2015), for any kind of pattern."""

from collections.abc import Iterable
from typing import Protocol, TypeVar

P = TypeVar("P")
P_contra = TypeVar("P_contra", contravariant=True)


class Chain(Protocol[P]):
    """Projections ψ_0 < ψ_1 < … < ψ_k, of which the last is the identity."""

    def __len__(self) -> int:
        """k + 1."""

    def first_patterns(self) -> Iterable[P]:
        """The patterns of ψ_0."""

    def preimages(self, i: int, pattern: P) -> Iterable[P]:
        """The patterns of ψ_i that ψ_(i−1) maps to `pattern`."""


class Measure(Protocol[P_contra]):
    """Must be anti-monotonic along the chain: no preimage scores more than its image."""

    def __call__(self, pattern: P_contra, /) -> float:
        """The measure of a pattern, within the projection that it came from."""


def theta_sofia(chain: Chain[P], measure: Measure[P], theta: float) -> list[P]:
    """Every pattern whose measure is at least `theta`.

    The paper's listing drops patterns at θ too, but its example and its table keep them.
    """
    patterns = [p for p in chain.first_patterns() if measure(p) >= theta]  # FindPatterns
    for i in range(1, len(chain)):  # ExtendProjection
        preimages = [q for p in patterns for q in chain.preimages(i, p)]
        patterns = [q for q in preimages if measure(q) >= theta]
    return patterns
