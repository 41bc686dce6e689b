"""What comes before and after the search, for the functions that share it."""

from collections.abc import Iterable, Mapping
from typing import Any

from sofia.api.notes import conclude
from sofia.api.request import MiningRequest, split_options
from sofia.encoding.encode import encode
from sofia.encoding.items import encode_items
from sofia.miners.batch import Batch, Batches
from sofia.miners.watch import Watch
from sofia.patterns.store import MinedStore
from sofia.result.pattern_set import Effort, PatternSet


def check_and_encode(
    data: Any, options: Mapping[str, object], itemsets: bool = False, for_chain: bool = False
) -> tuple[MinedStore, MiningRequest, Watch]:
    """The encoded table in a store without patterns, the request, and its running clock."""
    preparation, request = split_options(options, itemsets)
    watch = Watch(request.time_limit, request.progress)
    if itemsets:
        encoded = encode_items(data, preparation, for_chain or request.method == "sofia")
    else:
        encoded = encode(data, preparation)
    return MinedStore.empty(encoded), request, watch


def result_of(
    batches: Iterable[Batch], store: MinedStore, request: MiningRequest, watch: Watch
) -> PatternSet:
    found = store.holding(store.form.ranked(list(batches)))
    effort = Effort(watch.seconds, watch.visited, watch.peak_live)
    return PatternSet(found, watch.complete, conclude(store.encoded, request, watch), effort)


def count_of(batches: Batches, store: MinedStore, request: MiningRequest, watch: Watch) -> int:
    total = sum(batch.size for batch in batches)
    conclude(store.encoded, request, watch)
    return total
