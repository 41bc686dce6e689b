"""What comes before and after a run, for the functions that share it."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from sofia.common.arguments import check_names, names_of
from sofia.encoding.encode import EncodingRequest, encode
from sofia.encoding.itemsets.items import checked_sequences, encode_items
from sofia.encoding.itemsets.sequences import Sequences
from sofia.errors import InputError
from sofia.miners.batch import Batch
from sofia.mining.methods import Sofia
from sofia.mining.request import MiningRequest
from sofia.mining.run import MiningRun
from sofia.mining.scoring import Scorer
from sofia.mining.sequence_items import sequence_run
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
    for_chain: bool = False,
) -> MiningRun:
    """Check the request, start the clock and encode the table."""
    request = request.checked()
    monitor = request.start_clock()
    for_chain = for_chain or request.method == "sofia" or request.calls_functions
    if isinstance(data, Sequences):
        return sequence_run(checked_sequences(data, encoding), request, monitor, for_chain)
    encoded = encode_items(data, encoding, for_chain) if itemsets else encode(data, encoding)
    return MiningRun(MinedStore.empty(encoded), request, monitor)


def result_of(run: MiningRun, batches: Iterable[Batch]) -> PatternSet:
    with run.request.showing_progress():
        found, monitor = run.store.holding(run.in_order(list(batches))), run.monitor
    if (entry := run.request.entry).is_scored:
        found.measured = Scorer(run.store, run.request, monitor).values(found.batch)
        found.measure_name = "measure" if entry.function else entry.name
    elif entry.function:
        found.measured = Sofia(run.store, run.request, monitor).values_of(found.batch)
    effort = Effort(monitor.seconds, monitor.visited, monitor.peak_live)
    return PatternSet(found, monitor.complete, run.conclude(), effort, run.threshold)
