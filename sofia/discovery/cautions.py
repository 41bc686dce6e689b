"""Notes on columns that a reader of the rules should know of."""

import math
from typing import Any

import numpy as np

from sofia.arrays import Array
from sofia.discovery.leaks import telling_presence
from sofia.discovery.outcome import Outcome
from sofia.discovery.significance import Null
from sofia.encoding.cells import Cells
from sofia.output.text import counted
from sofia.patterns.rules import value_text

_LEVEL, _MOST_GAP_NOTES = 0.01, 3


def _telling_class(outcome: Outcome, gaps: Array) -> int | None:
    """The class whose share is raised most surely where the cell is missing."""
    if outcome.classes is None:
        return None
    codes, count = outcome.values.astype(np.intp), len(outcome.classes)
    expected = np.bincount(codes, minlength=count) * gaps.mean()
    excess = np.bincount(codes[gaps], minlength=count) - expected
    return int(np.argmax(excess / np.sqrt(expected + 1e-9)))


def _gap_effect(outcome: Outcome, gaps: Array) -> tuple[float, str]:
    """The logarithm of its p, and its figures."""
    label = _telling_class(outcome, gaps)
    values = outcome.of(label, np.arange(gaps.size))
    inside, outside = float(values[gaps].mean()), float(values[~gaps].mean())
    if inside == outside:
        return 0.0, ""
    null = Null(values if inside > outside else -values, label is not None)
    tried = 2 if outcome.classes is None else len(outcome.classes)
    log_p = null.log_p(np.flatnonzero(gaps)) + math.log(tried)
    if outcome.classes is None or label is None:
        figures = f"the mean of {outcome.name} is {inside:.6g}, against {outside:.6g}"
    else:
        sought = f"{outcome.name} = {value_text(outcome.classes[label])}"
        figures = f"{sought} in {inside:.1%}, against {outside:.1%}"
    return log_p, f"is missing in {counted(int(gaps.sum()), 'row')}, where {figures} in the others"


def telling_gaps(usable: dict[Any, Cells], outcome: Outcome) -> dict[Any, str]:
    """The columns whose missing cells go with the target most surely, each with the figures."""
    gaps = {name: cells.missing for name, cells in usable.items() if cells.missing is not None}
    effects = {name: _gap_effect(outcome, missing) for name, missing in gaps.items()}
    sure = [name for name in gaps if effects[name][0] <= math.log(_LEVEL / len(gaps))]
    sure.sort(key=lambda name: effects[name][0])
    return {name: effects[name][1] for name in sure[:_MOST_GAP_NOTES]}


def column_notes(
    usable: dict[Any, Cells], outcome: Outcome, giveaways: list[Any], gaps_in_rules: bool
) -> list[str]:
    gaps, notes = {} if gaps_in_rules else telling_gaps(usable, outcome), []
    for name in giveaways:
        how = f": it {gaps.pop(name)}" if name in gaps else ""
        if not how and (presence := telling_presence(usable[name], outcome)):
            how = f": {presence}"
        notes.append(
            f"Column {name!r} alone gives the target away{how}. If it is made from the target, or "
            "known only afterwards, leave it out with drop=."
        )
    remedy = "To let rules say so, use missing_conditions=True."
    return notes + [f"Column {name!r} {figures}. {remedy}" for name, figures in gaps.items()]
