"""Where the table suggests that an assumption of `explain` is false, it searches without it.

Each search here is for one rule, so together they take a fraction of the time of the first.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sofia.discovery.design import Design
from sofia.discovery.findings import sides_of
from sofia.discovery.outcome import SignedTarget
from sofia.discovery.output.text import figures_text
from sofia.discovery.pipeline import Answer, answer
from sofia.discovery.preparation.leaks import share_explained
from sofia.discovery.preparation.preparing import Prepared, prepare
from sofia.discovery.preparation.structure import count_column, panel_subjects
from sofia.discovery.search.candidates import Measurer
from sofia.encoding.calendar import calendar_cells
from sofia.encoding.cells import Cells
from sofia.errors import InputError, argument
from sofia.output.text import DOUBT, listed

_FEWEST_RULES, _MOST_RULES = 3, 2 / 3  # A column in more than this share of them dominates.
_CLEARLY_MORE, _LEAST_GAIN = 1.5, 0.05  # Of R²: a factor, and a difference.


def _first_target(found: Answer) -> SignedTarget:
    kept = found.selection.kept
    return kept[0].target if kept else found.context.request.targets[0]


def _best_rule(found: Answer, prepared: Prepared) -> str | None:
    """The best significant rule on this table for the target of the first list, as text."""
    targets, classes = found.context.request.targets, found.prepared.outcome.classes
    label, sign = _first_target(found)
    assert found.question.significance is not None
    question = replace(
        found.question,
        value=None if classes is None or label is None else classes[label],
        direction="high" if sign > 0 else "low",
        top=1,
        significance=found.question.significance / len(targets),
        brief=True,
    )
    findings = answer(prepared, question, found.afterwards).findings
    if not findings.subgroups:
        return None
    return f"{findings.subgroups[0].rule!r} ({figures_text(findings, findings.subgroups[0])})"


def _cells_in_use(prepared: Prepared, without: Any = None) -> dict[Any, Cells]:
    names = (column.name for column in prepared.schema.columns)
    return {name: prepared.cells[name] for name in names if name != without}


def _counts(found: Answer) -> str | None:
    prepared = found.prepared
    if prepared.request.design.given or (name := count_column(prepared)) is None:
        return None
    outcome = prepared.outcome
    codes = np.nan_to_num(outcome.values, nan=-1).astype(np.intp)
    labels = pd.Categorical.from_codes(codes, outcome.classes)
    target = pd.Series(labels, prepared.frame.index, name=outcome.name)
    asked = replace(prepared.request.asked, columns=list(prepared.cells), drop=None)
    request = replace(prepared.request, asked=asked, design=Design(counts=name))
    try:
        best = _best_rule(found, prepare(prepared.frame, target, request))
    except InputError:  # Such as counts that are all 0.
        return None
    result = f"The best rule is then {best}" if best else "Its rates are then different"
    return (
        f"This looks like a table of counts, in which a row stands for as many cases as {name!r} "
        f"says. {result}; for all rules, use {argument('counts', name)}."
    )


def _panel(found: Answer) -> str | None:
    prepared, context, kept = found.prepared, found.context, found.selection.kept
    if not kept or prepared.outcome.groups is not None:
        return None
    if (subjects := panel_subjects(prepared)) is None:
        return None
    name, codes = subjects
    groups = np.zeros(len(prepared.frame), np.intp)
    groups[prepared.searched] = codes
    by_subject = replace(prepared, outcome=replace(prepared.outcome, groups=groups))
    seen, level = by_subject.searched_outcome, math.log(found.question.significance or 1)
    failing = [
        str(rank)
        for rank, each in enumerate(kept, start=1)
        if Measurer(context, seen, each.target, context.rows).measure(each.rule).log_p > level
    ]
    if not failing:
        return None
    which = f"rule {failing[0]} is" if len(failing) == 1 else f"rules {listed(failing)} are"
    others = _cells_in_use(prepared, without=name)
    best = _best_rule(found, by_subject.with_columns(others)) if others else None
    result = f"The best rule is then {best}; for all rules," if best else "To test in that way,"
    return (
        f"The rows look like repeated measurements of the {codes.max() + 1:,} subjects in "
        f"{name!r}, and tested by subject, {which} not significant. "
        f"{result} use {argument('group', name)}."
    )


def _calendar(found: Answer) -> str | None:
    prepared, kept = found.prepared, found.selection.kept
    in_use = _cells_in_use(prepared)
    if prepared.request.calendar or not (parts := calendar_cells(in_use, prepared.frame.columns)):
        return None
    seen, label = prepared.searched_outcome, _first_target(found).label
    values, rules_met = seen.of(label, found.context.rows), np.zeros(seen.values.size, np.intp)
    for each in kept:
        if each.target.label == label:
            rules_met *= 2
            rules_met[each.rows] += 1
    by_rules = max(share_explained(rules_met, values, seen), 0)
    shares = {name: share_explained(cells.low, values, seen) for name, cells in parts.items()}
    name = max(shares, key=lambda each: shares[each])
    if shares[name] < max(_CLEARLY_MORE * by_rules, by_rules + _LEAST_GAIN):
        return None
    best = _best_rule(found, prepared.with_columns(in_use | parts))
    if best is None or not any(part in best for part in parts):
        return None
    clock = " in UTC" if str(parts[name].scale.zone) == "UTC" else ""
    return (
        f"The {name}{clock} explains {shares[name]:.0%} of the target's variance, and these rules "
        f"only {by_rules:.0%}. With the calendar, the best rule is {best}; for all rules, use "
        f"{argument('calendar', True)}."
    )


def _dominant_column(found: Answer, named: Collection[Any]) -> str | None:
    rules = found.findings.subgroups
    uses = Counter(
        column
        for rule in rules
        for column in dict.fromkeys(column for column, _, _ in sides_of(rule))
        if column.scale.kind not in ("datetime", "date") and not column.scale.part
    )
    if len(rules) < _FEWEST_RULES or not uses:
        return None
    ((column, count),) = uses.most_common(1)
    others = _cells_in_use(found.prepared, without=column.name)
    if count <= _MOST_RULES * len(rules) or column.name in named or not others:
        return None
    if (best := _best_rule(found, found.prepared.with_columns(others))) is None:
        return None
    share = f"all {count}" if count == len(rules) else f"{count} of the {len(rules)}"
    return (
        f"Column {column.name!r} is in {share} rules: is it known beforehand? If not, use "
        f"{argument('drop', column.name)}; the best rule is then {best}."
    )


def second_look(found: Answer, named: Collection[Any]) -> Iterator[str]:
    """Its notes. `named` are the columns that another note has cast doubt on already."""
    if found.context.monitor.stopped:
        return
    doubts = [_counts(found), _panel(found), _calendar(found)]
    if not any(doubts):  # Else it would be a question about rules that are in doubt anyway.
        doubts.append(_dominant_column(found, named))
    if found.afterwards.stopped:
        yield (
            "The rules are complete, but no time was left to look within them, or to check their "
            f"assumptions. Raise {argument('time_limit')}."
        )
    else:
        yield from (DOUBT + doubt for doubt in doubts if doubt)
