"""From the rules that a search kept to findings in the user's terms."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from sofia.discovery.estimates import Estimate, estimates
from sofia.discovery.findings import Findings, Subgroup, Tally, with_sides
from sofia.discovery.outcome import Outcome
from sofia.discovery.preparing import Prepared
from sofia.discovery.selection import Candidate, SubgroupRequest
from sofia.engine.jit import Array
from sofia.patterns.covering import covers
from sofia.patterns.rules import rule_of


def ratio(part: float, whole: float) -> float:
    return part / whole if whole else math.nan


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

    held_out: Sequence[Estimate | None] = [None] * len(kept)
    if prepared.held_out.size:
        covered = covers(schema, positions, prepared.frame.iloc[prepared.held_out])
        unseen = replace(outcome, values=outcome.values[prepared.held_out])
        held_out = estimates(covered, request.cover, unseen, [each.target.label for each in kept])

    def value_of(label: int | None) -> Any:
        return None if classes is None or label is None else classes[label]

    subgroups, untaken = [], np.ones(searched.size, np.bool_)
    for candidate, own_positions, estimate in zip(kept, positions, held_out, strict=True):
        untaken[candidate.rows] = False
        subgroup = Subgroup(
            rule=rule_of(schema, own_positions),
            support=candidate.rows.size,
            delta=candidate.delta,
            value=value_of(candidate.target.label),
            mean=candidate.mean,
            baseline=candidate.baseline,
            lift=ratio(candidate.mean, overall.means[labels.index(candidate.target.label)]),
            quality=candidate.quality,
            p_value=math.exp(min(candidate.log_p, 0.0)),
            holdout=estimate,
            _schema=schema,
            _positions=own_positions,
            _rows=searched.take(candidate.rows),
            _frame=prepared.frame,
        )
        subgroups.append(subgroup)
    return Findings(
        schema=schema,
        subgroups=tuple(subgroups),
        target=outcome.name,
        sought=None if classes is None else tuple(map(value_of, labels)),
        signed=bool(np.nanmin(outcome.values) < 0),
        cover=request.cover,
        overall=overall,
        rest=_tally(outcome, labels, searched[untaken]),
        held_out=prepared.held_out.size,
        settings=settings,
        frame=prepared.frame,
        outcome=outcome,
        searched=searched,
    )
