"""What to tell the user after a run."""

import math
from collections.abc import Iterator
from decimal import ROUND_CEILING, Context

from sofia.errors import IncompleteWarning, InexactWarning, argument, warn
from sofia.execution.monitor import WORKERS_LOST, RunMonitor
from sofia.mining.answer import Answer
from sofia.mining.job import Job
from sofia.mining.measures import MeasureEntry
from sofia.note import Note
from sofia.output.text import counted
from sofia.patterns.robustness import STABILITY

_MANY_TIES = 100


def conclude(job: Job, answer: Answer, notes_are_shown: bool = True) -> list[str]:
    """Warn if the answer is not whole, and return the notes of the run."""
    stopped = job.monitor.stopped
    advice = list(_advice(job, answer))
    notes = [*job.store.schema.notes, *([] if stopped else advice), *_on_single_rows(job, answer)]
    if answer.raised_threshold is not None and stopped in (None, "limit", "live_limit"):
        notes.append(_how_raised(job, answer))
        if not (notes_are_shown or stopped):
            warn(f"{notes[-1]} Patterns under that threshold are left out.", IncompleteWarning)
    if job.request.diverse is not None and answer.found:
        notes += _how_picked(job, answer)
    if stopped:
        notes.append(Note(" ".join([*advice, _why_stopped(job, answer)]), "stopped"))
        warn(notes[-1], IncompleteWarning)
    elif answer.proved is not None:
        notes.append(Note(_on_the_unproved(job, answer), "stopped"))
        warn(notes[-1], IncompleteWarning)
    if answer.undecided:
        notes.append(_on_the_undecided(answer))
        warn(notes[-1], InexactWarning)
    if not (answer.found or stopped or answer.undecided) and answer.raised_threshold is None:
        notes.append(_why_empty(job))
    return notes


def _advice(job: Job, answer: Answer) -> Iterator[str]:
    """For a run without a threshold, whose answer may not be what its user hoped for."""
    request = job.request
    best = answer.best_delta
    if request.min_delta is not None or request.threshold is not None or not best:
        return
    rows = job.store.schema.rows
    supports = job.store.kind.item_supports(job.form)
    if supports is None and best == 1 and rows > 1:
        yield (
            "The best Δ is 1, so every pattern ties by Δ: too few rows share their values for "
            f"any to stand out. Join more values, as with {argument('bins', 3)}, or choose fewer "
            f"columns with {argument('columns')}."
        )
    elif request.asks_for_the_best:
        return
    elif supports is not None and best == rows - int(supports.max(initial=0)):
        yield (
            f'The best Δ belongs to the empty itemset, "{job.store.kind.everything}". It says '
            f"only that even the commonest item is missing from {counted(best, 'row')}. For the "
            f"next itemsets, use {argument('top', 20)}, or set {argument('min_delta')}."
        )
    elif answer.found > _MANY_TIES or answer.passed_limit:
        yield (
            f"Many patterns tie at the best Δ of {best:,}, so none stands out. For the largest, "
            f"use {argument('top', 20)}; for a varied few, {argument('diverse', 5)}."
        )
    elif answer.found == 1 and best < rows and not (job.monitor.stopped or job.store.schema.notes):
        yield (
            f"One pattern has the best Δ. For the next ones, use {argument('top', 20)} or "
            f"{argument('diverse', 5)}."
        )


def _on_single_rows(job: Job, answer: Answer) -> Iterator[str]:
    measure = job.measure
    count = int((answer.patterns.support == 1).sum())
    if count and answer.ranked and (measure.alpha or measure.highest_at_rows):
        value = "½" if measure.alpha == STABILITY else measure.alpha or 1
        yield (
            f"The result has {counted(count, 'pattern')} of a single row. Any single row has a "
            f"{measure.name} of {value}, so these say nothing about the table. To leave them out, "
            f"set {argument('min_support')}."
        )


def _on_the_undecided(answer: Answer) -> str:
    patterns = counted(answer.undecided, "pattern")
    if answer.ranked:
        return (
            f"The place of {patterns} is undecided, because only bounds on the measure are known, "
            "and they overlap. The order is by the lower bound."
        )
    return (
        f"Left out as undecided: {patterns}. Only bounds on the measure are known, and they lie "
        f"on both sides of the threshold. Lower {argument('threshold')} a little to see them."
    )


def _how_raised(job: Job, answer: Answer) -> str:
    name = "Δ" if job.measure.name == "delta" else "the measure"
    raised = (
        f"To keep at most {counted(job.request.live_limit or 0, 'pattern')} live, Sofia raised "
        f"the threshold on {name} to {answer.raised_threshold:.10g}"
    )
    if answer.found:
        return f"{raised}."
    return f"{raised}, which no pattern meets. Raise {argument('live_limit')}, for example tenfold."


