"""From the rules that a search kept to findings in the user's terms."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sofia.arrays import Array
from sofia.discovery.estimates import estimates, ratio
from sofia.discovery.findings import Findings, Subgroup, Tally, with_sides
from sofia.discovery.outcome import Outcome
from sofia.discovery.preparation.preparing import Prepared
from sofia.discovery.request import SubgroupRequest
from sofia.discovery.search.candidates import Candidate
from sofia.engine.histograms.space import delta_of, rows_of
from sofia.patterns.rules import rule_of


def _tally(outcome: Outcome, labels: Sequence[int | None], rows: Array) -> Tally:
    means = (ratio(float(outcome.of(label, rows).sum()), rows.size) for label in labels)
    return Tally(rows.size, tuple(means))


def describe(
    prepared: Prepared,
    request: SubgroupRequest,
    kept: Sequence[Candidate],
    settings: dict[str, Any],
) -> Findings:
    outcome, searched, classes = prepared.outcome, prepared.searched, prepared.outcome.classes
    limits = [[prepared.axes.limit(condition) for condition in each.rule] for each in kept]
    columns, positions = with_sides(prepared.schema.columns, limits)
    schema = replace(prepared.schema, columns=columns)
    labels = list(dict.fromkeys(target.label for target in request.targets))
    overall = _tally(outcome, labels, searched)

    def value_of(label: int | None) -> Any:
        return None if classes is None or label is None else classes[label]

    subgroups, untaken = [], np.ones(searched.size, np.bool_)
    for rank, (candidate, own_positions) in enumerate(zip(kept, positions, strict=True), start=1):
        untaken[candidate.rows] = False
        label, all_rows = candidate.target.label, candidate.rows
        if request.cover and rank > 1:
            all_rows = rows_of(prepared.axes.space, candidate.rule, np.arange(searched.size))
        total_mean = float(outcome.of(label, searched.take(all_rows)).mean())
        whole_mean = overall.means[labels.index(label)]
        subgroup = Subgroup(
            rule=rule_of(schema, own_positions),
            support=candidate.rows.size,
            delta=delta_of(prepared.axes.space, candidate.rule, candidate.rows),
            value=value_of(label),
            mean=candidate.mean,
            baseline=candidate.baseline,
            lift=ratio(candidate.mean, whole_mean),
            quality=candidate.quality,
            p_value=math.exp(min(candidate.log_p, 0.0)),
            holdout=None,
            _schema=schema,
            _positions=own_positions,
            _rows=searched.take(candidate.rows),
            _frame=prepared.frame,
            test=candidate.test,
            rank=rank,
            total_support=all_rows.size,
            total_mean=total_mean,
            total_lift=ratio(total_mean, whole_mean),
        )
        subgroups.append(subgroup)
    least = float(np.nanmin(outcome.values))
    findings = Findings(
        schema=schema,
        subgroups=tuple(subgroups),
        target=outcome.name,
        sought=None if classes is None else tuple(map(value_of, labels)),
        signed=least < 0,
        cover=request.cover,
        overall=overall,
        rest=_tally(outcome, labels, searched[untaken]),
        held_out=prepared.held_out.size,
        settings=settings,
        frame=prepared.frame,
        outcome=outcome,
        searched=searched,
        target_source=prepared.target_source,
        classes=classes or (),
        target_range=() if classes else (least, float(np.nanmax(outcome.values))),
    )
    return _with_holdout(findings, prepared, kept) if prepared.held_out.size else findings


def _with_holdout(findings: Findings, prepared: Prepared, kept: Sequence[Candidate]) -> Findings:
    taken = findings.taken(prepared.frame.iloc[prepared.held_out])
    unseen = replace(prepared.outcome, values=prepared.outcome.values[prepared.held_out])
    found = estimates(taken, unseen, [each.target.label for each in kept])
    pairs = zip(findings.subgroups, found, strict=True)
    return replace(findings, subgroups=tuple(replace(each, holdout=own) for each, own in pairs))
