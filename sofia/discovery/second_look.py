"""Where the table suggests that an assumption of `explain` is false, it searches without it.

Each search here is for one rule, so together they take a fraction of the time of the first.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sofia.discovery.findings import Findings, Subgroup, sides_of
from sofia.discovery.outcome import SignedTarget
from sofia.discovery.output.text import figures_text
from sofia.discovery.pipeline import DiscoveryRun, answer
from sofia.discovery.preparation.leaks import share_explained
from sofia.discovery.preparation.preparing import PreparedTable
from sofia.encoding.calendar import calendar_cells
from sofia.encoding.cells import Cells
from sofia.errors import argument
from sofia.note import caution

_LONG_TAIL = 3  # A skewness.
_CLEARLY_MORE, _LEAST_GAIN = 1.5, 0.05  # Of R²: a factor, and a difference.


def _first_target(found: DiscoveryRun) -> SignedTarget:
    kept = found.selection.kept
    return kept[0].target if kept else found.context.request.targets[0]


def _searched_again(found: DiscoveryRun, prepared: PreparedTable, target: SignedTarget) -> Findings:
    """The best significant rule on this table, if there is one."""
    targets, classes = found.context.request.targets, found.prepared.outcome.classes
    assert found.question.significance is not None
    question = replace(
        found.question,
        value=None if classes is None or target.label is None else classes[target.label],
        direction="high" if target.sign > 0 else "low",
        top=1,
        significance=found.question.significance / len(targets),
        brief=True,
    )
    return answer(prepared, question, found.afterwards).findings


def _first_rule(findings: Findings) -> str:
    rule = findings.subgroups[0]
    return f"{rule.rule!r} ({figures_text(findings, rule)})"


def _best_rule(
    found: DiscoveryRun, prepared: PreparedTable, in_any_list: bool = False
) -> str | None:
    """As text, for the target of the first list."""
    others = found.context.request.targets if in_any_list else ()
    for target in dict.fromkeys([_first_target(found), *others]):
        if (findings := _searched_again(found, prepared, target)).subgroups:
            return _first_rule(findings)
    return None


def _cells_in_use(prepared: PreparedTable, without: Any = None) -> dict[Any, Cells]:
    names = (column.name for column in prepared.schema.columns)
    return {name: prepared.cells[name] for name in names if name != without}


def _main_columns(rule: Subgroup) -> list[Any]:
    sides = enumerate(sides_of(rule))
    return [column.name for place, (column, _, _) in sides if place not in rule.minor]


def _calendar(found: DiscoveryRun) -> str | None:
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
    best = _searched_again(found, prepared.with_columns(in_use | parts), _first_target(found))
    if not any(each.column in parts for rule in best.subgroups for each in rule.conditions):
        return None
    advice = f"With the calendar, the best rule is {_first_rule(best)}; for all rules, use "
    advice += f"{argument('calendar', True)}."
    if shares[name] < max(_CLEARLY_MORE * by_rules, by_rules + _LEAST_GAIN):
        return advice
    clock = " in UTC" if str(parts[name].scale.zone) == "UTC" else ""
    return caution(
        f"The {name}{clock} explains {shares[name]:.0%} of the target's variance, and these "
        f"rules only {by_rules:.0%}. {advice}"
    )


def _long_tail(found: DiscoveryRun) -> str | None:
    """A few huge values can hide any effect on the mean."""
    prepared, outcome = found.prepared, found.prepared.outcome
    if found.selection.kept or outcome.classes is not None or outcome.exposure is not None:
        return None
    values = pd.Series(outcome.values)
    if not found.context.depth or not abs(values.skew()) > _LONG_TAIL:
        return None
    form, tamed = ("logarithm", np.log(values)) if values.min() > 0 else ("ranks", values.rank())
    again = replace(prepared, outcome=replace(outcome, values=np.asarray(tamed)))
    for target in found.context.request.targets:
        for rule in _searched_again(found, again, target).subgroups:
            return (
                f"The target has a very long tail. For its {form}, a rule is significant: the "
                f"target is {rule.direction} where {rule.rule!r} holds. To see all such rules, "
                f"give its {form} as the target."
            )
    return None


def common_column(found: DiscoveryRun) -> tuple[Any, str] | None:
    """The column that every rule rests on, and in words, what is found without it."""
    rules = list(map(_main_columns, found.findings.subgroups))
    if len(rules) < 2 or found.context.monitor.stopped:
        return None
    for name in rules[0]:
        others = _cells_in_use(found.prepared, without=name)
        if others and all(name in columns for columns in rules):
            best = _best_rule(found, found.prepared.with_columns(others), in_any_list=True)
            if not found.afterwards.stopped:
                return name, f"the best rule is {best}" if best else "no clear rule is found"
    return None


def second_look(found: DiscoveryRun) -> Iterator[str]:
    """Its notes. A caution needs evidence that the rules are wrong."""
    if found.context.monitor.stopped:
        return
    notes = [_calendar(found), _long_tail(found)]
    if found.afterwards.stopped:
        yield (
            "The rules are complete, but no time was left to look within them, or to check their "
            f"assumptions. Raise {argument('time_limit')}."
        )
    else:
        yield from filter(None, notes)
