"""The first k patterns of the full order, without listing their ties."""

import numpy as np

from sofia.engine.search import Thresholds
from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import ANY_NUMBER, Batch, Batches, Filter, Miner
from sofia.miners.depth_first import depth_first, slices
from sofia.miners.forms import Form


def first_of(form: Form, batches: Batches, k: int) -> Batch:
    """The first k patterns of a stream, in the memory of a few times k."""
    held: list[Batch] = []
    for batch in batches:
        held.append(batch)
        if sum(part.size for part in held) > 2 * k:
            held = [form.ranked(held).take(slice(k))]
    return form.ranked(held).take(slice(k))


def found_again(form: Form, miner: Miner, first: Batch, k: int, min_support: int) -> Batch:
    """The first k patterns by another miner, at the thresholds that `first` shows to suffice."""
    delta, support = int(first.delta[-1]), int(first.support[-1])
    above = list(miner(delta + 1, min_support, ANY_NUMBER))
    ties = (batch.take(batch.delta == delta) for batch in miner(delta, support, ANY_NUMBER))
    return form.ranked([*above, first_of(form, ties, k)]).take(slice(k))


def _everything(batch: Batch) -> Batch:
    return batch


class TopSearch:
    """Finds the Δ of the k-th pattern by probes that stop at k, and then the best of its ties."""

    def __init__(
        self, form: Form, cores: Batch, min_support: int, keep: Filter | None, monitor: RunMonitor
    ) -> None:
        self._form, self._cores, self._min_support = form, cores, min_support
        self._keep, self._monitor = keep or _everything, monitor

    def first(self, k: int, min_delta: int) -> Batch:
        if not self._cores.size:
            return self._cores
        # Fewer than k patterns, those in `above`, have Δ ≥ high. At least k have Δ ≥ low.
        low, high, stride = 0, int(self._cores.delta[-1]) + 1, 1
        above: list[Batch] = []
        while high > max(min_delta, low + 1):
            floor = (low + high) // 2 if low else max(min_delta, high - stride)
            found = self._probe(floor, k)
            if self._monitor.stopped:
                return self._form.ranked(above or found).take(slice(k))
            if sum(batch.size for batch in found) >= k:
                low = int(np.sort(np.concatenate([batch.delta for batch in found]))[-k])
            else:
                high, above, stride = floor, found, 2 * stride
        if low:
            above.append(self._largest_ties(low, k - sum(batch.size for batch in above)))
        return self._form.ranked(above)

    def _core(self, floor: int) -> Batch:
        index = int(np.searchsorted(self._cores.delta, floor))
        return self._cores.take(slice(index, index + 1))

    def _probe(self, floor: int, k: int) -> list[Batch]:
        thresholds, box = Thresholds(floor, self._min_support, floor), self._core(floor).positions
        found, count = [], 0
        for batch in depth_first(self._form, thresholds, self._monitor, capacity=k, within=box):
            found.append(self._keep(batch))
            count += found[-1].size
            if count >= k:
                break
        return found

    def _largest_ties(self, delta: int, k: int) -> Batch:
        root = self._core(delta)
        thresholds = Thresholds(delta, self._min_support, delta)
        task = self._form.task_below(root, thresholds)
        search = self._form.start(task, thresholds, capacity=max(k, 256))
        best = self._keep(root.take(root.delta == delta))
        for batch in slices(search, self._monitor):
            ties = self._keep(batch.take(batch.delta == delta))
            if batch.in_order:  # Of the tie-break, so a stable sort by support is the full order.
                best = self._form.joined([best, ties])
                best = best.take(np.argsort(-best.support, kind="stable")[:k])
            else:
                best = self._form.ranked([best, ties]).take(slice(k))
            if best.size == k:
                least = int(best.support[-1]) + (1 if batch.in_order else 0)
                search.thresholds = thresholds._replace(min_support=least)
        return best
