"""What comes before and after a run, for the functions that share it."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from sofia.common.arguments import check_names, names_of
from sofia.encoding.encode import EncodingRequest, encode
from sofia.encoding.itemsets.items import checked_sequences, encode_items
from sofia.encoding.itemsets.sequences import Sequences
from sofia.errors import InputError
from sofia.miners.batch import Batch
from sofia.miners.ranges.problem import fits
from sofia.mining.answer import Answer
from sofia.mining.job import Job
from sofia.mining.notes import conclude
from sofia.mining.plan import plan
from sofia.mining.request import MiningRequest
from sofia.mining.run import MiningRun
from sofia.mining.sequence_items import encode_sequences
from sofia.patterns.store import MinedStore
from sofia.result.pattern_set import Effort, PatternSet

# The options that functions with `**options` take. Each is a field of one of the two requests.
_BASKET_OPTIONS = ("basket", "item")
TABLE_OPTIONS = tuple(name for name in names_of(EncodingRequest) if name not in _BASKET_OPTIONS)
SEARCH_OPTIONS = names_of(MiningRequest)
ITEMSET_OPTIONS = ("columns", "drop", "target", *_BASKET_OPTIONS, *SEARCH_OPTIONS)


def requests_from(
    options: Mapping[str, Any], itemsets: bool = False, allowed: Collection[str] | None = None
) -> tuple[EncodingRequest, MiningRequest]:
    """From a function's `**options`. `allowed` has their names, if it takes only some."""
    check_names(options, options if allowed is None else allowed)
    if not itemsets and options.keys() & set(_BASKET_OPTIONS):
        raise InputError("basket= and item= are for itemsets. Add itemsets=True.")
    check_names(options, ITEMSET_OPTIONS if itemsets else TABLE_OPTIONS + SEARCH_OPTIONS)
    on_table = {name: options[name] for name in options if name not in SEARCH_OPTIONS}
    on_search = {name: options[name] for name in options if name in SEARCH_OPTIONS}
    return EncodingRequest(**on_table), MiningRequest(**on_search)


def start_run(
    data: Any,
    encoding: EncodingRequest,
    request: MiningRequest,
    itemsets: bool = False,
    *,
    baseline: bool = False,
) -> MiningRun:
    """Check the request, choose its route, start the clock and encode the data."""
    request = request.checked()
    miner = plan(request, baseline).miner
    monitor = request.start_clock()
    needs_bitsets = miner == "sofia" or request.calls_functions
    if isinstance(data, Sequences):
        sequences = checked_sequences(data, encoding)
        encoded = encode_sequences(sequences, request, monitor, needs_bitsets)
    elif itemsets:
        encoded = encode_items(data, encoding, needs_bitsets)
    else:
        encoded = encode(data, encoding)
    route = plan(request, baseline, fits(encoded.table))
    return MiningRun(Job(MinedStore.empty(encoded), request, route, monitor))


def patterns_of(job: Job, batch: Batch, ranked: bool = False) -> MinedStore:
    """Return the patterns, with the name of the measure that has scored or ranked them."""
    found = job.store.holding(batch)
    measure = job.measure
    if measure.name != "delta" and (ranked or measure.is_scored or measure.function):
        found.measure_name = measure.name
        found.alpha = measure.alpha
    if found.measure_name is None or found.alpha is not None:
        found.batch = replace(batch, values=None)  # Those of robustness are only bounds.
    return found


def _final_threshold(job: Job, answer: Answer) -> float | None:
    """With `live_limit`: the least value of the measure that the answer is whole for."""
    if job.request.live_limit is None or answer.raised_threshold is not None:
        return answer.raised_threshold
    if job.measure.name == "delta":
        return job.cutoff.min_delta
    if job.measure.name == "support":
        return job.cutoff.min_support
    return job.measure.lowest if job.cutoff.value is None else float(job.cutoff.value)


def result_of(run: MiningRun, kept_at_limit: int | None = None) -> PatternSet:
    """`kept_at_limit` is how many patterns will do, if there are more than the limit."""
    job = run.job
    monitor = job.monitor
    with job.request.showing_progress():
        answer = run.sorted_answer(kept_at_limit)
    found = patterns_of(job, answer.patterns, answer.ranked)
    search = job.route.name(answer.ranked)
    effort = Effort(monitor.seconds, monitor.visited, monitor.peak_live, search)
    complete = monitor.complete and answer.is_exact
    return PatternSet(
        found,
        complete,
        conclude(job, answer),
        effort,
        _final_threshold(job, answer),
        answer.upper_bound,
    )


def count_of(run: MiningRun) -> int:
    with run.job.request.showing_progress():
        return run.count()


def summary_of(run: MiningRun, notes_are_shown: bool = True) -> PatternSet:
    """Warn of what a count or a stream has left out. Returns the notes, with no patterns."""
    job = run.job
    complete = job.monitor.complete and run.answer.is_exact
    return PatternSet(job.store, complete, conclude(job, run.answer, notes_are_shown))
