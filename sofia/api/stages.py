"""What comes before and after a run, for the functions that share it."""

from collections.abc import Iterable, Mapping
from typing import Any

from sofia.api.options import (
    BasketOptions,
    ItemsetOptions,
    MiningOptions,
    TableOptions,
    check_names,
    names_of,
)
from sofia.encoding.encode import Preparation, encode
from sofia.encoding.items import checked_sequences, encode_items
from sofia.encoding.sequences import Sequences
from sofia.errors import InputError, argument
from sofia.execution.monitor import RunMonitor
from sofia.miners.batch import Batch
from sofia.patterns.store import MinedStore
from sofia.result.pattern_set import Effort, PatternSet
from sofia.searching.request import MiningRequest
from sofia.searching.run import Run
from sofia.searching.sequence_items import sequence_run


def split_options(
    options: Mapping[str, Any], itemsets: bool = False
) -> tuple[Preparation, MiningRequest]:
    """Options of `mine`, checked, as those on the table and those on the search."""
    if not itemsets and options.keys() & set(names_of(BasketOptions)):
        raise InputError(
            f"{argument('basket')} and {argument('item')} are for itemsets. Add itemsets=True."
        )
    check_names(
        options, (*names_of(ItemsetOptions), "limit") if itemsets else names_of(MiningOptions)
    )
    on_table = (*names_of(TableOptions), *names_of(BasketOptions))
    preparation = Preparation(**{name: options[name] for name in options if name in on_table})
    request = MiningRequest(**{name: options[name] for name in options if name not in on_table})
    return preparation, request.checked()


def start_run(
    data: Any, options: Mapping[str, object], itemsets: bool = False, for_chain: bool = False
) -> Run:
    """Check the options, start the clock and encode the table."""
    preparation, request = split_options(options, itemsets)
    monitor = RunMonitor(request.time_limit, request.progress)
    for_chain = for_chain or request.method == "sofia"
    if isinstance(data, Sequences):
        return sequence_run(checked_sequences(data, preparation), request, monitor, for_chain)
    encoded = encode_items(data, preparation, for_chain) if itemsets else encode(data, preparation)
    return Run(MinedStore.empty(encoded), request, monitor)


def result_of(run: Run, batches: Iterable[Batch]) -> PatternSet:
    found, monitor = run.store.holding(run.in_order(list(batches))), run.monitor
    effort = Effort(monitor.seconds, monitor.visited, monitor.peak_live)
    return PatternSet(found, monitor.complete, run.conclude(), effort, run.threshold)
