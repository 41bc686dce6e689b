"""What to tell the user after a search for rules."""

import math
from collections.abc import Iterator
from typing import Any

from sofia.discovery.findings import Findings, Subgroup
from sofia.discovery.output.text import case_noun, figures_text, mean_text, p_text, subject
from sofia.discovery.pipeline import DiscoveryRun
from sofia.discovery.preparation.leaks import (
    GIVEAWAY,
    MADE_FROM_TARGET,
    NEARLY_DETERMINES,
    checked_rows,
    copies_of_leaks,
    is_known_beforehand,
    most_explained,
    telling_presence,
)
from sofia.discovery.preparation.preparing import PreparedTable
from sofia.discovery.search.candidates import SHUFFLES, Candidate, SearchContext
from sofia.discovery.search.selection import ChosenRules, PassedCandidates
from sofia.discovery.second_look import common_column, second_look
from sofia.errors import IncompleteWarning, argument, warn
from sofia.execution.monitor import WORKERS_LOST
from sofia.note import Note, caution
from sofia.output.text import counted, listed
from sofia.patterns.rules import value_text

_MOST_NAMED = 5
_LARGE, _BEYOND_CHANCE = 100, 1e-20  # Of a rule that is right in every row.
_NEARLY_ALL = 0.9  # Of the rows with the outcome of such a rule.
_ALWAYS_NAMED = 0.9  # The share of the variance that a column explains.


def _if_known_late(subject: str) -> str:
    return (
        f"If {subject} is made from the target, or known only afterwards, leave it out with "
        f"{argument('drop')}."
    )


def _why_stopped(context: SearchContext, proved_depth: int, remedy: str) -> str:
    """Return the note on a search that was cut short, and warn of it."""
    cause = f"at the time limit of {context.monitor.time_limit} s"
    if context.monitor.stopped == "workers":
        cause, remedy = f"because {WORKERS_LOST}", "Restart them, and run again."
    doubt = "Further rules may be missing."
    if not proved_depth:
        doubt = "Some searches had not got under way, so better or further rules may exist."
    elif proved_depth < context.request.depth:
        reached = counted(proved_depth, "condition")
        doubt = f"The search is proved up to {reached}, so better or further rules may exist."
    note = Note(f"Stopped {cause}. {doubt} {remedy}", "stopped")
    warn(note, IncompleteWarning)
    return note


def _how_tested(context: SearchContext, failed: PassedCandidates) -> str:
    tested, rules = "corrected for all of those", sum(context.rule_counts[1:])
    if failed.shuffles:
        tested += f", and then set against {counted(failed.shuffles, 'shuffle')} of the target"
    return (
        f"The best of {f'{rules:,}' if rules < 1e15 else f'about 1e{math.log10(rules):.0f}'} rules "
        f"of up to {counted(context.depth, 'condition')} were tested, {tested}. "
    )


def _nothing_passed(context: SearchContext, nearest: Findings, account: str = "") -> str:
    """`nearest` describes the round's nearest rule."""
    (rule,) = nearest.subgroups
    return (
        f"No rule is significant at the level {context.request.significance:g}. {account}The "
        f"nearest is {rule.rule!r} ({figures_text(nearest, rule)}; p = {p_text(rule.p_value)}). "
        "There may still be an effect that these rows are too few to prove."
    )


def _no_candidate(context: SearchContext, findings: Findings) -> str:
    _, min_support, min_delta = context.request.scoring
    with_delta = f" and a Δ of {min_delta:,}" if min_delta > 1 else ""
    return (
        f"No rule with at least {counted(min_support, case_noun(findings))}{with_delta} moves the "
        "target in the direction sought."
    )


def _on_shuffles(kept: list[Candidate]) -> list[str]:
    numbers = [str(place) for place, each in enumerate(kept, start=1) if each.test == SHUFFLES]
    if not numbers:
        return []
    which = f"rule {numbers[0]}" if len(numbers) == 1 else f"rules {', '.join(numbers)}"
    return [f"The p of {which} comes from repeating the whole search on shuffles of the target."]


