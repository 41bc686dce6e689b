"""What to tell the user after a search for subgroups."""

import math

from sofia.discovery.findings import Findings
from sofia.discovery.output.text import mean_text, p_text, subject
from sofia.discovery.search.candidates import SHUFFLES, Candidate, SearchContext
from sofia.discovery.search.selection import SearchResult, Selection
from sofia.errors import IncompleteWarning, warn
from sofia.execution.monitor import WORKERS_LOST
from sofia.output.text import counted


def why_stopped(context: SearchContext, proved_depth: int, remedy: str) -> str:
    """It warns too."""
    cause = f"at the time limit of {context.monitor.time_limit} s"
    if context.monitor.stopped == "workers":
        cause, remedy = f"because {WORKERS_LOST}", "Restart them, and run again."
    doubt = "Further rules may be missing."
    if not proved_depth:
        doubt = "Some searches had not got under way, so better or further rules may exist."
    elif proved_depth < context.request.depth:
        reached = counted(proved_depth, "condition")
        doubt = f"The search is proved up to {reached}, so better or further rules may exist."
    note = f"Stopped {cause}. {doubt} {remedy}"
    warn(note, IncompleteWarning)
    return note


def nothing_passed(context: SearchContext, failed: SearchResult, nearest: Findings) -> str:
    """`nearest` describes the round's nearest rule."""
    (rule,), request = nearest.subgroups, context.request
    tested = "corrected for all of those"
    if failed.shuffles:
        tested += f", and then set against {counted(failed.shuffles, 'shuffle')} of the target"
    figures = (
        f"{subject(nearest, rule.value)}: {mean_text(nearest, rule.mean)} on "
        f"{counted(rule.support, 'row')}, against {mean_text(nearest, rule.baseline)}"
    )
    rules = sum(context.rule_counts[1:])
    return (
        f"No rule is significant at the level {request.significance:g}. The best of "
        f"{f'{rules:,}' if rules < 1e15 else f'about 1e{math.log10(rules):.0f}'} rules of up to "
        f"{counted(context.depth, 'condition')} were tested, {tested}. The nearest is "
        f"{rule.rule!r} ({figures}; p = {p_text(rule.p_value)}). There may still be an effect that "
        "these rows are too few to prove."
    )


def no_candidate(context: SearchContext) -> str:
    _, min_support, min_delta = context.request.scoring
    with_delta = f" and a Δ of {min_delta:,}" if min_delta > 1 else ""
    return (
        f"No rule with at least {counted(min_support, 'row')}{with_delta} moves the target in the "
        "direction sought."
    )


def on_shuffles(kept: list[Candidate]) -> list[str]:
    numbers = [str(place) for place, each in enumerate(kept, start=1) if each.test == SHUFFLES]
    if not numbers:
        return []
    which = f"rule {numbers[0]}" if len(numbers) == 1 else f"rules {', '.join(numbers)}"
    return [f"The p of {which} comes from running the whole search on shuffles of the target."]


def conclude(context: SearchContext, selection: Selection, nearest: Findings | None) -> list[str]:
    """Warn if the answer is not whole, and return the notes of the run."""
    notes = on_shuffles(selection.kept)
    if context.monitor.stopped:
        remedy = "Raise time_limit=, lower depth=, or choose fewer columns with columns=."
        return [*notes, why_stopped(context, selection.proved_depth, remedy)]
    if selection.kept:
        return notes
    if nearest is not None:
        note = nothing_passed(context, selection.nearest_result, nearest)
        return [f"{note} To see the best rules anyway, use significance=None."]
    also = " or min_delta=" if context.request.scoring.min_delta > 1 else ""
    return [f"{no_candidate(context)} Lower min_support={also}, or add columns."]
