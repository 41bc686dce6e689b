"""Subgroup discovery: check, prepare, select, describe."""

import sys
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, get_args

from sofia.api.options import ColumnNames, Edges, Executor, Progress, Steps
from sofia.common import arguments
from sofia.common.choices import Direction, Join
from sofia.common.progress import showing
from sofia.discovery.design import Design
from sofia.discovery.notes import conclude
from sofia.discovery.pipeline import answer
from sofia.discovery.preparation.preparing import TableRequest, prepare
from sofia.discovery.request import Question
from sofia.encoding.encode import Preparation
from sofia.errors import InputError, named
from sofia.execution.monitor import RunMonitor
from sofia.result.subgroup_set import SubgroupSet
from sofia.searching.request import MiningRequest

_MOST_SIZE_WEIGHT = 10


def discover(
    data: Any,
    target: Any,
    table: TableRequest,
    question: Question,
    *,
    time_limit: float | None,
    progress: Progress | bool | None,
) -> SubgroupSet:
    """The one pipeline behind `subgroups` and `explain`."""
    counting = None if isinstance(progress, bool) else progress
    MiningRequest(time_limit=time_limit, progress=counting).checked()
    table = replace(table, seed=arguments.whole_number("seed", table.seed, 0))
    if table.holdout is not None:
        table = replace(
            table, holdout=arguments.share("holdout", table.holdout, zero=False, one=False)
        )
    monitor = RunMonitor(time_limit, counting)
    prepared = prepare(data, target, table)
    on_terminal = progress is None and sys.stderr is not None and sys.stderr.isatty()
    with showing() if progress is True or on_terminal else nullcontext():
        found = answer(prepared, question, monitor)
        notes = conclude(found)
    return SubgroupSet(found.findings, monitor.complete, notes, found.selection.proved_depth)


def subgroups(
    data: Any,
    target: Any,
    *,
    value: Any = None,
    direction: Direction = "high",
    depth: int = 3,
    top: int = 5,
    size_weight: float = 0.5,
    min_support: int | float | None = None,
    min_delta: int | None = None,
    cover: bool = True,
    significance: float | None = 0.05,
    holdout: float | None = None,
    seed: int = 0,
    missing_conditions: bool = False,
    join: Join | None = None,
    bins: int | None = None,
    quantiles: int | None = None,
    steps: Steps | None = None,
    edges: Edges | None = None,
    columns: ColumnNames = None,
    drop: ColumnNames = None,
    group: Any = None,
    counts: Any = None,
    weights: Any = None,
    per: Any = None,
    calendar: bool = False,
    time_limit: float | None = None,
    n_jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | bool | None = None,
) -> SubgroupSet:
    """Find short rules for the rows where a target is unusually high or low. The search is exact.

    Args:
        data: A table. Text columns are categories, and a missing cell fails any condition.
        target: A column's name, or an array with a value per row. Rows that lack it are left out.
        value: The class sought. By default True or 1, else the rarer of two, else every class
            in turn. A target of three or more numbers is averaged, unless `value` names one.
        direction: Seek a "high" or a "low" target, or "both".
        depth: The most conditions in a rule. A range counts as two.
        top: The most rules.
        size_weight: The exponent a of the quality (n/N)^a · (mean − overall mean). 1 is WRAcc.
        min_support: The least rows in a rule: a count (int) or a share (float). By default 20,
            or a tenth of a smaller table.
        min_delta: The fewest rows that may be lost by tightening any one condition.
        cover: True seeks each rule among the rows that earlier ones left. False gives the top
            rules by quality, with distinct rows.
        significance: The level of the test, which also prefers short rules. None turns it off.
        holdout: A share of the rows to keep out of the search, and to measure the rules on.
        seed: Draws those rows, and the shuffles of the test.
        missing_conditions: Whether "x is missing" may be a condition.
        progress: A function, called now and then with the number of rules scored. True shows a
            bar for long runs, as is the default on a terminal, and False none.

    `group`, `counts`, `weights`, `per` and `calendar` are as in `explain`.
    The other arguments are those of `mine`, but columns get 16 quantile levels by default.
    `join="round"` moves those cuts to round numbers.
    A run that reaches `time_limit` warns, and returns its best so far with `complete` False.
    """
    effort = MiningRequest(min_delta=min_delta, n_jobs=n_jobs, executor=executor).checked()
    if not (arguments.is_number(size_weight) and 0 <= size_weight <= _MOST_SIZE_WEIGHT):
        raise InputError(
            f"{named('size_weight')} must be from 0 to {_MOST_SIZE_WEIGHT}, not {size_weight!r}."
        )
    if significance is not None:
        significance = arguments.share("significance", significance, zero=False)
    asked = Preparation(
        join=join,
        bins=bins,
        quantiles=quantiles,
        steps=steps,
        edges=edges,
        columns=columns,
        drop=drop,
    )
    table = TableRequest(
        asked,
        as_classes=value is not None,
        holdout=holdout,
        seed=seed,
        with_faces=(effort.min_delta or 1) > 1,
        missing_conditions=bool(missing_conditions),
        design=Design(group, counts, weights, per),
        calendar=bool(calendar),
    )
    question = Question(
        effort.parallelism,
        value=value,
        direction=arguments.choice("direction", direction, get_args(Direction)),
        depth=arguments.whole_number("depth", depth),
        top=arguments.whole_number("top", top),
        size_weight=float(size_weight),
        min_support=min_support,
        min_delta=effort.min_delta or 1,
        cover=bool(cover),
        significance=significance,
        explained=False,
    )
    return discover(data, target, table, question, time_limit=time_limit, progress=progress)
