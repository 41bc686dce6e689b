"""Goes down the order by the measure until it has picked enough patterns that differ."""

from dataclasses import replace

from sofia.mining.answer import Answer
from sofia.mining.best import best_patterns
from sofia.mining.job import Job
from sofia.patterns.diversity import diverse

_FIRST_POOL = 256
_POOL_GROWTH = 8


def varied(job: Job, k: int, most: int) -> Answer:
    """Pick from ever more of the best patterns, up to `most`, until there are k."""
    request = job.request
    monitor = job.monitor
    # Under such a measure any number of first patterns costs the whole search.
    size = most if request.needs_fixed_chain else min(max(_FIRST_POOL, k), most)
    answer = None
    while True:
        best = best_patterns(job, size)
        if monitor.stopped and answer is not None:
            return answer
        pool = best.patterns.take(slice(request.limit))
        places = diverse(job.store.holding(pool), k, request.overlap)
        considered = places[-1] + 1 if len(places) == k else pool.size
        answer = replace(best, patterns=pool.take(places), found=len(places), considered=considered)
        if len(places) == k or monitor.stopped:
            return answer
        if pool.size < best.found:
            monitor.stopped = "limit"
        if best.found < size or size == most:
            return answer
        size = min(size * _POOL_GROWTH, most)
