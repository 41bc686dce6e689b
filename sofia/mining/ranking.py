"""Keeps the k best patterns of a stream."""

from collections.abc import Iterable

import numpy as np

from sofia.miners.batch import Batch
from sofia.miners.forms import Form


def by_value(form: Form, batches: list[Batch]) -> Batch:
    """Sort patterns by their values, if they have any. Ties keep the usual order."""
    ranked = form.ranked(batches)
    if ranked.values is None:
        return ranked
    _, ranks = np.unique(ranked.values, return_inverse=True)
    return ranked.take(np.argsort(-ranks, kind="stable"))


class BestOf:
    """It holds little more than k patterns."""

    def __init__(self, form: Form, k: int) -> None:
        self._form = form
        self._k = k
        self._held: list[Batch] = []
        self._unsorted = 0
        self.last: Batch | None = None  # The k-th pattern, once there are k.

    @property
    def size(self) -> int:
        return min(sum(batch.size for batch in self._held), self._k)

    def offer(self, batch: Batch) -> None:
        if batch.size:
            self._held.append(batch)
            self._unsorted += batch.size
        if self._unsorted > self._k // 8:
            self._sort()

    def offer_all(self, batches: Iterable[Batch]) -> Batch:
        for batch in batches:
            self.offer(batch)
        return self.best()

    def best(self) -> Batch:
        if self._unsorted:
            self._sort()
        return self._form.joined(self._held)

    def _sort(self) -> None:
        best = by_value(self._form, self._held).take(slice(self._k))
        self._held = [best]
        self._unsorted = 0
        if best.size == self._k:
            self.last = best.take(slice(-1, None))
