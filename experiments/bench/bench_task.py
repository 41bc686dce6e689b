"""What every miner is asked, and the exact answer."""

import hashlib
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import sofia
from experiments.bench.ties import Ties
from experiments.harness.child import digest_of_rows
from experiments.harness.children import MinerInput, MinerTable
from experiments.harness.runs import Record
from experiments.harness.timing import cut_short_quietly
from experiments.miners.by_measure import measure_options
from experiments.miners.methods import as_given, counted, mining
from experiments.miners.registry import digest_of
from sofia.api.instruments import DEFAULT_LIMIT, EncodedTable, baskets_of
from sofia.common import arguments
from sofia.errors import argument

_SEARCH = ("min_delta", "min_support", "limit")
_BY_MEASURE = ("measure", "top", "threshold", "alpha")
NO_SUCH_FLAG = ", or use --missing keep"  # A miner gets no missing cells.
_MOST_RATED = 1_000  # Of the unexpected patterns in one answer, beyond the k that may be ties.
_MOST_CELLS = 500_000_000


class BenchTask(NamedTuple):
    data: str
    options: str  # The flags that tell it from other tasks on the same data.
    table: MinerTable
    min_delta: int
    min_support: int
    exact: frozenset[str]  # A digest of each pattern's rows.
    seeks_best: bool
    patterns: int
    answer: sofia.PatternSet | None  # None if the task is only to count.
    notes: tuple[str, ...] = ()
    file: str = ""  # Empty for a dataset of the paper.
    by_measure: Record | None = None  # What `mine_by_measure` is told.
    ties: Ties | None = None  # With `top`: what tells other patterns that are as good.

    @property
    def input(self) -> MinerInput:
        thresholds = [self.min_delta, self.min_support]
        if self.by_measure is None:
            search = "count" if self.answer is None else "mine"
            return MinerInput(self.table, thresholds, search, self.exact)
        most_extra = _MOST_RATED + self.patterns if self.ties else 0
        arguments = [*thresholds, self.by_measure]
        return MinerInput(self.table, arguments, "mine_by_measure", self.exact, most_extra)

    @property
    def shape(self) -> tuple[int, ...]:
        """Rows and columns, or baskets and items."""
        if isinstance(self.table, list):
            return len(self.table), len(set().union(*self.table))
        return self.table.shape

    @property
    def digest(self) -> str:
        """Of the table, and of the file that has the measure."""
        if isinstance(self.table, list):
            content = str(self.table).encode()
        else:
            content = str(self.table.shape).encode() + self.table.tobytes()
        if self.by_measure and self.by_measure["measure"].endswith(".py"):
            content += digest_of(Path(self.by_measure["measure"])).encode()
        return hashlib.sha256(content).hexdigest()

    def checked(self, answer: Collection[str] | int) -> tuple[int, int, int, str]:
        """How many patterns are right, missed and extra, and a digest. A repeat is extra."""
        if isinstance(answer, int):
            found, given, text = min(answer, self.patterns), answer, str(answer)
        else:
            found, given = len(self.exact.intersection(answer)), len(answer)
            text = "".join(sorted(answer))
        digest = hashlib.sha256(text.encode()).hexdigest()
        return found, self.patterns - found, given - found, digest


def _exact_answer(table: MinerTable, search: Record) -> sofia.PatternSet:
    with cut_short_quietly():
        exact = mining(table, **as_given(table), **search)
    if not exact.complete and len(exact) != search.get("limit", DEFAULT_LIMIT):
        raise sofia.InputError(f"Its exact answer cannot be had. {exact.notes[-1]}")
    if not exact.complete:
        raise sofia.InputError(
            f"The exact answer has more than {len(exact):,} patterns. Raise "
            f"{argument('min_delta')} or {argument('limit')}, or only count them with --count."
        )
    return exact


def _levels(frame: pd.DataFrame, options: Record) -> tuple[MinerTable, Sequence[str]]:
    """The joined table, and the notes on it."""
    encoded = EncodedTable(frame, **options)
    if encoded.schema.rows * len(encoded.columns) > _MOST_CELLS:
        raise sofia.InputError(
            f"It has over {_MOST_CELLS:,} cells. Choose some with {argument('columns')}."
        )
    notes = [note.replace(NO_SUCH_FLAG, "") for note in encoded.schema.notes]
    if left_out := encoded.schema.dropped_columns:
        notes.append(f"Columns left out: {', '.join(f'{n} ({w})' for n, w in left_out.items())}.")
    return encoded.levels(), notes


