"""From the rules that a search kept to findings in the user's terms."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sofia.common.arrays import Array
from sofia.discovery.estimates import estimates, ratio
from sofia.discovery.findings import Findings, Subgroup, Tally, limit_order, with_sides
from sofia.discovery.histograms.space import delta_of, rows_of
from sofia.discovery.outcome import Outcome, value_range
from sofia.discovery.preparation.preparing import PreparedTable
from sofia.discovery.request import SubgroupRequest
from sofia.discovery.search.candidates import Candidate
from sofia.encoding.schema import Schema
from sofia.patterns.rules import rule_of


def _tally(outcome: Outcome, labels: Sequence[int | None], rows: Array) -> Tally:
    return Tally(outcome.support(rows), tuple(outcome.mean(label, rows) for label in labels))


def _value_of(outcome: Outcome, label: int | None) -> Any:
    return None if outcome.classes is None or label is None else outcome.classes[label]


def _subgroup(
    prepared: PreparedTable,
    schema: Schema,
    candidate: Candidate,
    positions: Array,
    rank: int,
    all_rows: Array,
) -> Subgroup:
    """`all_rows` are those that meet the rule, whatever earlier rules take."""
    outcome, searched, label = prepared.outcome, prepared.searched, candidate.target.label
    taken, all_rows = searched.take(candidate.rows), searched.take(all_rows)
    total_mean = candidate.mean if all_rows.size == taken.size else outcome.mean(label, all_rows)
    whole_mean = outcome.mean(label, searched)
    counts = None if outcome.counts is None else outcome.counts.take(searched)
    return Subgroup(
        rule=rule_of(schema, positions),
        support=outcome.support(taken),
        delta=delta_of(prepared.axes.space, candidate.rule, candidate.rows, counts),
        value=_value_of(outcome, label),
        mean=candidate.mean,
        baseline=candidate.baseline,
        lift=ratio(candidate.mean, whole_mean),
        quality=candidate.quality,
        p_value=math.exp(min(candidate.log_p, 0.0)),
        holdout=None,
        _schema=schema,
        _positions=positions,
        _rows=taken,
        _frame=prepared.searched_columns,
        test=candidate.test,
        rank=rank,
        total_support=outcome.support(all_rows),
        total_mean=total_mean,
        total_lift=ratio(total_mean, whole_mean),
        minor=_minor_places(prepared, candidate),
    )


def _minor_places(prepared: PreparedTable, candidate: Candidate) -> tuple[int, ...]:
    if not candidate.minor:
        return ()
    shown = sorted(candidate.rule, key=lambda each: limit_order(prepared.axes.limit(each)))
    return tuple(place for place, condition in enumerate(shown) if condition in candidate.minor)


def describe(
    prepared: PreparedTable,
    request: SubgroupRequest,
    kept: Sequence[Candidate],
    settings: dict[str, Any],
) -> Findings:
    outcome, searched, classes = prepared.outcome, prepared.searched, prepared.outcome.classes
    everyone = [*kept, *(each.within for each in kept if each.within)]
    limits = [[prepared.axes.limit(condition) for condition in each.rule] for each in everyone]
    columns, positions = with_sides(prepared.schema.columns, limits)
    schema = replace(prepared.schema, columns=columns)
    labels = list(dict.fromkeys(target.label for target in request.targets))

    subgroups, untaken = [], np.ones(searched.size, np.bool_)
    inner_positions = iter(positions[len(kept) :])
    for rank, (candidate, own) in enumerate(zip(kept, positions, strict=False), start=1):
        untaken[candidate.rows] = False
        all_rows = candidate.rows
        if request.cover and rank > 1:
            all_rows = rows_of(prepared.axes.space, candidate.rule, np.arange(searched.size))
        subgroup = _subgroup(prepared, schema, candidate, own, rank, all_rows)
        if inner := candidate.within:
            within = _subgroup(prepared, schema, inner, next(inner_positions), rank, inner.rows)
            subgroup = replace(subgroup, within=replace(within, _outer=own))
        subgroups.append(subgroup)
    least, greatest = value_range(outcome.values)
    findings = Findings(
        schema=schema,
        subgroups=tuple(subgroups),
        target=outcome.name,
        sought=None if classes is None else tuple(_value_of(outcome, each) for each in labels),
        signed=least < 0,
        cover=request.cover,
        overall=_tally(outcome, labels, searched),
        rest=_tally(outcome, labels, searched[untaken]),
        held_out=prepared.held_out.size,
        settings=settings,
        frame=prepared.searched_columns,
        outcome=outcome,
        searched=searched,
        target_source=prepared.target_source,
        classes=classes or (),
        target_range=() if classes else (least, greatest),
    )
    if not prepared.held_out.size:
        return findings
    taken = findings.taken(prepared.frame.iloc[prepared.held_out])
    found = estimates(taken, outcome.take(prepared.held_out), [each.target.label for each in kept])
    pairs = zip(subgroups, found, strict=True)
    return replace(findings, subgroups=tuple(replace(each, holdout=own) for each, own in pairs))
