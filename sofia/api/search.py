"""The search of a request: its thresholds and its measure, applied to a miner."""

from collections.abc import Callable
from contextlib import closing
from functools import partial

from sofia.api.methods import choose_miner
from sofia.api.request import MiningRequest
from sofia.miners import top
from sofia.miners.batch import ANY_NUMBER, Batch, Batches, Filter, Miner
from sofia.miners.forms import Form
from sofia.miners.watch import Watch, within_limit
from sofia.patterns.diversity import MAX_OVERLAP, diverse
from sofia.patterns.filters import cosine_enough, robust_enough
from sofia.patterns.store import MinedStore

_FIRST_POOL, _POOL_GROWTH = 256, 8


def search(
    store: MinedStore,
    request: MiningRequest,
    watch: Watch,
    *,
    miner: Miner | None = None,
    counting: bool = False,
) -> Batches:
    """The patterns asked for, up to the limit. Bad requests fail here, before the first batch.

    `miner` replaces the one that the request names. With `counting`, batches may be sizes alone.
    """
    form, limit = store.form, request.limit
    min_delta, min_support = request.thresholds(store.schema.rows)
    miner = miner or choose_miner(store, request, watch)
    keep = _measure_filter(store, request, watch)
    if keep is not None:
        miner = _filtered(miner, keep)
    capacity = ANY_NUMBER if limit is None else limit + 1  # One more shows that the limit is hit.

    def first(k: int) -> Batch:
        return _first(form, request, watch, miner, keep, k, min_delta or 1, min_support)

    def unlimited() -> Batches:
        if request.diverse is not None:
            most = min(request.top or ANY_NUMBER, capacity)
            yield _varied(store, request, watch, first, request.diverse, most)
            return
        if request.top is not None:
            yield first(min(request.top, capacity))
            return
        least_delta = min_delta or _best_delta(form, min_support, watch)
        if least_delta:
            yield from miner(least_delta, min_support, 0 if counting and not keep else capacity)

    return within_limit(unlimited(), limit, watch)


def _measure_filter(store: MinedStore, request: MiningRequest, watch: Watch) -> Filter | None:
    if (alpha := request.robustness_alpha) is not None:
        return partial(robust_enough, store, alpha, float(request.threshold), watch)
    if request.measure == "cosine":
        return partial(cosine_enough, store.supports_for_cosine(), float(request.threshold))
    return None


def _filtered(miner: Miner, keep: Filter) -> Miner:
    def filtered(min_delta: int, min_support: int, capacity: int) -> Batches:
        with closing(miner(min_delta, min_support, capacity)) as batches:
            yield from map(keep, batches)

    return filtered


def _ladder(form: Form, min_support: int, watch: Watch) -> Batch:
    """The cores, or none if time ran out before the last. Tells the watch the best Δ."""
    ladder = form.cores(min_support, watch)
    if watch.stopped:
        return ladder.take(slice(0))
    watch.best_delta = int(ladder.delta.max(initial=0))
    return ladder


def _best_delta(form: Form, min_support: int, watch: Watch) -> int:
    return int(_ladder(form, min_support, watch).delta.max(initial=0))


def _first(
    form: Form,
    request: MiningRequest,
    watch: Watch,
    miner: Miner,
    keep: Filter | None,
    k: int,
    min_delta: int,
    min_support: int,
) -> Batch:
    if request.measure_depends_on_chain:
        return top.first_of(form, miner(min_delta, min_support, ANY_NUMBER), k)
    ladder = _ladder(form, min_support, watch)
    first = top.TopSearch(form, ladder, min_support, keep, watch).first(k, min_delta)
    if request.method == "peel" or watch.stopped:
        return first
    return top.found_again(form, miner, first, k, min_support)


def _varied(
    store: MinedStore,
    request: MiningRequest,
    watch: Watch,
    first: Callable[[int], Batch],
    k: int,
    most: int,
) -> Batch:
    """Picks from ever more of the first patterns, up to `most`, until it has k."""
    overlap = MAX_OVERLAP if request.max_overlap is None else float(request.max_overlap)
    # Under such a measure any number of first patterns costs the whole search.
    size = most if request.measure_depends_on_chain else min(max(_FIRST_POOL, k), most)
    picked = None
    while True:
        watch.undecided = 0  # A larger pool meets them again.
        found = first(size)
        if watch.stopped and picked is not None:
            return picked
        pool = found.take(slice(request.limit))
        places = diverse(store.holding(pool), k, overlap)
        picked = pool.take(places)
        watch.considered = places[-1] + 1 if len(places) == k else pool.size
        if len(places) == k or watch.stopped:
            return picked
        if pool.size < found.size:
            watch.stopped = "limit"
        if found.size < size or size == most:
            return picked
        size = min(size * _POOL_GROWTH, most)
