"""What the experiments measure below the public functions. Not part of the public interface."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sofia.api.closing import around
from sofia.common.arrays import Array
from sofia.discovery.output import overview
from sofia.discovery.preparation.preparing import RuleTableRequest, prepare
from sofia.encoding.encode import EncodingRequest, encode
from sofia.encoding.itemsets.items import chosen_items, read_items
from sofia.engine.compiling import compiler
from sofia.engine.row_levels import row_levels
from sofia.engine.search import Thresholds
from sofia.errors import InputError, argument
from sofia.execution.monitor import RunMonitor
from sofia.execution.resources import cpu_count
from sofia.miners.batch import Batch
from sofia.miners.depth_first import depth_first
from sofia.miners.forms import form_of
from sofia.miners.sofia.core_first import core_first_steps, steps_to_core
from sofia.miners.sofia.fixed_threshold import MEMORY_LIMIT, NO_COSINE, chain_walk
from sofia.miners.sofia.kernel import ChainThresholds
from sofia.mining.answer import Cutoff
from sofia.mining.measures import entry_for
from sofia.mining.request import DEFAULT_LIMIT
from sofia.mining.scoring import Scorer
from sofia.patterns.robustness import risk
from sofia.patterns.store import MinedStore
from sofia.reading.content import read_input
from sofia.result.pattern_set import PatternSet, store_of
from sofia.result.subgroup_set import SubgroupSet, findings_of
from sofia.theory import vectorized
from sofia.theory.chains import side_steps

__all__ = [
    "DEFAULT_LIMIT",
    "Array",
    "Batch",
    "EncodedTable",
    "Walk",
    "arrays_of",
    "baskets_of",
    "closed_around",
    "compile_seconds",
    "cpu_count",
    "measure_values",
    "overview_of",
    "read_input",
    "subgroup_cuts",
    "vectorized",
]


def compile_seconds() -> float:
    """The time that this process has spent on compiling and loading kernels."""
    return compiler.seconds


def arrays_of(found: PatternSet) -> Batch:
    return store_of(found).batch


def baskets_of(data: Any, **options: Any) -> tuple[list[list[int]], tuple[str, ...]]:
    """The numbers of each basket's items, in ascending order, and the notes on the data."""
    baskets, _ = chosen_items(read_items(data), EncodingRequest(**options))
    by_basket = baskets.by_item.tocsr()
    items = np.split(by_basket.indices, by_basket.indptr[1:-1])
    return [each.tolist() for each in items], baskets.notes


def closed_around(like: PatternSet, extents: Iterable[Any]) -> PatternSet:
    """As `sofia.close` with rows, on a table that is encoded already."""
    store = store_of(like)
    assert isinstance(store, MinedStore)
    closed = []
    for rows in extents:
        member = np.zeros(store.schema.rows, np.bool_)
        member[rows] = True
        closed.append(around(store, member))
    return PatternSet(store.holding(store.form.joined(closed)), complete=True, notes=())


def measure_values(found: PatternSet, measure: Any, alpha: float | None = None) -> Array:
    """Return numbers in the order of a measure. Robustness gives −ln(1 − robustness)."""
    store = store_of(found)
    assert isinstance(store, MinedStore)
    if not found:
        return np.empty(0)
    entry = entry_for(measure, alpha, math.inf if callable(measure) else None).for_table(store)
    if (chance := entry.alpha) is None:
        scored = Scorer(store, entry, RunMonitor(), Cutoff(1, 1)).score(store.batch)
        return np.asarray(scored.values)
    risks = (risk(store.faces(i), chance, lambda it: it.log().exact) for i in range(len(store)))
    return np.array([-float(each.context.ln(each.high)) for each in risks])


def overview_of(found: SubgroupSet) -> Any:
    """The top of `found.plot()`, as a figure of its own."""
    from sofia.output.canvas import new_figure

    figure = new_figure(7, 0.7 + overview.INCHES_PER_RULE * len(found), managed=False)
    overview.draw(figure.add_subplot(), findings_of(found), 90)
    return figure


def subgroup_cuts(frame: pd.DataFrame, target: Any, quantiles: int) -> dict[Any, list[float]]:
    """Per column, the values at which `sofia.subgroups` starts a new level."""
    axes = prepare(
        frame, target, RuleTableRequest(EncodingRequest(quantiles=quantiles)), RunMonitor()
    ).axes
    starts = (least[1:].astype(float).tolist() for least, _ in axes.ranges)
    return {column.name: cuts for column, cuts in zip(axes.columns, starts, strict=True)}


class Walk(NamedTuple):
    """Of Sofia along a chain."""

    patterns: int
    peak_live: int
    visited: int
    memory_bound: bool
    interrupted: bool


class EncodedTable:
    """A table as the miners see it. A chain is the side that moves at each step."""

    def __init__(self, data: Any, **options: Any) -> None:
        self._encoded = encode(data, EncodingRequest(**options))
        self.table = self._encoded.dense
        self._form = form_of(self.table)
        self.schema = self._encoded.schema
        self.columns = self.schema.columns

    def chain(self, order: str | list[Any]) -> Array:
        """For "round_robin", "by_column" or the names of the columns."""
        return side_steps(self._encoded, order)

    def core_first(self, delta: int) -> Array:
        return core_first_steps(self.table, delta, 1)

    def steps_to_core(self, delta: int) -> Array:
        return steps_to_core(self.table, delta, 1)[0]

    def walk(self, chain: Array, delta: int, time_limit: float) -> Walk:
        monitor = RunMonitor(time_limit)
        thresholds = ChainThresholds(delta, 1, *NO_COSINE)
        batches = chain_walk(self.table, chain, thresholds, monitor, MEMORY_LIMIT)
        patterns = sum(batch.size for batch in batches)
        return Walk(
            patterns, monitor.peak_live, monitor.visited, monitor.split, bool(monitor.stopped)
        )

    def core(self, delta: int, support: int, within: Array | None = None) -> Batch:
        """The largest pattern inside `within` that meets both thresholds, if there is one."""
        return self._form.core(delta, support, within)

    def frequent(self, support: int) -> Batch:
        """Every closed pattern with that support, in the order of the search."""
        return self.joined(list(depth_first(self._form, Thresholds(1, support, 1), RunMonitor())))

    def joined(self, batches: Sequence[Batch]) -> Batch:
        return self._form.joined(batches)

    def patterns(self, batch: Batch) -> PatternSet:
        return PatternSet(MinedStore(self._encoded, batch), complete=True, notes=())

    def levels(self) -> Array:
        """The joined table: a level from 0 for each mined row and column."""
        levels = np.zeros((self.table.rows, len(self.columns)), np.int64)
        for place, column in enumerate(self.columns):
            ends = [row_levels(self.table, side.number).astype(np.int64) for side in column.sides]
            if len(ends) == 1 or (ends and np.ptp(ends[0] + ends[1])):
                raise InputError(
                    f"Column {column.name!r} holds intervals, but a miner gets one level for each "
                    f"cell. Leave it out with {argument('drop')}."
                )
            if ends:
                levels[:, place] = ends[0]
        return levels

    def side_levels(self, rows: pd.DataFrame) -> Array:
        """Each row's level on each side, by the cuts of this table."""
        levels = np.zeros((len(rows), self.table.sides), np.int64)
        for column in self.columns:
            assert column.ranges is not None
            values = rows[column.name].to_numpy(float)
            level = np.searchsorted(column.ranges[0][1:], values, "right")
            for side in column.sides:
                levels[:, side.number] = level if side.end == "low" else column.levels - 1 - level
        return levels
