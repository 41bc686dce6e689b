"""What an explanation adds to its rules: the best rule within one, and its minor conditions."""

from dataclasses import replace

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.histograms.space import rows_of
from sofia.discovery.search.candidates import Candidate, Measurer, SearchContext
from sofia.discovery.search.selection import ChosenRules, Selector
from sofia.execution.monitor import RunMonitor

WITHIN_DEPTH = 2
KEPT_QUALITY = 0.95


def _with_minor(selector: Selector, candidate: Candidate, *among: Array) -> Candidate:
    """Conditions go one by one, the least useful first, while the rule keeps nearly its quality.

    It must keep it among each of these sets of rows.
    """
    context, kept = selector.context, list(candidate.rule)
    if len(kept) == 1:
        return candidate
    measurers = [Measurer(context, selector.outcome, candidate.target, rows) for rows in among]

    def qualities(rule: list[int]) -> Array:
        pairs = zip(measurers, among, strict=True)
        return np.array([each.quality(rows_of(context.space, rule, rows)) for each, rows in pairs])

    def share_without(condition: int) -> float:
        return float((qualities([each for each in kept if each != condition]) / whole).min())

    whole = qualities(kept)
    while len(kept) > 1:
        share, condition = max((share_without(each), each) for each in kept)
        if share < KEPT_QUALITY:
            break
        kept.remove(condition)
    return candidate._replace(minor=tuple(each for each in candidate.rule if each not in kept))


def _best_within(selector: Selector, outer: Candidate, monitor: RunMonitor) -> Candidate | None:
    request = replace(selector.context.request, depth=WITHIN_DEPTH, brief=True)
    context = SearchContext(selector.context.axes, request, monitor, selector.context.dependence)
    inner = Selector(context, selector.outcome)
    interrupt = inner.time_budget.next("Within a rule")
    assert interrupt is not None
    passed = inner.search_and_test([outer.target], outer.rows, interrupt, persist=True).passed
    if monitor.stopped or not passed:
        return None
    return _with_minor(inner, inner.in_order_of_choice(passed)[0], outer.rows)._replace(added=0)


def with_details(selector: Selector, selection: ChosenRules, monitor: RunMonitor) -> ChosenRules:
    """`monitor` has the time that the search for the lists has left."""
    kept: list[Candidate] = []
    left = everything = selector.context.rows
    for candidate in selection.kept:
        if kept and kept[-1].target == candidate.target:
            # A condition that sets it apart from the earlier rules of its list does matter.
            left = np.setdiff1d(left, kept[-1].rows, assume_unique=True)
            kept.append(_with_minor(selector, candidate, everything, left))
        else:
            left = everything
            within = None if monitor.stopped else _best_within(selector, candidate, monitor)
            kept.append(_with_minor(selector, candidate, everything)._replace(within=within))
    return selection._replace(kept=kept)
