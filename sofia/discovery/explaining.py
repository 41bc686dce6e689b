"""A short list of rules for each signed target, of which every rule is true alone."""

import math
from dataclasses import replace

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.estimates import Estimate, estimate, ratio
from sofia.discovery.findings import Findings, Subgroup
from sofia.discovery.outcome import Outcome, SignedTarget
from sofia.discovery.preparation.preparing import PreparedTable
from sofia.discovery.search.candidates import SHUFFLES, Candidate
from sofia.discovery.search.details import WITHIN_DEPTH
from sofia.discovery.search.selection import ChosenRules, PassedCandidates, Selector, without
from sofia.patterns.covering import covers

_MOST_OVERLAP = 0.6  # The Jaccard index above which a rule is a near-copy of an earlier one.
_BUDGET, _BUDGET_PER_CELL, _LISTS_AT_FULL_BUDGET = 4e8, 50, 2


def budget_for(rows: int, columns: int, lists: int) -> float:
    """The work of one search. It is never less than a few passes over the table."""
    shared = _BUDGET * min(1, _LISTS_AT_FULL_BUDGET / lists)
    return max(shared, _BUDGET_PER_CELL * rows * columns)


def _alone(selector: Selector, candidate: Candidate) -> Candidate:
    """With its figures over all rows that meet it, and the larger p of its two tests."""
    measurer = selector.among_all_rows(candidate.target)
    alone = measurer.measure(candidate.rule)
    # Shuffles test only a list's first rule, which is sought among all rows.
    log_p = candidate.log_p if candidate.test == SHUFFLES else max(candidate.log_p, alone.log_p)
    return alone._replace(
        quality=measurer.size_factor(alone.rows) * (alone.mean - alone.baseline),
        log_p=log_p,
        test=candidate.test,
        proved_depth=candidate.proved_depth,
    )


def _is_near_copy(outcome: Outcome, first: Array, second: Array) -> bool:
    both = outcome.weight(np.intersect1d(first, second, assume_unique=True))
    return both / (outcome.weight(first) + outcome.weight(second) - both) > _MOST_OVERLAP


def _first_fit(
    selector: Selector, passed: list[Candidate], earlier: list[Candidate]
) -> tuple[Candidate, Array] | None:
    """The first rule that is also significant alone and is no near-copy, with its new rows."""
    for candidate in selector.in_order_of_choice(passed):
        alone, sign = _alone(selector, candidate), candidate.target.sign
        if not selector.passes(alone):
            continue
        beyond = all(sign * (mean - alone.baseline) > 0 for mean in (candidate.mean, alone.mean))
        copies = (_is_near_copy(selector.outcome, alone.rows, each.rows) for each in earlier)
        if beyond and not any(copies):
            return alone, candidate.rows
    return None


def _extend(selector: Selector, target: SignedTarget, selection: ChosenRules) -> None:
    """Each rule is sought among the rows that the earlier ones of its list left."""
    (kept, results), rows, own = selection, selector.context.rows, list[Candidate]()
    while len(own) < selector.context.request.top:
        interrupt = selector.time_budget.next(f"Rule {len(kept) + 1}")
        if interrupt is None:
            if not own:  # Time was up before this list, so nothing of it is proved.
                results.append(PassedCandidates([], proved_depth=0))
            return
        results.append(selector.search_and_test([target], rows, interrupt, persist=True))
        fit = _first_fit(selector, results[-1].passed, own)
        if fit is None:
            return
        rule, new_rows = fit
        own.append(rule._replace(added=selector.outcome.support(new_rows)))
        kept.append(own[-1])
        rows = without(rows, new_rows)


def explain_with(selector: Selector) -> ChosenRules:
    """Its candidates have their figures over all rows that meet them."""
    request = selector.context.request

    def build() -> ChosenRules:
        selection = ChosenRules([], [])
        for target in request.targets:
            _extend(selector, target, selection)
        return selection

    return selector.time_budget.shared(build, request.top * len(request.targets))


def _verdict(held: Estimate, baseline: float, sign: int) -> str:
    if sign * (held.low - baseline) > 0 and sign * (held.high - baseline) > 0:
        return "holds"
    return "fails" if sign * (held.mean - baseline) <= 0 else "unclear"


def _explained(
    prepared: PreparedTable, rule: Subgroup, candidate: Candidate, findings: Findings
) -> Subgroup:
    outcome, label, inner = prepared.outcome, candidate.target.label, candidate.within
    overall = findings.overall.means[findings.place_of(rule)] * outcome.weight(prepared.searched)
    share = ratio(rule.mean * outcome.weight(rule.extent), overall)
    depth = findings.settings["depth"] if rule._outer is None else WITHIN_DEPTH
    rule = replace(
        rule,
        added=candidate.added,
        case_share=math.nan if findings.signed else share,
        proved=candidate.proved_depth == depth,
        within=rule.within and inner and _explained(prepared, rule.within, inner, findings),
    )
    if not (held_out := prepared.held_out).size:
        return rule
    held = rule.holdout
    if held is None:  # A rule within another is judged against that one's held-out rows.
        meets = covers(findings.schema, rule._with_outer(), prepared.frame.iloc[held_out])
        held, held_out = (
            estimate(outcome, label, held_out[meets.all(axis=1)]),
            held_out[meets[:, 0]],
        )
    baseline = outcome.mean(label, held_out)
    verdict = _verdict(held, baseline, candidate.target.sign)
    return replace(rule, holdout=held, holdout_baseline=baseline, verdict=verdict)


def with_explanation(
    findings: Findings, prepared: PreparedTable, selection: ChosenRules
) -> Findings:
    """Adds what only an explanation tells of each rule."""
    pairs = zip(findings.subgroups, selection.kept, strict=True)
    subgroups = tuple(_explained(prepared, rule, candidate, findings) for rule, candidate in pairs)
    return replace(findings, subgroups=subgroups, explained=True)
