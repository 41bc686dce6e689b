"""Signs that a column names subjects, each of which has several rows."""

import math
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.identifiers import counts_time, surely_names_cases

_FEWEST_SUBJECTS, _ROWS_PER_SUBJECT = 20, 1.8
_MEDIAN_OF_CHI_SQUARED, _SPREADS_OF_CHANCE = 0.455, 9.6
_LEAST_EXPLAINED, _LEAST_JUMPS = 0.1, 0.25
_LARGEST_SUBJECT = 0.2  # As a share of the rows. A commoner value is a usual amount, such as 0.
_LIKE_A_PERIOD = r"(1[5-9]|20)\d\d(\D.*)?|.*\D(1[5-9]|20)\d\d"  # Such as "1998 Q1" or "May 2020".


class Subjects(NamedTuple):
    column: Any
    codes: Array
    are_numbered: bool = False  # Whether the column looks like a quantity, and is shown not to be.


def _repeating_columns(frame: pd.DataFrame) -> dict[Any, tuple[Array, int]]:
    """Those without gaps whose values occur about twice or more: each one's codes, and how many."""
    rows, found = len(frame), {}
    # If the values repeat so, a sample of this size is all but sure to show it.
    size = min(rows, 8 * math.isqrt(rows))
    sample = np.random.default_rng(0).choice(rows, size, replace=False)
    for name, column in frame.items():
        try:
            if column.take(sample).is_unique:
                continue
            codes, values = pd.factorize(column)
        except (TypeError, NotImplementedError):  # Lists and the like.
            continue
        if 1 < len(values) <= rows / _ROWS_PER_SUBJECT and codes.min() >= 0:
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


def _is_time(column: pd.Series) -> bool:
    if column.dtype.kind in "iuf":
        return counts_time(column.name, column.to_numpy(np.float64))
    return not _may_name_subjects(column)


def _panel_subjects(frame: pd.DataFrame, columns: dict[Any, tuple[Array, int]]) -> Subjects | None:
    """The column that names the subjects of a panel.

    With one other column it tells all rows apart, and at least half of their combinations occur.
    A few values may as well be the treatments of an experiment, so the other must then be a time.
    Of several such columns, one of text is preferred, and then the one with the most values.
    """
    rows = len(frame)
    fitting = [
        Subjects(name, codes)
        for name, (codes, count) in columns.items()
        if any(
            rows <= count * other_count <= 2 * rows
            and _is_key(codes * other_count + other)
            and (count >= _FEWEST_SUBJECTS or _is_time(frame[other_name]))
            for other_name, (other, other_count) in columns.items()
        )
        and _may_name_subjects(frame[name])
    ]
    kinds = {each.column: frame[each.column].dtype.kind for each in fitting}
    return max(
        fitting, key=lambda each: (kinds[each.column] in "OU", each.codes.max()), default=None
    )


def _share_if_codes(levels: Array, ranks: Array) -> float:
    """The share of the ranks' variance that the levels explain, if they behave as codes. Else 0.

    Neighbouring values of a quantity have nearly the same mean. Those of a code differ by more than
    chance, and not much less than distant ones do.
    """
    sizes = np.bincount(levels)
    if sizes.max() > _LARGEST_SUBJECT * ranks.size:
        return 0.0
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


def _numbered_subjects(
    frame: pd.DataFrame, names: list[Any], targets: Sequence[Array]
) -> Subjects | None:
    """The column of whole numbers that behaves most like the codes of schools or litters."""
    best, found = 0.0, None
    names = [n for n in names if frame[n].dtype.kind in "iuf" and _may_name_subjects(frame[n])]
    ranks = [pd.Series(each).rank().to_numpy() for each in (targets if names else ())]
    for name in names:
        levels = pd.factorize(frame[name], sort=True)[0]
        if (share := max((_share_if_codes(levels, each) for each in ranks), default=0)) > best:
            best, found = share, Subjects(name, levels, are_numbered=True)
    return found


def possible_subjects(
    frame: pd.DataFrame, targets: Sequence[Array], leaks: Collection[Any] = ()
) -> list[Subjects]:
    """List the columns that may name subjects: as a panel, as codes, or by their name.

    `targets` has the values in which subjects would differ.
    """
    columns = _repeating_columns(frame)
    many = [n for n, (_, count) in columns.items() if count >= _FEWEST_SUBJECTS and n not in leaks]
    found = [_panel_subjects(frame, columns), _numbered_subjects(frame, many, targets)]
    found += [
        Subjects(name, codes) for name, (codes, _) in columns.items() if surely_names_cases(name)
    ]
    return [each for each in found if each is not None]
