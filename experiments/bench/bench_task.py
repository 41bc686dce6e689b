"""What every miner is asked, and the reference answer."""

import hashlib
import warnings
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

import sofia
from experiments.bench.judge import Judge
from experiments.bench.miner_table import Joined, joined
from experiments.harness.child_answers import digest_of_rows
from experiments.harness.children import MinerInput, MinerTable
from experiments.harness.runs import Record
from experiments.harness.timing import cut_short_quietly
from experiments.miners.by_measure import MEASURE_OPTIONS, Task, measure_file
from experiments.miners.methods import as_given, counted, mining
from experiments.miners.registry import digest_of
from sofia.api.instruments import DEFAULT_LIMIT
from sofia.common import arguments
from sofia.errors import argument

_SEARCH = ("min_delta", "min_support", "limit", "time_limit")
_TOO_HARD = "Its exact answer takes too long. Raise --reference-limit, or a threshold."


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
    judge: Judge | None = None  # With `top`.

    @property
    def is_proved(self) -> bool:
        return self.answer is None or self.answer.complete

    @property
    def input(self) -> MinerInput:
        thresholds = [self.min_delta, self.min_support]
        if self.by_measure is None:
            search = "count" if self.answer is None else "mine"
            return MinerInput(self.table, thresholds, search, self.exact)
        arguments = [*thresholds, self.by_measure]
        return MinerInput(self.table, arguments, "mine_by_measure", self.exact, bool(self.judge))

    @property
    def shape(self) -> tuple[int, ...]:
        """Rows and columns, or baskets and items."""
        if isinstance(self.table, list):
            return len(self.table), len(set().union(*self.table))
        return self.table.shape

    @property
    def digest(self) -> str:
        """Of the table, and of all else that the measure depends on."""
        if isinstance(self.table, list):
            content = str(self.table).encode()
        else:
            content = str(self.table.shape).encode() + self.table.tobytes()
        task = self.by_measure or {}
        if task.get("target") is not None:
            content += task["target"].tobytes()
        if task.get("real_values") is not None:
            content += pd.util.hash_pandas_object(task["real_values"][0]).to_numpy().tobytes()
        if task.get("measure", "").endswith(".py"):
            content += digest_of(Path(task["measure"])).encode()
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


def _reference(table: Any, search: Record) -> sofia.PatternSet:
    """Only the k best may be unproved. Then a miner is compared with the best that is known."""
    with cut_short_quietly():
        found = mining(table, **{**as_given(table), **search})
    if found.complete:
        return found
    if len(found) == search.get("limit", DEFAULT_LIMIT):
        raise sofia.InputError(
            f"The exact answer has more than {len(found):,} patterns. Raise "
            f"{argument('min_delta')} or {argument('limit')}, or only count them with --count."
        )
    if search.get("top") is None:
        is_late = found.effort and found.effort.seconds >= (
            search.get("time_limit") or float("inf")
        )
        cause = f"Its exact answer cannot be had. {found.notes[-1]}"
        raise sofia.InputError(_TOO_HARD if is_late else cause)
    return found


def _exact_count(table: MinerTable, thresholds: tuple[int, int], seconds: float | None) -> int:
    with warnings.catch_warnings(action="error", category=sofia.IncompleteWarning):
        try:
            return counted("peel", table, *thresholds, time_limit=seconds, **as_given(table))
        except sofia.IncompleteWarning:
            raise sofia.InputError(_TOO_HARD) from None


def _task_by_measure(
    name: str, label: str, data: Joined, search: Record, asked: Record
) -> BenchTask:
    told: Record = dict.fromkeys(MEASURE_OPTIONS) | {"measure": "delta"} | asked
    told["target"] = data.target_array
    if path := measure_file(told["measure"]):
        told |= {"measure": path, "real_values": data.real_values()}
    task = Task(data.table, told)
    if told["top"] is None and told["threshold"] is None:
        raise sofia.InputError(f"A measure needs {argument('top')} or {argument('threshold')}.")
    min_delta = search.get("min_delta", 1)
    support = arguments.row_count("min_support", search.get("min_support", 1), len(data.table))
    best = _reference(task.data, search | task.joining | task.options | {"min_delta": min_delta})
    told["answer_support"] = support
    if best and best.complete:
        told["answer_support"] = min(pattern.support for pattern in best)
    extents = frozenset(digest_of_rows(pattern.extent) for pattern in best)
    patterns = len(extents) if best.complete else told["top"]
    judge = Judge(task, best, (min_delta, support)) if told["top"] else None
    plain = BenchTask(name, label, data.table, min_delta, support, extents, False, patterns, best)
    return plain._replace(by_measure=told, judge=judge, notes=data.notes)


def task_on(
    name: str, data: Any, label: str = "", count: bool = False, **options: Any
) -> BenchTask:
    """Without `min_delta` or a measure it is the paper's task: miners are told the best Δ and θ.

    A `time_limit` among the options is for the reference answer.
    """
    asked = {key: options.pop(key) for key in MEASURE_OPTIONS if key in options}
    search = {key: options.pop(key) for key in _SEARCH if key in options}
    prepared = joined(data, **options)
    if asked and asked != {"measure": "delta"}:
        if count:
            raise sofia.InputError("--count does not go with a measure or --top. Leave one out.")
        return _task_by_measure(name, label, prepared, search, asked)
    table = prepared.table
    seeks_best = "min_delta" not in search
    exact = None if count and not seeks_best else _reference(table, search)
    if seeks_best and not exact:
        raise sofia.InputError(f"No pattern has that support. Lower {argument('min_support')}.")
    if exact and seeks_best:
        thresholds = (exact[0].delta, exact[-1].support)
    else:
        support = arguments.row_count("min_support", search.get("min_support", 1), len(table))
        thresholds = (search["min_delta"], support)
    if count:
        exact = None
    extents = frozenset(digest_of_rows(pattern.extent) for pattern in exact or ())
    patterns = _exact_count(table, thresholds, search.get("time_limit")) if count else len(extents)
    return BenchTask(
        name, label, table, *thresholds, extents, seeks_best, patterns, exact, prepared.notes
    )
