"""One run of a miner: from data and options to batches, and what to tell the user after."""

from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

from sofia.api import routes
from sofia.api.request import FOR_ITEMSETS, split_options
from sofia.encoding.encode import encode
from sofia.encoding.items import encode_items
from sofia.engine.faces import item_supports
from sofia.errors import IncompleteWarning, InexactWarning, warn
from sofia.miners.batch import Batch, Batches, concatenate, ranked
from sofia.miners.cores import cores
from sofia.miners.top import Filter, TopSearch, first_of
from sofia.miners.watch import Watch
from sofia.output.text import counted
from sofia.patterns.filters import cosine_enough, robust_enough
from sofia.patterns.store import MinedStore
from sofia.result.pattern_set import Effort, PatternSet

_FLOOD = (
    "The best Δ is 1, so every pattern ties: too few rows share their values for any pattern to "
    "stand out. Join close values, for example with bins=10 or a larger gamma=; "
    "`sofia profile` helps to choose."
)


def prepare(data: Any, options: dict[str, Any], itemsets: bool = False) -> routes.Job:
    preparation, request = split_options(options, *[FOR_ITEMSETS] * itemsets)
    watch = Watch(request.time_limit, request.progress)
    encoded = (encode_items if itemsets else encode)(data, preparation)
    return routes.Job(MinedStore(encoded, concatenate(encoded.table, [])), request, watch)


class Run:
    def __init__(self, job: routes.Job, route: routes.Route | None = None) -> None:
        """`route` replaces the miner that the request names."""
        self.job, self.found = job, 0
        self.store, self._request, self._watch = job
        self._table = self.store.encoded.table
        self._min_delta, self._min_support = self._request.floors(self.store.schema)
        sofia = self._request.method == "sofia"
        self._route = route or (routes.sofia_route(job) if sofia else routes.by_peeling)
        self._filter = self._measure_filter()
        self.best_delta: int | None = None

    def _measure_filter(self) -> Filter | None:
        request = self._request
        if (alpha := request.robustness_alpha) is not None:
            return partial(robust_enough, self._table, alpha, float(request.threshold), self._watch)
        if request.measure == "cosine":
            return partial(cosine_enough, item_supports(self._table), float(request.threshold))
        return None

    def _cores(self) -> Batch:
        found = cores(self._table, self._min_support, self._watch)
        if self._watch.stopped:
            return found.take(slice(0))
        self.best_delta = int(found.delta[-1]) if found.size else 0
        return found

    def _listed(self, min_delta: int, min_support: int, room: int | None = None) -> Batches:
        with closing(self._route(self.job, min_delta, min_support, room)) as batches:
            yield from map(self._filter, batches) if self._filter else batches

    def _top(self, k: int) -> Batch:
        table, floor = self._table, self._min_delta or 1
        if callable(self._request.measure) or self._request.measure == "cosine":
            return first_of(table, self._listed(floor, self._min_support), k)
        if not (ladder := self._cores()).size:
            return ladder
        keep = self._filter or (lambda batch: batch)
        first = TopSearch(table, ladder, self._min_support, keep, self._watch).first(k, floor)
        if self._route is routes.by_peeling or self._watch.stopped or not first.size:
            return first
        # Peeling has supplied the thresholds, and the miner that was asked for finds the patterns.
        delta, support = int(first.delta[-1]), int(first.support[-1])
        above = list(self._listed(delta + 1, self._min_support))
        ties = (batch.take(batch.delta == delta) for batch in self._listed(delta, support))
        return ranked(table, [*above, first_of(table, ties, k)]).take(slice(k))

    def _unlimited(self, counting: bool) -> Batches:
        top, limit = self._request.top, self._request.limit
        if top is not None:
            yield self._top(top if limit is None else min(top, limit + 1))
        elif self._min_delta is not None or self._cores().size:
            room = 0 if counting and not self._filter else limit and limit + 1
            yield from self._listed(
                self._min_delta or self.best_delta or 1, self._min_support, room
            )

    def batches(self, counting: bool = False) -> Batches:
        limit = self._request.limit
        with closing(self._unlimited(counting)) as batches:
            for batch in batches:
                if limit is not None and self.found + batch.size > limit:
                    room, self.found, self._watch.stopped = limit - self.found, limit, "limit"
                    yield replace(batch.take(slice(room)), size=room)
                    return
                self.found += batch.size
                yield batch

    @property
    def complete(self) -> bool:
        return not self._watch.stopped and not self._watch.undecided

    @property
    def flooded(self) -> bool:
        """Whether the best patterns were asked for, and they are all the patterns there are."""
        return self._min_delta is None and self.best_delta == 1 and self.store.schema.rows > 1

    def flood_note(self) -> list[str]:
        return [_FLOOD] if self.flooded and not self.store.schema.itemsets else []

    def finish(self) -> list[str]:
        """Warn if the answer is not whole, and return the notes of the run."""
        flood = self.flood_note()
        notes = [*self.store.schema.notes, *flood]
        if self._watch.stopped:
            notes.append(self._why_stopped())
            warn(" ".join([*flood, notes[-1]]), IncompleteWarning)
        if self._watch.undecided:
            notes.append(
                f"Left out as undecided: {counted(self._watch.undecided, 'pattern')} whose "
                "certified bounds lie on both sides of the threshold. Lower threshold= a little "
                "to see them."
            )
            warn(notes[-1], InexactWarning)
        if not self.found and self.complete:
            notes.append(self._why_empty())
        return notes

    def _why_stopped(self) -> str:
        request, fewer = self._request, "raise min_delta= or min_support="
        cause, remedy = {
            "limit": (
                f"the limit of {request.limit} patterns",
                f"Raise limit=, use top=, or {fewer}",
            ),
            "time_limit": (
                f"the time limit of {request.time_limit} s",
                f"Raise time_limit=, or {fewer}",
            ),
            "memory_limit": (
                f"Sofia's memory limit of {request.memory_limit:,} bytes",
                f'Raise memory_limit=, use method="peel", or {fewer}',
            ),
        }[str(self._watch.stopped)]
        return f"Stopped at {cause}. The patterns found are true, but others are missing. {remedy}."

    def _why_empty(self) -> str:
        if self.best_delta is None:
            ladder = cores(self._table, self._min_support, Watch())
            self.best_delta = int(ladder.delta[-1]) if ladder.size else 0
        if not self.best_delta:
            whole = cores(self._table, 1, Watch())
            return (
                f"No pattern has that support: there are only {counted(self._table.rows, 'row')}. "
                f"The best Δ at any support is {whole.delta[-1]}."
            )
        among = f" among patterns of {self._min_support:,} rows or more" * (self._min_support > 1)
        return f"No pattern meets the thresholds. The best Δ is {self.best_delta}{among}."

    def result(self) -> PatternSet:
        store = self.store.holding(ranked(self._table, list(self.batches())))
        effort = Effort(self._watch.seconds, self._watch.visited, self._watch.peak_live)
        return PatternSet(store, self.complete, self.finish(), effort)

    def count(self) -> int:
        for _ in self.batches(counting=True):
            pass
        self.finish()
        return self.found
