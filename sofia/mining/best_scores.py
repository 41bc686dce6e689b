"""The k best patterns by a measure with a bound. Ties keep the usual order."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from sofia.engine.row_levels import row_levels
from sofia.engine.table import Table
from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import Batch
from sofia.miners.forms import Form
from sofia.mining.scoring import Scored, Scorer


class BestScores:
    """Keeps the best so far, and raises the scorer's threshold to the k-th of them."""

    def __init__(self, form: Form, scorer: Scorer, k: int) -> None:
        self._form, self._scorer, self._k = form, scorer, k
        self._parts: list[Scored] = []
        self._unsorted = 0

    def add(self, stream: Iterable[Scored]) -> None:
        for scored in stream:
            if scored.patterns.size:
                self._parts.append(scored)
                self._unsorted += scored.patterns.size
            if self._unsorted > self._k // 8:
                self._sort()
        self._sort()

    def _sort(self) -> None:
        if not self._unsorted:
            return
        form, k = self._form, self._k
        batches, values = zip(*self._parts, strict=True)
        held = Scored(form.joined(batches), np.concatenate(values))
        if held.values.size >= k:
            self._scorer.threshold = np.partition(held.values, -k)[-k:].tolist()[0]
            held = held.take(np.asarray(held.values >= self._scorer.threshold, np.bool_))
        order = form.usual_order(held.patterns)
        ranks = np.unique(held.values[order], return_inverse=True)[1]
        order = order[np.argsort(-ranks, kind="stable")]
        self._parts, self._unsorted = [held.take(order[:k])], 0

    def add_by_falling_delta(
        self, best_delta: int, min_delta: int, min_support: int, monitor: RunMonitor
    ) -> None:
        """Search at ever lower Δ. The few patterns with a high Δ give a threshold for the many."""
        scorer, floor = self._scorer, best_delta
        while not monitor.stopped:
            least = scorer.least_sizes(min_delta, min_support)[0]
            if least > scorer.most_delta:
                return
            if floor * 3 // 4 < least:
                floor = least
            self.add(scorer.by_peeling(floor, min_support))
            scorer.most_delta, floor = floor - 1, floor * 3 // 4

    def best(self) -> Batch:
        return self._form.joined([part.patterns for part in self._parts])


def _without_inner_patterns(form: Form, min_support: int, monitor: RunMonitor) -> Iterator[Batch]:
    levels = np.transpose([row_levels(form.table, side) for side in range(form.sides)])
    distinct, counts = np.unique(levels, axis=0, return_counts=True)
    for place in np.argsort(-counts, kind="stable"):
        if counts[place] < min_support or monitor.out_of_time():
            return
        closed = form.core(1, 1, distinct[place])
        if closed.support[0] == counts[place]:
            yield closed


def first_without_inner_patterns(
    form: Form, k: int, min_support: int, monitor: RunMonitor
) -> Batch:
    """Return the first k patterns whose Δ is their support. Each is the closure of one row."""
    if not (isinstance(form.table, Table) and form.sides):
        return form.joined([])
    return form.joined(list(islice(_without_inner_patterns(form, min_support, monitor), k)))