def _baskets(data: Any, options: Record) -> tuple[MinerTable, Sequence[str]]:
    for name, value in options.items():
        if name not in ("columns", "drop") and value is not False:
            raise sofia.InputError(f"{argument(name)} does not apply to itemsets. Leave it out.")
    return baskets_of(data, **options)


def _taken(table: MinerTable, rows: int | None, columns: int | None) -> MinerTable:
    """Return the first columns, and a fixed random sample of rows, which holds smaller ones."""
    width = (
        1 + max(map(max, filter(None, table)), default=-1)
        if isinstance(table, list)
        else table.shape[1]
    )
    for name, count, most in (("rows", rows, len(table)), ("columns", columns, width)):
        if count is not None and count > most:
            raise sofia.InputError(f"It has only {most:,} {name} to mine. Lower --take-{name}.")
    kept = np.sort(np.random.default_rng(0).permutation(len(table))[:rows])
    if isinstance(table, list):
        return [[item for item in table[row] if item < (columns or width)] for row in kept]
    return np.column_stack(
        [np.unique(it, return_inverse=True)[1] for it in table[kept].T[:columns]]
    )


def _task_by_measure(
    name: str, label: str, table: MinerTable, search: Record, asked: Record, seconds: float | None
) -> BenchTask:
    task: Record = dict.fromkeys(_BY_MEASURE) | {"measure": "delta"} | asked
    if task["measure"].endswith(".py"):
        if not (path := Path(task["measure"]).expanduser().absolute()).is_file():
            raise sofia.InputError(f"There is no file {task['measure']!r}. Check --measure.")
        task["measure"] = str(path)
    options, min_delta = measure_options(task), search.get("min_delta", 1)
    if task["top"] is None and task["threshold"] is None:
        raise sofia.InputError(f"A measure needs {argument('top')} or {argument('threshold')}.")
    exact = _exact_answer(
        table, {**search, **options, "min_delta": min_delta, "time_limit": seconds}
    )
    support = arguments.row_count("min_support", search.get("min_support", 1), len(table))
    task["answer_support"] = min((pattern.support for pattern in exact), default=support)
    extents = frozenset(digest_of_rows(pattern.extent) for pattern in exact)
    ties = Ties(table, exact, options, min_delta, support) if task["top"] and exact else None
    plain = BenchTask(name, label, table, min_delta, support, extents, False, len(extents), exact)
    return plain._replace(by_measure=task, ties=ties)


def task_on(
    name: str,
    data: Any,
    label: str = "",
    count: bool = False,
    itemsets: bool = False,
    take_rows: int | None = None,
    take_columns: int | None = None,
    time_limit: float | None = None,
    **options: Any,
) -> BenchTask:
    """Without `min_delta` or a measure it is the paper's task: miners are told the best Δ and θ.

    `time_limit` is for the exact answer to a task with a measure.
    """
    asked = {key: options.pop(key) for key in _BY_MEASURE if key in options}
    search = {key: options.pop(key) for key in _SEARCH if key in options}
    table, notes = _baskets(data, options) if itemsets else _levels(data, options)
    if take_rows or take_columns:
        table = _taken(table, take_rows, take_columns)
    if asked and asked != {"measure": "delta"}:
        if count:
            raise sofia.InputError("--count does not go with a measure or --top. Leave one out.")
        task = _task_by_measure(name, label, table, search, asked, time_limit)
        return task._replace(notes=tuple(notes))
    seeks_best = "min_delta" not in search
    exact = None if count and not seeks_best else _exact_answer(table, search)
    if seeks_best and not exact:
        raise sofia.InputError(f"No pattern has that support. Lower {argument('min_support')}.")
    if exact and seeks_best:
        thresholds = (exact[0].delta, exact[-1].support)
    else:
        support = arguments.row_count("min_support", search.get("min_support", 1), len(table))
        thresholds = (search["min_delta"], support)
    if count:
        total, exact = counted("peel", table, *thresholds, **as_given(table)), None
    extents = frozenset(digest_of_rows(pattern.extent) for pattern in exact or ())
    patterns = total if count else len(extents)
    return BenchTask(
        name, label, table, *thresholds, extents, seeks_best, patterns, exact, tuple(notes)
    )