def _leaks(found: DiscoveryRun) -> Iterator[str]:
    prepared = found.prepared
    reasons, formula, _ = prepared.leaks
    terms = {} if formula is None else formula.factors
    if formula is not None:
        kind = "an exact sum"
        if formula.exceptions:
            kind = f"a sum in all but {counted(formula.exceptions, 'row')}"
        yield f"The target is {kind}: {prepared.outcome.name} = {formula}."
        names = ", ".join(map(repr, terms))
        yield Note(f"Columns {names} were left out, as its terms.", "left_out", terms)
    alone = [name for name in reasons if name not in terms]
    for name in alone[:_MOST_NAMED]:
        example = ""
        if reasons[name] in (GIVEAWAY, NEARLY_DETERMINES, MADE_FROM_TARGET):
            example = _example(found.best_on(name))
        text = f"Column {name!r} was left out, since {reasons[name]}{example}."
        yield Note(text, "left_out", [name])
    used = {each.column for rule in found.findings.subgroups for each in rule.conditions}
    for name, leak in list(copies_of_leaks(prepared.cells, reasons).items())[:_MOST_NAMED]:
        if name in used and reasons[leak] != NEARLY_DETERMINES:
            yield caution(
                f"Column {name!r} says the same as {leak!r}, which was left out as a leak. "
                f"To leave it out too, use {argument('drop', name)}."
            )
    if reasons:
        yield f"To bring a column back, list those to use with {argument('columns')}."


def _example(findings: Findings) -> str:
    if not findings.subgroups:
        return ""
    (rule,) = findings.subgroups
    link = "is" if findings.sought is None else "in"
    mean, rows = mean_text(findings, rule.mean), counted(rule.support, case_noun(findings))
    of = "on" if findings.sought is None else "of"
    return f": where {rule.rule!r} holds, {subject(findings, rule.value)} {link} {mean} {of} {rows}"


def _share_without_exceptions(findings: Findings, rule: Subgroup) -> float:
    """If a large rule is right in every row, return its share of the rows with that outcome."""
    if findings.sought is None or rule.mean not in (0, 1) or rule.support < _LARGE:
        return 0
    chance_of_one = rule.baseline if rule.mean else 1 - rule.baseline
    share = rule.support / (chance_of_one * findings.overall.support)
    # Several columns often single out some rows without exceptions, though none of them is a leak.
    if len({condition.column for condition in rule.conditions}) > 1 and share < _NEARLY_ALL:
        return 0
    return share if rule.support * math.log(chance_of_one) < math.log(_BEYOND_CHANCE) else 0


def _explained_shares(
    prepared: PreparedTable, context: SearchContext
) -> dict[Any, tuple[float, str]]:
    """By column: the most that it explains of the target or of a class sought, and of which."""
    axes, outcome = prepared.axes, prepared.searched_outcome
    shares: dict[Any, tuple[float, str]] = {}
    checked, rows = checked_rows(outcome), context.rows
    units = rows.size if checked is None else checked.size
    for label in dict.fromkeys(target.label for target in context.request.targets):
        values, of = outcome.of(label, rows), "the target's variance"
        if outcome.classes is not None and label is not None and len(outcome.classes) > 2:
            of = f"the variance of {outcome.name} = {value_text(outcome.classes[label])}"
        for axis, number in enumerate(axes.column_of_axis[: axes.value_axes], start=1):
            name, scale = axes.columns[number].name, axes.columns[number].scale
            share = not scale.part and most_explained(
                axes.space.codes[axis], values, outcome, units
            )
            if share and share > shares.get(name, (0, ""))[0]:
                shares[name] = share, of
    return shares


def _remarks(found: DiscoveryRun, strong: dict[Any, str], named: list[Any]) -> Iterator[str]:
    """On columns that matter much. The numbers cannot tell whether they are known beforehand."""
    others = [name for name in strong if name not in named]
    if (common := common_column(found)) and common[0] not in named:
        name, without = common
        share = f", which {strong[name]}" if name in strong else ""
        yield f"Every rule rests on {name!r}{share}. Without it, {without}."
    elif others:
        yield f"Column {others[0]!r} {strong[others[0]]}."


