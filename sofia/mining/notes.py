"""What to tell the user after a run."""

from sofia.encoding.schema import Encoded
from sofia.errors import IncompleteWarning, InexactWarning, argument, warn
from sofia.execution.monitor import WORKERS_LOST, RunMonitor
from sofia.miners.forms import Form, form_of
from sofia.mining.request import MiningRequest
from sofia.note import Note
from sofia.output.text import counted
from sofia.patterns.kinds import kind_of
from sofia.patterns.robustness import STABILITY

_MANY_TIES = 100


def conclude(
    encoded: Encoded, request: MiningRequest, monitor: RunMonitor, notes_are_shown: bool
) -> list[str]:
    """Warn if the answer is not whole, and return the notes of the run."""
    advice = _advice(encoded, request, monitor)
    notes = [*encoded.schema.notes, *advice]
    entry = request.entry
    if monitor.single_rows and request.ranks_by_measure and (entry.alpha or entry.highest_at_rows):
        notes.append(_on_single_rows(request, monitor))
    if monitor.threshold is not None and monitor.stopped in (None, "limit", "live_limit"):
        notes.append(_how_raised(request, monitor))
        if not (notes_are_shown or monitor.stopped):
            warn(f"{notes[-1]} Patterns under that threshold are left out.", IncompleteWarning)
    if monitor.rise:
        notes.append(
            f"The measure rose along the chain, {monitor.rise}. So patterns may be missing. To "
            f"mine by such a measure, give {argument('bound')}: an upper limit on it for a pattern "
            'and all inside it, such as "support", or math.inf for no pruning.'
        )
        warn(notes[-1], IncompleteWarning)
    if request.diverse is not None and monitor.found:
        notes.append(_how_picked(request, monitor))
    if monitor.stopped:
        notes.append(Note(_why_stopped(request, monitor), "stopped"))
        warn(" ".join([*advice, notes[-1]]), IncompleteWarning)
    if monitor.undecided and request.ranks_by_measure:
        notes.append(
            f"The place of {counted(monitor.undecided, 'pattern')} is undecided, because only "
            "bounds on the measure are known, and they overlap. The order is by the lower bound."
        )
        warn(notes[-1], InexactWarning)
    elif monitor.undecided:
        notes.append(
            f"Left out as undecided: {counted(monitor.undecided, 'pattern')}. Only bounds on the "
            "measure are known, and they lie on both sides of the threshold. Lower "
            f"{argument('threshold')} a little to see them."
        )
        warn(notes[-1], InexactWarning)
    if not monitor.found and monitor.complete and monitor.threshold is None:
        _, min_support = request.thresholds(encoded.schema.rows)
        notes.append(_why_empty(form_of(encoded.table), min_support))
    return notes


def _advice(encoded: Encoded, request: MiningRequest, monitor: RunMonitor) -> list[str]:
    """For a run without a threshold, whose answer may not be what its user hoped for."""
    schema, best = encoded.schema, monitor.best_delta
    if request.min_delta is not None or request.threshold is not None or not best:
        return []
    supports = kind_of(schema).item_supports(form_of(encoded.table))
    if supports is None and best == 1 and schema.rows > 1:
        return [
            "The best Δ is 1, so every pattern ties by Δ: too few rows share their values for "
            f"any to stand out. Join close values, for example with {argument('bins', 10)} or "
            f"a larger {argument('gamma')}; `sofia profile` helps to choose."
        ]
    if request.top is not None or request.diverse is not None:
        return []
    if supports is not None and best == schema.rows - int(supports.max(initial=0)):
        return [
            f'The best Δ belongs to the empty itemset, "{kind_of(schema).everything}". It says '
            f"only that even the commonest item is missing from {counted(best, 'row')}. For the "
            f"next itemsets, use {argument('top', 20)}, or set {argument('min_delta')}."
        ]
    if monitor.found > _MANY_TIES:
        coarser = (
            (f" Fewer levels, as with {argument('bins', 5)}, make Δ tell more.")
            if supports is None
            else ""
        )
        return [
            f"Many patterns tie at the best Δ of {best:,}, so none stands out. For the largest, "
            f"use {argument('top', 20)}; for a varied few, {argument('diverse', 5)}.{coarser}"
        ]
    if monitor.found == 1 and monitor.complete and best < schema.rows:
        return [
            (
                f"One pattern has the best Δ. For the next ones, use {argument('top', 20)} or "
                f"{argument('diverse', 5)}."
            )
        ]
    return []


