"""Signs that a table's rows are not independent cases."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.discovery.preparation.preparing import PreparedTable
from sofia.encoding.identifiers import counts_time

_FEWEST_SUBJECTS, _ROWS_PER_SUBJECT = 20, 1.8
_MEDIAN_OF_CHI_SQUARED, _SPREADS_OF_CHANCE = 0.455, 9.6
_LEAST_EXPLAINED, _LEAST_JUMPS = 0.1, 0.25
_LIKE_A_PERIOD = r"(1[5-9]|20)\d\d(\D.*)?|.*\D(1[5-9]|20)\d\d"  # Such as "1998 Q1" or "May 2020".


class Subjects(NamedTuple):
    column: Any
    codes: Array
    are_numbered: bool = False  # Whether the column looks like a quantity, and is shown not to be.


def _repeating_columns(prepared: PreparedTable) -> dict[Any, tuple[Array, int]]:
    """Those without gaps whose values occur about twice or more: each one's codes, and how many."""
    rows, found = prepared.searched, {}
    # If the values repeat so, a sample of this size is all but sure to show it.
    size = min(rows.size, 8 * math.isqrt(rows.size))
    sample = np.random.default_rng(0).choice(rows, size, replace=False)
    for name, column in prepared.frame.items():
        if prepared.schema.dropped_columns.get(name) == "the target":
            continue
        try:
            if column.take(sample).is_unique:
                continue
            codes, values = pd.factorize(column.take(rows))
        except (TypeError, NotImplementedError):  # Lists and the like.
            continue
        if 1 < len(values) <= rows.size / _ROWS_PER_SUBJECT and codes.min() >= 0:
            found[name] = codes, len(values)
    return found


def _is_key(codes: Array) -> bool:
    return bool(np.bincount(codes).max() == 1)


def _may_name_subjects(column: pd.Series) -> bool:
    """A date does not, in whatever form, and nor does a measurement."""
    values = pd.Series(column.dropna().unique())
    if column.dtype.kind in "iuf":
        numbers = values.to_numpy(np.float64)
        return not (numbers % 1).any() and not counts_time(column.name, numbers)
    return (
        column.dtype.kind not in "Mm" and not values.astype(str).str.fullmatch(_LIKE_A_PERIOD).all()
    )


def _panel_subjects(
    prepared: PreparedTable, columns: dict[Any, tuple[Array, int]]
) -> Subjects | None:
    """The column that names the subjects of a panel.

    With one other column it tells all rows apart, and at least half of their combinations occur.
    Of several such columns, one of text is preferred, and then the one with the most values.
    """
    rows = prepared.searched.size
    fitting = [
        Subjects(name, codes)
        for name, (codes, count) in columns.items()
        if count >= _FEWEST_SUBJECTS
        and any(
            rows <= count * other_count <= 2 * rows and _is_key(codes * other_count + other)
            for other, other_count in columns.values()
        )
        and _may_name_subjects(prepared.frame[name])
    ]
    kinds = {each.column: prepared.frame[each.column].dtype.kind for each in fitting}
    return max(
        fitting, key=lambda each: (kinds[each.column] in "OU", each.codes.max()), default=None
    )


def _share_if_codes(levels: Array, ranks: Array) -> float:
    """The share of the ranks' variance that the levels explain, if they behave as codes. Else 0.

    Neighbouring values of a quantity have nearly the same mean. Those of a code differ by more than
    chance, and not much less than distant ones do.
    """
    sizes = np.bincount(levels)
    means = np.bincount(levels, ranks) / sizes
    within = float(((ranks - means[levels]) ** 2).sum()) / (ranks.size - sizes.size)
    jumps, weights = np.diff(means) ** 2, 1 / (1 / sizes[1:] + 1 / sizes[:-1])
    scaled = np.median(jumps * weights) / _MEDIAN_OF_CHI_SQUARED
    if scaled <= within * (1 + _SPREADS_OF_CHANCE / math.sqrt(sizes.size)):
        return 0.0
    share = 1 - within / float(ranks.var(ddof=1))
    # The median by rows. Else one large step, or the rare values of a long tail, would decide.
    typical_jump = np.quantile(jumps, 0.5, weights=weights, method="inverted_cdf")
    near, distant = typical_jump / _MEDIAN_OF_CHI_SQUARED, 2 * means[levels].var()
    return share if share > _LEAST_EXPLAINED and near > _LEAST_JUMPS * distant else 0.0


def _numbered_subjects(prepared: PreparedTable, names: list[Any], target: Array) -> Subjects | None:
    """The column of whole numbers that behaves most like the codes of schools or litters."""
    best, found, ranks = 0.0, None, None
    for name in names:
        column = prepared.frame[name].take(prepared.searched)
        if column.dtype.kind in "iuf" and _may_name_subjects(column):
            ranks = pd.Series(target).rank().to_numpy() if ranks is None else ranks
            levels = pd.factorize(column, sort=True)[0]
            if (share := _share_if_codes(levels, ranks)) > best:
                best, found = share, Subjects(name, levels, are_numbered=True)
    return found


def possible_subjects(prepared: PreparedTable, target: Array) -> list[Subjects]:
    """`target` has the values of the searched rows."""
    columns = _repeating_columns(prepared)
    many = [
        name
        for name, (_, count) in columns.items()
        if count >= _FEWEST_SUBJECTS and name not in prepared.leaks.reasons
    ]
    found = _panel_subjects(prepared, columns), _numbered_subjects(prepared, many, target)
    return [each for each in found if each is not None]


def count_column(prepared: PreparedTable) -> Any:
    """In a full cross-classification of the target and the text columns, its column of counts."""
    classes, cells = prepared.outcome.classes, prepared.cells
    if classes is None:
        return None
    labelled = [each for each in cells.values() if not each.scale.joinable]
    if not labelled:
        return None
    whole = [
        name
        for name, each in cells.items()
        if each.scale.kind in ("integer", "number")
        and each.missing is None
        and (each.low >= 0).all()
        and (each.low % 1 == 0).all()
    ]
    if len(whole) != 1:
        return None
    combined, count = prepared.searched_outcome.values.astype(np.intp), len(classes)
    for each in labelled:
        codes, levels = pd.factorize(each.low)
        combined, count = combined * len(levels) + codes, count * len(levels)
        if count > combined.size:
            return None
    return whole[0] if count == combined.size and _is_key(combined) else None
