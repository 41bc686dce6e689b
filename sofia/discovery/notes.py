"""What to tell the user after a search for subgroups."""

import math

from sofia.discovery.selection import Selector, SubgroupRequest
from sofia.errors import IncompleteWarning, warn
from sofia.miners.watch import WORKERS_LOST, Watch
from sofia.output.text import counted


def conclude(request: SubgroupRequest, selector: Selector, found: int, watch: Watch) -> list[str]:
    """Warn if the answer is not whole, and return the notes of the run."""
    if watch.stopped:
        which = f" for rule {selector.rules_begun}" if request.cover else ""
        cause = f"at the time limit of {watch.time_limit} s"
        remedy = "Raise time_limit=, lower depth=, or choose fewer columns with columns=."
        if watch.stopped == "workers":
            cause, remedy = f"because {WORKERS_LOST}", "Restart them, and run again."
        note = (
            f"Stopped {cause}. The search{which} is proved up to "
            f"{counted(selector.proved_depth, 'condition')}, and a longer rule may be better. "
            f"{remedy}"
        )
        warn(note, IncompleteWarning)
        return [note]
    if found:
        return []
    if (best := selector.best_rejected) is not None:
        return [
            f"No rule is significant at the level {request.significance:g}: the best has an "
            f"adjusted p-value of {math.exp(min(best.log_p, 0)):.2g}. Chance could explain "
            "every group in these rows. To see the best rules anyway, use significance=None."
        ]
    _, min_support, min_delta = request.scoring
    with_delta, remedy = "", "min_support="
    if min_delta > 1:
        with_delta, remedy = f" and a Δ of {min_delta:,}", "min_support= or min_delta="
    return [
        f"No rule with at least {counted(min_support, 'row')}{with_delta} moves the target in the "
        f"direction sought. Lower {remedy}, or add columns."
    ]
