"""What the miners and the patterns ask of a stored table, whatever its form."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Protocol, Self

import numpy as np

from sofia.common.arrays import Array
from sofia.engine.bits import pack, words_for
from sofia.engine.face_sets import Faces
from sofia.engine.odds import OddsLimit
from sofia.engine.positions import Positions
from sofia.engine.search import Thresholds
from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import Batch, Storage


class Task(Protocol):
    """What is left of a depth-first search. It can be sent to any worker."""

    def split(self) -> Sequence["Task"]:
        """Two tasks that share the work, the larger first; or this one if it is a single step."""


class Search(Protocol):
    """One task in progress. `thresholds` may be made stricter between slices."""

    thresholds: Thresholds
    visited: int  # In the last slice.

    @property
    def done(self) -> bool: ...

    def step(self, work: int = ...) -> Batch: ...

    def rest(self) -> Task | None: ...


class Form(ABC):
    def __init__(self, table: Any) -> None:
        self.table = table

    @property
    def rows(self) -> int:
        return int(self.table.rows)

    @property
    def sides(self) -> int:
        return int(self.table.sides)

    def received(self) -> Self:
        return type(self)(self.table.received())

    @abstractmethod
    def joined(self, batches: Sequence[Batch]) -> Batch:
        """Any number of batches as one, in the same order."""

    def ranked(self, batches: Sequence[Batch]) -> Batch:
        """All patterns by Δ descending, then support descending, then positions ascending."""
        filled = [batch for batch in batches if batch.size]
        if sum(batch.size for batch in filled) < 2:
            return self.joined(filled)
        return self._sorted(filled)

    @abstractmethod
    def _sorted(self, filled: list[Batch]) -> Batch: ...

    @abstractmethod
    def position_keys(self, batch: Batch) -> list[bytes]:
        """Return a key for each pattern. The keys sort as the positions do."""

    def usual_order(self, batch: Batch) -> Array:
        """Return the places of the patterns in the order that `ranked` gives them."""
        keys = self.position_keys(batch)
        order = np.array(sorted(range(batch.size), key=keys.__getitem__))
        return np.asarray(order[np.lexsort([-batch.support[order], -batch.delta[order]])])

    @abstractmethod
    def cores(self, min_support: int, monitor: RunMonitor) -> Batch:
        """The distinct cores with that support, by rising Δ. The last has the best Δ.

        The patterns with Δ ≥ θ are closed under convex hull, so one of them holds all the others:
        the θ-core, which is what peeling leaves. Each is peeled from the one before.
        """

    @abstractmethod
    def core(self, floor: int, min_support: int, within: Positions = None) -> Batch:
        """The largest pattern with Δ ≥ floor, if it has that support.

        `within` has the positions of one pattern that is known to hold it.
        """

    @abstractmethod
    def task_below(self, root: Batch, thresholds: Thresholds) -> Task: ...

    @abstractmethod
    def start(self, task: Any, thresholds: Thresholds, storage: Storage) -> Search: ...

    def slices_before_narrowing(self) -> int | None:
        """About the time that `narrowed` takes. None if it gains nothing."""
        return None

    def narrowed(self, task: Any) -> "Form":
        """The same table, or one with only the rows that the task can meet."""
        return self

    def pruned_by(self, limit: OddsLimit | None) -> "Form":
        """Return a form whose searches may skip the patterns with odds over the limit."""
        return self

    @abstractmethod
    def item_supports(self) -> Array:
        """For a table of items, how many rows have each."""

    @abstractmethod
    def holders_of(self, item: int) -> Array: ...

    @abstractmethod
    def rows_of(self, positions: Positions, index: int) -> Array:
        """The extent of one pattern."""

    def extent_bitsets(self, positions: Positions) -> Array:
        extents = np.empty((positions.shape[0], words_for(self.rows)), np.uint64)
        for index in range(len(extents)):
            member = np.zeros(self.rows, np.bool_)
            member[self.rows_of(positions, index)] = True
            extents[index] = pack(member)
        return extents

    @abstractmethod
    def faces(self, batch: Batch, index: int) -> Faces: ...

    @abstractmethod
    def face_sizes(self, batch: Batch, index: int) -> Array:
        """Return the size of one pattern's face on each side."""

    def robustness_stride(self) -> int:
        """How many patterns `least_odds` and `robustness_bounds` take in one slice of work."""
        return 1_000

    def least_odds(self, batch: Batch, limit: OddsLimit) -> Array:
        """Bound from below each pattern's odds of being lost. This bound is from Δ alone."""
        return np.asarray(limit.scaled[batch.delta] / (1 - limit.lost[batch.delta]))

    def robustness_bounds(self, batch: Batch, loss: float, aim: float) -> tuple[Array, Array]:
        """Quick bounds, up to rounding, if each row is lost with that chance.

        These are from Δ alone. A form may narrow those that hold `aim`.
        """
        lost = loss ** batch.delta.astype(np.float64)
        return 1 - max(self.sides, 1) * lost, 1 - lost
