"""What a table's columns hold, as a sample shows it, and how well a row agrees with that."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple

from sofia.reading.cells import numbers
from sofia.reading.cells.dates import is_date

Row = Sequence[str]
_DIGITS_ALIKE = str.maketrans("23456789", "11111111")
_FEWEST_FOR_A_RANGE = 3  # Fewer numbers cannot show that another one is far from them.
_MOST_JUDGED = 30  # The first columns, and as many again from the rest.


@lru_cache(maxsize=8192)
def _is_value(shape: str) -> bool:
    return numbers.is_numeric(shape) or is_date(shape) or shape.lower() in ("true", "false")


def is_value(cell: str) -> bool:
    cell = cell.strip()
    return len(cell) < 100 and _is_value(numbers.without_flag(cell).translate(_DIGITS_ALIKE))


def reach_of(row: Row) -> int:
    """The number of cells up to the last one that is filled."""
    return next((len(row) - back for back, cell in enumerate(reversed(row)) if cell.strip()), 0)


@lru_cache(maxsize=8192)
def form_of(cell: str) -> str:
    """ "R_12b" has the form "A_1a"."""
    return re.sub(r"[a-z]+", "a", re.sub(r"[A-Z]+", "A", re.sub(r"\d+", "1", cell[:100])))


def cell_at(row: Row, place: int) -> str:
    return row[place].strip() if place < len(row) else ""


def numbers_in(cells: Sequence[str]) -> list[float]:
    return [value for value in map(numbers.read_either_way, cells) if value is not None]


class Fit(NamedTuple):
    """A row's cells, by how they agree with their columns."""

    values: int = 0  # Numbers, dates and truths, in columns of such.
    gaps: int = 0  # Words such as NA there.
    mismatches: int = 0  # Other words there.
    labels: int = 0  # In columns of text: known categories, or cells of a form that others have.
    odd_labels: int = 0  # The other cells there.

    @property
    def filled(self) -> int:
        return sum(self)


class ColumnSample:
    """`sample` has the rows that are most surely data."""

    def __init__(self, head: Sequence[Row], missing: set[str]) -> None:
        self.missing = missing
        places = self._places(head[len(head) // 3 :])
        valued = [n for n, row in enumerate(head) if any(is_value(cell_at(row, p)) for p in places)]
        if valued and 4 * (valued[-1] - valued[0] + 1) >= len(head):
            head = head[valued[0] : valued[-1] + 1]
        self.sample = head[len(head) // 3 :]
        places = self._places(self.sample)
        self.cells = {place: [cell_at(row, place) for row in self.sample] for place in places}
        self.of_values = {place for place, cells in self.cells.items() if self._holds_values(cells)}
        of_text = self.cells.keys() - self.of_values
        self._forms = {place: Counter(map(form_of, self.cells[place])) for place in of_text}
        counts = {place: Counter(self.cells[place]) for place in of_text}
        self._categories = {p: c for p, c in counts.items() if 2 * len(c) <= len(self.sample)}

    @staticmethod
    def _places(rows: Sequence[Row]) -> list[int]:
        columns = enumerate(zip_longest(*rows, fillvalue=""))
        used = [at for at, cells in columns if "".join(cells).strip()]
        return used[:_MOST_JUDGED] + used[_MOST_JUDGED :: len(used) // _MOST_JUDGED + 1]

    def _holds_values(self, cells: Row) -> bool:
        known = [cell for cell in cells if cell.lower() not in self.missing]
        return bool(known) and 2 * sum(map(is_value, known)) >= len(known)

    def _part(self, cell: str, place: int, own: int, below: Sequence[Row]) -> str:
        if place not in self.of_values:
            alike = self._forms[place][form_of(cell)]
            if place in self._categories:
                alike = self._categories[place][cell]
            return "labels" if alike > own else "odd_labels"
        if is_value(cell):
            return "values"
        recurs = any(cell_at(row, place) == cell for row in below)
        return "gaps" if recurs or cell.lower() in self.missing else "mismatches"

    def fit(self, row: Row, below: Sequence[Row] = ()) -> Fit:
        """A word that comes again `below`, such as "ND", is no mismatch."""
        own = row in self.sample
        cells = ((cell_at(row, place), place) for place in self.cells)
        return Fit(**Counter(self._part(cell, place, own, below) for cell, place in cells if cell))

    def is_typical(self, row: Row) -> bool:
        """Whether it has values, and most of them lie near those of their columns."""
        near = []
        for place in self.of_values:
            if is_value(cell := cell_at(row, place)):
                own, others = numbers.read_either_way(cell), numbers_in(self.cells[place])
                low, high = min(others, default=0), max(others, default=0)
                is_near = own is not None and abs(2 * own - low - high) <= 5 * (high - low)
                has_no_range = 0 < len(others) < _FEWEST_FOR_A_RANGE
                near.append(is_near or has_no_range or (own is None and not others))
        return 2 * sum(near) > len(near)

    def agreement(self, fit: Fit) -> float:
        """From −1 to 1. Empty cells are no evidence, so only a mismatch counts against a row."""
        agreeing = (fit.values + fit.gaps + fit.labels) / max(len(self.cells), 1)
        return agreeing - fit.mismatches / max(fit.filled, 1)
