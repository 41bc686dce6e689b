"""The steps that `subgroups` and `explain` share: request, search, describe."""

from dataclasses import dataclass, replace
from typing import Any

from sofia.common import arguments
from sofia.discovery.describing import describe
from sofia.discovery.explaining import budget_for, explain_with, with_explanation
from sofia.discovery.findings import Findings
from sofia.discovery.outcome import signed_targets
from sofia.discovery.preparation.columns import usual_support
from sofia.discovery.preparation.preparing import PreparedTable
from sofia.discovery.request import Question, Scoring, SubgroupRequest
from sofia.discovery.search.candidates import SearchContext
from sofia.discovery.search.details import with_details
from sofia.discovery.search.selection import ChosenRules, Selector
from sofia.execution.monitor import RunMonitor
from sofia.output.json_format import plain_name


@dataclass(frozen=True)
class DiscoveryRun:
    """The rules for one question, with all that led to them."""

    prepared: PreparedTable
    question: Question
    context: SearchContext
    selection: ChosenRules
    findings: Findings
    afterwards: RunMonitor  # For further searches. If those are cut short, the rules still stand.

    @property
    def nearest(self) -> Findings | None:
        """If no rule is significant, the one that came nearest."""
        rule = self.selection.nearest
        return None if rule is None else describe(self.prepared, self.context.request, [rule], {})

    def best_on(self, name: Any) -> Findings:
        """The one condition on that column which says most, to show how it leaks."""
        prepared = self.prepared.with_columns({name: self.prepared.cells[name]})
        one = replace(self.question, explained=False, direction="high", depth=1, top=1)
        untested = replace(one, size_weight=1, min_support=1, significance=None)
        return answer(prepared, untested, RunMonitor()).findings


def _direction(prepared: PreparedTable, question: Question) -> str:
    several_classes = question.value is None and len(prepared.outcome.classes or ()) > 2
    return question.direction or ("high" if several_classes else "both")


def _request(prepared: PreparedTable, question: Question) -> SubgroupRequest:
    rows = prepared.outcome.support(prepared.searched)
    least_rows = usual_support(rows)
    if question.min_support is not None:
        least_rows = min(arguments.row_count("min_support", question.min_support, rows), rows + 1)
    request = SubgroupRequest(
        targets=signed_targets(prepared.outcome, question.value, _direction(prepared, question)),
        scoring=Scoring(question.size_weight, least_rows, min(question.min_delta, rows + 1)),
        seed=prepared.request.seed,
        **vars(question),
    )
    if not question.explained:
        return request
    columns, lists = len(prepared.schema.columns), len(request.targets)
    return replace(request, budget=budget_for(prepared.searched.size, columns, lists))


def answer(prepared: PreparedTable, question: Question, monitor: RunMonitor) -> DiscoveryRun:
    request = _request(prepared, question)
    context = SearchContext(prepared.axes, request, monitor, prepared.dependence)
    selector = Selector(context, prepared.searched_outcome)
    selection = explain_with(selector) if question.explained else selector.select()
    afterwards = monitor.for_time_left()
    if question.explained and not question.brief:
        selection = with_details(selector, selection, afterwards)
    design = prepared.request.design.given
    settings = {
        "direction": _direction(prepared, question),
        "depth": question.depth,
        "significance": question.significance,
        **request.scoring._asdict(),
        **{role: plain_name(name) for role, name in design.items()},
    }
    if prepared.request.assumed:
        settings["assumed"] = True
    findings = describe(prepared, request, selection.kept, settings)
    if question.explained:
        findings = with_explanation(findings, prepared, selection)
    return DiscoveryRun(prepared, question, selector.context, selection, findings, afterwards)