def _suspects(found: DiscoveryRun) -> list[str]:
    """Return cautions on columns that may be leaks, and state what others explain."""
    prepared, context, findings, notes = found.prepared, found.context, found.findings, list[str]()
    outcome, named, strong = prepared.searched_outcome, list(prepared.leaks.kept), dict[Any, str]()
    times = [n for n, cells in prepared.cells.items() if is_known_beforehand(n, cells, outcome)]
    for name, cells in prepared.cells.items():
        is_new = name not in prepared.leaks.reasons and name not in named
        if is_new and (presence := telling_presence(cells, outcome)):
            named.append(name)
            notes.append(
                caution(f"Column {name!r} {presence.removeprefix('it ')}. {_if_known_late('it')}")
            )
    shares = _explained_shares(prepared, context)
    for name, (share, of) in sorted(shares.items(), key=lambda each: -each[1][0]):
        strong[name] = f"alone explains {math.floor(100 * share + 1e-9)}% of {of}"
        if share >= _ALWAYS_NAMED and name not in named + times and len(notes) < _MOST_NAMED:
            named.append(name)
            notes.append(f"Column {name!r} {strong[name]}.")
    for rule in findings.subgroups:
        columns = list(dict.fromkeys(condition.column for condition in rule.conditions))
        is_new = not set(columns) & set(named) and bool(set(columns) - set(times))
        if is_new and (share := _share_without_exceptions(findings, rule)):
            named += columns
            note = (
                f"Rule {rule.rank} is right in every one of its "
                f"{counted(rule.support, case_noun(findings))}. "
                f"{_if_known_late(' or '.join(map(repr, columns)))}"
            )
            notes.append(caution(note) if math.isclose(share, 1) else note)
    return [*notes, *_remarks(found, strong, named)]


def _unproved(findings: Findings, selection: ChosenRules, context: SearchContext) -> Iterator[str]:
    if context.monitor.stopped:
        remedy = (
            f"Raise {argument('time_limit')}, or choose fewer columns with {argument('columns')}."
        )
        yield _why_stopped(context, selection.proved_depth, remedy)
    elif selection.proved_depth < context.request.depth:
        numbers = [str(each.rank) for each in findings.subgroups if not each.proved]
        which = "A rule may have been missed"
        if numbers:
            which = f"Rule {numbers[0]} is" if len(numbers) == 1 else f"Rules {listed(numbers)} are"
            if len(numbers) == len(findings.subgroups) > 1:
                which = "The rules are"
            which += " the best found, and not proved the best"
        yield f"{which}: on a table this large, only the most promising columns are combined."


def _on_subgroups(found: DiscoveryRun) -> list[str]:
    context, selection = found.context, found.selection
    notes = [*found.prepared.schema.notes, *_on_shuffles(selection.kept)]
    if context.monitor.stopped:
        remedy = (
            f"Raise {argument('time_limit')}, lower {argument('depth')}, or choose fewer columns "
            f"with {argument('columns')}."
        )
        notes.append(_why_stopped(context, selection.proved_depth, remedy))
    elif nearest := found.nearest:
        note = _nothing_passed(context, nearest, _how_tested(context, selection.nearest_result))
        notes.append(f"{note} To see the best rules anyway, use {argument('significance', None)}.")
    elif not selection.kept:
        also = f" or {argument('min_delta')}" if context.request.scoring.min_delta > 1 else ""
        notes.append(
            f"{_no_candidate(context, found.findings)} Lower {argument('min_support')}{also}, or "
            "add columns."
        )
    return notes


def _on_an_explanation(found: DiscoveryRun) -> Iterator[str]:
    prepared, context, selection = found.prepared, found.context, found.selection
    if not context.monitor.stopped and (nearest := found.nearest):
        yield _nothing_passed(context, nearest)
    elif not context.monitor.stopped and not selection.kept:
        yield (
            _no_candidate(context, found.findings)
            if context.depth
            else "No column that varies is left."
        )
    yield from _leaks(found)
    yield from prepared.schema.notes
    yield from _suspects(found)
    yield from second_look(found)
    yield from _unproved(found.findings, selection, context)


def conclude(found: DiscoveryRun) -> list[str]:
    """Warn if the answer is not whole, and return the notes of the run."""
    dependence = found.prepared.dependence
    assumed = [] if dependence is None else dependence.notes()
    notes = _on_an_explanation(found) if found.question.explained else _on_subgroups(found)
    return [*assumed, *notes]