def _how_picked(job: Job, answer: Answer) -> Iterator[str]:
    request = job.request
    if job.route.picks_apart:
        if answer.found != request.diverse and answer.proved is None:
            yield (
                f"No further pattern differs enough from these. For more, raise "
                f"{argument('max_overlap')}."
            )
        return
    pool = counted(answer.considered, "pattern")
    if answer.found == request.diverse or job.monitor.stopped:
        yield f"Picked {answer.found} of the first {pool} for their variety."
        return
    remedy = f"raise {argument('max_overlap')}"
    if answer.considered == request.top:
        remedy += f" or raise {argument('top')}"
    elif (request.min_delta or 1) > 1:
        remedy += f" or lower {argument('min_delta')}"
    yield f"Picked {answer.found} of {pool} for their variety. For more, {remedy}."


def _on_the_unproved(job: Job, answer: Answer) -> str:
    start = f"From pattern {(answer.proved or 0) + 1} on, the order is not proved"
    if answer.proved == answer.found:
        start = "More patterns may differ enough"
    limit = argument("time_limit", 60)
    remedy = f"raise {argument('time_limit')}" if job.request.time_limit else f"set {limit}"
    return f"{start}, since the search was cut short. For a longer search, {remedy}."


def _title(measure: MeasureEntry) -> str:
    return {"delta": "Δ", "measure": "the measure"}.get(measure.name, measure.name)


def _ceiling(answer: Answer) -> str:
    if answer.upper_bound is None or not math.isfinite(answer.upper_bound):
        return ""
    rounded_up = Context(6, ROUND_CEILING).create_decimal_from_float(answer.upper_bound)
    return f" No other pattern has more than {float(rounded_up):.6g}."


def _why_stopped(job: Job, answer: Answer) -> str:
    request = job.request
    stopped = str(job.monitor.stopped)
    measure = job.measure
    stricter = f"{argument('min_delta')} or {argument('min_support')}"
    if stopped == "workers":
        return (
            f"Stopped because {WORKERS_LOST}. The patterns found are true, but others are missing. "
            "Restart them, and run again."
        )
    if stopped == "live_limit":
        return (
            f"Fewer than {request.diverse or request.top} patterns are left at that threshold. "
            f"Raise {argument('live_limit')}."
        )
    if answer.passed_limit:
        name = _title(measure)
        return (
            f"There are more than {request.limit:,} patterns, so only the best "
            f"{answer.found:,} by {name} were kept. Raise {argument('limit')}, or use "
            f"{argument('top')}, or raise {stricter}."
        )
    is_unproved = measure.alpha is not None or (measure.name != "delta" and stopped != "limit")
    if answer.ranked and is_unproved and stopped != "memory_limit":
        return (
            f"Stopped at {argument(stopped, getattr(request, stopped))}. The patterns are true, "
            f"but not proved to be the best by {_title(measure)}.{_ceiling(answer)} Raise "
            f"{argument(stopped)}, or set {stricter}."
        )
    if stopped == "limit" and request.diverse is not None:
        return (
            f"Stopped at the limit of {request.limit} patterns, before {request.diverse} were "
            f"picked. Raise {argument('limit')} or {argument('max_overlap')}, or use a few even "
            f"levels, as with {argument('quantiles', 4)}."
        )
    causes = {
        "limit": f"the limit of {request.limit} patterns",
        "time_limit": f"the time limit of {request.time_limit} s",
        "memory_limit": f"Sofia's memory limit of {request.memory_limit:,} bytes",
    }
    remedy = f"Raise {argument(stopped)}"
    if stopped == "memory_limit" and not request.needs_fixed_chain:
        remedy += f", use {argument('method', 'peel')}"
    return (
        f"Stopped at {causes[stopped]}. The patterns found are true, but others are missing."
        f"{_ceiling(answer)} {remedy}, or raise {stricter}."
    )


def _why_empty(job: Job) -> str:
    form = job.form
    min_support = job.cutoff.min_support
    cores = form.cores(min_support, RunMonitor())
    if not cores.size:
        return (
            f"No pattern has that support: there are only {counted(form.rows, 'row')}. "
            f"The best Δ at any support is {form.cores(1, RunMonitor()).delta[-1]}."
        )
    among = f" among patterns of {min_support:,} rows or more" if min_support > 1 else ""
    return f"No pattern meets the thresholds. The best Δ is {cores.delta[-1]}{among}."
