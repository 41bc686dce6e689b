"""`explain`: the search for subgroups, composed for an analyst's first question."""

from dataclasses import replace
from functools import partial
from typing import Any

from sofia import arguments
from sofia.api.options import ColumnNames, Progress
from sofia.api.subgroups import shown_if
from sofia.discovery.describing import describe
from sofia.discovery.explain_notes import conclude
from sofia.discovery.explaining import RULES_PER_LIST, budget_for, explain_with, with_explanation
from sofia.discovery.findings import Findings
from sofia.discovery.outcome import signed_targets
from sofia.discovery.preparation.columns import usual_support
from sofia.discovery.preparation.preparing import TableRequest, prepare
from sofia.discovery.request import Scoring, SubgroupRequest
from sofia.discovery.search.candidates import SearchContext
from sofia.discovery.search.selection import Selector
from sofia.encoding.encode import Preparation
from sofia.execution.monitor import RunMonitor
from sofia.result.subgroup_set import SubgroupSet
from sofia.searching.request import MiningRequest

_DEPTH, _LEVEL, _SIZE_WEIGHT = 3, 0.05, 0.5


def _best_on(
    data: Any, target: Any, table: TableRequest, request: SubgroupRequest, name: Any
) -> Findings:
    """The one condition on that column which says most, to show how it leaks."""
    asked = Preparation(join="round", columns=[name])
    prepared = prepare(data, target, replace(table, asked=asked))
    high = [each for each in request.targets if each.sign > 0]
    scoring = request.scoring._replace(size_weight=1, min_support=1)
    one = replace(request, targets=high, scoring=scoring, depth=1, top=1, significance=None)
    selector = Selector(SearchContext(prepared.axes, one, RunMonitor()), prepared.searched_outcome)
    return describe(prepared, one, selector.select().kept, {})


def explain(
    data: Any,
    target: Any,
    *,
    value: Any = None,
    columns: ColumnNames = None,
    drop: ColumnNames = None,
    holdout: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    n_jobs: int | None = -1,
    progress: Progress | bool | None = None,
) -> SubgroupSet:
    """Say where a target is high and where it is low, in up to three rules each.

    Every rule is significant, has round thresholds, and has its figures over all rows that meet it.
    With more than two classes, each gets its own rules for where it is high.

    Args:
        data: A table, as raw as it comes. Row numbers and leaks are left out, with a note.
        target: A column's name, or an array with a value per row.
        value: The class to explain. By default True or 1, else the rarer of two, else each.
        columns: Use just these columns, even if they look like leaks.
        drop: Leave these columns out.
        holdout: A share of the rows to keep out of the search, and to judge the rules on.
        seed: Draws those rows, and the shuffles of the test.
        time_limit: The most seconds. Without it, the answer is the same on every machine.
        n_jobs: The number of threads; by default one per core.
        progress: As in `subgroups`.
    """
    counting = None if isinstance(progress, bool) else progress
    threads = -1 if n_jobs is None else n_jobs
    effort = MiningRequest(time_limit=time_limit, n_jobs=threads, progress=counting).checked()
    if holdout is not None:
        holdout = arguments.share("holdout", holdout, zero=False, one=False)
    seed, monitor = arguments.whole_number("seed", seed, 0), RunMonitor(time_limit, counting)
    table = TableRequest(
        Preparation(join="round", columns=columns, drop=drop),
        as_classes=value is not None,
        holdout=holdout,
        seed=seed,
        missing_conditions=True,
        raw=True,
    )
    prepared = prepare(data, target, table)
    rows, outcome = prepared.schema.rows, prepared.outcome
    direction = "high" if value is None and len(outcome.classes or ()) > 2 else "both"
    targets = signed_targets(outcome, value, direction)
    request = SubgroupRequest(
        targets=targets,
        scoring=Scoring(_SIZE_WEIGHT, usual_support(rows), 1),
        depth=_DEPTH,
        top=RULES_PER_LIST,
        cover=False,
        significance=_LEVEL,
        seed=seed,
        parallelism=effort.parallelism,
        budget=budget_for(rows, len(prepared.schema.columns), len(targets)),
    )
    context = SearchContext(prepared.axes, request, monitor)
    with shown_if(progress):
        explanation = explain_with(Selector(context, prepared.searched_outcome))

    selection = explanation.selection
    settings = {"direction": direction, "depth": _DEPTH, "significance": _LEVEL}
    findings = describe(prepared, request, selection.kept, settings | request.scoring._asdict())
    findings = with_explanation(findings, prepared, explanation)
    missed = selection.nearest
    nearest = None if missed is None else describe(prepared, request, [missed], {})
    best_on = partial(_best_on, data, target, table, request)
    notes = conclude(prepared, context, selection, findings, nearest, best_on)
    return SubgroupSet(findings, monitor.complete, notes, selection.proved_depth)
