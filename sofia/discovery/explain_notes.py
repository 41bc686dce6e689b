"""What to tell the user beside an explanation: leaks, suspects, and what is not proved."""

import math
from collections.abc import Callable, Iterator
from typing import Any

from sofia.discovery import notes
from sofia.discovery.candidates import Ground
from sofia.discovery.findings import Findings, Subgroup
from sofia.discovery.leaks import ROW_NUMBER, explained_share
from sofia.discovery.output.text import mean_text, subject
from sofia.discovery.preparing import Prepared
from sofia.discovery.selection import Selection
from sofia.output.text import counted, listed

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
    alone = [name for name in reasons if name not in terms]
    for name in alone[:_MOST_NAMED]:
        found = best_on(name)
        example = "".join(
            f": where {each.rule!r} holds, {_figures(found, each)}" for each in found.subgroups
        )
        yield f"Column {name!r} was left out, since {reasons[name]}{example}."
    if reasons:
        yield "That may be your answer. To bring a column back, list those to use with columns=."
    elif ROW_NUMBER in prepared.schema.dropped_columns.values():
        yield "To bring a column back, list those to use with columns=."


def _figures(findings: Findings, rule: Subgroup) -> str:
    link = "is" if findings.sought is None else "in"
    mean, rows = mean_text(findings, rule.mean), counted(rule.support, "row")
    of = "on" if findings.sought is None else "of"
    return f"{subject(findings, rule.value)} {link} {mean} {of} {rows}"


def _is_too_good(findings: Findings, rule: Subgroup) -> bool:
    if findings.sought is None or rule.mean not in (0, 1) or rule.support < _LARGE:
        return False
    chance_of_one = rule.baseline if rule.mean else 1 - rule.baseline
    return rule.support * math.log(chance_of_one) < math.log(_BEYOND_CHANCE)


def _suspects(prepared: Prepared, findings: Findings) -> Iterator[str]:
    axes, outcome, named = prepared.axes, prepared.searched_outcome, list[Any]()
    for axis, number in enumerate(axes.column_of_axis[: axes.value_axes], start=1):
        share = explained_share(axes.space.codes[axis], int(axes.space.levels[axis]), outcome)
        name = axes.columns[number].name
        if share and name not in named and len(named) < _MOST_NAMED:
            named.append(name)
            yield (
                f"Column {name!r} alone explains {share:.0%} of the target's variance. "
                f"If it {_IF_KNOWN_LATE}"
            )
    for rule in findings.subgroups:
        columns = list(dict.fromkeys(condition.column for condition in rule.conditions))
        if _is_too_good(findings, rule) and not set(columns) & set(named):
            named += columns
            yield (
                f"Rule {rule.rank} is right in every one of its {rule.support:,} rows. "
                f"If {' or '.join(map(repr, columns))} {_IF_KNOWN_LATE}"
            )


def _unproved(findings: Findings, selection: Selection, ground: Ground) -> Iterator[str]:
    if ground.watch.stopped:
        remedy = "Raise time_limit=, or choose fewer columns with columns=."
        yield notes.why_stopped(ground, selection.proved_depth, remedy)
    elif selection.proved_depth < ground.request.depth:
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
    ground: Ground,
    selection: Selection,
    findings: Findings,
    nearest: Findings | None,
    best_on: Callable[[Any], Findings],
) -> list[str]:
    """`best_on` gives the best rule on one column, and `nearest` the one that came nearest."""
    said = []
    if nearest is not None and not ground.watch.stopped:
        said.append(notes.nothing_passed(ground, selection.nearest_round, nearest))
    elif not findings.subgroups and not ground.watch.stopped:
        said.append(
            notes.no_candidate(ground) if ground.depth else "No column that varies is left."
        )
    said += [*_leaks(prepared, best_on), *prepared.schema.notes, *_suspects(prepared, findings)]
    return [*said, *notes.on_shuffles(selection.kept), *_unproved(findings, selection, ground)]
