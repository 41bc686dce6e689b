"""Tells columns that only number or name the rows."""

import re
from typing import Any

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.cells import Cells
from sofia.errors import argument

ROW_NUMBER = "a row number or an identifier"
LIKE_A_ROW_NUMBER = "a different whole number in every row, like a row number"
_LIKE_AN_ID = re.compile(r"(?i)(.*[ _]|case|row)?id|index|row|no\.?|nr\.?|#")
_ALSO_LIKE_AN_ID = re.compile(
    r".*[a-z]I[Dd]|(?i:row[ _.]?(names?|num(ber)?)|unnamed.*|.*[ _](no|nr|key))"
)
_SURELY_AN_ID = re.compile(
    r".*[a-z]I[Dd]|(?i:(.*[ _.]|case|row)?id|subj(ect)?|patient|participant|person|respondent)"
)
_LIKE_A_DOSE = re.compile(r"(?i)(.*[ _.])?(dose|dosage)s?([ _.].*)?")
_CALENDAR_UNIT = re.compile(r"(?i)year|yr|quarter|month|week|day|date|period")
_LIKE_A_TIME = re.compile(
    r"(?i)(.*[ _.])?(year|yr|quarter|month|week|day|hour|hr|minute|second|time|period|age)s?"
    r"([ _.].*)?"
)
_YEARS = range(1500, 2101)
_FEWEST_COUNTED, _FEWEST_ROWS = 5, 20  # Fewer whole numbers may well all differ by chance.
_SAMPLE, _MOSTLY = 2_000, 0.75


def is_named_like_an_id(name: Any) -> bool:
    return any(form.fullmatch(str(name)) for form in (_LIKE_AN_ID, _ALSO_LIKE_AN_ID))


def surely_names_cases(name: Any) -> bool:
    return bool(_SURELY_AN_ID.fullmatch(str(name)))


def is_named_like_a_time(name: Any) -> bool:
    """Tell whether it reads like a time. An age is a measurement of the row instead."""
    match = _LIKE_A_TIME.fullmatch(str(name))
    return match is not None and match[2].lower() != "age"


def counts_time(name: Any, keys: Array) -> bool:
    """Whether whole numbers are years, days or the like, which may well occur once each."""
    are_years = int(keys.min()) in _YEARS and int(keys.max()) in _YEARS
    return are_years or bool(_LIKE_A_TIME.fullmatch(str(name)))


def tells_when(name: Any, cells: Cells) -> bool:
    """Tell whether a column places its row in time, as a date or a year does."""
    if cells.scale.kind in ("datetime", "date"):
        return cells.missing is None
    if cells.scale.kind not in ("integer", "number") or cells.missing is not None:
        return False
    if _CALENDAR_UNIT.fullmatch(str(name)):
        return True
    if not _YEARS.start <= cells.low.min() <= cells.low.max() < _YEARS.stop:
        return False
    return bool(_LIKE_A_TIME.fullmatch(str(name)) or (np.diff(np.unique(cells.low)) == 1).all())


def numbers_cases(name: Any, cells: Cells) -> bool:
    """Tell whether a column of recurring values is an id. The order of the rows plays no part.

    A name such as "no" or "index" may be a measurement's too. Then it also takes values that
    mostly occur equally often, as the subjects of a panel do.
    """
    keys = cells.low if cells.missing is None else cells.low[~cells.missing]
    is_sure = surely_names_cases(name)
    if not (is_sure or is_named_like_an_id(name)) or (keys % 1).any():
        return False
    if is_sure or cells.scale.kind == "category":
        return True
    values_by_count = np.bincount(np.unique(keys, return_counts=True)[1])
    return bool(2 * values_by_count[2:].max(initial=0) > values_by_count.sum())


def _are_mostly_consecutive(keys: Array) -> bool:
    """Tell whether whole numbers all differ, and most have their successor among them."""
    if not pd.Index(keys[:_SAMPLE]).is_unique:
        return False
    steps = np.diff(np.sort(keys))
    return bool(steps.all() and np.mean(steps == 1) >= _MOSTLY)


def _numbers_rows(name: Any, cells: Cells) -> bool:
    keys, named_so = cells.low, is_named_like_an_id(name)

    def is_set_in_steps() -> bool:
        return counts_time(name, keys) or bool(_LIKE_A_DOSE.fullmatch(str(name)))

    if int(keys[-1]) - int(keys[0]) == keys.size - 1 and (np.diff(keys) == 1).all():
        return not keys[0] % 1 and (named_so or not is_set_in_steps())
    if cells.scale.kind != "integer":
        return False
    if keys.size < _FEWEST_ROWS and not _LIKE_AN_ID.fullmatch(str(name)):
        return False
    if named_so:
        return bool(pd.Index(keys).is_unique)
    return _are_mostly_consecutive(keys) and not is_set_in_steps()


def why_an_identifier(name: Any, cells: Cells, counted: bool = False) -> str | None:
    """Distinct whole numbers, which are either named so or lie as close as a count of rows.

    If the rows are `counted`, each age may well occur once, so it takes the name too.
    """
    are_numbers = cells.scale.kind in ("integer", "number") and cells.missing is None
    if not are_numbers or cells.low.size < _FEWEST_COUNTED or not _numbers_rows(name, cells):
        return None
    if is_named_like_an_id(name):
        return ROW_NUMBER
    if counted:
        return None
    return ROW_NUMBER if cells.low.min() in (0, 1) else LIKE_A_ROW_NUMBER


def row_number_notes(usable: dict[Any, Cells]) -> list[str]:
    names = [name for name, cells in usable.items() if why_an_identifier(name, cells)]
    if len(names) > 1:
        return [
            f"Columns {', '.join(map(repr, names))} look like row numbers. If they are, leave them "
            f"out with {argument('drop')}."
        ]
    return [
        f"Column {name!r} looks like a row number. If it is one, leave it out with "
        f"{argument('drop', name)}."
        for name in names
    ]