def _on_single_rows(request: MiningRequest, monitor: RunMonitor) -> str:
    value = "½" if request.entry.alpha == STABILITY else request.entry.alpha or 1
    return (
        f"The result has {counted(monitor.single_rows, 'pattern')} of a single row. Any single "
        f"row has a {request.measure} of {value}, so these say nothing about the table. To leave "
        f"them out, set {argument('min_support')}."
    )


def _how_raised(request: MiningRequest, monitor: RunMonitor) -> str:
    name = "Δ" if request.measure == "delta" else "the measure"
    raised = (
        f"To keep at most {counted(request.live_limit or 0, 'pattern')} live, Sofia raised the "
        f"threshold on {name} to {monitor.threshold:.10g}"
    )
    if monitor.found:
        return f"{raised}."
    return f"{raised}, which no pattern meets. Raise {argument('live_limit')}, for example tenfold."


def _how_picked(request: MiningRequest, monitor: RunMonitor) -> str:
    pool = counted(monitor.considered, "pattern")
    if monitor.found == request.diverse or monitor.stopped:
        return f"Picked {monitor.found} of the first {pool} for their variety."
    remedies = [f"raise {argument('max_overlap')}"]
    if monitor.considered == request.top:
        remedies.append(f"raise {argument('top')}")
    elif (request.min_delta or 1) > 1:
        remedies.append(f"lower {argument('min_delta')}")
    return f"Picked {monitor.found} of {pool} for their variety. For more, {' or '.join(remedies)}."


def _why_stopped(request: MiningRequest, monitor: RunMonitor) -> str:
    if monitor.stopped == "workers":
        return (
            f"Stopped because {WORKERS_LOST}. The patterns found are true, but others are missing. "
            "Restart them, and run again."
        )
    if monitor.stopped == "live_limit":
        wanted = request.diverse or request.top
        return (
            f"Fewer than {wanted} patterns are left at that threshold. Raise "
            f"{argument('live_limit')}."
        )
    unproved = request.entry.alpha is not None or (
        request.entry.is_scored and monitor.stopped != "limit"
    )
    if request.ranks_by_measure and unproved:
        name = str(monitor.stopped)
        return (
            f"Stopped at {argument(name, getattr(request, name))}. The patterns are true, but "
            f"not proved to be the best by {request.entry.name}. Raise {argument(name)}, or set "
            f"{argument('min_delta')} or {argument('min_support')}."
        )
    if monitor.stopped == "limit" and request.diverse is not None:
        return (
            f"Stopped at the limit of {request.limit} patterns, before {request.diverse} were "
            f"picked. Raise {argument('limit')} or {argument('max_overlap')}, or use a few even "
            f"levels, as with {argument('quantiles', 4)}."
        )
    if monitor.stopped == "limit":
        cause, remedy = (
            f"the limit of {request.limit} patterns",
            f"Raise {argument('limit')}, use {argument('top')} for the best",
        )
    elif monitor.stopped == "time_limit":
        cause, remedy = (
            f"the time limit of {request.time_limit} s",
            (f"Raise {argument('time_limit')}"),
        )
    else:
        cause = f"Sofia's memory limit of {request.memory_limit:,} bytes"
        remedy = f"Raise {argument('memory_limit')}" + (
            "" if request.needs_fixed_chain else f", use {argument('method', 'peel')}"
        )
    return (
        f"Stopped at {cause}. The patterns found are true, but others are missing. {remedy}, or "
        f"raise {argument('min_delta')} or {argument('min_support')}."
    )


def _why_empty(form: Form, min_support: int) -> str:
    cores = form.cores(min_support, RunMonitor())
    if not cores.size:
        return (
            f"No pattern has that support: there are only {counted(form.rows, 'row')}. "
            f"The best Δ at any support is {form.cores(1, RunMonitor()).delta[-1]}."
        )
    among = f" among patterns of {min_support:,} rows or more" if min_support > 1 else ""
    return f"No pattern meets the thresholds. The best Δ is {cores.delta[-1]}{among}."
