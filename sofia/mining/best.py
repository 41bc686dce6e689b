"""The k best patterns by the request's measure, along its route."""

from dataclasses import replace

from sofia.miners.batch import Batch
from sofia.miners.top import TopSearch
from sofia.mining.answer import Answer
from sofia.mining.best_scores import BestScores
from sofia.mining.by_ranges import best_by_ranges
from sofia.mining.job import Job
from sofia.mining.listing import Listing
from sofia.mining.most_robust import MostRobust
from sofia.mining.ranking import BestOf
from sofia.mining.rising_threshold import best_by_rising_threshold


def best_patterns(job: Job, k: int) -> Answer:
    search = job.route.search
    if search == "rising_threshold":
        return best_by_rising_threshold(job, k)
    if search is None:
        return Answer.best(BestOf(job.form, k).offer_all(Listing(job, job.cutoff).batches()))
    if search == "ranges":
        answer = best_by_ranges(job, k)
        return replace(answer, patterns=_confirmed(job, k, answer.patterns))
    if search == "best_scores":
        return Answer.best(_confirmed(job, k, BestScores(job, k).find()))
    if search == "most_robust":
        answer = _most_robust(job, k)
    else:
        first = _confirmed(job, k, _first_by_delta(job, k))
        answer = Answer.best(first, best_delta=job.best_delta)
    return _above_threshold(job, answer)


def _first_by_delta(job: Job, k: int) -> Batch:
    cutoff = job.cutoff
    form = job.form.pruned_by(cutoff.odds)
    search = TopSearch(form, job.cores, cutoff.min_support, job.request.runner, job.monitor)
    return search.first(k, cutoff.min_delta)


def _runs_again(job: Job, best: Batch) -> bool:
    return job.route.miner_runs_again and best.size > 0 and not job.monitor.stopped


def _confirmed(job: Job, k: int, best: Batch) -> Batch:
    """Return the k best as the named miner finds them, when it is told their threshold."""
    if not _runs_again(job, best):
        return best
    if best.values is None:
        cutoff = job.cutoff._replace(min_delta=int(best.delta[-1]), value=None)
        if job.route.miner == "sofia":  # The baseline's least support is its user's to give.
            cutoff = cutoff._replace(min_support=int(best.support.min()))
        batches = Listing(job, cutoff).batches()
    else:
        (value,) = best.values[-1:].tolist()
        batches = Listing(job, job.cutoff._replace(value=value)).scored()
    again = BestOf(job.form, k).offer_all(batches)
    return best if job.monitor.stopped else again


def _most_robust(job: Job, k: int) -> Answer:
    """Robustness is known between bounds, so `BestOf` cannot sort by it."""
    first = _first_by_delta(job, k)
    if not first.size:
        return Answer.best(first)
    search = MostRobust(job, first, k)
    answer = search.find()
    if not _runs_again(job, answer.patterns):
        return answer
    again = search.rank(Listing(job, search.cutoff()).batches())
    return answer if job.monitor.stopped else again


def _above_threshold(job: Job, answer: Answer) -> Answer:
    """Apply a threshold on robustness. It takes one more value at most for each pattern."""
    if job.cutoff.value is None:
        return answer
    listing = Listing(replace(job, monitor=job.monitor.without_limit()), job.cutoff)
    kept = listing.above_threshold(answer.patterns)
    undecided = answer.undecided + listing.undecided
    return replace(answer, patterns=kept, found=kept.size, undecided=undecided)
