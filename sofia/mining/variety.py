"""Goes down the order by Δ until it has picked enough patterns that differ."""

from sofia.miners.batch import Batch
from sofia.mining.best_patterns import BestPatterns
from sofia.patterns.diversity import MAX_OVERLAP, diverse

_FIRST_POOL, _POOL_GROWTH = 256, 8


def varied(best_patterns: BestPatterns, k: int, most: int) -> Batch:
    """Picks from ever more of the first patterns, up to `most`, until it has k."""
    request, monitor = best_patterns.request, best_patterns.monitor
    overlap = MAX_OVERLAP if request.max_overlap is None else float(request.max_overlap)
    # Under such a measure any number of first patterns costs the whole search.
    size = most if request.needs_fixed_chain else min(max(_FIRST_POOL, k), most)
    picked = None
    while True:
        monitor.undecided = 0  # A larger pool meets them again.
        found = best_patterns.first(size)
        if monitor.stopped and picked is not None:
            return picked
        pool = found.take(slice(request.limit))
        places = diverse(best_patterns.store.holding(pool), k, overlap)
        picked = pool.take(places)
        monitor.considered = places[-1] + 1 if len(places) == k else pool.size
        if len(places) == k or monitor.stopped:
            return picked
        if pool.size < found.size:
            monitor.stopped = "limit"
        if found.size < size or size == most:
            return picked
        size = min(size * _POOL_GROWTH, most)
