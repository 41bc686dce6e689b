"""Checks the boxes that were found for rows that are not independent."""

from collections.abc import Sequence

import pandas as pd

from sofia.discovery.associations.columns import CutTable
from sofia.discovery.dependence.check import TestedRule, strongest_doubt
from sofia.discovery.dependence.subjects import possible_subjects

_MOST_ROWS = 1 << 15  # That are searched for signs of subjects.
_USUAL_LEVEL = 0.05


def dependent_rows(
    table: CutTable, frame: pd.DataFrame, rules: Sequence[TestedRule], level: float | None
) -> list[str]:
    """Return the note on the strongest doubt, if there is one."""
    if not rules or table.groups is not None:
        return []
    ordered = [it for it in table.columns if it.cells.scale.kind != "category"]
    targets = [it.codes[:_MOST_ROWS] for it in ordered if it.name in rules[0].columns]
    subjects = [
        each._replace(codes=pd.factorize(frame[each.column], use_na_sentinel=False)[0])
        for each in possible_subjects(frame.iloc[:_MOST_ROWS], targets)
    ]
    cells = {column.name: column.cells for column in table.columns}
    doubt = strongest_doubt(frame, cells, rules, subjects, level or _USUAL_LEVEL)
    return [doubt.note(len(frame))] if doubt else []
