"""Signs that a column names subjects, each of which has several rows."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from itertools import combinations, islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sofia.common.arrays import Array
from sofia.encoding.encode import EncodingRequest
from sofia.encoding.identifiers import counts_time, surely_names_cases
from sofia.encoding.schema import NO_ROWS

MOST_COLUMNS = 100  # Subjects and times stand near the start of a wider table.
_FEWEST_SUBJECTS, _MANY_SUBJECTS, _ROWS_PER_SUBJECT = 5, 20, 1.8
_MEDIAN_OF_CHI_SQUARED, _SPREADS_OF_CHANCE = 0.455, 9.6
_LEAST_EXPLAINED, _LEAST_JUMPS = 0.1, 0.25
_LARGEST_SUBJECT = 0.2  # As a share of the rows. A commoner value is a usual amount, such as 0.
_LIKE_A_PERIOD = r"(1[5-9]|20)\d\d(\D.*)?|.*\D(1[5-9]|20)\d\d"  # Such as "1998 Q1" or "May 2020".
_REPEATS_BY_CHANCE = 8  # So many pairs of a subject and a time must be missed to prove a panel.
_ENOUGH_TO_TEST = 60
_MOST_ROWS = 1 << 15  # In which codes are told from quantities.


class Subjects(NamedTuple):
    column: Any
    number: int
    are_named: bool = False  # Whether the column surely only names them, and is no quantity.
    codes: Array = NO_ROWS

    @property
    def description(self) -> str:
        return f"rows with one value of {self.column!r} belong to one of {self.number:,} subjects"

    def in_rows_of(self, frame: pd.DataFrame) -> "Subjects":
        return self._replace(codes=codes_of(frame[self.column]))


class Structure(NamedTuple):
    """What a table shows of how it was collected."""

    subjects: Sequence[Subjects] = ()
    series_by_time: tuple[Any, Any] | None = None  # Two columns that tell all rows apart.
    candidates: Sequence[Any] = ()  # Further columns of whole numbers that may be codes.
    target: Any = None  # Its column is no time, whatever its name.


def codes_of(column: pd.Series, sort: bool = False) -> Array:
    with suppress(TypeError, NotImplementedError):  # Lists and the like.
        return np.asarray(pd.factorize(column, sort=sort, use_na_sentinel=False)[0])
    return np.zeros(len(column), np.intp)


def is_time(column: pd.Series) -> bool:
    """Tell whether it holds dates or periods, in whatever form."""
    if column.dtype.kind in "iuf":
        numbers = column.to_numpy(np.float64, na_value=np.nan)
        return bool(np.isfinite(numbers).all()) and counts_time(column.name, numbers)
    if column.dtype.kind in "Mm":
        return True
    return all(re.fullmatch(_LIKE_A_PERIOD, str(cell)) for cell in column.iloc[:_MANY_SUBJECTS])


def _may_name_subjects(column: pd.Series) -> bool:
    """A time does not, and nor does a measurement."""
    if column.dtype.kind == "f" and (column.to_numpy(np.float64, na_value=0.5) % 1).any():
        return False
    return not is_time(column) and not column.hasnans


def _is_key(first: Array, second: Array) -> bool:
    return bool(pd.Index(first * (int(second.max()) + 1) + second).is_unique)


def _pairs_that_are_keys(frame: pd.DataFrame, sampled: dict[Any, Array]) -> Iterator[list[Any]]:
    """Yield each two columns that tell all rows apart. `sampled` has the codes of a few rows."""
    counts = {name: int(codes.max()) + 1 for name, codes in sampled.items()}
    for one, other in combinations(sampled, 2):
        enough = counts[one] * counts[other] >= sampled[one].size
        may_be = enough and _is_key(sampled[one], sampled[other])
        if may_be and _is_key(codes_of(frame[one]), codes_of(frame[other])):
            yield [one, other]


def _panel(frame: pd.DataFrame, sampled: dict[Any, Array]) -> Structure:
    """Find a column of subjects that tells all rows apart with one other, too well for chance.

    A few values may as well be the treatments of an experiment, so the other must then be a time.
    """
    rows = len(frame)
    found = []
    for pair in islice(_pairs_that_are_keys(frame, sampled), _MANY_SUBJECTS):
        for name, other in (pair, pair[::-1]):
            count, other_count = frame[name].nunique(), frame[other].nunique()
            by_time = is_time(frame[other])
            most_cells = max(2 * rows, rows**2 / (2 * _REPEATS_BY_CHANCE) if by_time else 0)
            is_clear = count * other_count <= most_cells and count <= rows / _ROWS_PER_SUBJECT
            if (
                is_clear
                and (by_time or count >= _MANY_SUBJECTS)
                and _may_name_subjects(frame[name])
            ):
                is_text = frame[name].dtype.kind not in "iufb"
                are_named = count >= _MANY_SUBJECTS and (is_text or by_time)
                subjects = [Subjects(name, count, are_named)] if count >= _FEWEST_SUBJECTS else []
                series = (name, other) if by_time else None
                found.append(((by_time, is_text, count), Structure(subjects, series)))
    return max(found, key=lambda each: each[0], default=((), Structure()))[1]


def structure_of(frame: pd.DataFrame, target: Any = None) -> Structure:
    """Find the subjects that a table shows: as a panel, or by the name of a column."""
    rows = len(frame)
    # If values occur about twice or more, a sample of this size is all but sure to show it.
    size = min(rows, 8 * math.isqrt(rows))
    sample = frame.iloc[:, :MOST_COLUMNS]
    if size < rows:
        sample = sample.take(np.random.default_rng(0).choice(rows, size, replace=False))
    sampled = {}
    whole = []
    for name, column in sample.items():
        is_measured = column.dtype.kind == "f" and not _may_name_subjects(column)
        if name == target or (is_measured and not is_time(column)):
            continue
        codes = codes_of(column)
        if 0 < codes.max() < size - 1:
            sampled[name] = codes
            if column.dtype.kind in "iuf" and codes.max() >= _FEWEST_SUBJECTS:
                whole.append(name)
    panel = _panel(frame, sampled)
    subjects = {each.column: each for each in panel.subjects}
    for name in filter(surely_names_cases, sampled):
        count = frame[name].nunique()
        if _FEWEST_SUBJECTS <= count <= rows / _ROWS_PER_SUBJECT and not frame[name].hasnans:
            subjects[name] = Subjects(name, count, are_named=True)
    candidates = [name for name in whole if name not in subjects]
    return Structure(list(subjects.values()), panel.series_by_time, candidates, target)


def listed_columns(asked: EncodingRequest) -> list[Any]:
    """The columns that the user wants in rules, whatever they look like."""
    if asked.columns is None:
        return []
    several = isinstance(asked.columns, Collection) and not isinstance(asked.columns, str)
    return list(asked.columns) if several else [asked.columns]  # type: ignore[arg-type]


def named_subjects(structure: Structure | None, asked: EncodingRequest) -> list[Any]:
    """Return the columns that only name subjects, and so belong in no rule."""
    found = structure.subjects if structure else ()
    return [it.column for it in found if it.are_named and it.column not in listed_columns(asked)]


def subjects_to_test_by(structure: Structure, asked: EncodingRequest) -> Subjects | None:
    """Return subjects for the test of `group=`, which hardly finds a rule among a few."""
    named = named_subjects(structure, asked)
    many = (it for it in structure.subjects if it.column in named and it.number >= _ENOUGH_TO_TEST)
    return min(many, key=lambda each: each.number, default=None)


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


def numbered_subjects(
    frame: pd.DataFrame, names: Sequence[Any], targets: Sequence[Array]
) -> list[Subjects]:
    """Return the column of whole numbers that behaves most like the codes of schools or litters."""
    sample = slice(None, None, 1 + len(frame) // _MOST_ROWS)
    ranks = [pd.Series(each[sample]).rank().to_numpy() for each in (targets if names else ())]
    best = 0.0
    found = []
    for name in names:
        column = frame[name].iloc[sample]
        levels = codes_of(column, sort=True)
        count = int(levels.max()) + 1
        if _MANY_SUBJECTS <= count <= levels.size / _ROWS_PER_SUBJECT:
            share = max((_share_if_codes(levels, each) for each in ranks), default=0)
            if share > best and _may_name_subjects(column):
                best = share
                found = [Subjects(name, count)]
    return found
