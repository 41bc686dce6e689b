"""Sofia that raises its own threshold, on a measure that never rises along its chain."""

from dataclasses import replace

from sofia.mining.answer import Answer, Cutoff
from sofia.mining.job import Job
from sofia.mining.listing import Listing
from sofia.mining.ranking import by_value
from sofia.mining.sofia_miner import SofiaMiner

_FIRST_LIVE_LIMIT = 16
_GROWTH = 4


def within_live_limit(job: Job, live_limit: int) -> Answer:
    """Return all patterns that meet the threshold on which Sofia ends, in the usual order."""
    found, raised = SofiaMiner(job).by_measure(job.cutoff, live_limit)
    threshold = job.cutoff.value if raised is None else raised
    undecided = 0
    if threshold is not None and job.measure.alpha is not None:
        listing = Listing(job, Cutoff(1, 1, min(threshold, 1.0)))
        found = listing.above_threshold(found)
        undecided = listing.undecided
    found = job.form.ranked([found])
    return Answer(found, found.size, undecided=undecided, raised_threshold=raised)


def best_by_rising_threshold(job: Job, k: int) -> Answer:
    """Each walk gives all patterns above some value, so those of any walk are truly the best."""
    is_fixed = job.request.live_limit is not None
    live_limit = job.request.live_limit or max(_FIRST_LIVE_LIMIT, 2 * k)
    best = job.store.batch
    while True:
        walk = within_live_limit(job, live_limit)
        if job.monitor.stopped:
            return Answer.best(best)
        best = by_value(job.form, [walk.patterns]).take(slice(k))
        has_all = best.size == k or walk.raised_threshold is None
        if is_fixed:
            return replace(walk, patterns=best, found=best.size, ranked=True)
        if has_all:
            return Answer.best(best)
        live_limit *= _GROWTH
