"""The first k patterns of the full order, without listing their ties."""

from contextlib import closing

import numpy as np

from sofia.engine.search import Thresholds
from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import Batch, Storage
from sofia.miners.depth_first import Runner, depth_first, slices
from sofia.miners.forms import Form


class TopSearch:
    """Finds the Δ of the k-th pattern by probes that stop at k, and then the best of its ties."""

    def __init__(
        self, form: Form, cores: Batch, min_support: int, runner: Runner, monitor: RunMonitor
    ) -> None:
        self._form = form
        self._cores = cores
        self._min_support = min_support
        self._runner = runner
        self._monitor = monitor

    def first(self, k: int, min_delta: int) -> Batch:
        if not self._cores.size:
            return self._cores
        # Fewer than k patterns, those in `above`, have Δ ≥ high. At least k have Δ ≥ low.
        low = 0
        high = int(self._cores.delta[-1]) + 1
        stride = 1
        above: list[Batch] = []
        while high > max(min_delta, low + 1):
            floor = (low + high) // 2 if low else max(min_delta, high - stride)
            found = self._probe(floor, k)
            if self._monitor.stopped:
                return self._form.ranked(above or found).take(slice(k))
            if sum(batch.size for batch in found) >= k:
                low = int(np.sort(np.concatenate([batch.delta for batch in found]))[-k])
            else:
                high = floor
                above = found
                stride *= 2
        if low:
            above.append(self._largest_ties(low, k - sum(batch.size for batch in above)))
        return self._form.ranked(above)

    def _core(self, floor: int) -> Batch:
        index = int(np.searchsorted(self._cores.delta, floor))
        return self._cores.take(slice(index, index + 1))

    def _probe(self, floor: int, k: int) -> list[Batch]:
        """List the patterns with that Δ or more, until there are k."""
        batches = depth_first(
            self._form,
            Thresholds(floor, self._min_support, floor),
            self._monitor,
            storage=Storage(k),
            runner=self._runner,
            within=self._core(floor).positions,
        )
        found = []
        count = 0
        with closing(batches):
            for batch in batches:
                found.append(batch)
                count += batch.size
                if count >= k:
                    break
        return found

    def _largest_ties(self, delta: int, k: int) -> Batch:
        root = self._core(delta)
        thresholds = Thresholds(delta, self._min_support, delta)
        task = self._form.task_below(root, thresholds)
        search = self._form.start(task, thresholds, Storage(max(k, 256)))
        best = root.take(root.delta == delta)
        for batch in slices(search, self._monitor):
            ties = batch.take(batch.delta == delta)
            if batch.in_order:  # Of the tie-break, so a stable sort by support is the full order.
                best = self._form.joined([best, ties])
                best = best.take(np.argsort(-best.support, kind="stable")[:k])
            else:
                best = self._form.ranked([best, ties]).take(slice(k))
            if best.size == k:
                least = int(best.support[-1]) + (1 if batch.in_order else 0)
                search.thresholds = thresholds._replace(min_support=least)
        return best
