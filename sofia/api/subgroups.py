"""Subgroup discovery: check, prepare, select, describe."""

from typing import Any

from sofia.common.choices import Direction, Join
from sofia.discovery.design import Design
from sofia.discovery.notes import conclude
from sofia.discovery.pipeline import answer
from sofia.discovery.preparation.preparing import RuleTableRequest, prepare
from sofia.discovery.request import Question
from sofia.encoding.encode import ColumnNames, EncodingRequest
from sofia.encoding.joining import Edges, Steps
from sofia.execution.resources import Executor, Progress, Resources
from sofia.result.subgroup_set import SubgroupSet


def discover(data: Any, target: Any, table: RuleTableRequest, question: Question) -> SubgroupSet:
    """Prepare the table and search it, for `subgroups` and `explain`. Both requests are checked."""
    monitor = question.resources.start_clock()
    prepared = prepare(data, target, table, monitor)
    with question.resources.showing_progress():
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
    assume_independent: bool = False,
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
        size_weight: The exponent a of the quality (n/N)^a · (mean − overall mean). It lies
            from 0 to 10, and a higher one prefers larger groups. 1 is WRAcc.
        min_support: The least rows in a rule: a count (int) or a share (float). By default 20,
            or a tenth of a smaller table.
        min_delta: The fewest rows that may be lost by tightening any one condition.
        cover: True seeks each rule among the rows that earlier ones left. False gives the top
            rules by quality, and of rules with the same rows only the shortest.
        significance: The level of the test, which also prefers short rules. With `cover=False`,
            the `top` best rules up to each length are tested. None turns the test off.
        holdout: A share of the rows to keep out of the search, and to measure the rules on.
        seed: Draws those rows, and the shuffles of the test.
        missing_conditions: Whether "x is missing" may be a condition.
        progress: A function, called now and then with the number of rules scored. True shows a
            bar for long runs, as is the default on a terminal, and False none.
        join: As in `mine`. By default a column is cut at 16 quantiles. A very common value gets a
            level of its own, and so does each value of a column that has at most 16. "none" tries
            every threshold, and "round" moves the quantiles to round numbers.
        time_limit: All rules share it, and working out their figures may take a quarter longer. A
            run that reaches it warns, and returns its best so far with `complete` False.

    `group`, `counts`, `weights`, `per`, `calendar` and `assume_independent` are as in `explain`.
    `bins`, `quantiles`, `steps`, `edges`, `columns`, `drop`, `n_jobs` and `executor` are as in
    `mine`.

    Examples:
        >>> table = pd.DataFrame({"age": range(20, 80), "ill": [False] * 40 + [True] * 20})
        >>> sofia.subgroups(table, "ill", join="none")[0].rule
        'age ≥ 60'
    """
    resources = Resources(
        time_limit=time_limit, n_jobs=n_jobs, executor=executor, progress=progress
    )
    question = Question(
        resources,
        value=value,
        direction=direction,
        depth=depth,
        top=top,
        size_weight=size_weight,
        min_support=min_support,
        min_delta=1 if min_delta is None else min_delta,
        cover=cover,
        significance=significance,
        explained=False,
    ).checked()
    asked = EncodingRequest(
        join=join,
        bins=bins,
        quantiles=quantiles,
        steps=steps,
        edges=edges,
        columns=columns,
        drop=drop,
    )
    table = RuleTableRequest(
        asked,
        as_classes=value is not None,
        holdout=holdout,
        seed=seed,
        with_faces=question.min_delta > 1,
        missing_conditions=bool(missing_conditions),
        design=Design(group, counts, weights, per),
        calendar=bool(calendar),
        assume_independent=bool(assume_independent),
    )
    return discover(data, target, table.checked(), question)
