"""What to tell the user beside an explanation: leaks, suspects, and what is not proved."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from sofia.discovery import notes
from sofia.discovery.findings import Findings, Subgroup
from sofia.discovery.output.text import mean_text, subject
from sofia.discovery.preparation.columns import LIKE_A_ROW_NUMBER, ROW_NUMBER
from sofia.discovery.preparation.leaks import (
    GIVEAWAY,
    MADE_FROM_TARGET,
    explained_share,
    telling_presence,
)
from sofia.discovery.preparation.preparing import Prepared
from sofia.discovery.search.candidates import SearchContext
from sofia.discovery.search.selection import Selection
from sofia.output.text import counted, listed
from sofia.patterns.rules import value_text

_MOST_NAMED = 5
_LARGE, _BEYOND_CHANCE = 100, 1e-20  # Of a rule that is right in every row.
_IF_KNOWN_LATE = "is made from the target, or known only afterwards, leave it out with drop=."


def _leaks(prepared: Prepared, best_on: Callable[[Any], Findings]) -> Iterator[str]:
    reasons, formula = prepared.leaks
    terms = {} if formula is None else formula.factors
    if formula is not None:
        kind = "an exact sum"
        if formula.exceptions:
            kind = f"a sum in all but {counted(formula.exceptions, 'row')}"
        yield f"The target is {kind}: {prepared.outcome.name} = {formula}."
        yield f"Columns {', '.join(map(repr, terms))} were left out, as its terms."
    alone = [name for name in reasons if name not in terms]
    for name in alone[:_MOST_NAMED]:
        example = ""
        if reasons[name] in (GIVEAWAY, MADE_FROM_TARGET):
            example = _example(best_on(name))
        yield f"Column {name!r} was left out, since {reasons[name]}{example}."
    if reasons:
        yield "That may be your answer. To bring a column back, list those to use with columns=."
    elif {ROW_NUMBER, LIKE_A_ROW_NUMBER} & set(prepared.schema.dropped_columns.values()):
        yield "To bring a column back, list those to use with columns=."


def _example(findings: Findings) -> str:
    if not findings.subgroups:
        return ""
    (rule,) = findings.subgroups
    link = "is" if findings.sought is None else "in"
    mean, rows = mean_text(findings, rule.mean), counted(rule.support, "row")
    of = "on" if findings.sought is None else "of"
    return f": where {rule.rule!r} holds, {subject(findings, rule.value)} {link} {mean} {of} {rows}"


def _is_too_good(findings: Findings, rule: Subgroup) -> bool:
    if findings.sought is None or rule.mean not in (0, 1) or rule.support < _LARGE:
        return False
    chance_of_one = rule.baseline if rule.mean else 1 - rule.baseline
    return rule.support * math.log(chance_of_one) < math.log(_BEYOND_CHANCE)


def _explained_shares(prepared: Prepared, context: SearchContext) -> dict[Any, tuple[float, str]]:
    """By column: the most that it explains of the target or of a class sought, and of which."""
    axes, outcome = prepared.axes, prepared.searched_outcome
    shares: dict[Any, tuple[float, str]] = {}
    for label in dict.fromkeys(target.label for target in context.request.targets):
        values, of = outcome.of(label, context.rows), "the target's variance"
        if outcome.classes is not None and label is not None and len(outcome.classes) > 2:
            of = f"the variance of {outcome.name} = {value_text(outcome.classes[label])}"
        for axis, number in enumerate(axes.column_of_axis[: axes.value_axes], start=1):
            name, share = axes.columns[number].name, explained_share(axes.space.codes[axis], values)
            if share and share > shares.get(name, (0, ""))[0]:
                shares[name] = share, of
    return shares


def _suspects(prepared: Prepared, context: SearchContext, findings: Findings) -> Iterator[str]:
    outcome, doubts = prepared.searched_outcome, dict[Any, str]()
    for name, (share, of) in _explained_shares(prepared, context).items():
        doubts[name] = f"alone explains {math.floor(100 * share + 1e-9)}% of {of}"
    for name, cells in prepared.cells.items():
        if presence := telling_presence(cells, outcome):
            doubts[name] = presence.removeprefix("it ")
    new = [name for name in doubts if name not in prepared.named]
    for name in new[:_MOST_NAMED]:
        yield f"Column {name!r} {doubts[name]}. If it {_IF_KNOWN_LATE}"
    if others := new[_MOST_NAMED:]:
        yield f"These columns tell as much of the target: {listed(list(map(repr, others)))}."
    named = [*prepared.named, *new]
    for rule in findings.subgroups:
        columns = list(dict.fromkeys(condition.column for condition in rule.conditions))
        if _is_too_good(findings, rule) and not set(columns) & set(named):
            named += columns
            yield (
                f"Rule {rule.rank} is right in every one of its {rule.support:,} rows. "
                f"If {' or '.join(map(repr, columns))} {_IF_KNOWN_LATE}"
            )


def _unproved(findings: Findings, selection: Selection, context: SearchContext) -> Iterator[str]:
    if context.monitor.stopped:
        remedy = "Raise time_limit=, or choose fewer columns with columns=."
        yield notes.why_stopped(context, selection.proved_depth, remedy)
    elif selection.proved_depth < context.request.depth:
        numbers = [str(each.rank) for each in findings.subgroups if not each.proved]
        which = "A rule may have been missed"
        if numbers:
            which = f"Rule {numbers[0]} is" if len(numbers) == 1 else f"Rules {listed(numbers)} are"
            if len(numbers) == len(findings.subgroups) > 1:
                which = "The rules are"
            which += " the best found, and not proved the best"
        yield f"{which}: on a table this large, only the most promising columns are combined."


def conclude(
    prepared: Prepared,
    context: SearchContext,
    selection: Selection,
    findings: Findings,
    nearest: Findings | None,
    best_on: Callable[[Any], Findings],
) -> list[str]:
    """`best_on` gives the best rule on one column, and `nearest` the one that came nearest."""
    said = []
    if nearest is not None and not context.monitor.stopped:
        said.append(notes.nothing_passed(context, selection.nearest_result, nearest))
    elif not findings.subgroups and not context.monitor.stopped:
        said.append(
            notes.no_candidate(context) if context.depth else "No column that varies is left."
        )
    said += [
        *_leaks(prepared, best_on),
        *prepared.schema.notes,
        *_suspects(prepared, context, findings),
    ]
    return [*said, *notes.on_shuffles(selection.kept), *_unproved(findings, selection, context)]
